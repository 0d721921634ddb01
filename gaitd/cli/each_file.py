"""One command on many files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import click

from gaitd.errors import InputError


def each_file(paths: Sequence[Path], work: Callable[[Path], None], done: str) -> None:
    """A file that is refused does not stop the others. `done` is the work's past participle, for the message."""
    refused = 0
    for path in paths:
        try:
            work(path)
        except InputError as error:
            if len(paths) == 1:
                raise
            click.echo(f"gaitd: {error}", err=True)
            refused += 1
    if refused:
        raise InputError(f"{refused} of {len(paths)} files could not be {done}; the reasons are above.")
