"""The models: each turns one typed case into one typed result. Private."""
