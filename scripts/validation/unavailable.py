"""The error that skips a table."""

from gaitd.errors import InputError


class UnavailableError(InputError):
    """A measurement needs recordings, weights, a program or a right that this run does not have."""
