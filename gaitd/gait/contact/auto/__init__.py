"""The default method: what the shank suggests, what the load shows, and an arbiter between them."""
