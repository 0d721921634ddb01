"""Angles, and the path of the shank."""
