"""What a driver's fault means, and what to do about it."""

from collections.abc import Sequence

from gaitd.sensors.chips import ads1115
from gaitd.sensors.chips.imu_registry import AUTO, possible_drivers
from gaitd.sensors.settings import RigSettings

_SENTENCES = {
    "no_answer": ("no answer from {chip}", "Check its power, ground, SDA and SCL leads"),
    "bus_stuck": (
        "the bus of {chip} is stuck",
        "Look for SDA or SCL shorted to ground, and switch the sensors off and on if it lasts",
    ),
    "all_ones": ("{chip} returns all ones", "Check its SDA and ground leads, and shorten them if you can"),
    "all_zeros": (
        "the bus of {chip} reads all zeros, so something holds its data line low",
        "Look for SDA shorted to ground, and switch the sensors off and on if there is no short",
    ),
    "unknown_chip": (
        "{chip} has an id that gaitd does not know, so nothing was written to it",
        "If it is like a chip that docs/rigs.md lists, name that one in the IMU's chip setting",
    ),
    "browned_out": (
        "{chip} lost its settings, as after a dip in power",
        "It is set up again by itself; if this recurs, check its power lead and the battery",
    ),
    "frozen": ("{chip} repeats an old reading", "If this lasts, switch it off and on, or replace it"),
    "too_slow": ("{chip} converts more slowly than an ADS1115 may", "Replace it"),
}


def cause_and_remedy(rig: RigSettings, sensor: str, fault: str, strays: Sequence[int] = ()) -> tuple[str, str]:
    """`strays` are addresses that answer and could be this sensor's, but that the rig does not name."""
    imu = next((imu for imu in rig.imus() if imu.sensor == sensor), None)
    places = [imu.place] if imu else dict.fromkeys(wire.place for wire in rig.inputs() if wire.sensor == sensor)
    chip = f"the {sensor.replace('_', ' ')} {'IMU' if imu else 'ADC'} ({'; '.join(places)})"
    cause, remedy = _SENTENCES.get(fault, ("{chip}: " + fault.replace("_", " "), "Run gaitd doctor"))
    if fault == "no_answer" and strays:
        cause += f", but {strays[0]:#x} answers"
        pin = possible_drivers(strays[0], AUTO)[0].ADDRESS_PIN if imu else ads1115.ADDRESS_PIN
        remedy = f"Set rig.{sensor.replace('_', '.', 1)}.address to {strays[0]:#x}"
        if not imu or strays[0] in imu.drivers[0].ADDRESSES:
            remedy += f", or rewire its {pin} pin"
    elif fault == "no_answer" and imu and imu.settings.mux_channel is not None:
        remedy += f", and those of the multiplexer at {rig.mux_address:#x}"
    return cause.format(chip=chip), remedy
