"""The MCAP files that the daemon writes."""
