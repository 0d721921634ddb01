"""Cues for the wearer, and the button, LED and sync input."""
