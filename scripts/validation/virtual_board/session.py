"""What the steps of the check ask of a booted board."""

import json
from typing import Any

from scripts.validation.virtual_board.machine import CheckFailed, Machine
from scripts.validation.virtual_board.wearer import pulses

SHELF = "/media/shelf"
CONFIG = "/etc/gaitd/gaitd.yaml"
NOW = "cut -d' ' -f1 /proc/uptime"
"""Prints the monotonic clock."""

_MOTOR_PIN = 18


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise CheckFailed(otherwise)


def play(motion: str) -> str:
    """The command that makes the wearer stand, lift the foot, or walk again and again."""
    return f"cat {SHELF}/motions/{motion} >/proc/parts/wearer"


def next_status(pattern: str = '"online":true') -> str:
    """The command that waits for a new status with this text in it, and prints it."""
    return f"grep -m1 -F '{pattern}' < <(mosquitto_sub -t gait/gaitd/status -R -W 120 -C 120 2>/dev/null)"


def status(board: Machine, pattern: str = '"online":true') -> Any:
    return json.loads(board.run(next_status(pattern)))


def send(board: Machine, command: str, **arguments: object) -> None:
    board.run(f"mosquitto_pub -t gait/gaitd/command -m '{json.dumps({'command': command, **arguments})}'")


def with_pulses(board: Machine, script: str) -> tuple[str, list[tuple[float, float]]]:
    """What a script prints, and the motor's pulses that began while it ran. The board's time races between scripts."""
    began, _, rest = board.run(f"{NOW}\n{script}\necho edges:\ncat /proc/parts/edges").partition("\n")
    printed, _, edges = rest.rpartition("edges:")
    return printed.strip(), [pulse for pulse in pulses(edges.strip(), _MOTOR_PIN) if pulse[0] > float(began)]
