"""Changing things while the daemon runs."""
