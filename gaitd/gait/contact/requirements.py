"""Refusing a rig that lacks a method's sensors, in words that name them."""

from gaitd.errors import ConfigError
from gaitd.frame import Cell, Layout, Segment, Side

FOREFOOT: tuple[Cell, ...] = ("ball", "meta1", "meta5", "toe")


def need_imus(method: str, layout: Layout, side: Side, *segments: Segment) -> None:
    missing = [segment for segment in segments if f"{side}_{segment}_gyro_z" not in layout.columns]
    _refuse(method, [f"the {side} {segment} IMU ({side}_{segment}_gyro_z)" for segment in missing])


def need_insoles(method: str, layout: Layout, *sides: Side) -> None:
    """Each foot needs a cell under the heel and one in front."""
    missing = []
    for side in sides:
        cells = layout.legs[side].cells if side in layout.legs else ()
        if "heel" not in cells:
            missing.append(f"the {side} insole's heel cell ({side}_fsr_heel)")
        if not set(cells) & set(FOREFOOT):
            missing.append(f"a forefoot cell of the {side} insole ({side}_fsr_ball, _meta1, _meta5 or _toe)")
    _refuse(method, missing)


def _refuse(method: str, missing: list[str]) -> None:
    if missing:
        raise ConfigError(
            f"the method {method} needs {' and '.join(missing)}, which this rig or recording lacks. "
            "Add what is missing, or set detector.method to auto."
        )
