"""One driver a chip. A driver owns its chip's ids, addresses, time on the bus and remedies."""
