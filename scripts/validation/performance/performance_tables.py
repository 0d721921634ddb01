"""The tables of docs/performance.md, from the same runs as scripts/benchmark makes."""

from collections.abc import Callable, Sequence

from gaitd.daemon.loop.realtime_loop import BUILD
from scripts.validation.live.mosquitto import need_mosquitto
from scripts.validation.markdown_table import Table, median, number
from scripts.validation.performance import memory_growth, offline_costs, tick_instructions
from scripts.validation.performance.bench_setup import fresh_bench, has_top_priority
from scripts.validation.performance.live_comparison import Comparison, without_and_with_pauses, without_pauses
from scripts.validation.performance.period import Outcome
from scripts.validation.performance.targets import Figure, figure_table
from scripts.validation.unavailable import UnavailableError

_PIPELINE_RUNS, _REPLAY_RUNS, _START_RUNS = 5, 2, 2


def live_tables(share: float) -> list[Table]:
    if not has_top_priority():
        raise UnavailableError("it needs real-time priority 99. Run it as root.")
    with fresh_bench() as folder:
        idle, loaded = Comparison(folder, share, loaded=False), Comparison(folder, share, loaded=True)
    figures = loaded.figures()
    return [_live_table(idle, loaded), figure_table([figures["pss"], figures["alone"]])]


def cost_tables(share: float) -> list[Table]:
    need_mosquitto()
    pipelines = [offline_costs.pipeline(share) for _ in range(_PIPELINE_RUNS)]
    with fresh_bench() as folder:
        starts = [offline_costs.start(folder, share)["start"] for _ in range(_START_RUNS)]
    replays = []
    for _ in range(_REPLAY_RUNS):
        with fresh_bench() as folder:
            replays.append(offline_costs.replay(folder, share)["replay"])
    keys = ("shank alone, mean", "shank and insole, mean", "shank and insole, p99.9")
    rows = [*(spread_row([run[key] for run in pipelines]) for key in keys), spread_row(replays)]
    slowest = max(starts, key=lambda start: start.value)
    count = _START_RUNS * offline_costs.start_count(share)
    rows.append([f"start to first valid state, slowest of {count}", f"{number(slowest.value, 1)} s"])
    return [Table(("figure", "measured"), rows)]


def tick_tables() -> list[Table]:
    """Run it under each build. The other one's row stays."""
    with fresh_bench() as folder:
        figures = tick_instructions.figures(folder, 1).values()
    row = (BUILD, *(number(figure.value) for figure in figures))
    return [Table(("build", *(figure.name for figure in figures)), [row], all_labels=[("compiled",), ("plain",)])]


def growth_tables(share: float) -> list[Table]:
    need_mosquitto()
    with fresh_bench() as folder:
        no_broker = memory_growth.without_broker(folder, share)
    with fresh_bench() as folder:
        day = memory_growth.over_a_day(folder, share)
    return [figure_table([no_broker["growth"], day["growth"], day["late growth"], day["pss"]])]


def spread_row(runs: Sequence[Figure]) -> list[str]:
    """The median and range of one figure over several runs."""
    values = [run.value for run in runs]
    unit = runs[0].measured.partition(" ")[2]
    return [runs[0].name, f"{median(values)} ({number(min(values))} to {number(max(values))}) {unit}"]


def _live_table(idle: Comparison, loaded: Comparison) -> Table:
    cues = loaded.shared.cues()

    def each(comparison: Comparison, cell: Callable[[Outcome], str]) -> list[str]:
        return [cell(outcome) for outcome in (comparison.floor, comparison.usual, comparison.gaitd)]

    misses = each(loaded, lambda it: f"{it.unpaused_misses} ({it.misses})")
    misses[1] += f" in {loaded.alone.ticks:,}"
    rows = [
        [f"deadline misses in {loaded.shared.ticks:,} ticks", *misses],
        ["sample to subscriber, median ms", *each(loaded, lambda it: without_pauses(it.states, 50))],
        ["the same, p99 ms", *each(loaded, lambda it: without_and_with_pauses(it.states, 99))],
        ["the same, longest ms", *each(loaded, lambda it: without_and_with_pauses(it.states, 100, 1))],
        ["the same without the load, p99 ms", *each(idle, lambda it: without_pauses(it.states, 99))],
        ["sample to the motor's pin, longest ms", "", "", without_and_with_pauses(cues, 100)],
        ["CPU, % of a core", *each(loaded, lambda it: number(it.own_cpu_pct, 1))],
    ]
    return Table(("", "floor", "usual script", "gaitd"), rows)
