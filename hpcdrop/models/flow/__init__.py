"""The resolved flow around one drop, or two in line. Private."""
