"""The suites of docs/accuracy.md: which recordings, which sensors and which methods."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from gaitd.analysis.evaluate.comparison_plan import INSOLE_METHODS
from scripts.validation.accuracy.corpus import Columns
from scripts.validation.accuracy.disturbances import freeze_insole, freeze_shank, slip_strap

LITERAL_RGED = "rged:toe_off_depth_dps=0"


@dataclass(frozen=True)
class Suite:
    name: str
    recordings: tuple[str, ...]
    """Patterns for the start of set/stem."""
    sensors: tuple[str, ...] = ("shank",)
    methods: tuple[str, ...] = ("auto", "threshold", "rged", LITERAL_RGED)
    tolerance_s: float = 0.15
    warm_up_s: float = 0.5
    timed: bool = True
    """False for a reference that is too coarse to time events by."""
    disturb: Callable[[Columns], None] | None = None


_WALKS = ("bliss/healthy", "tripod/", "pearl/")
_TUNED = ("auto", "threshold", "rged")
_FUSED = Suite("fused", ("marpino/",), ("shank", "fsr"), ("auto",), tolerance_s=0.25, timed=False)
SUITES = (
    Suite("walk", _WALKS),
    Suite("walk, strap slipped", _WALKS, methods=_TUNED, disturb=slip_strap),
    Suite("impaired", ("bliss/impaired",)),
    Suite("severe", ("bliss_severe/", "movingreality/"), methods=_TUNED, tolerance_s=0.25, timed=False),
    Suite("freezing", ("stanford_fog/",), methods=("auto",), tolerance_s=0.25, timed=False),
    Suite("children", ("oxford_children_virtual/",), methods=("auto",)),
    Suite("prosthetic", ("cali_amputee_virtual/",)),
    Suite("ramps", ("snu_virtual/.*ramp",), methods=_TUNED, tolerance_s=0.25, timed=False),
    Suite("stairs down", ("stairdown_virtual/",), methods=_TUNED),
    Suite("run", ("rbds/",), methods=_TUNED, tolerance_s=0.1),
    Suite("run, three IMUs", ("rbds/",), ("shank", "thigh", "foot"), ("auto", "alahakone"), tolerance_s=0.1),
    Suite("insole", ("wuhan/", "gaitpdb/"), ("fsr",), ("auto", *INSOLE_METHODS), warm_up_s=3),
    _FUSED,
    replace(_FUSED, name="fused, insole freezes", disturb=freeze_insole),
    replace(_FUSED, name="fused, IMU freezes", disturb=freeze_shank),
)
