import random

import pytest

from gaitd.gait.conditioning.resample import Resampler


def steps_of(times):
    resampler = Resampler(0.06)
    return [(t, *step) for t in times for step in resampler.update(t, [t])]


@pytest.mark.parametrize("rate_hz", [40, 58.82, 100, 120, 150, 200, 1000, 5000])
def test_any_rate_gives_a_hundred_steps_a_second_and_never_looks_ahead(rate_hz):
    steps = steps_of([tick / rate_hz for tick in range(int(10 * rate_hz))])
    assert len(steps) == pytest.approx(1000, abs=3)
    for row_t, step_t, (ramp,), _ in steps:
        assert step_t - 0.005 <= ramp <= step_t + 1e-6 <= row_t + 2e-6


def test_a_jittery_hundred_hertz_passes_straight_through():
    rng = random.Random(0)
    times = [tick / 100 + rng.uniform(0, 0.001) for tick in range(1000)]
    assert [(row_t, values) for row_t, _, values, _ in steps_of(times)][50:] == [(t, [t]) for t in times][-950:]


def test_only_a_real_gap_is_flagged():
    steps = steps_of([0.0, 0.01, 0.04, 0.05, 0.5, 0.51])
    assert [step_t for _, step_t, _, after_gap in steps if after_gap] == [0.0, 0.5]
