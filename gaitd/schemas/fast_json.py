"""JSON for the daemon's every tick. pydantic's encoder writes a float in a fraction of the standard library's time."""

from typing import Any

from pydantic_core import PydanticSerializationError, to_json

from gaitd.messages import encode


def json_bytes(payload: dict[str, Any]) -> bytes:
    """As `messages.encode`: null for NaN, and the shortest digits that read back as the same float."""
    try:
        return to_json(payload, inf_nan_mode="null")
    except PydanticSerializationError:  # a file's name that is not UTF-8
        return encode(payload).encode()
