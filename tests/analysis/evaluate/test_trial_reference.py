"""Every kind of reference, and its clock."""

import pytest

from gaitd.errors import InputError
from tests.support.rigs import BOTH_INSOLES, BOTH_LEGS, INSOLE, SHANK

PULSES_S = (1.0, 12.0)


def sync(t):
    return int(any(0 <= t - pulse < 0.2 for pulse in PULSES_S))


def lab_clock(t):
    return 100 + 1.003 * t


@pytest.fixture
def truth(lab):
    """The contacts' figures against the walker's own events."""
    lab.reference("truth")
    figures = lab.contacts(lab.walk("truth"))
    assert figures["n"] == len(lab.events) // 2 == figures["found"]
    return figures


def assert_like(figures, truth, within_ms):
    assert (figures["n"], figures["found"], figures["false"]) == (truth["n"], truth["n"], 0)
    assert figures["bias_ms"] == pytest.approx(truth["bias_ms"], abs=within_ms)


def test_a_late_reference_shows_as_bias_and_is_not_fitted_away(lab, truth):
    lab.reference(events=[(t + 0.06, side, name) for t, side, name in lab.events])
    assert lab.contacts(lab.walk())["bias_ms"] == pytest.approx(truth["bias_ms"] - 60)


def test_an_offset_is_added_to_the_reference(lab, truth):
    lab.reference(events=[(t + 100, side, name) for t, side, name in lab.events])
    assert_like(lab.contacts(lab.walk(), "--offset", -100), truth, 0.001)
    with pytest.raises(InputError, match="--sync or --offset"):
        lab.contacts(lab.walk())


@pytest.mark.parametrize("pulses", ["in the file", "as flags"])
def test_two_sync_pulses_take_out_offset_and_drift(lab, truth, pulses):
    rows = [(lab_clock(t), "", "sync") for t in PULSES_S] if pulses == "in the file" else []
    lab.reference(events=rows + [(lab_clock(t), side, name) for t, side, name in lab.events])
    flags = [] if rows else ["--sync", *map(lab_clock, PULSES_S)]
    assert_like(lab.contacts(lab.walk(sync=sync), *flags), truth, 0.001)


@pytest.mark.parametrize(("pulses_s", "cause"), [((1,), "has 2 sync pulses and the reference 1"), ((1, 9), "drift")])
def test_pulses_that_are_not_the_same_are_refused(lab, pulses_s, cause):
    lab.reference(events=[(t, "", "sync") for t in pulses_s] + lab.events)
    with pytest.raises(InputError, match=cause):
        lab.contacts(lab.walk(sync=sync))


def test_a_force_column(lab, truth):
    assert_like(lab.contacts(lab.walk(Fz=lab.force_n), "--force", "Fz"), truth, 10)


def test_a_negative_force_is_named_and_can_be_inverted(lab, truth):
    walk = lab.walk(Fz=lambda t: -lab.force_n(t))
    with pytest.raises(InputError, match="--force right=-Fz"):
        lab.contacts(walk, "--force", "Fz")
    assert_like(lab.contacts(walk, "--force", "right=-Fz"), truth, 10)


def test_a_force_file_on_its_own_clock_and_rate(lab, truth):
    times = [tick / 500 for tick in range(6500)]
    lab.table("anna_1_plates.csv", ["t", "Fz", "sync"], [(lab_clock(t), lab.force_n(t), sync(t)) for t in times])
    walk = lab.walk(sync=sync)
    assert_like(
        lab.contacts(walk, lab.folder / "anna_1_plates.csv", "--force", "Fz", "--reference", "*_plates.csv"), truth, 2
    )


def test_two_plates_cover_two_steps_and_the_others_are_not_false(lab):
    def plate(contact):
        return lambda t: 700 * (lab.events[contact][0] <= t < lab.events[contact + 1][0])

    figures = lab.contacts(lab.walk(one=plate(3), two=plate(9)), "--force", "right=one", "--force", "right=two")
    assert (figures["n"], figures["recall_pct"], figures["precision_pct"]) == (2, 100, 100)


def test_a_force_needs_its_side_when_there_are_two_legs(lab):
    with pytest.raises(InputError, match="--force left=Fz"):
        lab.contacts(lab.walk(layout=BOTH_LEGS, Fz=lab.force_n), "--force", "Fz")


@pytest.mark.parametrize("method", ["insole_volts", "insole_tam", "insole_lopez_meyer"])
def test_the_recordings_own_footswitches(lab, truth, method):
    assert_like(lab.contacts(lab.walk(), "--reference", method), truth, 30)


def test_footswitches_by_weight_and_by_proportion(lab):
    def newtons(column):
        return lambda t: 200 * lab.walker.sample(t, [column])[0]

    walk = lab.walk(layout=SHANK, **{column: newtons(column) for column in BOTH_INSOLES.columns})
    for method in ("insole_weight", "insole_proportion"):
        figures = lab.contacts(walk, "--reference", method, "--set", "wearer.mass_kg=70", "--side", "right")
        assert figures["recall_pct"] == 100
        assert figures["n"] >= len(lab.events) // 2 - 2


def test_the_method_does_not_see_the_insole_that_is_the_reference(lab):
    """With a dead gyro, only the insole could give the steps away."""
    walk = lab.walk(layout=INSOLE, right_shank_gyro_z=lambda t: 0)
    flags = (walk, "-m", "auto", "--reference", "insole_tam")
    hidden, shared = lab.figures(*flags), lab.figures(*flags, "--share-insole")
    assert hidden["methods"]["auto"]["all"]["toe_off"]["found"] == 0
    assert shared["methods"]["auto"]["all"]["toe_off"]["found"] > 4
    assert (hidden["reference_is_independent"], shared["reference_is_independent"]) == (True, False)


def test_an_insole_method_against_the_insole_must_be_asked_for(lab):
    flags = (lab.walk(layout=INSOLE), "-m", "insole_tam", "--reference", "insole_tam")
    with pytest.raises(InputError, match="--share-insole"):
        lab.figures(*flags)
    agreement = {each["on"]: each["agreement_pct"] for each in lab.figures(*flags, "--share-insole")["agreement"]}
    assert agreement.keys() == {"contact", "foot_phase"}
    assert min(agreement.values()) > 90
