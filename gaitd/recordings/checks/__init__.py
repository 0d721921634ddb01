"""Noticing what would make a recording's results wrong."""
