"""The page docs/command-reference.md, from the commands' own help."""

import sys
from collections.abc import Iterator

import click

from gaitd.cli.group import gaitd
from scripts.validation.script_command import ScriptCommand

_INTRODUCTION = """\
# Command reference

This is what `--help` prints for each command. To regenerate this page, run
`scripts/command_reference > docs/command-reference.md`.
"""


def _sections(parent: click.Context, group: click.Group) -> Iterator[str]:
    for name in group.list_commands(parent):
        command = group.get_command(parent, name)
        assert command
        context = click.Context(command, parent, name)
        yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
        if isinstance(command, click.Group):
            yield from _sections(context, command)


def page() -> str:
    return "\n".join([_INTRODUCTION, *_sections(click.Context(gaitd, info_name="gaitd", terminal_width=116), gaitd)])


@click.command(cls=ScriptCommand)
def command() -> None:
    """Print docs/command-reference.md."""
    sys.stdout.buffer.write(page().encode())
