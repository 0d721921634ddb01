import numpy as np

from gaitd.config import load_config
from gaitd.daemon.loop.feedback_feed import Feed, unpack
from gaitd.daemon.processes.channel import Channel
from gaitd.messages import Event, State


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
