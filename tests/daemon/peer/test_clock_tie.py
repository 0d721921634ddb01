import random

import pytest
from pytest import approx

from gaitd.daemon.peer.clock_tie import ClockTie


def tied(tie, start, end, peer_clock, delay_s):
    """Pings as a peer's 50 states a second prompt them. Yields each moment."""
    for tick in range(start * 50, end * 50):
        if token := tie.ping(now := tick / 50):
            stamped = now + delay_s()
            tie.hear_pong(token, peer_clock(stamped), stamped + delay_s())
        yield now


@pytest.mark.parametrize("seed", range(5))
def test_the_clocks_are_tied_across_two_links_that_each_jitter_by_20_ms(seed):
    chance, tie, errors_s = random.Random(seed), ClockTie("me"), []
    for now in tied(
        tie, 0, 100, lambda t: 4000 + t * 1.00005, lambda: chance.uniform(0, 0.02) + chance.uniform(0, 0.02)
    ):
        assert tie.ahead_s is not None or now < 2
        if tie.ahead_s is not None:
            errors_s.append(abs(tie.ahead_s - 4000 - now * 0.00005))
            assert errors_s[-1] <= tie.error_s
    assert max(errors_s) < 0.006


def test_the_stated_error_covers_a_link_that_is_slow_one_way():
    tie, ways = ClockTie("me"), iter([0.05, 0.001] * 999)
    list(tied(tie, 0, 5, lambda t: t, lambda: next(ways)))
    assert 0.02 < tie.ahead_s <= tie.error_s


@pytest.mark.parametrize("jump_s", [-5, 0.05, 5])
def test_a_clock_that_jumps_is_tied_anew(jump_s):
    tie = ClockTie("me")
    list(tied(tie, 0, 10, lambda t: t + jump_s * (t > 8), lambda: 0.001))
    assert tie.ahead_s == approx(jump_s, abs=0.001)


def test_another_programs_pong_and_an_old_one_tie_nothing():
    tie = ClockTie("me")
    token = tie.ping(0)
    tie.hear_pong("client-1", 50, 0.001)
    assert tie.ahead_s is None
    tie.hear_pong(token, 50, 0.001)
    assert tie.ahead_s == approx(50, abs=0.001)
    tie.ping(30)
    assert tie.ahead_s is None
