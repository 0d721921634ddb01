"""The simulated chips against their register maps, with no driver in between."""

import errno
import struct
from itertools import pairwise

import pytest

from gaitd.clock import FakeClock
from gaitd.simulation.chips.simulated_ads1115 import SimulatedAds1115
from gaitd.simulation.chips.simulated_mpu6050 import SimulatedMpu6050
from gaitd.simulation.chips.simulated_tca9548a import SimulatedTca9548a
from gaitd.simulation.injected_faults import Fault, Faults
from gaitd.simulation.simulated_bus import SimulatedBus, Timeline

G = 9.80665


@pytest.fixture
def clock():
    return FakeClock()


def imu_bus(clock, motion=lambda t: (0, 0, 100, 0, G, 0), model="mpu6050", faults=(), awake=True):
    bus = SimulatedBus([SimulatedMpu6050(0x68, motion, model, faults=Faults(faults))], Timeline(clock))
    if awake:
        bus.write_byte_data(0x68, 0x6B, 0x01)
        bus.write_byte_data(0x68, 0x1A, 3)
        clock.sleep(0.1)
    return bus


def burst(bus):
    return struct.unpack(">7h", bytes(bus.read_i2c_block_data(0x68, 0x3B, 14)))


def adc_bus(clock, faults=()):
    inputs = {0: lambda t: 3.3, 1: lambda t: 1.0, 2: lambda t: 0.0}
    return SimulatedBus([SimulatedAds1115(0x48, inputs, Faults(faults))], Timeline(clock))


def write_config(bus, word):
    bus.write_i2c_block_data(0x48, 1, list(word.to_bytes(2, "big")))


def register(bus, number, signed=True):
    return int.from_bytes(bus.read_i2c_block_data(0x48, number, 2), "big", signed=signed)


def test_the_6050_powers_up_asleep_and_reads_zeros(clock):
    bus = imu_bus(clock, awake=False)
    assert (bus.read_byte_data(0x68, 0x75), bus.read_byte_data(0x68, 0x6B)) == (0x68, 0x40)
    assert burst(bus) == (0,) * 7


@pytest.mark.parametrize(("bits", "per_dps", "per_g"), [(0, 131, 16384), (1, 65.5, 8192), (3, 16.4, 2048)])
def test_the_range_bits_set_the_counts(clock, bits, per_dps, per_g):
    bus = imu_bus(clock)
    bus.write_i2c_block_data(0x68, 0x1B, [bits << 3, bits << 3])
    _, acc_y, _, _, _, _, gyro_z = burst(bus)
    assert (acc_y, gyro_z) == pytest.approx((per_g, 100 * per_dps), rel=0.02)


def test_a_swing_clips_the_power_on_range(clock):
    *_, gyro_x, _, gyro_z = burst(imu_bus(clock, lambda t: (-400, 0, 400, 0, G, 0)))
    assert (gyro_x, gyro_z) == (-32768, 32767)


@pytest.mark.parametrize(
    ("model", "per_degree", "offset_c"),
    [("mpu6050", 340, 36.53), ("mpu9250", 333.87, 21), ("icm20689", 326.8, 25)],
)
def test_each_model_has_its_own_temperature_scale(clock, model, per_degree, offset_c):
    assert burst(imu_bus(clock, model=model))[3] / per_degree + offset_c == pytest.approx(25, abs=0.2)


def test_data_ready_needs_its_interrupt_enabled_and_clears_on_reading(clock):
    bus = imu_bus(clock)
    bus.write_byte_data(0x68, 0x19, 99)
    assert bus.read_byte_data(0x68, 0x3A) == 0
    bus.write_byte_data(0x68, 0x38, 1)
    clock.sleep(0.12)
    assert [bus.read_byte_data(0x68, 0x3A), bus.read_byte_data(0x68, 0x3A)] == [1, 0]


def test_polling_at_the_chips_own_rate_skips_samples(clock):
    bus = imu_bus(clock, lambda t: (0, 0, 40 * t, 0, G, 0))
    bus.write_byte_data(0x68, 0x19, 49)  # 20 Hz, in which the rate gains 2 °/s
    rates = []
    for tick in range(4, 120):
        clock.sleep_until(tick / 20 + 0.03)
        rates.append(burst(bus)[6] / 131)
    assert {round((b - a) / 2) for a, b in pairwise(rates)} == {1, 2}


