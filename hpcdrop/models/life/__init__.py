"""The life of a drop: heating, slowing, oscillating, vanishing. Private."""
