"""What is known of the wearer and of how the sensors sit. `gaitd calibrate` writes the calibration."""

from pydantic import Field

from gaitd.frame import Cell, Segment, Side, Vector
from gaitd.settings import Settings


class WearerSettings(Settings):
    mass_kg: float | None = Field(
        default=None, gt=5, lt=400, description="Body mass, for a load cell and for insole_weight."
    )
    shank_sensor_height_m: float = Field(
        default=0.2, gt=0, lt=0.6, description="From the ankle joint up to the shank IMU, for stride length."
    )


class CellCalibration(Settings):
    unloaded_v: float = Field(description="The reading with the foot in the air (in a table, in the column's unit).")
    loaded_v: float = Field(description="The usual peak of a stance, in the same unit.")


class SegmentCalibration(Settings):
    upright_m_s2: Vector | None = Field(
        default=None, description="The accelerometer in upright standing, in body axes. Angles are zero there."
    )
    quiet_gyro_mean_dps: float | None = Field(default=None, ge=0, description="Mean of the rate's modulus in standing.")
    quiet_gyro_sd_dps: float | None = Field(default=None, ge=0, description="Its standard deviation.")
    quiet_acc_mean_m_s2: float | None = Field(
        default=None, ge=0, description="Mean of the acceleration's modulus in standing."
    )
    quiet_acc_sd_m_s2: float | None = Field(default=None, ge=0, description="Its standard deviation.")


class LegCalibration(Settings):
    cells: dict[Cell, CellCalibration] = Field(default={}, description="Each FSR's levels, until it has tuned itself.")
    segments: dict[Segment, SegmentCalibration] = Field(default={}, description="Each IMU in quiet standing.")


Calibration = dict[Side, LegCalibration]
