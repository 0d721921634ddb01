"""Layouts of the usual rigs. The one-leg ones are on the right leg."""

from gaitd.frame import Layout, imu_columns


def leg_columns(side="right", segments=(), cells=()):
    return [name for segment in segments for name in imu_columns(side, segment)] + [f"{side}_fsr_{c}" for c in cells]


def both_legs(segments=(), cells=()):
    return Layout(leg_columns("left", segments, cells) + leg_columns("right", segments, cells))


FOUR_CELLS = ("heel", "meta1", "meta5", "toe")
THREE_IMUS = ("shank", "thigh", "foot")

SHANK = Layout(leg_columns(segments=["shank"]))
SHANK_GYRO = Layout(["right_shank_gyro_z"])
SHANK_SAGITTAL = Layout(["right_shank_gyro_z", "right_shank_acc_x", "right_shank_acc_y"])
SHANK_AND_THIGH = Layout(leg_columns(segments=["shank", "thigh"]))
INSOLE = Layout(leg_columns(cells=FOUR_CELLS))
SHANK_AND_INSOLE = Layout(leg_columns(segments=["shank"], cells=FOUR_CELLS))
ONE_LEG_IMUS = Layout(leg_columns(segments=THREE_IMUS))
ONE_LEG_FULL = Layout(leg_columns(segments=THREE_IMUS, cells=FOUR_CELLS))
BOTH_INSOLES = both_legs(cells=FOUR_CELLS)
BOTH_LEGS = both_legs(["shank"], FOUR_CELLS)
BOTH_LEGS_FULL = both_legs(THREE_IMUS, FOUR_CELLS)
EVERYTHING = Layout([*BOTH_LEGS_FULL.columns, "emg_right_vastus", "right_load_n"])
