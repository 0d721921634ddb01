"""Finding initial contact and toe-off, with one file a method."""
