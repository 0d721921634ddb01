from typing import Literal, NamedTuple

from gaitd.errors import GaitdError

Level = Literal["ok", "unknown", "warning", "failure"]


class Finding(NamedTuple):
    check: str
    level: Level
    detail: str
    remedy: str | None = None
    subject: str | None = None
    """The sensor, cell, bus or interface, for a check that is made more than once."""

    @classmethod
    def of_error(cls, check: str, error: GaitdError) -> "Finding":
        """An error's last sentence is its next step."""
        detail, _, remedy = str(error).rstrip(".").rpartition(". ")
        return cls(check, "failure", detail or remedy, remedy if detail else "Correct the config")
