"""Feedback on hip flexion in running, from the walker's signals to the cue."""

from collections import Counter
from typing import get_args

import numpy as np
import pytest

from gaitd.feedback.dry_run import with_cues
from gaitd.feedback.settings import Angle, FeedbackSettings
from gaitd.gait import Pipeline, PipelineSettings
from gaitd.gait.cycle.strides import Strides
from gaitd.gait.step import Angles
from gaitd.messages import Cue, Stride
from gaitd.simulation.walker import Bout, Walker
from tests.support.rigs import ONE_LEG_IMUS
from tests.support.steps import step_at

RUN_S = (6, 11)


@pytest.fixture(scope="module")
def run():
    """The messages, the strides in steady running, and the true angles in each of those."""
    walker, pipeline = Walker([Bout("stand", 2), Bout("run", 13)]), Pipeline(ONE_LEG_IMUS, PipelineSettings())
    messages = [message for frame in walker.frames(ONE_LEG_IMUS) for message in pipeline.update(frame)]
    strides = [it for it in messages if isinstance(it, Stride) and RUN_S[0] < it.t < RUN_S[1]]
    assert len(strides) > 5
    return messages, strides, [[walker.angles(t, "right") for t in np.arange(it.t_start, it.t, 0.01)] for it in strides]


@pytest.mark.parametrize("name", get_args(Angle))
def test_a_stride_has_the_true_extremes_of_each_angle(run, name):
    for stride, angles in zip(*run[1:], strict=True):
        true_deg = [each[name] for each in angles]
        found_deg = [getattr(stride, f"{kind}_{name}") for kind in ("min", "max", "peak")]
        true_peak_deg = max(true_deg[: round(100 * stride.stance_time_s)])
        assert found_deg[:2] == pytest.approx([min(true_deg), max(true_deg)], abs=3)
        assert found_deg[2] <= found_deg[1] and found_deg[2] == pytest.approx(true_peak_deg, abs=10)


def test_too_much_and_too_little_hip_flexion_cue_once_a_stride(run):
    messages, strides, angles = run
    true_deg = max(each["hip_flexion_deg"] for each in angles[0])
    too_much = {"name": "hip_flexion_deg", "above_deg": true_deg - 5}
    rules = {during: {"angle": too_much | {"during": during}} for during in ("stance", "swing", "both")}
    rules["too_little"] = {"band": {"figure": "max_hip_flexion_deg", "low": true_deg + 5}}
    rules["enough"] = {"band": {"figure": "max_hip_flexion_deg", "low": true_deg - 5}}
    cues = [it for it in with_cues(messages, FeedbackSettings(rules=rules), Counter()) if isinstance(it, Cue)]
    counts = Counter(it.rule for it in cues if strides[0].t_start + 0.15 < it.t < strides[-1].t + 0.15)
    assert counts == dict.fromkeys(("swing", "both", "too_little"), len(strides))


def test_an_angle_that_was_unknown_for_part_of_the_stride_has_no_extremes():
    strides = Strides(PipelineSettings().strides, "right", ("hip_flexion_deg",))
    strides.contact(0, "run", 0, None)
    strides.update(step_at(0, angles=Angles(hip_flexion_deg=20)), True)
    strides.toe_off(0.3)
    strides.update(step_at(0, angles=Angles()), False)
    stride = strides.contact(0.7, "run", 0, None)
    assert (stride.peak_hip_flexion_deg, stride.max_hip_flexion_deg, stride.min_hip_flexion_deg) == (20, None, None)
