import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitd.mqtt.decoding import decode
from gaitd.mqtt.staleness import Staleness
from tests.support.wire import event, state, wire


class Consumer:
    """The rule on a scripted link. Times are the consumer's; the daemon's clock is `ahead_s` ahead of it."""

    def __init__(self, ahead_s=5000.0, accept_simulated=False):
        self.rule = Staleness("me", accept_simulated)
        self.ahead_s = ahead_s

    def hear(self, payload, now):
        self.rule.hear(decode(payload), now)

    def state(self, now, delay_s=0.001, up_s=0.001, answer=True, run="a", **fields):
        self.hear(state(now - delay_s + self.ahead_s, run=run, **fields), now)
        if (token := self.rule.ping(now)) and answer:
            self.hear(wire("pong", run, token=token, t=now + up_s + self.ahead_s), now + up_s)

    def stream(self, start, end, **options):
        """Fifty states a second. Returns whether each was valid just after it came."""
        valid = []
        for step in range(round((end - start) * 50)):
            self.state(start + step / 50, **options)
            valid.append(self.valid(start + step / 50 + 0.002))
        return valid

    def valid(self, now):
        return self.rule.state("right", now).valid

    def takes(self, payload, now):
        self.hear(payload, now)
        return self.rule.may_hand_over(decode(payload), now)


@pytest.mark.parametrize("ahead_s", [0, 5000, -1e6, 1.7e9])
def test_the_state_is_valid_for_its_ttl_whatever_the_offset_between_the_clocks(ahead_s):
    consumer = Consumer(ahead_s)
    consumer.state(10)
    assert consumer.valid(10.055)
    assert not consumer.valid(10.061)


def test_an_invalid_state_does_not_keep_the_last_values():
    consumer = Consumer()
    consumer.state(10)
    assert consumer.rule.state("right", 10.01).contact is False
    stale = consumer.rule.state("right", 11)
    assert (stale.contact, stale.phase, stale.activity) == (None, None, None)


def test_nothing_is_believed_before_a_pong():
    consumer = Consumer()
    assert not any(consumer.stream(0, 1, answer=False))
    assert "no ping has been answered" in consumer.rule.why_invalid("right", 0.99)


def test_the_pong_to_someone_elses_ping_proves_nothing():
    consumer = Consumer()
    consumer.state(10, answer=False)
    consumer.hear(wire("pong", token="other-1", t=5010), 10.001)
    assert not consumer.valid(10.002)


def test_a_backlog_is_invalid_although_it_arrives_steadily():
    consumer = Consumer()
    assert all(consumer.stream(0, 1))
    assert not any(consumer.stream(3, 5, delay_s=2))
    assert all(consumer.stream(5, 6))


def test_one_slow_ping_does_not_spoil_a_good_bound():
    consumer = Consumer()
    consumer.stream(0, 1)
    assert all(consumer.stream(1, 3, up_s=0.3))


def test_a_bound_is_not_trusted_for_ever():
    consumer = Consumer()
    consumer.stream(0, 1)
    valid = consumer.stream(1, 13, answer=False)
    assert all(valid[:400])
    assert not any(valid[-50:])


def test_clocks_that_drift_apart_are_followed():
    for drift in (200e-6, -200e-6):
        consumer = Consumer()
        for second in range(400):
            consumer.ahead_s += drift
            assert all(consumer.stream(second, second + 0.1))


def test_a_daemon_clock_that_jumps_ahead_cannot_make_states_look_fresh():
    consumer = Consumer()
    consumer.stream(0, 1)
    consumer.ahead_s += 30
    assert not any(consumer.stream(1, 2, delay_s=0.5))
    assert all(consumer.stream(2, 3))


@given(st.floats(-1e6, 1e6), st.lists(st.tuples(st.floats(0, 0.2), st.floats(0, 0.2), st.floats(0, 0.1)), max_size=60))
def test_a_valid_state_is_never_older_than_its_ttl(ahead_s, hops):
    consumer, now = Consumer(ahead_s), 0
    for delay_s, up_s, wait_s in hops:
        consumer.state(now, delay_s, up_s)
        if consumer.valid(now + up_s + wait_s):
            assert delay_s + up_s + wait_s <= 0.060 + 1e-6
        now += up_s + wait_s


def test_the_last_will_ends_the_state_at_once():
    consumer = Consumer()
    consumer.state(10)
    consumer.hear(wire("status", online=False, t=None), 10.005)
    assert consumer.rule.why_invalid("right", 10.006) == "the daemon is offline"


def test_the_late_will_of_an_earlier_run_is_passed_over():
    consumer = Consumer()
    consumer.state(10)
    consumer.hear(wire("status", "earlier", online=False, t=None), 10.005)
    assert consumer.valid(10.006)


def test_a_rebooted_daemon_needs_its_own_pong():
    consumer = Consumer()
    consumer.stream(0, 1)
    assert not any(consumer.stream(3, 4, run="b", answer=False))
    consumer.ahead_s = -2
    assert consumer.stream(4, 5, run="b")[-1]


def test_neither_of_two_daemons_with_one_name_is_believed_until_one_is_gone():
    consumer = Consumer()
    consumer.stream(0, 1)
    for step in range(50, 200):
        for run, now in (("b", step / 50), ("a", step / 50 + 0.01)):
            consumer.state(now, run=run)
            assert not consumer.valid(now + 0.002)
            assert not consumer.takes(event(now + 5000, run=run), now + 0.003)
    assert "two daemons" in consumer.rule.why_invalid("right", 4)
    assert consumer.stream(4, 10)[-1]


def test_a_late_event_is_not_handed_over():
    consumer = Consumer()
    consumer.stream(0, 1)
    assert consumer.takes(event(5000.99), 1)
    assert not consumer.takes(event(5000.93), 1)


@pytest.mark.parametrize("asked", [False, True])
def test_simulated_data_counts_only_when_asked_for(asked):
    consumer = Consumer(accept_simulated=asked)
    consumer.state(10, simulated=True)
    assert consumer.valid(10.002) is asked
    assert consumer.takes(event(5010, simulated=True), 10.003) is asked


def test_the_daemons_own_doubt_is_passed_on():
    consumer = Consumer()
    consumer.state(10, valid=False)
    assert consumer.rule.why_invalid("right", 10.002) == "no healthy sensor backs the state"


def test_each_leg_runs_out_by_itself():
    consumer = Consumer()
    consumer.state(0, side="left")
    assert consumer.rule.state("left", 0.002).valid
    assert all(consumer.stream(0.02, 1))
    assert not consumer.rule.state("left", 0.99).valid
