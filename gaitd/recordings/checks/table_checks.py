"""Which checks a table gets."""

from collections.abc import Collection

from gaitd.recordings.checks.sample_checks import GyroSamples, InsoleSign, Twins
from gaitd.recordings.checks.shank_checks import ShankChecks
from gaitd.recordings.checks.unit_checks import UnitChecks
from gaitd.recordings.checks.windows import Check
from gaitd.recordings.recording import Recording


def sensor_checks(recording: Recording, stated_units: Collection[str], joined: Collection[str]) -> list[Check]:
    """For the columns as the file has them. The user gave the unit of `stated_units`, and `joined` are held."""
    checks: list[Check] = [Twins(recording)]
    for side, leg in recording.layout.legs.items():
        for segment in leg.segments:
            checks.append(UnitChecks(recording, side, segment, stated_units))
            if gyro := [name for name in recording.layout.columns if name.startswith(f"{side}_{segment}_gyro")]:
                checks.append(GyroSamples(recording, side, segment, own_rate=gyro[0] not in joined))
        checks.append(InsoleSign(recording, side))
    return checks


def body_checks(recording: Recording, mounted: bool = False) -> list[Check]:
    """For the columns in the body's axes. They are `mounted` if the column map turned them."""
    sides = [side for side in recording.layout.legs if f"{side}_shank_gyro_z" in recording.layout.columns]
    return [] if recording.turned else [ShankChecks(recording, side, mounted) for side in sides]
