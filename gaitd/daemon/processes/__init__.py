"""Starting, ending and talking to the daemon's other processes."""
