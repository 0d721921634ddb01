"""Every setting that a model has, for suggestions and for the reference."""

from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

ANY_NAME = "<name>"
Pattern = tuple[str, ...]
"""A key, in which a part in angle brackets stands for a name that the user chooses: `<name>`, `<left|right>`."""


def catalogue(model: type[BaseModel], under: Pattern = ()) -> Iterator[tuple[Pattern, FieldInfo]]:
    """Each section comes just before what it holds."""
    for name, field in model.model_fields.items():
        key = (*under, field.alias or name)
        yield key, field
        for inner_key, inner_model in sections(field.annotation, key):
            yield from catalogue(inner_model, inner_key)


def sections(annotation: Any, key: Pattern) -> Iterator[tuple[Pattern, type[BaseModel]]]:
    """The models inside a type, each with the key that leads to it."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield key, annotation
    elif origin is dict:
        choices = get_args(arguments[0]) if get_origin(arguments[0]) is Literal else ()
        yield from sections(arguments[1], (*key, f"<{'|'.join(map(str, choices))}>" if choices else ANY_NAME))
    else:
        for argument in arguments:
            yield from sections(argument, (*key, "<index>") if origin in (list, tuple) else key)


def matches(pattern: Pattern, key: tuple[str | int, ...]) -> bool:
    return len(pattern) == len(key) and all(
        wanted == part or wanted.startswith("<") for wanted, part in zip(pattern, key, strict=True)
    )
