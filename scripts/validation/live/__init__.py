"""A running daemon, its broker and its listeners, and what is timed with them."""
