"""A JSON Schema for each message, as `<type>.json` beside this file."""

import json
from importlib.resources import files
from typing import Any


def schema_of(message_type: str) -> dict[str, Any]:
    schema: dict[str, Any] = json.loads(files(__name__).joinpath(f"{message_type}.json").read_text("utf-8"))
    return schema
