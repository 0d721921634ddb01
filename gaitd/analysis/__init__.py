"""Judging recordings after the fact. The daemon never imports this."""
