"""All the checks, in the order in which one depends on another."""

from collections.abc import Iterator
from pathlib import Path

from gaitd.clock import Clock
from gaitd.config import Config
from gaitd.errors import ConfigError
from gaitd.gait import Pipeline
from gaitd.recordings import ColumnMap
from gaitd.sensors.budget import plan_reading
from gaitd.sensors.bus import FAST_BUS_HZ, FAST_BUS_REMEDY, BusUnavailable, OpenBus, kernel_bus_hz, open_smbus
from gaitd.sensors.bus_holders import STOP_REMEDY, bus_holder
from gaitd.sensors.rig import Rig
from gaitd.sensors.settings import RigSettings
from gaitd.simulation import Simulation
from gaitd.tools.doctor import home_checks, host_checks
from gaitd.tools.doctor.broker_check import check_broker
from gaitd.tools.doctor.finding import Finding
from gaitd.tools.doctor.sensor_checks import check_sensors
from gaitd.tools.doctor.stream_checks import examine_stream
from gaitd.tools.doctor.trial_run import check_timing, real_time, run_loop


def examine(
    config: Config,
    simulation: Simulation | None,
    clock: Clock,
    root: Path = Path("/"),
    column_map: ColumnMap | None = None,
) -> Iterator[Finding]:
    if config.source and not simulation:
        yield from examine_stream(config, column_map, clock)
    else:
        yield from examine_rig(config, simulation, clock, root)
    with real_time(config.loop.priority) as granted:
        realtime = host_checks.check_realtime(config.loop.priority, granted)
    yield realtime
    yield host_checks.check_build(root)
    yield from host_checks.check_core_clock(root)
    yield host_checks.check_power(root)
    yield from home_checks.check_battery(root)
    yield from home_checks.check_halting(config, root)
    yield home_checks.check_date(clock, root)
    yield from host_checks.check_wifi(root)
    yield check_broker(config.mqtt)
    yield host_checks.check_disk(config)


def examine_rig(config: Config, simulation: Simulation | None, clock: Clock, root: Path) -> Iterator[Finding]:
    rig = (simulation.rig if simulation else config.rig).model_copy(update={"mounting": {}})
    open_bus: OpenBus = simulation.open_bus if simulation else open_smbus
    usable = True
    for number in rig.buses():
        access = _check_access(number, open_bus, None if simulation else bus_holder(number, root))
        yield access
        if access.level == "ok":
            yield _check_speed(number, rig.bus_hz if simulation else kernel_bus_hz(number, root))
        else:
            usable = False
    if usable:
        yield from _check_running(config, rig, open_bus, clock, root)
    else:
        yield Finding("chip", "unknown", "the sensors and the loop cannot be checked without the bus")


def _check_access(number: int, open_bus: OpenBus, holder: str | None) -> Finding:
    subject = f"i2c-{number}"
    if holder:
        detail = f"{holder} already holds it, and reading beside it would spoil the readings of both"
        return Finding("bus", "failure", detail, STOP_REMEDY, subject)
    try:
        open_bus(number).close()
    except OSError as error:
        unavailable = BusUnavailable(number, error)
        return Finding("bus", "failure", unavailable.cause, unavailable.remedy, subject)
    return Finding("bus", "ok", "it opens", subject=subject)


def _check_speed(number: int, speed_hz: int | None) -> Finding:
    subject = f"i2c-{number}"
    if speed_hz is None:
        detail = "the kernel does not say how fast the bus is"
        return Finding("bus_speed", "unknown", detail, "Set rig.bus_hz if it is not 400000", subject)
    if speed_hz < FAST_BUS_HZ:
        return Finding("bus_speed", "warning", f"only {speed_hz / 1000:g} kHz", FAST_BUS_REMEDY, subject)
    return Finding("bus_speed", "ok", f"{speed_hz / 1000:g} kHz", subject=subject)


def _check_running(
    config: Config, settings: RigSettings, open_bus: OpenBus, clock: Clock, root: Path
) -> Iterator[Finding]:
    try:
        plan = plan_reading(settings, config.rate_hz)
    except ConfigError as error:
        yield Finding.of_error("bus_time", error)
        return
    turns = f"; ADC channels take turns, each at {plan.channel_hz:.0f} Hz" if plan.takes_turns else ""
    yield Finding("bus_time", "ok", f"{plan.bus_s * 1000:.1f} ms a tick{turns}")
    pipeline = None
    try:
        pipeline = Pipeline(settings.layout(), config)
    except ConfigError as error:
        yield Finding.of_error("detector", error)
    rig = Rig(settings, config.rate_hz, open_bus, clock)
    rig.start()
    try:
        run = run_loop(rig, pipeline, config, clock)
    finally:
        rig.close()
    yield from check_sensors(rig, run.frames, config.doctor)
    unreadable = {sensor for sensor, fault in run.frames[-1].faults.items() if fault not in ("no_answer", "bus_stuck")}
    unreadable |= {sensor for sensor, identity in rig.identities().items() if not identity.known}
    yield from home_checks.check_clock_address(settings, unreadable, root)
    if pipeline:
        yield check_timing(run, rig, config)
