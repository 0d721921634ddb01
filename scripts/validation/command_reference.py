"""The page docs/command-reference.md, from the commands' own help."""

import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

import click

from gaitd.cli.group import gaitd
from gaitd.cli.options import config_options
from gaitd.cli.table_options import table_options
from scripts.validation.script_command import ScriptCommand

_INTRODUCTION = """\
# Command reference

`scripts/command_reference` writes this page from each command's `--help`. Many commands share these flags.
"""
_SHARED: dict[str, Callable[[Any], Any]] = {"Settings": config_options, "Table": table_options}


def _flags(command: click.Command) -> list[str]:
    context = click.Context(command)
    records = (param.get_help_record(context) for param in command.params if isinstance(param, click.Option))
    return [f"- `{names}`: {' '.join(meaning.split())}" for names, meaning in filter(None, records)]


def _sections(parent: click.Context, group: click.Group, shared: dict[str, list[str]]) -> Iterator[str]:
    for name in group.list_commands(parent):
        command = group.get_command(parent, name)
        assert command
        context, flags = click.Context(command, parent, name), _flags(command)
        words = inspect.cleandoc(command.help or "").split()
        if taken := [kind for kind, own in shared.items() if set(own) <= set(flags)]:
            words += ["It takes the", " and ".join(kind.lower() for kind in taken), "flags."]
        own_flags = [flag for flag in flags if not any(flag in shared[kind] for kind in taken)]
        arguments = [] if isinstance(command, click.Group) else command.collect_usage_pieces(context)[1:]
        title = " ".join([context.command_path, *arguments])
        yield _section(title, textwrap.fill(" ".join(words), 120, break_on_hyphens=False), "\n".join(own_flags))
        if isinstance(command, click.Group):
            yield from _sections(context, command, shared)


def _section(title: str, *paragraphs: str) -> str:
    return "\n\n".join([f"## {title}", *filter(None, paragraphs)]).replace("<", "\\<") + "\n"


def page() -> str:
    shared = {kind: _flags(click.command("bare")(add(lambda: None))) for kind, add in _SHARED.items()}
    first = [_section(f"{kind} flags", "\n".join(flags)) for kind, flags in shared.items()]
    return "\n".join([_INTRODUCTION, *first, *_sections(click.Context(gaitd, info_name="gaitd"), gaitd, shared)])


@click.command(cls=ScriptCommand)
def command() -> None:
    """Print docs/command-reference.md."""
    sys.stdout.buffer.write(page().encode())
