"""Fitting the sensors to a wearer, from standing and then walking."""
