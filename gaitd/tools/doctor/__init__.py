"""Checks of the wiring and the host, each with its remedy."""
