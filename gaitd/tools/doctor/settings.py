from gaitd.settings import Settings, setting


class DoctorSettings(Settings):
    watch_s: float = setting(3, "How long the loop is run and the sensors watched.", ge=0.5, le=600)
    gyro_noise_dps: float = setting(1, "A gyro with more noise than this, RMS, is noisy.", gt=0)
    acc_noise_m_s2: float = setting(0.3, "Likewise an accelerometer.", gt=0)
    adc_noise_v: float = setting(0.025, "Likewise an ADC input.", gt=0)
    open_below_v: float = setting(0.01, "An FSR that never reads above this is open.", gt=0)
    shorted_above_v: float = setting(3.25, "One that never reads below this is shorted.", gt=0)
    spare_tick_pct: float = setting(10, "Less of the tick left than this is a warning.", ge=0, lt=100)
    free_disk_mb: float = setting(500, "Less room for recordings than this is a warning.", ge=0)
