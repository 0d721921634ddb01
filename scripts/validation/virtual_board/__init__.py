"""A release check on an emulated ARM board with a real kernel, systemd and the real installer."""
