"""The daemon's small parts, each on its own."""

import json
import logging

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitd.clock import FakeClock
from gaitd.config import load_config
from gaitd.daemon import commands
from gaitd.daemon.channel import Channel, Closed
from gaitd.daemon.deadlines import Deadlines, Timings
from gaitd.daemon.faults import Faults
from gaitd.daemon.feed import Feed, unpack
from gaitd.daemon.injection.injector import split_faults
from gaitd.daemon.reload import reloadable_part
from gaitd.daemon.twin import TwinCheck
from gaitd.errors import InputError
from gaitd.messages import Event, State

EVERY_COMMAND = ("mute", "record", "mark", "reload", "subject", "band")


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
    timings.extend(times_s.tolist())
    for column, name in enumerate(["lateness", "work"]):
        expected = np.percentile(1000 * times_s[-1000:, column], [50, 99, 100], method="inverted_cdf")
        figures = [timings.figures()[f"{name}_{label}_ms"] for label in ("p50", "p99", "max")]
        assert figures == pytest.approx(expected, abs=0.001)


def test_a_channel_that_nobody_reads_refuses_offers_and_later_delivers_the_rest_whole_and_in_order():
    near, far = Channel.pair()
    taken = [number for number in range(5000) if near.offer((number, bytes(500)))]
    near.send(("must arrive", bytes(1_000_000)))
    assert 0 < len(taken) < 5000
    received = []
    while len(received) <= len(taken):
        near.flush()
        received += [name for name, _ in far.wait(10)]
    assert received == [*taken, "must arrive"]
    near.close()
    with pytest.raises(Closed):
        far.receive()
    far.close()


def test_feedback_gets_each_event_and_change_at_once_and_repeated_states_often_enough():
    near, far = Channel.pair()
    feed = Feed(near, load_config(None, ["feedback.rules.step.event=toe_off"]).feedback)
    ticks = [[State("right", 1 + number / 50, valid=number < 13, ttl_ms=60)] for number in range(20)]
    ticks[5].insert(0, Event("right", "toe_off", 1.09, 1.1, "shank"))
    for messages in ticks:
        feed.send(messages[-1].t, messages)
    received = list(map(unpack, far.receive()))
    assert ticks[5] in received and ticks[13] in received
    assert len(received) < 15
    assert np.diff([messages[-1].t for messages in received]).max() < 0.05


def test_feedback_gets_at_once_a_lone_state_whose_angle_passes_a_limit():
    near, far = Channel.pair()
    rule = ["feedback.rules.lean.angle={name: shank_angle_deg, above_deg: 20}", "feedback.silence_ms=2000"]
    feed = Feed(near, load_config(None, rule).feedback)
    for number, angle_deg in enumerate([17, 18, 19, 21, 19, 18]):
        state = State("right", 1 + number / 50, True, 60, contact=True, shank_angle_deg=angle_deg)
        feed.send(state.t, [state])
    assert [unpack(packed)[0].shank_angle_deg for packed in far.receive()] == [17, 21, 19]


def test_a_flickering_fault_is_logged_once_each_way_and_remembered_for_a_while(caplog):
    caplog.set_level(logging.INFO)
    clock = FakeClock()
    faults = Faults(clock.now)
    for step in range(400):
        faults.set("loose_lead", step < 200 and step % 7 < 2, "it is loose")
        faults.settle()
        assert ("loose_lead" in faults.active + faults.recent) == (step < 298) or step in (298, 299)
        clock.sleep(0.1)
    assert caplog.messages == ["loose_lead: it is loose", "loose_lead: over after 19.8 s"]


@pytest.mark.parametrize(
    ("payload", "words"),
    [
        ("mute", "JSON object"),
        ("[" * 1000, "JSON object"),
        ('{"command": "mark", "label": "%s"}' % ("x" * 2000), "1024 bytes"),
        ('{"command": ["mute"]}', "one of mute"),
        ('{"command": "mute", "on": "false"}', "on: "),
        ('{"command": "mute", "id": 7}', "id should"),
        ('{"command": "record", "file": "/etc/passwd"}', "only these fields: id, on"),
        ('{"command": "mark", "label": "a\\nb"}', "one line"),
        ('{"command": "mark", "label": "\\ud800"}', "label: "),
        ('{"command": "band", "rule": "pace", "low": NaN}', "low: "),
        ('{"command": "band", "rule": "pace", "low": true}', "low: "),
        ('{"command": "subject", "unix_time": 1900000000000}', "unix_time: "),
    ],
)
def test_a_bad_command_is_refused_with_the_reason(payload, words):
    request = commands.parse(payload.encode(), EVERY_COMMAND)
    assert request.arguments is None
    assert words in request.refusal


def test_a_command_that_is_not_enabled_is_refused_under_its_id():
    request = commands.parse(b'{"command": "record", "id": "7"}', ("mute",))
    assert (request.id, request.command, request.arguments) == ("7", "record", None)
    assert "commands.enabled" in request.refusal


FIELDS = st.dictionaries(
    st.sampled_from(["id", "on", "label", "subject", "unix_time", "rule", "low", "high"]),
    st.none() | st.booleans() | st.floats() | st.integers() | st.just(10**400) | st.text() | st.lists(st.none()),
    max_size=3,
)


@given(
    st.binary()
    | st.builds(
        lambda name, fields: json.dumps({"command": name} | fields).encode(), st.sampled_from(EVERY_COMMAND), FIELDS
    )
)
def test_any_payload_is_either_understood_or_refused(payload):
    request = commands.parse(payload, EVERY_COMMAND)
    assert (request.arguments is None) == bool(request.refusal)


def test_a_reload_keeps_what_needs_a_restart_and_takes_the_rest():
    running = load_config()
    changes = ["mqtt.port=1999", "loop.priority=10", "feedback.led_pin=5", "loop.hung_after_s=9", "state.ttl_ms=99"]
    config, need_restart = reloadable_part(running, load_config(None, changes))
    assert need_restart == ["mqtt", "loop.priority", "feedback (its pins changed)"]
    assert config.model_dump() == load_config(None, changes[3:]).model_dump()


@pytest.mark.parametrize(("age_a_s", "age_b_s", "loser"), [(600, 20, "b"), (20, 600, "a"), (20, 21, "b")])
def test_of_two_established_twins_exactly_one_yields_and_the_older_stays(age_a_s, age_b_s, loser):
    ages, yields = {"a": age_a_s, "b": age_b_s}, []
    for own, other in ("ab", "ba"):
        check = TwinCheck(own)
        assert check.should_ping({"run": other, "online": True, "ticks": 100 * ages[other], "rate_hz": 100}, 0)
        yields += [own] if check.must_yield(ages[own]) else []
    assert yields == [loser]


@pytest.mark.parametrize(
    ("spec", "words"),
    [("process_kill@5", "name one of loop"), ("link_drop:wlan0", "no target"), ("link_dorp", "Did you mean link_drop")],
)
def test_a_wrong_fault_is_explained(spec, words):
    with pytest.raises(InputError, match=words):
        split_faults([spec])
