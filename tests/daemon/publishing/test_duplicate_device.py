import pytest

from gaitd.daemon.publishing.duplicate_device import DuplicateCheck


@pytest.mark.parametrize(("age_a_s", "age_b_s", "loser"), [(600, 20, "b"), (20, 600, "a"), (20, 21, "b")])
def test_of_two_established_twins_exactly_one_yields_and_the_older_stays(age_a_s, age_b_s, loser):
    ages, yields = {"a": age_a_s, "b": age_b_s}, []
    for own, other in ("ab", "ba"):
        check = DuplicateCheck(own)
        assert check.should_ping({"run": other, "online": True, "ticks": 100 * ages[other], "rate_hz": 100}, 0)
        yields += [own] if check.must_yield(ages[own]) else []
    assert yields == [loser]
