"""How soon a cue starts and how soon the daemon ends, for docs/service.md."""

import time
from collections.abc import Iterable, Sequence

from scripts.validation.live.listener import Payload
from scripts.validation.live.walking_daemon import walking_daemon
from scripts.validation.markdown_table import Table, median, number

_RUNS = 3
_WALK_S = 20


def service_tables(share: float = 1.0) -> list[Table]:
    cues_ms, stops_ms = [], []
    for _ in range(max(1, round(share * _RUNS))):
        with walking_daemon() as (daemon, listener, judge, _controller):
            listener.wait_for("cue")
            judge.sleep_until(share * _WALK_S)
            asked = time.monotonic()
            daemon.stop()
            stops_ms.append(1000 * (time.monotonic() - asked))
        cues_ms += cue_delays_ms(listener.messages("cue"), listener.messages("event"))
    rows = [
        ("from `t_detected` to the start of a cue", len(cues_ms), median(cues_ms, 1), number(max(cues_ms), 1)),
        ("from SIGTERM to the end of the last process", len(stops_ms), "", number(max(stops_ms))),
    ]
    return [Table(("time", "count", "median ms", "longest ms"), rows)]


def cue_delays_ms(cues: Iterable[Payload], events: Sequence[Payload]) -> list[float]:
    """Each from the nearest event that has its rule's name."""
    return [
        min(1000 * abs(cue["t"] - event["t_detected"]) for event in events if event["event"] == cue["rule"])
        for cue in cues
    ]
