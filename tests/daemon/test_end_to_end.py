import time
from itertools import pairwise

import pytest

from gaitd.recordings import read_events
from gaitd.simulation.walker import Walker
from scripts.validation.live.listener import Listener
from scripts.validation.live.processes import free_port, wait_until
from scripts.validation.live.running_daemon import Daemon
from tests.support.daemon import Judge, check_schemas
from tests.support.programs import gaitd


def test_the_walkers_steps_arrive_through_mosquitto(broker, listener):
    with Daemon("--simulate", "walker", *broker.flags) as daemon:
        judge = Judge(listener, Walker(repeat=True).events)
        listener.client.publish("gait/gaitd/ping", "hello")
        listener.client.publish("gait/gaitd/signals_request", "")
        judge.sleep_until(7)
        wait_until(lambda: len(judge.found_and_missed(0, 22)[0]) >= 6 or judge.now() > 22, "three strides")
        assert daemon.stop() == 0
    found, missed = judge.found_and_missed(0, 22)
    assert len(found) >= 6
    assert missed == []
    judge.check_nothing_wrong()
    farewell = listener.wait_for("status", online=False)
    assert check_schemas(listener) == {"event", "state", "stride", "status", "pong", "signals"}

    assert all(event["t"] <= event["t_detected"] for event in judge.heard("event"))
    lost = 0
    for kind in ("event", "state", "stride"):
        numbers = [0] + [message["seq"] for message in judge.heard(kind)]
        assert numbers == sorted(set(numbers))
        lost += numbers[-1] - len(numbers) + 1
    assert lost <= farewell["dropped"]
    assert farewell["simulated"] is True
    assert farewell["sensors"] == {"right_shank": "ok", "right_insole": "ok"}
    assert farewell["lateness_p50_ms"] <= farewell["lateness_p99_ms"] <= farewell["lateness_max_ms"]
    assert farewell["unix_offset"] == pytest.approx(time.time() - time.monotonic(), abs=1)
    assert daemon.lines(f"{farewell['ticks']} ticks, {farewell['deadline_misses']} deadline misses")
    assert listener.messages("pong")[0]["token"] == "hello"

    batches = judge.heard("signals")
    times = [t for batch in batches for t in batch["t"]]
    assert all(earlier < later for earlier, later in pairwise(times))
    assert 3 < times[-1] - times[0] < 5.1
    assert all(len(batch["shank_gyro_z"]) == len(batch["fsr_heel"]) == len(batch["t"]) for batch in batches)
    assert max(rate or 0 for batch in batches for rate in batch["shank_gyro_z"]) > 150


def test_a_real_persons_steps_arrive_and_the_recordings_end_stops_the_daemon(corpus, broker, listener):
    trial = corpus / "marpino" / "young0518-1_walk.csv.gz"
    with Daemon("--simulate", trial, *broker.flags) as daemon:
        assert daemon.wait() == 0
    listener.wait_for("status", online=False)
    reference = read_events(trial.with_name("young0518-1_walk.events.csv"))
    found = []
    for side in ("left", "right"):
        judge = Judge(listener, reference, side)
        hits, missed = judge.found_and_missed(0, judge.now())
        assert missed == []
        assert judge.invented() == []
        found += hits
    assert len(found) >= 4


def test_with_no_broker_it_detects_counts_what_it_drops_and_says_so_once():
    done = gaitd("run", "--simulate", "walker", "--duration", 1.5, "--set", f"mqtt.port={free_port()}")
    assert done.returncode == 0
    assert done.stderr.count("cannot be reached") == 1
    assert " 0 messages dropped" not in done.stderr
    assert "messages dropped" in done.stderr


def test_a_newcomer_is_given_the_status_and_nothing_else_that_is_old(broker, listener):
    with Daemon("--simulate", "walker", "--duration", 0.5, *broker.flags) as daemon:
        assert daemon.wait() == 0
    listener.wait_for("status", online=False)
    with Listener(broker.port) as newcomer:
        newcomer.wait_for("status", online=False)
        assert [topic for _, topic, _ in newcomer.heard] == ["gait/gaitd/status"]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--fault", "absent"], 2, "Add --simulate"),
        (["--simulate", "nowhere.csv"], 2, "nowhere.csv"),
        (["--simulate", "walker", "--duration", "nan"], 2, "above zero"),
        (["--simulate", "walker", "--record", __file__], 2, "never overwrites"),
        (["--simulate", "walker", "--fault", "i2c_off"], 1, "/dev/i2c-1"),
    ],
)
def test_a_mistake_is_explained(flags, status, words):
    done = gaitd("run", *flags, "--set", f"mqtt.port={free_port()}")
    assert done.returncode == status
    assert words in done.stderr
