"""How soon a controller learns of each fault, and how soon all is right again, for docs/faults.md."""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

import click

from scripts.validation.live.walking_daemon import SHANK_ALONE, walking_daemon
from scripts.validation.markdown_table import Table, number

_START_S = 5.0  # in a swing of the right leg
_WATCHED_AFTERWARDS_S = 3.5


class Fault(NamedTuple):
    spec: str
    duration_s: float
    shank_alone: bool = False
    row: str = ""
    """Its row in the table, which has the worst of the faults that share it. Empty if the state should stay valid."""


class Recovery(NamedTuple):
    invalid_after_ms: float
    """From the start of the fault. NaN if the client's state stayed valid."""
    right_after_s: float
    """From its end. Infinite if the daemon exited."""
    wrong_events: int
    named_in_status: list[str]


_BROWNOUTS = "`brownout`, `brownout_awake`, no insole"
_STOPS = "`process_stop:loop`, `:supervisor`"
FAULTS = (
    Fault("absent:shank", 1, shank_alone=True, row="`absent`, no insole"),
    Fault("brownout:shank", 0, shank_alone=True, row=_BROWNOUTS),
    Fault("brownout_awake", 0, shank_alone=True, row=_BROWNOUTS),
    Fault("all_ones:shank", 1, shank_alone=True, row="`all_ones`, no insole"),
    Fault("frozen:shank", 1, shank_alone=True, row="`frozen`, no insole"),
    Fault("absent:shank", 1),
    Fault("stuck_bus", 1, row="`stuck_bus`"),
    Fault("slow_adc", 1),
    Fault("open:heel", 3),
    Fault("short:toe", 3),
    Fault("intermittent:heel", 3),
    Fault("clock_jump", 1),
    Fault("broker_down", 2, row="`broker_down`"),
    Fault("broker_stall", 10, row="`broker_stall`"),
    Fault("broker_refuses", 2, row="`broker_refuses`"),
    Fault("link_drop", 3, row="`link_drop`"),
    Fault("process_stop:loop", 1.5, row=_STOPS),
    Fault("process_stop:supervisor", 1.5, row=_STOPS),
    Fault("process_stop:feedback", 1.5),
    Fault("process_kill:feedback", 0),
    Fault("process_kill:recorder", 0),
    Fault("disk_stall", 3),
    Fault("disk_full", 1),
    Fault("command_flood", 2),
    Fault("process_kill:loop", 0, row="`process_kill:loop`"),
    Fault("process_kill:supervisor", 0, row="`process_kill:supervisor`"),
)


def fault_tables(share: float = 1.0) -> list[Table]:
    """`share` is of the faults."""
    recoveries = {}
    for fault in FAULTS[: math.ceil(share * len(FAULTS))]:
        recoveries[fault] = recovery = measure_fault(fault)
        invalid, right = _times(recovery.invalid_after_ms, recovery.right_after_s)
        click.echo(
            f"{fault.spec} for {fault.duration_s:g} s{', no insole' if fault.shank_alone else ''}: "
            f"invalid after, ms: {invalid}; right after, s: {right}; wrong events: {recovery.wrong_events}; "
            f"status: {', '.join(recovery.named_in_status) or 'no fault'}"
        )
    return [recovery_table(recoveries)]


def measure_fault(fault: Fault) -> Recovery:
    flags = [f"--fault={fault.spec}@{_START_S}+{fault.duration_s}", *([SHANK_ALONE] if fault.shank_alone else [])]
    end_s, invalid_at = _START_S + fault.duration_s, []
    with walking_daemon(*flags) as (daemon, listener, judge, controller):
        judge.sleep_until(_START_S)
        while (now := judge.now()) < end_s + _WATCHED_AFTERWARDS_S:
            if not controller.state("right").valid:
                invalid_at.append(now)
            time.sleep(0.002)
        survived = daemon.process.poll() is None
    missed_at = [t for t, _ in judge.found_and_missed(end_s, math.inf, pauses_from=math.inf)[1]]
    return Recovery(
        1000 * (invalid_at[0] - _START_S) if invalid_at else math.nan,
        max([end_s, *missed_at, *invalid_at]) - end_s if survived else math.inf,
        len(judge.invented()) + len(judge.swings_under_load()),
        sorted({name for status in listener.messages("status") for name in status["faults"] + status["recent_faults"]}),
    )


def recovery_table(recoveries: Mapping[Fault, Recovery]) -> Table:
    by_row: dict[str, list[Recovery]] = {}
    for fault, recovery in recoveries.items():
        # A fault that should have gone unnoticed gets a row if it did not.
        if fault.row or not math.isnan(recovery.invalid_after_ms):
            by_row.setdefault(fault.row or f"`{fault.spec}`", []).append(recovery)
    rows = []
    for label, own in by_row.items():
        invalid_ms = [recovery.invalid_after_ms for recovery in own]
        worst_ms = math.nan if any(map(math.isnan, invalid_ms)) else max(invalid_ms)
        rows.append((label, *_times(worst_ms, max(recovery.right_after_s for recovery in own))))
    wrong = sum(recovery.wrong_events for recovery in recoveries.values())
    note = f"Invented events and swings announced under load, in the runs of all {len(recoveries)} faults: {wrong}."
    return Table(("`--fault`", "invalid after, ms", "right after, s"), rows, note=note)


def _times(invalid_after_ms: float, right_after_s: float) -> tuple[str, str]:
    return (
        "never" if math.isnan(invalid_after_ms) else number(invalid_after_ms),
        "exits" if math.isinf(right_after_s) else number(right_after_s, 1),
    )
