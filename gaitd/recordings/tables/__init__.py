"""Tables of samples and of events, however they were saved."""
