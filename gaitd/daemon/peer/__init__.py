"""Following the daemon on the wearer's other leg."""
