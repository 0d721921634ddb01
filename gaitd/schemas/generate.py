"""Writes the schemas, and the field tables of docs/messages.md, from the classes in `gaitd.messages`.

Run `python -m gaitd.schemas.generate` in a checkout after changing a message.
"""

import ast
import inspect
import json
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from gaitd import messages
from gaitd.messages import Message

KINDS: tuple[type[Message], ...] = (
    messages.Event, messages.State, messages.Stride, messages.Emg, messages.Cue,
    messages.Signals, messages.Status, messages.Pong, messages.Reply,
)  # fmt: skip
TABLES_BEGIN = "<!-- From here on, written by: python -m gaitd.schemas.generate -->\n"

_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", NoneType: "null"}
_SHARES = ("phase", "activity_confidence", "strength", "contact_probability")
_ENVELOPE: dict[str, dict[str, Any]] = {
    "run": {"type": "string", "description": "A new id at each start of the daemon; fixed in a replay."},
    "seq": {"type": "integer", "minimum": 1, "description": "Counts up by one on each topic; a gap is a lost message."},
    "simulated": {"type": "boolean", "description": "True when the sensors are simulated."},
}


def build_schema(kind: type[Message]) -> dict[str, Any]:
    properties: dict[str, dict[str, Any]] = {
        "v": {"type": "integer", "const": messages.VERSION, "description": "The version of the format."},
        "type": {"type": "string", "const": kind.type, "description": "The kind of message."},
        **_ENVELOPE,
        **_own_fields(kind),
    }
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"gaitd.{kind.type}",
        "description": inspect.getdoc(kind),
        "type": "object",
        "properties": properties,
    }
    if kind is messages.Status:
        properties["seq"] = properties["seq"] | {"type": ["integer", "null"]}
    if kind is messages.Signals:
        column = {"type": "array", "items": {"type": ["number", "null"]}}
        column["description"] = properties.pop("columns")["description"]
        schema["patternProperties"] = {"^(shank|thigh|foot|fsr|emg|load)_": column}
    return schema | {"required": list(properties)}


def field_tables() -> str:
    lines = []
    for kind in KINDS:
        lines += ["", f"### `{kind.type}`", "", f"{inspect.getdoc(kind)}", "", "| field | type | meaning |"]
        lines.append("|---|---|---|")
        rows = (_row(name, field) for name, field in _own_fields(kind).items())
        lines += dict.fromkeys(rows)  # a stride's figures of each angle share their rows
    return "\n".join(lines) + "\n"


def _row(name: str, field: dict[str, Any]) -> str:
    if name == "columns":
        return f"| one for each channel | array | {field['description']} |"
    kinds = [field["type"]] if isinstance(field["type"], str) else field["type"]
    shown = ", ".join(f"`{value}`" for value in field["enum"] if value) if "enum" in field else kinds[0]
    row = f"| `{name}` | {shown}{'?' * ('null' in kinds)} | {field['description']} |"
    extreme, _, angle = name.partition("_")
    return row.replace(angle, "<angle>").replace(" <", " \\<") if extreme in ("peak", "max", "min") else row


def _own_fields(kind: type[Message]) -> dict[str, dict[str, Any]]:
    hints = get_type_hints(kind)
    (definition,) = ast.parse(inspect.getsource(kind)).body
    fields = {}
    for statement, following in pairwise(ast.iter_child_nodes(definition)):
        if isinstance(statement, ast.AnnAssign) and isinstance(following, ast.Expr):
            name = ast.unparse(statement.target)
            bounds = {"minimum": 0, "maximum": 1} if name in _SHARES else {}
            description = " ".join(ast.literal_eval(following.value).split())
            fields[name] = _type_schema(hints[name]) | bounds | {"description": description}
    return fields


def _type_schema(hint: Any) -> dict[str, Any]:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal:
        return {"type": "string", "enum": list(arguments)}
    if origin is list:
        return {"type": "array", "items": _type_schema(arguments[0])}
    if origin is dict:
        return {"type": "object", "additionalProperties": _type_schema(arguments[1])}
    if origin in (Union, UnionType):
        options = [_type_schema(option) for option in arguments]
        choices = {"enum": [*options[0]["enum"], None]} if "enum" in options[0] else {}
        return {"type": [option["type"] for option in options]} | choices
    return {"type": _JSON_TYPES[hint]}


def main() -> None:
    folder = Path(__file__).parent
    for kind in KINDS:
        text = json.dumps(build_schema(kind), indent=2, ensure_ascii=False)
        (folder / f"{kind.type}.json").write_text(text + "\n", "utf-8")
    page = folder.parents[1] / "docs" / "messages.md"
    page.write_text(page.read_text("utf-8").partition(TABLES_BEGIN)[0] + TABLES_BEGIN + field_tables(), "utf-8")


if __name__ == "__main__":
    main()
