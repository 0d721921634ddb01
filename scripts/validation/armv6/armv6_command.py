"""The command line of scripts/armv6_check, and the comparison of two machines' events."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from gaitd.frame import imu_columns
from gaitd.recordings import open_recording
from gaitd.simulation.walker import Walker
from scripts.validation.armv6 import portable_detection
from scripts.validation.armv6.debian_armel import emulated_python, unpack_compiled_build
from scripts.validation.armv6.portable_detection import Found, Samples, detect, this_machine
from scripts.validation.script_command import ScriptCommand

# The networks compute in float32, whose last digits depend on the BLAS. They reach t, but must not reach t_detected.
TOLERANCE_S = 1e-5
_CHECKOUT = Path(__file__).resolve().parents[3]


def samples_of(walker: Walker, recordings: Iterable[Path]) -> dict[str, Samples]:
    """Read here, so that both machines get the very same numbers."""
    shank = imu_columns("right", "shank")
    times = [tick / 100 for tick in range(round(100 * walker.duration_s))]
    rigs = {"shank": shank, "shank and insole": [*shank, "right_fsr_heel", "right_fsr_meta1", "right_fsr_toe"]}
    found = {
        f"walker, {name}": Samples(rig, [[t, *walker.sample(t, rig)] for t in times]) for name, rig in rigs.items()
    }
    for path in recordings:
        recording = open_recording(path)
        found[str(path)] = Samples(list(recording.layout.columns), [[row.t, *row.values] for row in recording.rows()])
    return found


def detect_with(
    python: Sequence[str], inputs: Iterable[Samples], build: Path = _CHECKOUT
) -> tuple[str, list[list[Found]]]:
    """The name of the machine that this Python runs on, and what it finds in each input."""
    module = portable_detection.__name__
    program = f"import sys; sys.path[:0] = {[str(build), str(_CHECKOUT)]!r}; import {module}; {module}.answer()"
    given = json.dumps(list(inputs))
    done = subprocess.run([*python, "-c", program], input=given, stdout=subprocess.PIPE, text=True, check=True)
    machine, found = json.loads(done.stdout)
    return machine, [[Found(*event) for event in events] for events in found]


def agree(name: str, here: Sequence[Found], there: Sequence[Found]) -> bool:
    if not here or [event._replace(t=0) for event in here] != [event._replace(t=0) for event in there]:
        print(f"{name}: DIFFERENT or empty, with {len(here)} events here and {len(there)} there")
        return False
    apart_s = max(abs(ours.t - theirs.t) for ours, theirs in zip(here, there, strict=True))
    verdict = "within" if apart_s <= TOLERANCE_S else "DIFFERENT by"
    print(f"{name}: the same {len(here)} events on the same samples; t {verdict} {1e6 * apart_s:.2f} µs")
    return apart_s <= TOLERANCE_S


@click.command(cls=ScriptCommand)
@click.argument("recordings", nargs=-1, type=Path)
@click.option(
    "--root",
    type=Path,
    default="~/.cache/gaitd/armel",
    show_default=True,
    help="Where Debian's armel Python is kept. It is downloaded once.",
)
def command(recordings: tuple[Path, ...], root: Path) -> None:
    """Run both builds of detection on an emulated ARM1176, the Pi Zero's CPU, and compare the events with this PC's.

    It tries the synthetic walker and any RECORDINGS. It needs the `build` extra, qemu-user, apt and Debian's keyring,
    but not root. It shows that the code works there, not how fast.
    """
    inputs = samples_of(Walker(), recordings)
    python, agreed = emulated_python(root.expanduser().resolve()), []
    print(f"here: {this_machine()}")
    with tempfile.TemporaryDirectory() as compiled:
        unpack_compiled_build(Path(compiled))
        for build in (_CHECKOUT, Path(compiled)):
            machine, found = detect_with(python, inputs.values(), build)
            print(f"there: {machine}")
            agreed += [agree(name, detect(inputs[name]), there) for name, there in zip(inputs, found, strict=True)]
    sys.exit(not all(agreed))
