import numpy as np
import pytest

from gaitd.frame import imu_columns
from gaitd.training.activities import activities, spells
from gaitd.training.labels import contact_labels
from gaitd.training.traces import GYRO_Y, GYRO_Z, Trace
from gaitd.training.variations import festinating, pivoting
from tests.support.detection import walker


@pytest.fixture(scope="module")
def walk():
    wearer, t = walker(("walk", 16)), np.arange(300, 1700) / 100
    signals = np.array([wearer.sample(at, imu_columns("right", "shank")) for at in t], np.float32)
    events = [(at, name == "initial_contact") for at, side, name in wearer.events if side == "right" and 3 < at < 17]
    return Trace("lab", "a", t, signals, np.full(len(t), "walk", object), events)


def test_a_spin_on_the_standing_foot_is_taught_as_stance(walk):
    pivots = list(pivoting(walk, np.random.default_rng(0)))
    assert len(pivots) == 3
    for pivot in pivots:
        labels, yaw_dps = contact_labels(pivot), np.abs(pivot.signals[:, GYRO_Y]) * (pivot.activity == "turn")
        fastest = yaw_dps.argmax()
        assert yaw_dps[fastest] > 80
        assert labels.contact[fastest] == labels.contact_weight[fastest] == 1


def test_festination_has_more_and_shorter_swings_than_the_walk_before_it(walk):
    (hurried,) = festinating(walk, activities(walk), np.random.default_rng(0))
    assert (hurried.activity[0], hurried.activity[-1]) == ("walk", "freeze")

    def swings(rate_dps):
        sizes = [
            rate_dps[span].sum() for forward, span in spells(rate_dps > 0) if forward and rate_dps[span].max() > 40
        ]
        return len(sizes), max(sizes)

    (count, size), (hurried_count, hurried_size) = map(
        swings, hurried.signals[:, GYRO_Z][[range(300), range(500, 800)]]
    )
    assert hurried_count > count
    assert hurried_size < 0.6 * size
