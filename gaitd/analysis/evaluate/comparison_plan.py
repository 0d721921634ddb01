"""What is to be compared with what."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from gaitd.analysis.scoring import TOLERANCE_S
from gaitd.errors import InputError
from gaitd.frame import SIDES, Side
from gaitd.recordings import ColumnMap, reference_file
from gaitd.recordings.recording import stem_of

INSOLE_METHODS = ("insole_volts", "insole_weight", "insole_tam", "insole_lopez_meyer", "insole_proportion")
WARM_UP_S = 0.5
INSOLE_WARM_UP_S = 3.0
"""An insole's thresholds tune themselves on the first steps."""


@dataclass(frozen=True)
class Variant:
    """A method with settings of its own: one row of the results."""

    label: str
    method: str
    overrides: tuple[str, ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Variant":
        """From `rged`, or `rged:toe_off_depth_dps=0,bump_dps=20`. Keys lie under `detector.<method>`."""
        method, _, changes = text.partition(":")
        overrides = []
        for change in filter(None, changes.split(",")):
            key, is_set, _ = change.partition("=")
            if not is_set:
                raise InputError(f"--method {text}: {change} has no value. Write it like rged:toe_off_depth_dps=0.")
            overrides.append(f"detector.{change}" if key == "weights_file" else f"detector.{method}.{change}")
        return cls(text, method, tuple(overrides))


@dataclass(frozen=True)
class ReferencePlan:
    kind: str = "events"
    """events, force, or one of `INSOLE_METHODS`."""
    file: str | None = None
    """The events or force file, where * is the recording's stem. None: beside the recording, or in it."""
    forces: tuple[tuple[Side | None, str], ...] = ()
    """Each force column with its side. A leading minus inverts it."""
    threshold_n: float = 20.0
    column_map: ColumnMap | None = None
    """Of the force file."""
    offset_s: float | None = None
    sync_s: tuple[float, ...] = ()

    def plates(self) -> list[int] | None:
        """If every force is a C3D file's plate, as `plate2` is, their numbers."""
        found = [re.fullmatch(r"-?plate ?([1-9]\d?)", column.lower()) for _, column in self.forces]
        return [int(match[1]) for match in found if match] if found and all(found) else None

    def path_for(self, recording: Path) -> Path:
        """A pattern is looked up beside the recording, and a plain name where the user is."""
        name = self.file or "*.events.csv"
        if not (self.file or reference_file(recording)) and recording.with_name(f"{stem_of(recording)}.c3d").is_file():
            name = "*.c3d"
        return recording.parent / name.replace("*", stem_of(recording)) if "*" in name else Path(name)


@dataclass(frozen=True)
class Plan:
    variants: tuple[Variant, ...]
    reference: ReferencePlan = field(default_factory=ReferencePlan)
    config_file: Path | None = None
    overrides: tuple[str, ...] = ()
    column_map: ColumnMap | None = None
    sides: tuple[Side, ...] = SIDES
    share_insole: bool = False
    tolerance_s: float = TOLERANCE_S
    warm_up_s: float | None = None
    """None: `WARM_UP_S`, or `INSOLE_WARM_UP_S` when any method has only the insole to go by."""

    def overrides_of(self, variant: Variant) -> tuple[str, ...]:
        return (*self.overrides, f"detector.method={variant.method}", *variant.overrides)

    def hidden_columns(self, variant: Variant, columns: tuple[str, ...]) -> list[str]:
        """The reference's own footswitches, and a leg that is not asked for."""
        hides_insole = self.reference.kind in INSOLE_METHODS and not self.share_insole
        sides = SIDES if variant.method == "insole_proportion" else self.sides
        return [
            column
            for column in columns
            if (hides_insole and "_fsr_" in column) or column.removeprefix("emg_").partition("_")[0] not in sides
        ]
