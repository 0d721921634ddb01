"""The arbiter's modes. The first row that fits says whose evidence proposes a change of contact.

With no row, or with a misaligned shank, the state is invalid. Whoever strapped that on has to know, so no other sensor
carries on in its place.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal

from gaitd.messages import Activity

ModeName = Literal["backward_load", "backward", "fused", "shank", "load"]


@dataclass(slots=True, frozen=True)
class Mode:
    name: ModeName
    activities: tuple[Activity, ...]
    """Empty for any."""
    proposer: Literal["shank", "load"]
    """A shank must not be out. A load must be sound, and able to tell swing by itself."""
    needs_sound_load: bool = False
    shank_accuses: bool = True
    """Whether the shank's view is good enough to hold against a load."""


MODES = (
    Mode("backward_load", ("backward",), "load", shank_accuses=False),
    Mode("backward", ("backward",), "shank", shank_accuses=False),
    Mode("fused", (), "shank", needs_sound_load=True),
    Mode("shank", (), "shank"),
    Mode("load", (), "load"),
)


@cache
def choose_mode(activity: Activity | None, shank_tells: bool, load_tells: bool, has_sound_load: bool) -> Mode | None:
    for mode in MODES:
        tells = shank_tells if mode.proposer == "shank" else load_tells
        if tells and (not mode.activities or activity in mode.activities) and has_sound_load >= mode.needs_sound_load:
            return mode
    return None
