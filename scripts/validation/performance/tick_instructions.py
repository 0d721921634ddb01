"""The instructions of each tick of the loop's process, counted by callgrind, with a snapshot and a reload among them.

A count repeats on a busy machine, and so shows a rare dear tick that timing would lose among the host's pauses. The
simulated chips would cost more than the loop, so their answers are recorded first, and played back under callgrind.
"""

import gc
import math
import os
import pickle
import re
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gaitd.clock import FakeClock
from gaitd.config import load_config
from gaitd.daemon.loop.deadlines import Deadlines
from gaitd.daemon.loop.orders import Reconfigure, SnapshotWanted
from gaitd.daemon.loop.realtime_loop import Loop
from gaitd.daemon.processes.channel import Channel
from gaitd.daemon.startup import Startup
from gaitd.sensors.rig import Rig
from scripts.validation.performance.bench_setup import CONFIG_FILE
from scripts.validation.performance.targets import Figures, at_most, measured
from scripts.validation.unavailable import UnavailableError

# Many of each order, so that some meet the dearest ticks of the stride.
_WALKING, _SNAPSHOTS, _RELOADS = range(700, 1100), range(1100, 1400, 7), range(1400, 2300, 23)
_MOST_THOUSANDS = 1500
_TAPE = "answers.pickle"


class _Tape:
    """A bus that notes each answer with the time that it took, or else plays the notes back."""

    def __init__(self, clock: FakeClock, notes: list[tuple[Any, float]], chips: Any = None) -> None:
        self._clock, self._notes, self._chips, self._next = clock, notes, chips, iter(notes).__next__
        for name in ("read_byte", "write_byte", "read_i2c_block_data", "write_i2c_block_data"):
            setattr(self, name, self._noting(getattr(chips, name)) if chips else self._play)

    def _noting(self, transfer: Callable[..., Any]) -> Callable[..., Any]:
        def note(*arguments: Any) -> Any:
            self._notes.append((answer := transfer(*arguments), self._clock.t))
            return answer

        return note

    def _play(self, *_: Any) -> Any:
        answer, self._clock.t = self._next()
        return answer

    def close(self) -> None:
        pass


class _Supervision:
    """The loop's pace. Between two ticks it does the supervisor's part, which callgrind is told to keep apart."""

    def __init__(self, startup: Startup, channels: Sequence[Channel], counted: bool) -> None:
        self._pace = Deadlines(startup.config.rate_hz, startup.clock)
        self._channels, self._counted, self._ticks = channels, counted, 0
        # The largest section is the dearest to take in.
        changed = load_config(Path(CONFIG_FILE), ["loop.priority=0", "detector.auto.jolt_dps=700"])
        reload = Reconfigure(changed, startup.pipeline.networks).in_pieces(startup.config)
        self._orders = dict.fromkeys(_RELOADS, reload) | {tick: [SnapshotWanted()] for tick in (0, *_SNAPSHOTS)}
        self.misses, self.wait = 0, self._pace.wait

    @property
    def read_by(self) -> float:
        return self._pace.read_by

    def done(self, read_t: float = math.inf) -> tuple[float, float]:
        timing = self._pace.done(read_t)
        os.getppid()
        for order in self._orders.get(self._ticks, ()):
            self._channels[0].send(order)
        for channel in self._channels:
            channel.flush()
            channel.receive()
        self._ticks += 1
        if self._counted and self._ticks == _WALKING.start:
            subprocess.run(["callgrind_control", "--instr=on", str(os.getpid())], check=True, capture_output=True)
        os.getppid()
        return timing


def _run_loop(notes: list[tuple[Any, float]]) -> None:
    clock, played, duration_s = FakeClock(), bool(notes), _RELOADS.stop / 100
    startup = Startup(Path(CONFIG_FILE), ["loop.priority=0"], simulate="walker", duration_s=duration_s, clock=clock)
    simulation = startup.simulation
    assert simulation

    def open_bus(number: int) -> Any:
        return _Tape(clock, notes, None if played else simulation.open_bus(number))

    startup.source = Rig(simulation.rig, startup.config.rate_hz, open_bus, clock)
    (to_loop, to_supervisor), (from_loop, to_feedback) = Channel.pair(), Channel.pair()
    vars(startup)["pace"] = lambda: _Supervision(startup, (to_loop, from_loop), counted=played)
    gc.freeze()  # as the daemon does
    Loop(startup, to_feedback).run(to_supervisor)


def thousands_by_tick(folder: Path) -> list[float]:
    """From the start of `_WALKING`."""
    if not shutil.which("valgrind"):
        raise UnavailableError("counting instructions needs valgrind. On Debian: sudo apt install valgrind")
    program, counts = [sys.executable, "-m", __name__, str(folder / _TAPE)], folder / "counts"
    # Valgrind does not know the newest instructions of a PC, and a Pi has none like them.
    environment = os.environ | {"PYTHONHASHSEED": "0", "OPENBLAS_CORETYPE": "Nehalem", "OPENBLAS_NUM_THREADS": "1"}
    callgrind = ["valgrind", "-q", "--tool=callgrind", "--instr-atstart=no", f"--callgrind-out-file={counts}"]
    for before in ([], [*callgrind, "--dump-before=getppid", "--combine-dumps=yes"]):
        subprocess.run([*before, *program], check=True, env=environment)
    totals = [int(total) / 1000 for total in re.findall(r"^totals: (\d+)", counts.read_text(), re.MULTILINE)]
    return [total for total in totals if total][1:-1:2]


def figures(folder: Path, _share: float) -> Figures:
    counts = [math.nan] * _WALKING.start + thousands_by_tick(folder)
    ticks = {"in walking": _WALKING, "in a snapshot": _SNAPSHOTS, "in a reload": _RELOADS}
    spans = {name: counts[span.start : span.stop] for name, span in ticks.items()}
    mean = measured("mean tick in walking", statistics.fmean(spans["in walking"]), "thousand", digits=0)
    return {"mean tick": mean} | {
        name: at_most(f"dearest tick {name}", max(span), _MOST_THOUSANDS, "thousand", digits=0)
        for name, span in spans.items()
    }


if __name__ == "__main__":
    tape, answers = Path(sys.argv[1]), []
    with suppress(FileNotFoundError):
        answers = pickle.loads(tape.read_bytes())
    _run_loop(answers)
    tape.write_bytes(pickle.dumps(answers))
