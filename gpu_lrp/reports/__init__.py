"""Solutions for people to read."""
