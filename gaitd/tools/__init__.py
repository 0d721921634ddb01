"""What the commands do that a person runs beside the daemon."""
