"""The errors that a user is meant to read. Each message names the thing, the cause and the next step."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager


class GaitdError(Exception):
    """The job could not be done."""

    exit_status = 1


class InputError(GaitdError):
    """A flag, a config or a file is wrong."""

    exit_status = 2


class ConfigError(InputError):
    """The settings are wrong, or do not suit the rig."""


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Turn a failed import of an optional library into the command that installs it."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] == "gaitd":
            raise
        raise GaitdError(
            f"this needs {error.name}, which comes with the {extra} extra. "
            f"Run: {shlex.quote(sys.executable)} -m pip install 'gaitd[{extra}]'"
        ) from error
