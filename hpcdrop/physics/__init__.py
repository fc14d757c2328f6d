"""Fluids, mixing rules, surface equilibrium and published correlations. Private."""
