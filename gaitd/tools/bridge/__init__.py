"""Passing states and events on to a microcontroller, and the C header that takes them there."""
