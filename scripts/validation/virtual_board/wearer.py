"""What the virtual board's chips measure, and what its motor did."""

import struct
from pathlib import Path

from gaitd.frame import imu_columns
from gaitd.simulation.walker import Bout, Walker

WALK_S = 60

_IMU = imu_columns("right", "shank")
_COLUMNS = [*_IMU[3:], *_IMU[:3], *(f"right_fsr_{cell}" for cell in ("heel", "meta1", "meta5", "toe"))]
# The IMU is strapped on upside down, so that no step is found unless the calibration has worked.
_COUNTS_PER_UNIT = [sign * scale for scale in (2048 / 9.80665, 16.4) for sign in (1, -1, -1)] + [8000] * 4
_QUIET_BELOW_COUNTS, _QUIET_COUNTS = 800, 4
_LONGEST_PWM_GAP_S = 0.02


def walker() -> Walker:
    return Walker([Bout("stand", 2), Bout("walk", WALK_S), Bout("stand", 2)])


def write_motions(folder: Path) -> None:
    """Tables for /proc/parts/wearer, named stand, lift and walk."""
    walk = walker()
    step = next(step for step in walk.footsteps[2:] if step.side == "right")
    standing, swinging = _row(walk, 0.5), _row(walk, (step.toe_off + step.contact) / 2)
    walking = [_row(walk, tick / 100) for tick in range(round(100 * walk.duration_s))]
    for name, rows in {"stand": [standing], "lift": [standing[:6] + swinging[6:]], "walk": walking}.items():
        (folder / name).write_bytes(b"".join(struct.pack("<10h", *row) for row in rows))


def _row(walk: Walker, t: float) -> list[int]:
    counts = [round(value * scale) for value, scale in zip(walk.sample(t, _COLUMNS), _COUNTS_PER_UNIT, strict=True)]
    return counts[:6] + [count if count > _QUIET_BELOW_COUNTS else _QUIET_COUNTS for count in counts[6:]]


def pulses(edges: str, pin: int) -> list[tuple[float, float]]:
    """The start and end of each, from /proc/parts/edges. One that has not ended lasts for ever."""
    found: list[tuple[float, float]] = []
    for microseconds, line, level in (map(int, row.split()) for row in edges.splitlines()):
        t = microseconds / 1e6
        if line != pin or not (level or found):
            continue
        if level and not (found and t - found[-1][1] < _LONGEST_PWM_GAP_S):
            found.append((t, t))
        found[-1] = (found[-1][0], float("inf") if level else t)
    return found
