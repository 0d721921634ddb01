"""A package, so that its tests can share a browser and servers which end with them."""
