"""Grids, operators, Newton's method, linear solvers and error estimates. Private."""
