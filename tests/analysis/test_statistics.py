import math

import numpy as np
import pytest
from scipy import stats

from gaitd.analysis.statistics import (
    agreement_s,
    bland_altman,
    mann_whitney,
    mean_sd_interval,
    repeatability,
    rms_split,
)


def test_the_interval_is_that_of_a_one_sample_t_test():
    errors = np.random.default_rng(0).normal(14, 21, 12)
    low, high = stats.ttest_1samp(errors, 0).confidence_interval(0.95)
    expected = {"mean": stats.tmean(errors), "sd": stats.tstd(errors), "ci95_low": low, "ci95_high": high}
    assert mean_sd_interval(errors.tolist()) == pytest.approx(expected)


def test_repeatability_of_a_worked_example():
    # Mean squares: 27 among and 1 within, so S²ₐ = (27 − 1) / 3.
    assert repeatability([[1, 2, 3], [4, 5, 6], [7, 8, 9]]) == pytest.approx(26 / 29)


def test_repeatability_with_unequal_groups_follows_from_scipys_f():
    rng = np.random.default_rng(1)
    groups = [rng.normal(mean, 1, size) for mean, size in ((0, 2), (1, 5), (3, 13))]
    f, n0 = stats.f_oneway(*groups).statistic, (20 - (4 + 25 + 169) / 20) / 2
    assert repeatability(groups) == pytest.approx((f - 1) / (f - 1 + n0))


@pytest.mark.parametrize("groups", [[], [[1, 2]], [[1], [2]], [[1, 1], [1, 1]]])
def test_repeatability_needs_subjects_repeats_and_variance(groups):
    assert math.isnan(repeatability(groups))


def test_rms_is_split_by_sign():
    expected = {"early": math.sqrt(12.5), "late": 12, "all": 6.5}
    assert rms_split([-3, -4, 0, 12, math.nan]) == pytest.approx(expected)


def test_limits_of_agreement_of_a_worked_example():
    expected = {"n": 3, "bias": 10, "limit_low": -29.2, "limit_high": 49.2}
    assert bland_altman([(600, 590), (620, 630), (700, 730)]) == pytest.approx(expected)


def test_mann_whitney_of_two_samples_that_do_not_overlap():
    # Of the 35 ways to rank three among seven, one is this extreme at each end.
    assert mann_whitney([1, 2, 3], [4, 5, 6, 7]) == pytest.approx({"u": 0, "p": 2 / 35})


def test_agreement_counts_only_the_time_that_both_know():
    first = [(0, "swing"), (2, "heel_only"), (5, None), (6, "swing"), (9, None)]
    second = [(1, "swing"), (3, "heel_only"), (6.5, "swing"), (8, None)]
    assert agreement_s(first, second) == (4.5, 6)


def test_too_little_data_gives_nan_and_no_warning(recwarn):
    figures = [mean_sd_interval([])["mean"], mean_sd_interval([1])["sd"], rms_split([1])["early"]]
    assert all(map(math.isnan, [*figures, bland_altman([])["bias"], mann_whitney([], [1])["p"]]))
    assert not recwarn
