"""What follows from contact: the phase, the events in between, and finished strides."""
