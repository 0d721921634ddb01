"""Holding a replay to what was published live."""

from gaitd.recordings import open_recording
from gaitd.recordings.replay import replayed_payloads


def assert_replays_exactly(file):
    def detected(payloads):
        kept = (it for it in payloads if it["type"] in ("event", "state", "stride"))
        return [{name: value for name, value in it.items() if name not in ("run", "seq")} for it in kept]

    recording = open_recording(file)
    live = detected(recording.messages())
    assert any(it["type"] == "stride" for it in live)
    assert detected(replayed_payloads(recording)) == live
