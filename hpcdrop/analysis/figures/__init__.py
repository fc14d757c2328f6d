"""The figures, one module for each kind. Private."""
