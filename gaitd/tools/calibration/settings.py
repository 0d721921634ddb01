from pydantic import Field

from gaitd.settings import Settings


class CalibrateSettings(Settings):
    stand_s: float = Field(default=5, ge=1, le=120, description="How long the wearer is asked to stand still.")
    still_sd_dps: float = Field(
        default=4, gt=0, le=30, description="Still means that the rate varies less than this. Raise it for a tremor."
    )
    walking_dps: float = Field(
        default=30, gt=0, le=200, description="Walking means a rate above this, RMS. Lower it for a very slow walk."
    )
    patience_s: float = Field(default=60, ge=5, le=600, description="How long each guided step waits for the wearer.")
