"""`gaitd bridge lsl`, heard by real inlets. Discovery is kept to this machine."""

import math
import secrets
import time
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from gaitd.gait import Pipeline
from gaitd.messages import Event
from scripts.validation.live.listener import Listener
from scripts.validation.live.processes import wait_until
from scripts.validation.live.running_daemon import Daemon
from tests.support.daemon import PATIENT
from tests.support.detection import walker
from tests.support.rigs import SHANK
from tests.support.scripted_daemon import CLOCK_AHEAD_S, ScriptedDaemon

ON_THIS_MACHINE = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""


@pytest.fixture(scope="module")
def lsl(tmp_path_factory):
    (settings := tmp_path_factory.mktemp("lsl") / "lsl_api.cfg").write_text(ON_THIS_MACHINE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(settings))
        import pylsl

        yield pylsl


class Inlet:
    """Its times are on this machine's monotonic clock."""

    def __init__(self, lsl, name):
        self._inlet = lsl.StreamInlet(lsl.resolve_byprop("name", name, timeout=60)[0])
        self._inlet.open_stream(60)
        self.info = self._inlet.info(60)
        described = ET.fromstring(self.info.as_xml()).findall("desc/channels/channel")
        self.channels = {it.findtext("label"): it for it in described}
        self._behind_s = min(-lsl.local_clock() + time.monotonic() for _ in range(99))
        self.times, self.samples = [], []

    def pull(self):
        samples, times = self._inlet.pull_chunk()
        self.samples += samples
        self.times += [t + self._behind_s for t in times]
        return self.samples

    def column(self, label):
        return np.array(self.pull())[:, list(self.channels).index(label)] if self.pull() else np.array([])


def bridge(broker, device, *flags):
    return Daemon("lsl", "--set", f"device={device}", *broker.flags, *flags, command="bridge")


def test_markers_are_dated_within_2_ms_from_a_clock_that_is_a_day_ahead(lsl, broker):
    with ScriptedDaemon(broker.port, device := secrets.token_hex(4)) as daemon, bridge(broker, device) as running:
        markers = Inlet(lsl, f"{device} events")

        def error_s():
            heard, t = len(markers.pull()), daemon.now() - 0.3
            daemon.publish(Event("right", "toe_off", t, t + 0.02, "shank"))
            wait_until(lambda: len(markers.pull()) > heard, "the marker")
            return abs(markers.times[-1] - (t - CLOCK_AHEAD_S))

        wait_until(lambda: error_s() < 0.001, "the clocks to settle")
        assert max(error_s() for _ in range(20)) < 0.002
        assert (markers.info.type(), markers.samples[0]) == ("Markers", ["right_toe_off"])
        assert running.stop() == 0


@pytest.mark.parametrize("trouble", ["invalid", "late", "silent"])
def test_a_state_that_is_not_to_be_believed_is_nan_and_the_stream_stays_regular(lsl, broker, trouble):
    with ScriptedDaemon(broker.port, device := secrets.token_hex(4)) as daemon, bridge(broker, device):
        states, healthy = Inlet(lsl, f"{device} right state"), daemon.states
        wait_until(lambda: 1 in states.column("contact"), "a state")
        codes = states.channels["activity"].findtext("codes").split(",")
        assert codes[int(np.nanmax(states.column("activity")))] == "walk"

        daemon.states = {"invalid": {"right": {"valid": False}}, "late": healthy, "silent": {}}[trouble]
        daemon.delay_s = 0.5 * (trouble == "late")
        began = time.monotonic() + 0.2
        wait_until(lambda: states.pull() and states.times[-1] > began + 1, "a second of samples")
        assert np.isnan(np.array(states.samples)[np.array(states.times) > began]).all()

        daemon.states, daemon.delay_s = healthy, 0
        wait_until(lambda: states.column("contact")[-1] == 1, "its return")
        periods = np.diff(states.times) * states.info.nominal_srate()
        assert 0.59 < periods.min() <= periods.max() < 1.76


@pytest.mark.parametrize(
    "sensors, blank",
    [
        ({"right_shank": "frozen"}, ["shank_gyro_z"]),
        ({"right_shank": "acc_x_stuck", "right_insole": "heel_dead,toe_shorted"}, ["fsr_heel", "fsr_toe"]),
        ({"right_shank": "clipping", "right_insole": "no_answer"}, ["fsr_heel", "fsr_ball", "fsr_toe"]),
    ],
)
def test_a_faulty_sensors_signals_are_nan(lsl, broker, sensors, blank):
    with ScriptedDaemon(broker.port, device := secrets.token_hex(4), sensors=sensors) as daemon:
        daemon.cells = {"heel": 1, "ball": 1, "toe": 1}
        with bridge(broker, device):
            signals = Inlet(lsl, f"{device} right signals")
            wait_until(lambda: len(signals.pull()) > 20, "signals")
    assert [label for label in signals.channels if np.isnan(signals.column(label)).all()] == blank


