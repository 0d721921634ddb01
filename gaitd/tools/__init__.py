"""The work of the commands that a person runs beside the daemon."""
