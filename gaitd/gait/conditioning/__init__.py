"""From raw samples to 100 Hz steps that hold only what can be believed."""
