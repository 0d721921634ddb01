"""The compiled wheel, for this machine or for a Pi."""
