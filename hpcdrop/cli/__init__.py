"""The commands: thin layers over the packages below. Private."""
