"""Pydantic's findings as sentences that give the place, the cause and a suggestion."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from gaitd.config.catalogue import Pattern, catalogue, matches
from gaitd.config.document import Document, Key, dotted

_MOST_REPORTED = 10
_SECRET = re.compile("pass|pwd|token|secret|credential", re.IGNORECASE)
_WANTED = {
    "greater_than": "above {gt:.15g}",
    "greater_than_equal": "at least {ge:.15g}",
    "less_than": "below {lt:.15g}",
    "less_than_equal": "at most {le:.15g}",
    "finite_number": "a finite number",
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string_type": "text",
    "string_pattern_mismatch": "text that matches {pattern}",
    "path": "a path",
    "model": "a section of indented key: value lines",
    "dict": "a section of indented key: value lines",
    "list": "a list in [square, brackets]",
    "tuple": "a list in [square, brackets]",
    "set": "a list in [square, brackets]",
    "frozen_set": "a list in [square, brackets]",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
}
_Catalogue = dict[Pattern, FieldInfo]


def describe(problems: Sequence[ErrorDetails], document: Document, model: type[BaseModel]) -> str:
    """One line a mistake, in the order of the file."""
    known = dict(catalogue(model))
    by_key: dict[Key, ErrorDetails] = {}
    for problem in problems:
        by_key.setdefault(key_of(problem, document), problem)
    # A union fails once for each member, and a list with a bad item as a whole too. The deepest finding is the cause.
    outer = {key[:length] for key in by_key for length in range(len(key))}
    by_key = {key: problem for key, problem in by_key.items() if key not in outer}
    places = {key: document.place(_culprit(key, problem, document)) for key, problem in by_key.items()}
    keys = sorted(by_key, key=lambda key: (by_key[key]["type"] == "missing", places[key].line or 0))
    lines = [f"{places[key]}: {_sentence(key, by_key[key], known)}" for key in keys[:_MOST_REPORTED]]
    if len(keys) > _MOST_REPORTED:
        lines.append(f"and {len(keys) - _MOST_REPORTED} more.")
    return "\n".join(lines)


def key_of(problem: ErrorDetails, document: Document) -> Key:
    """The problem's location, less the names of union members that pydantic puts into it."""
    key: Key = ()
    for part in problem["loc"]:
        if document.has((*key, part)):
            key = (*key, part)
    return (*key, problem["loc"][-1]) if problem["type"] == "missing" else key


def _culprit(key: Key, problem: ErrorDetails, document: Document) -> Key:
    """A check across a section names the keys that it is about; the first one written gives the line."""
    if problem["type"] == "value_error":
        for name in re.findall(r"\w+(?:[.-]\w+)*", str(problem["ctx"]["error"])):
            if (inner := (*key, *name.split("."))) in document.places:
                return inner
    return key


def _sentence(key: Key, problem: ErrorDetails, known: _Catalogue) -> str:
    kind, context, value = problem["type"], problem.get("ctx", {}), problem["input"]
    field = next((field for pattern, field in known.items() if matches(pattern, key)), None)
    if kind == "extra_forbidden":
        return _unknown_key(key, known)
    if kind == "missing":
        return f"{dotted(key)} is missing. Add it. {(field and field.description) or ''}".rstrip()
    if kind == "value_error":
        reason = str(context["error"]).rstrip(".")
        return f"{dotted(key)}{': ' if key else ''}{reason}{'' if reason.endswith('?') else '.'}"
    is_name = problem["loc"][-1:] == ("[key]",)
    subject = f"the name {dotted(key)}" if is_name else dotted(key)
    # Where a section was expected, the value is a mistyped line, which may be a password's.
    hidden = is_name or _SECRET.search(dotted(key)) or kind.startswith(("model", "dict"))
    found = "" if hidden else f", not {_shown(value)}"
    if kind == "literal_error":
        choices = [choice.strip("'") for choice in re.split(", | or ", context["expected"])]
        return f"{subject} must be one of {', '.join(choices)}{found}.{_did_you_mean(value, choices)}"
    wanted = next((words.format(**context) for start, words in _WANTED.items() if _is_kind(kind, start)), None)
    if wanted is None:
        return f"{subject}: {problem['msg']}."
    return f"{subject} must be {wanted}{found}.{_hint(kind, value, field)}"


def _is_kind(kind: str, start: str) -> bool:
    return kind == start or kind in (f"{start}_type", f"{start}_parsing", f"{start}_from_float")


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a section" if isinstance(value, dict) else f"a list of {len(value)}"
    if value is None or isinstance(value, bool):
        return {None: "empty", True: "true", False: "false"}[value]
    text = repr(value)
    # Lines that lost their colons are folded into the value above them.
    return "this text" if len(text) > 40 or _SECRET.search(text) or "@" in text else text


def _hint(kind: str, value: Any, field: FieldInfo | None) -> str:
    if kind.endswith("_parsing") and isinstance(value, str):
        if re.fullmatch(r"-?\d+,\d+", value):
            return " Write a decimal point, and no comma between thousands."
        if re.fullmatch(r"-?[\d.]+ ?[^\d\s.]{1,6}", value):
            return " Leave the unit out; the setting's name gives it."
    if field is None:
        return ""
    if isinstance(field.default, bool | int | float | str):
        default = str(field.default).lower() if isinstance(field.default, bool) else field.default
        return f" The default is {default}."
    return f" {field.description}" if field.description else ""


def _unknown_key(key: Key, known: _Catalogue) -> str:
    name = str(key[-1])
    siblings = [pattern[-1] for pattern in known if matches(pattern[:-1], key[:-1])]
    if glued := re.match(r"\w+(?=[:=\s])", name):
        if not _did_you_mean(name.replace(" ", "_"), siblings, cutoff=0.95):
            return f"{dotted((*key[:-1], glued[0]))} runs into its value. Write key: value, with a colon and a space."
    elif "." in name:
        return f"{dotted(key)} is not a setting. In a file, put each part of a dotted key on its own, indented line."
    start = f"{dotted(key)} is not a setting."
    if f"{name}_file" in siblings and _SECRET.search(name):
        return f"{start} Secrets stay out of the settings: put it in a file, and name that file in {name}_file."
    if close := _did_you_mean(name, siblings, cutoff=0.75):
        return start + close
    if elsewhere := [".".join(pattern) for pattern in known if pattern[-1] in (name, f"{name}_file")]:
        return f"{start} Did you mean {' or '.join(elsewhere[:3])}? Check the indent."
    return start + (_did_you_mean(name, siblings) or f" Choose from {', '.join(siblings)}.")


def _did_you_mean(word: Any, choices: Iterable[str], cutoff: float = 0.6) -> str:
    if not isinstance(word, str):
        return ""
    word, choices = word[:100].lower(), list(choices)
    without_unit = [choice for choice in choices if choice.startswith(f"{word}_")]
    close = get_close_matches(word, choices, 1, cutoff) or without_unit
    return f" Did you mean {close[0]}?" if close else ""
