"""Rows from the user's own sensors, as a source of samples."""
