from pydantic import Field

from gaitd.gait.part import STEP_HZ
from gaitd.settings import Settings


class HealthSettings(Settings):
    longest_bridged_gap_s: float = Field(
        default=0.16,
        ge=0.03,
        le=0.2,
        description="Lost samples are bridged for this long. After a longer gap, detection restarts.",
    )
    frozen_moving_s: float = Field(
        default=0.04, gt=0, description="An IMU that repeats one reading of a moving leg for this long is frozen."
    )
    frozen_resting_s: float = Field(
        default=0.5, gt=0, description="The same for a reading at rest. A lone gyro axis gets ten times as long."
    )
    frozen_analog_s: float = Field(
        default=1.0,
        gt=0,
        description="An insole, load cell or EMG sensor that repeats one reading this long is frozen.",
    )
    noisy_dps: float = Field(
        default=170, gt=0, description="An IMU whose rate jumps this much each step, on average, is giving garbage."
    )
    flat_cell_pct: float = Field(
        default=4, gt=0, lt=100, description="A cell that moves less of its range in a stride is dead or shorted."
    )
    misaligned_tilt_deg: float = Field(
        default=64, gt=0, le=180, description="A shank IMU whose y axis stays this far from up is misaligned."
    )
    misaligned_sagittal_pct: float = Field(
        default=22, ge=0, lt=100, description="So is one with less than this of the rotation's energy about z."
    )
    misaligned_reversed_s: float = Field(
        default=1.5, gt=0, description="So is one that has looked back to front for this long."
    )

    @property
    def longest_bridged_steps(self) -> int:
        return round(self.longest_bridged_gap_s * STEP_HZ)
