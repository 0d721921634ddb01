"""A whole study in a few tables."""
