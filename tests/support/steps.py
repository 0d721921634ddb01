"""The walker as the pipeline's steps, with its true contact, for testing one part apart from the detector."""

import json
import math
from bisect import bisect_right

from gaitd.frame import SEGMENTS
from gaitd.gait.step import Angles, Step, StepBefore, Trusts


def step_at(t, **fields):
    step = Step(t, t, Angles(), Trusts(), StepBefore())
    for name, value in fields.items():
        assert hasattr(step, name)
        setattr(step, name, value)
    return step


def steps(walker, layout, side="right", start_s=0.0, change=lambda imu: imu):
    """`change` is applied to every IMU reading, to give it a mounting error or an offset."""
    own = [t for t, foot, _ in walker.events if foot == side]
    still_s, first, contact = 0.0, True, None
    for frame in walker.frames(layout):
        if frame.t < start_s:
            continue
        leg = frame.legs[side]
        other = next((sample.fsr for foot, sample in frame.legs.items() if foot != side), ())
        imus = [imu and change(imu) for imu in leg[:3]]
        still_s = still_s + 0.01 if any(imus) and all(abs(imu.gyro_z) < 4 for imu in imus if imu) else 0.0
        before, contact = StepBefore(contact), bisect_right(own, frame.t) % 2 == 0
        yield step_at(
            frame.t,
            **dict(zip(SEGMENTS, imus, strict=True)),
            fsr=leg.fsr,
            other_fsr=other,
            after_gap=first,
            still_s=still_s if still_s > 0.15 else 0.0,
            at_rest=still_s > 0.3 if any(imus) else None,
            contact=contact,
            before=before,
            activity=walker.activity(frame.t),
        )
        first = False


def pitched(degrees):
    """A sensor strapped on with its top tipped backwards."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return lambda imu: imu._replace(
        gyro_x=imu.gyro_x * cos + imu.gyro_y * sin,
        gyro_y=imu.gyro_y * cos - imu.gyro_x * sin,
        acc_x=imu.acc_x * cos + imu.acc_y * sin,
        acc_y=imu.acc_y * cos - imu.acc_x * sin,
    )


def handed_over(part, successor):
    successor.restore(json.loads(json.dumps(part.snapshot())))
    return successor
