"""JSON from the wire back into typed messages, passing over whatever this version does not know."""

import json
import math
from collections.abc import Callable
from dataclasses import MISSING, fields
from functools import cache
from types import UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from gaitd.messages import VERSION, Cue, Emg, Event, Message, Pong, State, Status, Stride

_KINDS = {kind.type: kind for kind in (Event, State, Stride, Emg, Cue, Status, Pong)}
_LONGEST_PAYLOAD = 1 << 20
_Check = Callable[[Any], bool]


class Received(NamedTuple):
    message: Message
    run: str | None
    simulated: bool


def json_object(payload: bytes | bytearray) -> dict[str, Any]:
    """Empty for anything but a JSON object."""
    try:
        parsed = json.loads(payload)
    except (ValueError, RecursionError):
        return {}
    return parsed if isinstance(parsed, dict) else {}


def decode(payload: bytes | bytearray) -> Received | None:
    """None for anything that cannot be understood. An optional field with an unknown value takes its default."""
    body = json_object(payload) if len(payload) <= _LONGEST_PAYLOAD else {}
    if body.get("v") != VERSION or (kind := _KINDS.get(str(body.get("type")))) is None:
        return None
    values = {}
    for name, required, fits in _fields_of(kind.type):
        if name in body and fits(body[name]):
            values[name] = body[name]
        elif required:
            return None
    run = body.get("run")
    return Received(kind(**values), run if isinstance(run, str) else None, body.get("simulated") is not False)


@cache
def _fields_of(type_name: str) -> list[tuple[str, bool, _Check]]:
    kind = _KINDS[type_name]
    hints = get_type_hints(kind)
    if kind is Event:
        hints["source"] = str  # a toe-off is still a toe-off when a newer kind of sensor found it
    return [
        (item.name, item.default is MISSING and item.default_factory is MISSING, _check(hints[item.name]))
        for item in fields(kind)
    ]


def _check(hint: Any) -> _Check:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal:
        return lambda value: value in arguments
    if origin in (Union, UnionType):
        members = [_check(argument) for argument in arguments]
        return lambda value: any(fits(value) for fits in members)
    if origin is list:
        item_fits = _check(str if get_origin(arguments[0]) is Literal else arguments[0])
        return lambda value: isinstance(value, list) and all(map(item_fits, value))
    if origin is dict:
        item_fits = _check(arguments[1])
        return lambda value: isinstance(value, dict) and all(map(item_fits, value.values()))
    if hint is float:
        return lambda value: math.isfinite(value) if type(value) is float else type(value) is int and abs(value) < 2**63
    return lambda value: type(value) is hint
