from gaitd.settings import Settings, setting


class CalibrateSettings(Settings):
    stand_s: float = setting(5, "How long the wearer is asked to stand still.", ge=1, le=120)
    still_sd_dps: float = setting(
        4, "Still means that the rate varies less than this. Raise it for a tremor.", gt=0, le=30
    )
    walking_dps: float = setting(
        30, "Walking means a rate above this, RMS. Lower it for a very slow walk.", gt=0, le=200
    )
    patience_s: float = setting(60, "How long each guided step waits for the wearer.", ge=5, le=600)
