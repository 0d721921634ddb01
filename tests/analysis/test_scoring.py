import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitd.analysis.scoring import CONTACT, TOE_OFF, event_figures, match, score_leg, swing_under_load_pct
from gaitd.messages import Event


def stances(*contacts_s):
    return [pair for t in contacts_s for pair in ((t, CONTACT), (t + 0.6, TOE_OFF))]


def said(pairs, error_s=0.0, delay_s=0.0):
    return [Event("right", name, t + error_s, t + error_s + delay_s, "shank") for t, name in pairs]


def test_the_nearest_pair_is_matched_first_and_each_event_once():
    assert match([1.0, 1.1, 3.0], [1.09, 1.2, 3.2], 0.15) == {1: 0}


@given(st.lists(st.floats(0, 3), max_size=15), st.lists(st.floats(0, 3), max_size=15))
def test_matching_is_one_to_one_and_leaves_no_pair_within_reach(reference, found):
    reference, found = sorted(reference), sorted(found)
    pairs = match(reference, found, 0.15)
    assert len(set(pairs.values())) == len(pairs)
    assert all(abs(reference[i] - found[j]) <= 0.15 + 1e-9 for i, j in pairs.items())
    unmatched = [t for j, t in enumerate(found) if j not in pairs.values()]
    assert all(abs(t - other) > 0.15 - 1e-9 for i, t in enumerate(reference) if i not in pairs for other in unmatched)


def test_a_worked_example():
    found = said([(0.98, CONTACT), (2.04, CONTACT), (2.3, CONTACT), (4.01, CONTACT)], delay_s=0.05)
    figures = event_figures(score_leg(stances(1, 2, 3, 4), found), CONTACT)
    expected = {"n": 4, "found": 3, "false": 1, "recall_pct": 75, "precision_pct": 75, "bias_ms": 10, "mae_ms": 70 / 3}
    assert figures == pytest.approx(expected | {"delay_p05_ms": 33, "delay_p50_ms": 60, "delay_p95_ms": 87})


def test_swing_under_load_goes_by_when_toe_off_was_announced():
    found = said([(1.49, TOE_OFF), (2.51, TOE_OFF)]) + said([(3.3, TOE_OFF)], delay_s=0.25)
    assert swing_under_load_pct(score_leg(stances(1, 2, 3, 4), found)) == 25


def test_steps_beside_the_force_plates_are_not_false_but_one_on_a_plate_is():
    walk = said(stances(*range(10)))
    assert event_figures(score_leg(stances(2, 3, 7), walk), TOE_OFF)["precision_pct"] == 100
    assert event_figures(score_leg(stances(2, 3, 7), walk + said([(7.2, TOE_OFF)])), TOE_OFF)["precision_pct"] == 75


def test_a_cycle_is_known_only_where_no_step_is_left_out():
    cycles_s = [outcome.cycle_s for outcome in score_leg(stances(2, 3, 7), [])]
    assert cycles_s == pytest.approx([1, 1, *[math.nan] * 4], nan_ok=True)


def test_a_reference_of_contacts_alone_says_nothing_of_toe_offs():
    contacts = [(t, CONTACT) for t in (1, 2, 3, 4, 8)]
    outcomes = score_leg(contacts, said([*stances(*range(10)), (1.5, CONTACT)]))
    assert (event_figures(outcomes, CONTACT)["false"], event_figures(outcomes, TOE_OFF)["false"]) == (1, 0)
    assert math.isnan(swing_under_load_pct(outcomes))


def test_an_event_at_rest_is_false_even_outside_the_reference():
    assert event_figures(score_leg(stances(5), said([(1, TOE_OFF)]), at_rest=[(0, 2)]), TOE_OFF)["false"] == 1


def test_a_pair_that_straddles_the_warm_up_goes_by_its_reference():
    outcomes = score_leg(stances(1, 2), said(stances(1, 2), error_s=0.05), start_s=1.02)
    assert [outcome.t_reference for outcome in outcomes] == [1.6, 2, 2.6]


def test_nothing_to_score_gives_no_figures():
    assert math.isnan(event_figures(score_leg([], []), CONTACT)["recall_pct"])
