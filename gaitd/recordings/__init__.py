"""Tables and MCAP files, read and written."""
