import numpy as np
import pytest

from gaitd.clock import FakeClock
from gaitd.daemon.loop.deadlines import Deadlines, Timings


def starts_ms(works_ms):
    clock, starts = FakeClock(), []
    deadlines = Deadlines(100, clock)
    for work_ms in works_ms:
        deadlines.wait()
        starts.append(round(1000 * clock.now(), 3))
        clock.sleep(work_ms / 1000)
        deadlines.done()
    return starts, deadlines.misses


def test_deadlines_do_not_drift_with_the_work():
    assert starts_ms([1, 9, 3, 7]) == ([0, 10, 20, 30], 0)


def test_a_small_overrun_delays_one_tick_and_a_large_one_skips_ahead():
    assert starts_ms([12, 1, 1]) == ([0, 12, 20], 1)
    assert starts_ms([37, 1, 1]) == ([0, 40, 50], 3)


def test_timings_are_the_percentiles_of_the_last_ten_seconds():
    times_s = np.random.default_rng(0).exponential(0.002, (2500, 2))
    timings = Timings(100)
    timings.extend(times_s.ravel().tolist())
    for column, name in enumerate(["lateness", "work"]):
        expected = np.percentile(1000 * times_s[-1000:, column], [50, 99, 100], method="inverted_cdf")
        figures = [timings.figures()[f"{name}_{label}_ms"] for label in ("p50", "p99", "max")]
        assert figures == pytest.approx(expected, abs=0.001)
