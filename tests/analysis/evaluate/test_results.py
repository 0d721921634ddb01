"""The figures, from made-up trials whose answers can be worked out by hand."""

from pathlib import Path

import pytest

from gaitd.analysis.evaluate.clock_alignment import Alignment
from gaitd.analysis.evaluate.comparison_plan import Plan, Variant
from gaitd.analysis.evaluate.initiation_timing import Start, StartTimings, find_starts, time_starts
from gaitd.analysis.evaluate.recording_facts import RecordingFacts
from gaitd.analysis.evaluate.replayed_legs import Heard
from gaitd.analysis.evaluate.results import summarise
from gaitd.analysis.evaluate.trial import Scored, Trial
from gaitd.analysis.scoring import CONTACT, TOE_OFF, score_leg
from gaitd.analysis.study.trial_names import TrialNames
from gaitd.messages import Emg, Event

PLAN = Plan((Variant.parse("rged"),))


def trial(path, contact_errors_ms=(0, 0, 0), toe_off_error_ms=0):
    """Cycles of 0.8 s with stances of 0.3 s."""
    reference, found = [], []
    for stride, error_ms in enumerate(contact_errors_ms):
        for name, t, late_ms in ((CONTACT, 0.8 * stride, error_ms), (TOE_OFF, 0.8 * stride + 0.3, toe_off_error_ms)):
            reference.append((t, name))
            found.append(Event("left", name, t + late_ms / 1000, t + 0.1, "shank"))
    scored = [Scored("rged", "left", "run", outcome) for outcome in score_leg(reference, found)]
    return Trial(Path(path), None, False, Alignment(), scored)


def figures(*trials, pattern=None):
    paths = [trial.path for trial in trials]
    return summarise(trials, PLAN, [], TrialNames(paths, paths, pattern))["methods"]["rged"]


def test_rms_error_in_ms_and_of_the_cycle_against_the_reference_and_the_normative_40_percent():
    toe_off = figures(trial("a.csv", toe_off_error_ms=8))["all"][TOE_OFF]
    assert toe_off["rms_ms"] == pytest.approx({"early": float("nan"), "late": 8, "all": 8}, nan_ok=True)
    assert toe_off["rms_cycle_pct"]["late"] == pytest.approx(1)
    assert toe_off["normative_rms_ms"]["early"] == pytest.approx(12)  # 308 ms against 320
    assert toe_off["normative_rms_cycle_pct"]["all"] == pytest.approx(1.5)


def test_repeatability_is_among_subjects_not_files():
    trials = [trial("a_1.csv", (1, 2)), trial("a_2.csv", (3,)), trial("b_1.csv", (4, 5, 6)), trial("c.csv", (7, 8, 9))]
    method = figures(*trials)
    assert method["all"][CONTACT]["repeatability"] == pytest.approx(26 / 29)
    assert {name: own[CONTACT]["bias_ms"] for name, own in method["by_subject"].items()} == pytest.approx(
        {"a": 2, "b": 5, "c": 8}
    )


def test_bland_altman_compares_durations():
    limits = figures(trial("a.csv", (0, 10, 20), toe_off_error_ms=40))["bland_altman_ms"]
    assert {name: (each["n"], round(each["bias"], 6)) for name, each in limits.items()} == {
        "stance": (3, 30),
        "swing": (2, -25),
        "stride": (2, 10),
    }


def test_subjects_of_two_folders_stay_apart_unless_a_pattern_joins_them():
    trials = trial("monday/s01_a.csv"), trial("tuesday/s01_a.csv")
    assert list(figures(*trials)["by_subject"]) == ["monday/s01", "tuesday/s01"]
    assert list(figures(*trials, pattern=r"/(s\d+)_")["by_subject"]) == ["s01"]


START = {"left": [(3.0, TOE_OFF), (3.4, CONTACT)], "right": [(3.6, TOE_OFF), (4.0, CONTACT)]}


def test_a_start_is_timed_from_its_first_contact():
    starts = find_starts(START, RecordingFacts(0, 5, [], [], [(2.5, True)]))
    assert starts == [Start("left", 3.0, 3.4)]
    onsets = [Emg("right", "soleus", "onset", t, t) for t in (0.5, 2.6, 3.1)]
    heard = Heard([Event("right", "gait_initiation", 2.7, 2.8, "thigh")], onsets)
    (timings,) = time_starts(starts, "right", START["right"], heard)
    assert timings.role == "trailing"
    assert timings.markers_ms == pytest.approx({"emg_soleus": -800, "initial_movement": -700, "initial_swing": 200})


def test_a_reference_that_begins_in_mid_walk_is_no_start():
    assert find_starts(START, RecordingFacts(0, 5, [], [], [(0, True)])) == []


def test_markers_are_compared_within_a_role_and_between_roles():
    made = trial("a.csv")
    made.starts = [
        ("rged", StartTimings("leading", {"emg_soleus": -800 - n, "initial_movement": -700 - n})) for n in range(3)
    ]
    made.starts += [("rged", StartTimings("trailing", {"initial_movement": -300 - n})) for n in range(4)]
    initiation = figures(made)["initiation"]
    assert [each["median"] for each in initiation["timings_ms"]] == [-801, -701, -301.5]
    assert {(each["first"], each["second"]): each["p"] for each in initiation["mann_whitney"]} == pytest.approx(
        {
            ("leading emg_soleus", "leading initial_movement"): 2 / 20,
            ("leading initial_movement", "trailing initial_movement"): 2 / 35,
        }
    )
