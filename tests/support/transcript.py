"""Prints all that a pipeline says and remembers, a line of JSON each, so that two builds can be compared."""

import copy
import json
import math
import random
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import get_args

import numpy as np

from gaitd.gait import Pipeline, PipelineSettings
from gaitd.gait.contact.settings import MethodName
from gaitd.recordings import open_recording
from gaitd.simulation.walker import DAY, Walker
from tests.support.rigs import EVERYTHING

# mypyc marks an error with -113, which is also a rate that any shank passes through.
ODD_VALUES = (-113.0, -113, 0, 0.0, math.nan, math.inf, -1e300, np.float32(3.3), np.int64(7))


def transcribe(layout, rows, settings=None):
    """The pipeline is replaced now and then, in turn through JSON and as a reload does it."""
    pipeline = Pipeline(copy.deepcopy(layout), settings)
    for number, (t, values) in enumerate(rows):
        for message in pipeline.update(layout.frame(t, values)):
            print(json.dumps([message.type, asdict(message)]))
        if number % 211 == 0:
            print(line := json.dumps(["snapshot", pipeline.snapshot(), pipeline.health()]))
            running, pipeline = pipeline, Pipeline(layout, settings, pipeline.networks)
            pipeline.take_over(running) if number % 2 else pipeline.restore(json.loads(line)[1])


def walked(walker, count, spoil=lambda tick, value: value):
    for tick in range(count):
        yield tick / 100, [spoil(tick, value) for value in walker.sample(tick / 100, EVERYTHING.columns)]


def main(paths):
    for path in paths:
        recording = open_recording(Path(path))
        transcribe(recording.layout, ((row.t, row.values) for row in islice(recording.rows(), 3000)))
    if paths:
        return
    day, walker, chance = Walker(DAY), Walker(), random.Random(0)
    transcribe(EVERYTHING, walked(day, int(100 * day.duration_s)))
    for method in get_args(MethodName):
        settings = PipelineSettings(detector={"method": method}, wearer={"mass_kg": 70})
        transcribe(EVERYTHING, walked(walker, 900), settings)
    for odd in ODD_VALUES:
        transcribe(
            EVERYTHING,
            walked(walker, 700, lambda tick, value, odd=odd: odd if chance.random() < tick / 4000 else value),
        )
        transcribe(EVERYTHING, walked(walker, 600, lambda tick, value, odd=odd: odd if tick > 450 else value))