def sent(lsl, times, thinned, values=lambda t: [1.0]):
    """The rate and the samples that an inlet gets, of those in the last five seconds."""
    from gaitd.tools.bridge.lsl_outlets import Channel, Identity, RegularOutlet

    identity, inlet = Identity(secrets.token_hex(4), "any", False), None
    outlet = RegularOutlet(identity, "Misc", [Channel("one", "volts")], thinned=thinned)
    for t in times:
        if t > times[-1] - 5 and not inlet:
            inlet = Inlet(lsl, f"{identity.device} any")
        outlet.push(1000 + t, values(t))
    outlet.push(1000 + times[-1] + 1 / inlet.info.nominal_srate(), [-1.0])
    wait_until(lambda: [-1.0] in inlet.pull(), "the last sample")
    return inlet.info.nominal_srate(), inlet.column("one")


@pytest.mark.parametrize("rate_hz, jitter_s", [(125, 0), (128, 0), (100, 0.004)])
def test_signals_keep_their_true_rate_and_every_sample(lsl, rate_hz, jitter_s):
    times = np.arange(0, 8, 1 / rate_hz)
    times += np.random.default_rng(0).uniform(0, jitter_s, len(times))
    declared_hz, samples = sent(lsl, times, thinned=False)
    assert (declared_hz, len(samples)) == (rate_hz, (times > times[-1] - 5).sum() + 1)
    assert np.isfinite(samples).all()


@pytest.mark.parametrize("source_hz, states_hz", [(60, 60), (75, 75), (100, 50), (125, 62.5), (128, 42.7), (200, 50)])
def test_states_are_regular_at_any_rate_of_the_source_despite_those_after_events(lsl, source_hz, states_hz):
    pipeline, frames = Pipeline(SHANK), walker(("walk", 12)).frames(SHANK, source_hz)
    times = [said.t for frame in frames for said in pipeline.update(frame) if said.type == "state"]
    declared_hz, samples = sent(lsl, times, thinned=True)
    assert (declared_hz, len(samples)) == pytest.approx((states_hz, 5 * states_hz), rel=0.02)
    assert np.isnan(samples).mean() < 0.02


def test_the_rate_follows_a_new_setting_but_not_a_silent_sources_empty_rows(lsl):
    assert sent(lsl, [*np.arange(0, 5, 0.02), *np.arange(5, 55, 0.04)], thinned=True)[0] == 25
    times = [*np.arange(0, 5, 0.005), *np.arange(5, 55, 0.01)]
    assert sent(lsl, times, thinned=False, values=lambda t: [1.0 if t < 5 else math.nan])[0] == 200


def test_the_daemons_walk_arrives_with_its_times_names_and_units_and_marked_as_simulated(lsl, broker):
    device = secrets.token_hex(4)
    flags = ["--simulate", "walker", "--set", f"device={device}", "--set", "state.ttl_ms=400", *PATIENT, *broker.flags]
    with Listener(broker.port) as heard, Daemon(*flags), bridge(broker, device) as refusing:
        refusing.wait_for_line("the data is simulated")
        with bridge(broker, device, "--accept-simulated"):
            states, signals = (Inlet(lsl, f"{device} right {kind} (simulated)") for kind in ("state", "signals"))
            wait_until(lambda: (signals.column("shank_gyro_z") > 200).sum() > 20, "some swings")
            wait_until(lambda: np.isfinite(states.column("shank_angle_deg")).sum() > 50, "some angles")
            wait_until(lambda: [it for it in heard.messages("state") if it["t"] > states.times[-1]], "the rest")
            assert len(lsl.resolve_bypred(f"starts-with(name, '{device}')", minimum=4, timeout=1)) == 3
    assert (states.info.nominal_srate(), signals.info.nominal_srate()) == (50, 100)
    units = {label: it.findtext("unit") for label, it in (states.channels | signals.channels).items()}
    assert [units[label] for label in ("shank_angle_deg", "shank_gyro_z", "shank_acc_y", "fsr_heel")] == [
        *("degrees", "degrees/second", "meters/second^2", "volts")
    ]
    said = heard.messages("state")
    place = list(states.channels).index("shank_angle_deg")
    for t, sample in zip(states.times, states.samples, strict=True):
        if not math.isnan(sample[place]):
            near = [it["shank_angle_deg"] for it in said if abs(it["t"] - t) < 0.004]
            assert pytest.approx(sample[place], abs=1e-3) in near
