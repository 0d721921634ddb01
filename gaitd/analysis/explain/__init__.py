"""A page that shows why the detector said what it did."""
