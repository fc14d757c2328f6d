"""Plots, fits, exports and validation. Private."""
