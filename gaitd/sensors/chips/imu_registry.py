"""The IMUs that gaitd can read, and how one is told from another."""

import re

from gaitd.sensors.bus import Bus, ChipError, check_data_line
from gaitd.sensors.chips.icm20948 import Icm20948
from gaitd.sensors.chips.icm42688 import Icm42688
from gaitd.sensors.chips.imu_driver import Identity, ImuDriver
from gaitd.sensors.chips.lsm6dso import Lsm6dso
from gaitd.sensors.chips.mpu6050 import PWR_MGMT_1, Mpu6050

# The ICM-20948 is asked after the MPU-6050, whose register 0 holds a factory trim that could look like an id.
IMU_DRIVERS: tuple[type[ImuDriver], ...] = (Mpu6050, Icm42688, Icm20948, Lsm6dso)

IMU_ADDRESSES = sorted({address for driver in IMU_DRIVERS for address in driver.ADDRESSES})
DRIVER_OF_MODEL = {model: driver for driver in IMU_DRIVERS for model in driver.MODELS}
AUTO = "auto"


def chip_name(model: str) -> str:
    """The model's name in the `chip` setting: icm42688p for ICM-42688-P."""
    return re.sub(r"[-_ ]", "", model).lower()


MODEL_OF_CHIP = {chip_name(model): model for model in DRIVER_OF_MODEL}


def possible_drivers(address: int, chip: str) -> list[type[ImuDriver]]:
    if chip != AUTO:
        return [DRIVER_OF_MODEL[MODEL_OF_CHIP[chip]]]
    return [driver for driver in IMU_DRIVERS if address in driver.ADDRESSES]


def identify(bus: Bus, address: int, chip: str) -> Identity:
    """Raises OSError or ChipError. One chip's set-up could harm another, so no setting is written here."""
    drivers = possible_drivers(address, chip)

    def read(register: int) -> int:
        return bus.read_i2c_block_data(address, register, 1)[0]

    def find() -> Identity | None:
        for driver in drivers:
            found_id = read(driver.ID_REGISTER)
            for model, own_id in driver.MODELS.items():
                if own_id == found_id and chip in (AUTO, chip_name(model)):
                    return Identity(found_id, model, known=True)
        return None

    if identity := find():
        return identity
    for driver in drivers:
        # A program that died may have left the chip in a bank that hides its id.
        if driver.BANK_REGISTER is not None and read(driver.BANK_REGISTER) in driver.OTHER_BANKS:
            bus.write_i2c_block_data(address, driver.BANK_REGISTER, [0])
            if identity := find():
                return identity
    found_id = read(drivers[0].ID_REGISTER)
    if Mpu6050 in drivers:
        check_data_line([found_id, read(PWR_MGMT_1)])  # a clone may have any id, but these two always differ
    else:
        check_data_line([found_id])
    if chip != AUTO:
        return Identity(found_id, MODEL_OF_CHIP[chip], known=False)
    if Mpu6050 in drivers:
        return Identity(found_id, "MPU-6500", known=False)
    raise ChipError("unknown_chip")
