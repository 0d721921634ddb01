"""The floor, the usual script and gaitd in real time, idle and under load."""

from pathlib import Path

from scripts.benchmarks.period import Delays, Period
from scripts.benchmarks.report import Row, at_most, percentile, print_table


def idle(folder: Path, ticks: int) -> list[Row]:
    shared, _ = _compare(folder, ticks, ticks // 2, loaded=False)
    return [_cpu(shared, "idle")]


def loaded(folder: Path, ticks: int) -> list[Row]:
    shared, alone = _compare(folder, ticks, ticks // 5, loaded=True)
    gaitd, floor, usual = shared.outcomes["gaitd"], shared.outcomes["floor"], alone.outcomes["usual"]
    p99_ms, floor_p99_ms, usual_p99_ms = (percentile(it.states.unpaused_ms, 99) for it in (gaitd, floor, usual))
    events_ms, cues_ms = shared.events().unpaused_ms, shared.cues().unpaused_ms
    pss_mb, alone_mb, _ = shared.memory["gaitd"]
    return [
        Row(
            f"deadline misses in {ticks:,} ticks under load",
            str(gaitd.unpaused_misses),
            f"at most the floor's {floor.unpaused_misses}",
            gaitd.unpaused_misses <= floor.unpaused_misses,
        ),
        at_most("sample to subscriber, p99 under load", p99_ms, 2, "ms"),
        at_most("the same, over the usual script's", p99_ms / usual_p99_ms, 0.1, "times", digits=3),
        Row("the same, over the floor's", f"{p99_ms / floor_p99_ms:.1f} times"),
        at_most("t_detected to subscriber, median under load", percentile(events_ms, 50), 2, "ms"),
        at_most("t_detected to subscriber, p99 under load", percentile(events_ms, 99), 5, "ms"),
        at_most("t_detected to the motor's pin, longest under load", percentile(cues_ms, 100), 2, "ms"),
        _cpu(shared, "under load"),
        at_most("memory of all its processes (PSS)", pss_mb, 100, "MB", digits=0),
        at_most("the same, if no other program shared its libraries", alone_mb, 100, "MB", digits=0),
    ]


def _compare(folder: Path, ticks: int, usual_ticks: int, *, loaded: bool) -> tuple[Period, Period]:
    """The floor and gaitd meet the same pauses. The usual script runs alone, or gaitd would add to its load."""
    shared = Period(folder, ("floor", "gaitd"), ticks, loaded=loaded)
    alone = Period(folder, ("usual",), usual_ticks, loaded=loaded)
    delays, costs = [], []
    for period in (shared, alone):
        print(f"{' and '.join(period.outcomes)}: {period.conditions()}")
        for name, it in period.outcomes.items():
            delays.append(_delay_line(f"{name}: sample to subscriber", it.states))
            costs.append((name, f"{period.ticks}", f"{it.unpaused_misses} ({it.misses})", f"{it.own_cpu_pct:.2f}"))
    delays.append(_delay_line("gaitd: t_detected to subscriber", shared.events()))
    delays.append(_delay_line("gaitd: t_detected to the motor's pin", shared.cues()))
    print("Figures leave out the host's pauses; those in brackets keep them.\n")
    print_table(("", "ticks", "deadline misses", "CPU, % of a core"), costs)
    print_table(("delay in ms", "count", "median", "p99", "longest"), delays)
    gaitd = shared.outcomes["gaitd"]
    parts = ", ".join(f"{name} {pct:.2f}" for name, pct in gaitd.cpu_pct.items())
    print(f"gaitd's CPU in %: {parts}, less {gaitd.simulating_pct:.2f} for the simulated chips.")
    dashboard_pct, dashboard_mb = sum(shared.cpu_pct["dashboard"].values()), shared.memory["dashboard"].pss_mb
    print(f"The dashboard, with a page open: {dashboard_pct:.2f} % and {dashboard_mb:.0f} MB.\n")
    return shared, alone


def _delay_line(name: str, delays: Delays) -> list[str]:
    unpaused, every = delays.unpaused_ms, delays.all_ms
    ranks = [f"{percentile(unpaused, percent):.2f} ({percentile(every, percent):.2f})" for percent in (50, 99, 100)]
    return [name, f"{len(unpaused)} ({len(every)})", *ranks]


def _cpu(period: Period, condition: str) -> Row:
    above_pct = period.outcomes["gaitd"].own_cpu_pct - period.outcomes["floor"].own_cpu_pct
    return at_most(f"CPU of the whole daemon above the floor's, {condition}", above_pct, 4, "%")
