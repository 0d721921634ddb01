"""The base of every part's settings."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    """Immutable, and strict about unknown keys so that a typo never passes for a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True)


def setting(default: Any, description: str, **bounds: Any) -> Any:
    """A field that reads like a row of a table."""
    return Field(default=default, description=description, **bounds)
