import pytest

from gaitd.errors import ConfigError
from gaitd.sensors.budget import plan_reading
from gaitd.sensors.settings import RigSettings
from tests.support.bench import BOTH_LEGS, INSOLE_ONLY, THREE_IMUS, Bench, Steady


def test_the_default_rig_takes_seven_milliseconds_at_400_khz():
    plan = plan_reading(RigSettings(bus_hz=400_000), 100)
    assert plan.bus_s == pytest.approx(0.007, abs=0.0001)
    assert not plan.takes_turns


@pytest.mark.parametrize(("bus_hz", "rate_hz", "channel_hz"), [(100_000, 100, 50), (400_000, 200, 50)])
def test_channels_take_turns_when_time_is_short(bus_hz, rate_hz, channel_hz):
    assert plan_reading(RigSettings(bus_hz=bus_hz), rate_hz).channel_hz == channel_hz


def test_a_rig_that_cannot_fit_is_refused_with_the_numbers_and_the_remedy():
    with pytest.raises(ConfigError, match=r"100 kHz bus it needs 4\.5 ms .* 5\.0 ms tick.*i2c_arm_baudrate=400000"):
        plan_reading(RigSettings(bus_hz=100_000), 200)


@pytest.mark.parametrize("rig", [{}, {"bus_hz": 100_000}, INSOLE_ONLY, BOTH_LEGS, THREE_IMUS])
def test_the_plan_is_what_the_wire_then_takes(rig):
    bench = Bench(Steady(right_fsr_heel=1, right_fsr_toe=2), rig)
    durations_s = []
    for _ in range(21):
        bench.clock.sleep(0.003)
        durations_s.append(-bench.clock.now() + bench.rig.read().t)
    assert sorted(durations_s)[10] == pytest.approx(bench.rig.plan.bus_s, abs=1e-6)
