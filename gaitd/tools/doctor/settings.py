from pydantic import Field

from gaitd.settings import Settings


class DoctorSettings(Settings):
    watch_s: float = Field(default=3, ge=0.5, le=600, description="How long the loop is run and the sensors watched.")
    gyro_noise_dps: float = Field(default=1, gt=0, description="A gyro with more noise than this, RMS, is noisy.")
    acc_noise_m_s2: float = Field(default=0.3, gt=0, description="Likewise an accelerometer.")
    adc_noise_v: float = Field(default=0.025, gt=0, description="Likewise an ADC input.")
    open_below_v: float = Field(default=0.01, gt=0, description="An FSR that never reads above this is open.")
    shorted_above_v: float = Field(default=3.25, gt=0, description="One that never reads below this is shorted.")
    spare_tick_pct: float = Field(default=10, ge=0, lt=100, description="Less of the tick left than this is a warning.")
    free_disk_mb: float = Field(default=500, ge=0, description="Less room for recordings than this is a warning.")
