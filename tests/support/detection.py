"""Playing frames through a pipeline, and holding what it said against the walker's truth."""

import math
from functools import cache

from gaitd.gait import Pipeline, PipelineSettings
from gaitd.simulation.walker import Bout, Walker

FOOTFALLS = ("initial_contact", "toe_off")


@cache
def walker(*bouts, **options):
    """One that stands, acts out the (activity, seconds[, speed]) bouts, and stands again."""
    return Walker([Bout("stand", 3), *(Bout(*bout) for bout in bouts), Bout("stand", 5)], **options)


class Run:
    def __init__(self, layout, frames, **settings):
        self.pipeline = Pipeline(layout, PipelineSettings.model_validate(settings))
        self.messages, self.health = [], []
        for frame in frames:
            self.messages += self.pipeline.update(frame)
            self.health.append((frame.t, self.pipeline.health()))

    def of(self, kind, start=-math.inf, end=math.inf, side="right"):
        return [m for m in self.messages if m.type == kind and m.side == side and start <= m.t < end]

    def footfalls(self, start=-math.inf, end=math.inf):
        return [event for event in self.of("event", start, end) if event.event in FOOTFALLS]

    def statuses(self, sensor, start=-math.inf, end=math.inf):
        return {health[sensor] for t, health in self.health if start <= t < end}

    def assert_follows(self, truth, start=0.0, end=math.inf, tolerance_s=0.06, shift_s=0.0):
        """Every true event is found, there is no other, and no toe-off is announced under load."""
        true = [(t + shift_s, event) for t, side, event in truth.events if side == "right"]
        true = [(t, event) for t, event in true if start <= t < end]
        assert true
        found = self.footfalls(
            max(start, 0) if start == 0 else true[0][0] - 0.15, true[-1][0] + 0.15 if end < math.inf else end
        )
        assert [event.event for event in found] == [event for _, event in true]
        for event, (t, _) in zip(found, true, strict=True):
            assert abs(event.t - t) <= tolerance_s, (event, t)
            assert event.event != "toe_off" or event.t_detected > t - 0.1, (event, t)


def changed(truth, layout, change, rate_hz=100):
    """The walker's frames, after `change(t, {column: value})` has had its way with each row."""
    for tick in range(int(truth.duration_s * rate_hz)):
        t = tick / rate_hz
        row = dict(zip(layout.columns, truth.sample(t, layout.columns), strict=True))
        change(t, row)
        yield layout.frame(t, list(row.values()))


def broken(part, start, end, reading):
    """A change that gives the columns holding `part` the value `reading(column, value at start)` for a while."""
    held = {}

    def change(t, row):
        for column in row if start <= t < end else ():
            if part in column:
                row[column] = reading(column, held.setdefault(column, row[column]))

    return change