def test_a_reset_zeroes_the_settings_and_ignores_writes_for_100_ms(clock):
    bus = imu_bus(clock)
    bus.write_byte_data(0x68, 0x6B, 0x80)
    bus.write_byte_data(0x68, 0x6B, 0x01)
    assert (bus.read_byte_data(0x68, 0x6B), bus.read_byte_data(0x68, 0x1A)) == (0x40, 0)


def test_a_9250_comes_back_from_a_brown_out_reading_eight_times_too_much(clock):
    bus = imu_bus(clock, model="mpu9250", faults=[Fault("brownout", None, 1, 1)])
    bus.write_byte_data(0x68, 0x1B, 0x18)
    before = burst(bus)[6]
    clock.sleep(2)
    assert burst(bus)[6] / before == pytest.approx(8, rel=0.02)


def test_the_adc_powers_up_at_0x8583_and_word_calls_swap_its_bytes(clock):
    assert register(adc_bus(clock), 1, signed=False) == 0x8583
    assert adc_bus(clock).read_word_data(0x48, 1) == 0x8385


def test_an_early_read_gives_the_previous_channel_without_an_error(clock):
    bus = adc_bus(clock)
    write_config(bus, 0xC3E3)
    clock.sleep(0.00132)
    bus.write_word_data(0x48, 1, 0xE3D3)
    clock.sleep(0.0008)
    assert register(bus, 1, signed=False) == 0x53E3
    assert register(bus, 0) == pytest.approx(26400, abs=20)
    clock.sleep(0.0003)
    assert register(bus, 1, signed=False) == 0xD3E3
    assert register(bus, 0) == pytest.approx(8000, abs=20)


def test_a_start_during_a_conversion_is_ignored(clock):
    bus = adc_bus(clock)
    write_config(bus, 0xC3E3)
    write_config(bus, 0xD3E3)
    clock.sleep(0.01)
    assert register(bus, 0) == pytest.approx(26400, abs=20)


def test_continuous_mode_gives_the_old_channel_once_more_after_a_switch(clock):
    bus = adc_bus(clock)
    write_config(bus, 0x42E3)
    clock.sleep(0.0015)
    write_config(bus, 0x52E3)
    clock.sleep(0.00132)
    assert register(bus, 0) == pytest.approx(26400, abs=20)
    clock.sleep(1)
    assert register(bus, 0) == pytest.approx(8000, abs=20)


@pytest.mark.parametrize(("faults", "done"), [([], True), ([Fault("slow_adc")], False)])
def test_a_slow_adc_is_not_done_in_the_nominal_time(clock, faults, done):
    bus = adc_bus(clock, faults)
    write_config(bus, 0xC3E3)
    clock.sleep(0.00118)
    assert bool(register(bus, 1, signed=False) >> 15) == done


def test_ground_can_read_slightly_negative(clock):
    bus, results = adc_bus(clock), []
    for _ in range(20):
        write_config(bus, 0xE3E3)
        clock.sleep(0.002)
        results.append(register(bus, 0))
    assert -20 < min(results) < 0 < max(results) < 20


def test_the_multiplexer_hides_its_chips_until_their_channel_is_opened(clock):
    hidden = SimulatedMpu6050(0x68, lambda t: (0,) * 6, "mpu6050")
    bus = SimulatedBus([SimulatedTca9548a(0x70, {3: [hidden]})], Timeline(clock))
    with pytest.raises(OSError, match="Errno 121"):
        bus.read_byte_data(0x68, 0x75)
    bus.write_byte(0x70, 0b1000)
    assert bus.read_byte_data(0x68, 0x75) == 0x68


def test_a_burst_takes_its_time_on_the_wire(clock):
    burst(SimulatedBus([SimulatedMpu6050(0x68, lambda t: (0,) * 6, "mpu6050")], Timeline(clock), 100_000))
    assert clock.now() == pytest.approx(17 * 9 / 100_000, rel=0.03)


def test_a_stuck_bus_blocks_for_a_second_and_times_out(clock):
    bus = SimulatedBus([], Timeline(clock), faults=Faults([Fault("stuck_bus")]))
    with pytest.raises(OSError, match="Errno 110"):
        bus.read_byte(0x68)
    assert clock.now() == pytest.approx(1)


def test_the_bus_refuses_what_a_pi_cannot_do(clock):
    bus = imu_bus(clock)
    with pytest.raises(ValueError, match="32 bytes"):
        bus.read_i2c_block_data(0x68, 0, 33)
    with pytest.raises(OSError, match=f"Errno {errno.EOPNOTSUPP}"):
        bus.read_block_data(0x68, 0x3B)
