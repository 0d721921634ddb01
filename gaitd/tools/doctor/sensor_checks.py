"""What a few seconds of readings say about each chip and each FSR."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from gaitd.frame import GRAVITY_M_S2, IMU_CHANNELS, Frame
from gaitd.sensors.chips.ads1115 import ADS1015_STEP_COUNTS, VOLTS_PER_COUNT
from gaitd.sensors.chips.imu_driver import Identity
from gaitd.sensors.remedies import cause_and_remedy
from gaitd.sensors.rig import Rig
from gaitd.sensors.settings import WiredImu, WiredInput
from gaitd.tools.calibration.samples import Array, Samples, window_means
from gaitd.tools.doctor.finding import Finding, Level
from gaitd.tools.doctor.settings import DoctorSettings

_CALM_SAMPLES = 20
_CALM_DPS = 40
_LOADED_V = 0.3
_MOST_PULL_N = 100


def check_sensors(rig: Rig, frames: Sequence[Frame], settings: DoctorSettings) -> Iterator[Finding]:
    """`rig` must have no mounting, so that each finding names the input as it is wired."""
    rows = np.array([rig.layout.values(frame) for frame in frames])
    samples = {name: values[np.isfinite(values)] for name, values in zip(rig.layout.columns, rows.T, strict=True)}
    for imu in rig.settings.imus():
        if fault := _fault(rig, imu.sensor, frames):
            yield fault
        else:
            yield _identify_imu(imu, rig.identities()[imu.sensor])
            yield _imu_noise(imu, samples, settings)
            yield from _check_gravity(imu, rig.identities()[imu.sensor], samples)
    inputs = rig.settings.inputs()
    for sensor in dict.fromkeys(wire.sensor for wire in inputs):
        wires = [wire for wire in inputs if wire.sensor == sensor]
        if fault := _fault(rig, sensor, frames):
            yield fault
        elif all(len(samples[wire.column]) for wire in wires):
            samples |= {wire.column: wire.zero_v + samples[wire.column] / wire.units_per_volt for wire in wires}
            yield from _identify_adcs(wires, samples)
            yield _adc_noise(wires, samples, settings)
            if sensor.endswith("insole"):
                worn = any(samples[wire.column].max() > _LOADED_V for wire in wires)
                yield from (_check_cell(wire, samples[wire.column], worn, settings) for wire in wires)
            elif sensor.endswith("load_cell"):
                yield _check_load_cell(wires[0], samples[wires[0].column], settings)


def _fault(rig: Rig, sensor: str, frames: Sequence[Frame]) -> Finding | None:
    faults = Counter(frame.faults[sensor] for frame in frames if sensor in frame.faults)
    if not faults:
        return None
    cause, remedy = cause_and_remedy(rig.settings, sensor, faults.most_common(1)[0][0], rig.strays(sensor))
    if faults.total() < len(frames):
        cause += f", in {faults.total()} of {len(frames)} ticks"
    return Finding("chip", "failure", cause, remedy, sensor)


def _identify_imu(imu: WiredImu, identity: Identity) -> Finding:
    if identity.known:
        return Finding("chip", "ok", f"{identity.model} at {imu.place}", subject=imu.sensor)
    detail = f"the chip at {imu.place} has the unknown id {identity.chip_id:#04x}"
    remedy = f"It is read as an {identity.model}. Check its signals in gaitd dashboard, or replace it"
    return Finding("chip", "warning", detail, remedy, imu.sensor)


def _check_gravity(imu: WiredImu, identity: Identity, samples: Samples) -> Iterator[Finding]:
    """A chip that is read at the wrong range shows it here. Movement adds to gravity, so only calm moments count."""
    if len(imu.columns) < len(IMU_CHANNELS):
        return
    values = np.column_stack([samples[column] for column in imu.columns])
    calm = values[np.linalg.norm(values[:, :3], axis=1) < _CALM_DPS, 3:]
    if len(calm) < max(len(values) / 2, _CALM_SAMPLES):
        return
    gravity_m_s2 = float(np.median(np.linalg.norm(calm, axis=1)))
    if not 0.75 < gravity_m_s2 / GRAVITY_M_S2 < 1.25:
        remedy = "Check the IMU's chip setting against the print on the chip, or replace the board"
        if identity.model.startswith("LSM6DSO"):
            remedy = "The LSM6DSO and the LSM6DSO32 share an id. Set the IMU's chip to lsm6dso or lsm6dso32 to match"
        detail = f"at rest it measures {gravity_m_s2:.1f} m/s², not {GRAVITY_M_S2}"
        yield Finding("gravity", "failure", detail, remedy, imu.sensor)


def _identify_adcs(wires: Sequence[WiredInput], samples: Samples) -> Iterator[Finding]:
    for place in dict.fromkeys(wire.place for wire in wires):
        volts = np.concatenate([samples[wire.column] for wire in wires if wire.place == place])
        counts = np.unique(np.round(volts / VOLTS_PER_COUNT))
        if len(counts) > 3 and not (counts % ADS1015_STEP_COUNTS).any():
            detail = f"the chip at {place} counts in steps of 16, so it is an ADS1015"
            remedy = "It works, but in steps of 2 mV. Replace it with an ADS1115 for finer readings"
            yield Finding("chip", "warning", detail, remedy, wires[0].sensor)
        else:
            yield Finding("chip", "ok", f"ADS1115 at {place}", subject=wires[0].sensor)


def _noise(samples: Samples, columns: Sequence[str]) -> float:
    """The RMS noise of the worst column in its calmest moment. Second differences leave movement out, and have six
    times the variance of white noise."""
    calmest = [window_means(np.diff(samples[column], 2) ** 2, _CALM_SAMPLES) for column in columns]
    return max((float(np.sqrt(np.percentile(means, 10) / 6)) for means in calmest if len(means)), default=0.0)


def _imu_noise(imu: WiredImu, samples: Samples, settings: DoctorSettings) -> Finding:
    gyro_dps = _noise(samples, [column for column in imu.columns if "_gyro_" in column])
    acc_m_s2 = _noise(samples, [column for column in imu.columns if "_acc_" in column])
    detail = f"{gyro_dps:.2f} °/s and {acc_m_s2:.3f} m/s² RMS"
    if gyro_dps <= settings.gyro_noise_dps and acc_m_s2 <= settings.acc_noise_m_s2:
        return Finding("noise", "ok", detail, subject=imu.sensor)
    remedy = "Try again with the leg still. If it stays, keep the motor and its leads away, or replace the board"
    return Finding("noise", "warning", f"{detail}, which is high", remedy, imu.sensor)


def _adc_noise(wires: Sequence[WiredInput], samples: Samples, settings: DoctorSettings) -> Finding:
    noise_v, column = max((_noise(samples, [wire.column]), wire.column) for wire in wires)
    if noise_v <= settings.adc_noise_v:
        return Finding("noise", "ok", f"{noise_v * 1000:.1f} mV RMS at most", subject=wires[0].sensor)
    remedy = "Check the divider's resistor to ground, and twist each pair of leads"
    return Finding("noise", "warning", f"{noise_v * 1000:.0f} mV RMS on {column}", remedy, wires[0].sensor)


def _check_cell(wire: WiredInput, volts: Array, worn: bool, settings: DoctorSettings) -> Finding:
    name, where = wire.lead, f"input A{wire.channel} at {wire.place}"
    if volts.min() > settings.shorted_above_v:
        remedy = "Look for its two leads touching, a creased sensor, or a missing resistor to ground"
        return Finding("fsr", "failure", f"shorted: {where} stays at {volts.min():.2f} V", remedy, name)
    if volts.max() < settings.open_below_v:
        remedy = "Try again while standing on it or pressing it. If it stays at 0 V, a lead is broken"
        if worn:
            return Finding("fsr", "failure", f"open: {where} stays at 0 V while other cells bear load", remedy, name)
        return Finding("fsr", "warning", f"open, or not pressed: {where} stays at 0 V", remedy, name)
    # No foot goes from load to exactly nothing, or back, between two samples again and again.
    drops = (np.abs(np.diff(volts)) > _LOADED_V) & (np.minimum(volts[:-1], volts[1:]) < settings.open_below_v)
    if drops.sum() > max(3, len(volts) / 25):
        detail = f"intermittent: {where} jumped to or from 0 V {drops.sum()} times"
        return Finding("fsr", "failure", detail, "Look for a loose plug or a cracked lead", name)
    return Finding("fsr", "ok", f"{max(volts.min(), 0):.2f} to {volts.max():.2f} V", subject=name)


def _check_load_cell(wire: WiredInput, volts: Array, settings: DoctorSettings) -> Finding:
    lightest_n, heaviest_n = np.sort((np.array([volts.min(), volts.max()]) - wire.zero_v) * wire.units_per_volt)
    detail = f"{lightest_n:z.0f} to {heaviest_n:z.0f} N, from {max(volts.min(), 0):.2f} to {volts.max():.2f} V"
    if volts.min() > settings.shorted_above_v or volts.max() < settings.open_below_v:
        remedy = "Try again while standing on it. If it stays there, check the amplifier's supply, leads and gain"
        level: Level = "failure" if abs(volts.mean() - wire.zero_v) > _LOADED_V / 2 else "warning"
        return Finding("load_cell", level, f"{detail}, which is the end of the input's range", remedy, wire.sensor)
    if lightest_n < -_MOST_PULL_N:
        remedy = "Look for a loose lead, set zero_v to the voltage in the air, and check the sign of newtons_per_volt"
        return Finding("load_cell", "failure", f"{detail}, so the leg seems to be pulled", remedy, wire.sensor)
    return Finding("load_cell", "ok", detail, subject=wire.sensor)
