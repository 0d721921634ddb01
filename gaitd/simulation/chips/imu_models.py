"""The simulated IMUs, by the names that `chip` and `--fault` use."""

from gaitd.simulation.chips import simulated_lsm6dso, simulated_mpu6050
from gaitd.simulation.chips.simulated_icm20948 import SimulatedIcm20948
from gaitd.simulation.chips.simulated_icm42688 import SimulatedIcm42688
from gaitd.simulation.chips.simulated_imu import SimulatedImu

SIMULATED_IMUS: dict[str, type[SimulatedImu]] = {
    **dict.fromkeys(simulated_mpu6050.MODELS, simulated_mpu6050.SimulatedMpu6050),
    **dict.fromkeys(simulated_lsm6dso.MODELS, simulated_lsm6dso.SimulatedLsm6dso),
    "icm20948": SimulatedIcm20948,
    "icm42688p": SimulatedIcm42688,
}
