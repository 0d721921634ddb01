"""The part that runs on both machines. It imports no more than numpy and pydantic, which is all that the other has."""

import json
import platform
import sys
from typing import NamedTuple

import numpy as np

from gaitd.frame import Layout
from gaitd.gait.pipeline import Pipeline
from gaitd.gait.pipeline import __file__ as pipeline_file
from gaitd.messages import Event


class Samples(NamedTuple):
    columns: list[str]
    rows: list[list[float]]
    """Each begins with its time."""


class Found(NamedTuple):
    side: str
    event: str
    source: str
    leading: str | None
    t_detected: float
    t: float


def detect(samples: Samples) -> list[Found]:
    layout = Layout(samples.columns)
    pipeline = Pipeline(layout)
    messages = (message for t, *values in samples.rows for message in pipeline.update(layout.frame(t, values)))
    return [
        Found(it.side, it.event, it.source, it.leading, it.t_detected, it.t) for it in messages if isinstance(it, Event)
    ]


def this_machine() -> str:
    build = "plain" if pipeline_file.endswith(".py") else "compiled"
    return f"{platform.machine()}, Python {platform.python_version()}, numpy {np.__version__}, {build} build"


def answer() -> None:
    """From a JSON list of Samples on standard input, to the machine's name and what it found in each."""
    json.dump([this_machine(), [detect(Samples(*each)) for each in json.load(sys.stdin)]], sys.stdout)
