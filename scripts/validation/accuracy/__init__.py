"""The figures that come from replaying a corpus of recordings."""
