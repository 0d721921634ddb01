"""The base of every part's settings."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

RETIRED: dict[str, Any] = {"retired": True}


class Settings(BaseModel):
    """Immutable, and strict about unknown keys so that a typo never passes for a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def retired(default: float, instead: str) -> Any:
    """A released setting that no longer does anything. It is still accepted, and the loader says so once."""
    return Field(default=default, description=f"This no longer has any effect. {instead}", json_schema_extra=RETIRED)
