"""Every measured table of docs/, and what measures it. A new table is one entry here and two comments in its page."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from scripts.validation.accuracy.angle_table import angle_tables
from scripts.validation.accuracy.calibration_table import calibration_tables
from scripts.validation.accuracy.emg_table import emg_tables
from scripts.validation.accuracy.method_table import method_tables
from scripts.validation.accuracy.movement_table import movement_tables
from scripts.validation.accuracy.network_tables import network_tables
from scripts.validation.accuracy.start_tables import false_start_tables, start_and_stop_tables
from scripts.validation.accuracy.stride_tables import slope_tables, speed_tables
from scripts.validation.accuracy.walker_table import walker_tables
from scripts.validation.days.days_tables import days_cost_tables, label_tables, week_tables
from scripts.validation.live.fault_table import fault_tables
from scripts.validation.live.priority import above_other_work
from scripts.validation.live.service_table import service_tables
from scripts.validation.live.wifi_table import wifi_tables
from scripts.validation.markdown_table import Table
from scripts.validation.performance.performance_tables import cost_tables, growth_tables, live_tables, tick_tables
from scripts.validation.resources import Resources


class Generator(NamedTuple):
    tables: tuple[str, ...]
    """The names of the marked places, in the order in which `measure` returns their tables."""
    measure: Callable[[Resources], Sequence[Table]]


GENERATORS = {
    "methods": Generator(("methods",), lambda given: method_tables(given.corpus(), given.folds_if_any())),
    "networks": Generator(
        ("events-by-subject", "activity-by-subject", "changes-and-rest", "day"),
        lambda given: network_tables(given.corpus(), given.folds(), "subjects"),
    ),
    "networks-by-set": Generator(
        ("events-by-set", "activity-by-set", "changes-and-rest"),
        lambda given: network_tables(given.corpus(), given.folds_by_set(), "sets"),
    ),
    "movements": Generator(("movements", "forecast"), lambda given: movement_tables(given.corpus(), given.folds())),
    "starts": Generator(("starts", "stops"), lambda given: start_and_stop_tables(given.corpus())),
    "rest": Generator(("false-starts",), lambda given: false_start_tables(given.corpus())),
    "speed": Generator(("speed",), lambda given: speed_tables(given.corpus())),
    "slope": Generator(("slope",), lambda given: slope_tables(given.corpus())),
    "angles": Generator(("angles",), lambda given: angle_tables(given.corpus(), given.share)),
    "emg": Generator(("emg",), lambda given: emg_tables(given.corpus())),
    "walker": Generator(("walker",), lambda given: walker_tables(given.corpus())),
    "calibration": Generator(("calibration",), lambda given: calibration_tables(given.corpus())),
    "week": Generator(("week",), lambda given: week_tables(given.share)),
    "days-labels": Generator(("days-labels",), lambda given: label_tables(given.corpus(), given.share)),
    "days-cost": Generator(("days-cost",), lambda given: days_cost_tables(given.share)),
    "faults": Generator(("faults",), lambda given: above_other_work(fault_tables, given.share)),
    "wifi": Generator(("wifi",), lambda given: above_other_work(wifi_tables, given.share)),
    "service": Generator(("service",), lambda given: above_other_work(service_tables, given.share)),
    "live": Generator(("live", "memory-under-load"), lambda given: live_tables(given.share)),
    "ticks": Generator(("ticks",), lambda _: tick_tables()),
    "costs": Generator(("costs",), lambda given: cost_tables(given.share)),
    "memory": Generator(("memory-growth",), lambda given: growth_tables(given.share)),
}
