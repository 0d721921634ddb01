"""The page docs/config-reference.md, from the settings' own models."""

import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from gaitd.config import Config
from gaitd.config.catalogue import Pattern, catalogue, sections
from gaitd.config.everyday import EVERYDAY
from gaitd.config.listing import shown
from scripts.validation.script_command import ScriptCommand

INTRODUCTION = """\
# Config reference

`scripts/config_reference` writes this page, and [configuration](configuration.md) says how to write settings. A part of
a key in angle brackets is yours to choose. After each key come its default, and the values that it may have.

## Everyday settings

These describe the wearer, the rig and the network, or are named in [from a symptom to a setting](tuning.md).
"""
EXPERT_INTRODUCTION = """\
## Expert settings

These serve larger rigs, richer feedback and the study of a method. Each section leaves out its everyday settings.
"""
WORDS = {bool: "true, false", int: "integer", float: "number", str: "text", Path: "path", NoneType: "null"}
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def allowed(name: str, annotation: Any, limits: Sequence[object] = ()) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        inner_limits = [limit for extra in arguments[1:] for limit in getattr(extra, "metadata", [extra])]
        return allowed(name, arguments[0], [*limits, *inner_limits])
    if origin is Literal:
        return ", ".join(f"`{shown(name, choice)}`" for choice in arguments)
    if origin is dict:
        return f"names ({allowed(name, arguments[0])}), each with: {allowed(name, arguments[1])}"
    if origin in (list, tuple, set, frozenset):
        count = f"{len(arguments)} × " if origin is tuple and arguments[-1] is not ... else ""
        return f"list of {count}({allowed(name, arguments[0])})"
    if arguments:
        return ", or ".join(allowed(name, member, () if member is NoneType else limits) for member in arguments)
    bounds = [
        f"{sign}{shown(name, getattr(limit, bound))}"
        for bound, sign in BOUNDS.items()
        for limit in limits
        if hasattr(limit, bound)
    ]
    return f"{WORDS.get(annotation, 'section')} {', '.join(bounds)}".strip()


def default(name: str, field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return f"`{shown(name, to_jsonable_python(field.get_default(call_default_factory=True)))}`"


def limits(key: str, field: FieldInfo) -> str:
    """What the default does not already show."""
    values = allowed(key, field.annotation, field.metadata)
    if field.default is None:
        values = values.removesuffix(", or null")
    elif not field.is_required():
        values = re.sub(r"^(number|text|path|true, false)\b ?", "", values)
    return f"; {values}" if values else ""


def entry(key: str, field: FieldInfo) -> str:
    return f"- `{key}` ({default(key, field)}{limits(key, field)}): {meaning(field)}"


def expert_fields(model: type[BaseModel], under: Pattern) -> dict[str, FieldInfo]:
    named = {field.alias or name: field for name, field in model.model_fields.items()}
    return {
        name: field
        for name, field in named.items()
        if (*under, name) not in EVERYDAY and not any(sections(field.annotation, ()))
    }


def meaning(field: FieldInfo) -> str:
    return (field.description or "").replace("<", "\\<")


def section(title: str, fields: Mapping[str, FieldInfo], rows_shown: dict[str, str]) -> list[str]:
    """An entry that an earlier section has, word for word, is only named."""
    first_in = {key: rows_shown.setdefault(entry(key, field), title) for key, field in fields.items()}
    lines = [
        f"It also has {', '.join(f'`{key}`' for key in fields if first_in[key] == earlier)}, as in {earlier}."
        for earlier in dict.fromkeys(first_in.values())
        if earlier != title
    ]
    return [*lines, "", *(entry(key, field) for key, field in fields.items() if first_in[key] == title), ""]


def page() -> str:
    fields = dict(catalogue(Config))
    everyday = [entry(".".join(key), fields[key]) for key in EVERYDAY]
    lines = [INTRODUCTION, *everyday, "", EXPERT_INTRODUCTION, *section("", expert_fields(Config, ()), {})]
    described: dict[type[BaseModel], str] = {}
    repeated: set[Pattern] = set()
    rows_shown: dict[str, str] = {}
    for key, field in catalogue(Config):
        if any(key[:length] in repeated for length in range(len(key))):
            continue
        for inner_key, model in sections(field.annotation, key):
            title = f"`{'.'.join(inner_key)}`"
            lines += [f"{'###' if len(key) == 1 else '####'} {title}", "", meaning(field)]
            if field.default is None or (isinstance(field.default, dict) and field.default):
                lines += [f"The default is {default(key[-1], field)}."]
            if described.setdefault(model, title) != title:
                repeated.add(inner_key)
                lines += [f"It has the keys of {described[model]}.", ""]
            else:
                lines += section(title, expert_fields(model, inner_key), rows_shown)
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines))


@click.command(cls=ScriptCommand)
def command() -> None:
    """Print docs/config-reference.md."""
    sys.stdout.buffer.write(page().encode())
