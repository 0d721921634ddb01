"""The floor, the usual script and gaitd in real time, idle and under load."""

from pathlib import Path

from gaitd.daemon.loop.deadlines import percentile
from scripts.validation.markdown_table import Table, number
from scripts.validation.performance.period import Delays, Period
from scripts.validation.performance.targets import Figure, Figures, at_most, measured
from scripts.validation.script_command import print_tables

_FEWEST_TICKS = 400
_MOST_MEDIAN_OVER_FLOOR, _MOST_P99_OVER_FLOOR = 2.0, 1.8
_MOST_PSS_MB = 85


class Comparison:
    """Runs as it is made, for a share of the full time.

    The floor and gaitd meet the same pauses. The usual script runs alone, or gaitd would add to its load.
    """

    def __init__(self, folder: Path, share: float, *, loaded: bool) -> None:
        ticks = max(_FEWEST_TICKS, round(share * (60_000 if loaded else 6_000)))
        self.shared = Period(folder, ("floor", "gaitd"), ticks, loaded=loaded)
        self.alone = Period(folder, ("usual",), ticks // (5 if loaded else 2), loaded=loaded)
        self.floor, self.gaitd = self.shared.outcomes["floor"], self.shared.outcomes["gaitd"]
        self.usual = self.alone.outcomes["usual"]
        self._print_details()

    def figures(self) -> Figures:
        above_pct = self.gaitd.own_cpu_pct - self.floor.own_cpu_pct
        condition = "under load" if self.shared.loaded else "idle"
        cpu = {"cpu": measured(f"CPU of the whole daemon above the floor's, {condition}", above_pct, "%")}
        return self._timing_figures() | cpu | self._memory_figures() if self.shared.loaded else cpu

    def _timing_figures(self) -> Figures:
        gaitd, floor = self.gaitd, self.floor
        median, p99 = (
            percentile(gaitd.states.unpaused_ms, rank) / percentile(floor.states.unpaused_ms, rank) for rank in (50, 99)
        )
        return {
            "misses": Figure(
                f"deadline misses in {self.shared.ticks:,} ticks under load",
                str(gaitd.unpaused_misses),
                f"at most the floor's {floor.unpaused_misses}",
                gaitd.unpaused_misses <= floor.unpaused_misses,
            ),
            "median": at_most(
                "sample to subscriber over the floor's, median", median, _MOST_MEDIAN_OVER_FLOOR, "times"
            ),
            "p99": at_most("the same, p99", p99, _MOST_P99_OVER_FLOOR, "times"),
        }

    def _memory_figures(self) -> Figures:
        memory = self.shared.memory["gaitd"]
        return {
            "pss": at_most(
                "PSS of all its processes, less the simulator's tables", memory.pss_mb, _MOST_PSS_MB, "MB", 0
            ),
            "alone": measured("the same, if no other program shared its libraries", memory.alone_mb, "MB", 0),
        }

    def _print_details(self) -> None:
        shared, delays, costs = self.shared, [], []
        for period in (shared, self.alone):
            print(f"{' and '.join(period.outcomes)}: {period.conditions()}")
            for name, it in period.outcomes.items():
                delays.append(_delay_row(f"{name}: sample to subscriber", it.states))
                costs.append((name, period.ticks, f"{it.unpaused_misses} ({it.misses})", number(it.own_cpu_pct, 2)))
        delays.append(_delay_row("gaitd: t_detected to subscriber", shared.events()))
        delays.append(_delay_row("gaitd: t_detected to the motor's pin", shared.cues()))
        print("Figures leave out the host's pauses; those in brackets keep them.\n")
        print_tables(
            [
                Table(("", "ticks", "deadline misses", "CPU, % of a core"), costs),
                Table(("delay in ms", "count", "median", "p99", "longest"), delays),
            ]
        )
        parts = ", ".join(f"{name} {pct:.2f}" for name, pct in self.gaitd.cpu_pct.items())
        print(f"gaitd's CPU in %: {parts}, less {self.gaitd.simulating_pct:.2f} for the simulated chips.")
        dashboard_pct, dashboard_mb = sum(shared.cpu_pct["dashboard"].values()), shared.memory["dashboard"].pss_mb
        print(f"The dashboard, with a page open: {dashboard_pct:.2f} % and {dashboard_mb:.0f} MB.\n")


def without_pauses(delays: Delays, percent: float, decimals: int = 2) -> str:
    return number(percentile(delays.unpaused_ms, percent), decimals)


def without_and_with_pauses(delays: Delays, percent: float, decimals: int = 2) -> str:
    return f"{without_pauses(delays, percent, decimals)} ({number(percentile(delays.all_ms, percent), decimals)})"


def _delay_row(name: str, delays: Delays) -> list[str]:
    ranks = [without_and_with_pauses(delays, percent) for percent in (50, 99, 100)]
    return [name, f"{len(delays.unpaused_ms)} ({len(delays.all_ms)})", *ranks]
