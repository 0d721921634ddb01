"""Judging each sensor from its own data."""
