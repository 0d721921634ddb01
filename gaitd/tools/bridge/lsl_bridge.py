"""A client that passes events, states and signals on to Lab Streaming Layer, each dated when it was measured."""

import math
import secrets
from dataclasses import fields
from typing import Any, get_args

import pylsl
from paho.mqtt.client import MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from gaitd.client import Client, now_s
from gaitd.daemon.peer.clock_tie import ClockTie
from gaitd.frame import CELLS, SIDES
from gaitd.gait.step import Angles
from gaitd.messages import VERSION, Activity, Event, Pong, State, Subphase
from gaitd.mqtt.broker import Broker
from gaitd.mqtt.decoding import Received, json_object
from gaitd.tools.bridge.lsl_outlets import Channel, Identity, RegularOutlet, open_outlet

STATE_CHANNELS = (
    Channel("contact", "boolean"),
    Channel("contact_probability", "normalized"),
    Channel("phase", "normalized"),
    Channel("phase_rate_hz", "hertz"),
    Channel("subphase", "code", get_args(Subphase)),
    Channel("activity", "code", get_args(Activity)),
    Channel("activity_confidence", "normalized"),
    Channel("time_to_contact_s", "seconds"),
    Channel("time_to_toe_off_s", "seconds"),
    *(Channel(angle.name, "degrees") for angle in fields(Angles)),
)
_UNIT_OF_SIGNAL = {"gyro": "degrees/second", "acc": "meters/second^2", "n": "newtons"}
_SENSOR_OF_SIGNAL = {"fsr": "insole", "load": "load_cell"}
_ASK_EVERY_S = 2.0
_LATEST_SIGNALS_S = 1.0


class LslBridge(Client):
    """Call `tend` about a hundred times a second."""

    def __init__(self, device: str, broker: Broker, *, accept_simulated: bool) -> None:
        self._device, self._tie = device, ClockTie(f"lsl-{secrets.token_hex(6)}")
        self._tied_run: str | None = None
        self._markers: dict[bool, pylsl.StreamOutlet] = {}
        self._streams: dict[Identity, RegularOutlet] = {}
        self._patience_s: dict[Identity, float] = {}
        self._asked_at = -math.inf
        super().__init__(device, broker, accept_simulated=accept_simulated)

    @property
    def clock_error_s(self) -> float | None:
        """The most by which a sample's time can be wrong. Nothing is passed on while it is None."""
        return self._tie.error_s

    def tend(self) -> None:
        with self._changed:
            now = pylsl.local_clock()
            token = self._tie.ping(now)
            for identity, stream in self._streams.items():
                stream.fill(now - self._patience_s[identity])
        if token:
            self._mqtt.publish(f"{self._topic}/ping", token)
        if now - self._asked_at > _ASK_EVERY_S and not self._mqtt.publish(f"{self._topic}/signals_request", "1").rc:
            self._asked_at = now

    def _on_connect(self, client: object, userdata: object, flags: object, reason: ReasonCode, other: object) -> None:
        super()._on_connect(client, userdata, flags, reason, other)
        self._mqtt.message_callback_add(f"{self._topic}/+/signals", self._on_signals)
        self._mqtt.subscribe(f"{self._topic}/+/signals")

    def _hear(self, received: Received, now: float) -> None:
        super()._hear(received, now)
        message, run, simulated = received
        if isinstance(message, Pong) and run == self._tied_run:
            self._tie.hear_pong(message.token, message.t, pylsl.local_clock())
        if not isinstance(message, Event | State) or not self._staleness.believes(run, simulated, now):
            return
        if run != self._tied_run:  # it may be on another boot's clock
            self._tied_run = run
            self._tie.forget()
        if (ahead_s := self._tie.ahead_s) is None:
            return
        if simulated not in self._markers:
            channels = [Channel("event", "text")]
            self._markers[simulated] = open_outlet(Identity(self._device, "events", simulated), "Markers", channels, 0)
        if isinstance(message, Event):
            self._markers[simulated].push_sample([f"{message.side}_{message.event}"], message.t - ahead_s)
            return
        identity = Identity(self._device, f"{message.side} state", simulated)
        stream = self._stream(identity, "Gait", STATE_CHANNELS, message.ttl_ms / 1000)
        stream.push(message.t - ahead_s, _numbers(self._staleness.state(message.side, now)))

    def _on_signals(self, _client: object, _userdata: object, packet: MQTTMessage) -> None:
        body = json_object(packet.payload)
        times, side, run = body.pop("t", None), body.get("side"), body.get("run")
        simulated = body.get("simulated") is not False
        columns = {name: values for name, values in body.items() if isinstance(values, list)}
        if packet.retain or body.get("v") != VERSION or side not in SIDES or not (isinstance(times, list) and columns):
            return
        channels = tuple(Channel(name, _unit_of(name)) for name in columns)
        sensors = status.sensors if (status := self.status()) else {}
        columns |= {name: [None] * len(times) for name in columns if not _is_sound(name, str(side), sensors)}
        with self._changed:
            if (ahead_s := self._tie.ahead_s) is None or not self._staleness.believes(run, simulated, now_s()):
                return
            identity = Identity(self._device, f"{side} signals", simulated)
            stream = self._stream(identity, "Misc", channels, _LATEST_SIGNALS_S)
            for t, *values in (map(_number, row) for row in zip(times, *columns.values(), strict=False)):
                stream.push(t - ahead_s, values)

    def _stream(self, identity: Identity, kind: str, channels: tuple[Channel, ...], patience_s: float) -> RegularOutlet:
        if identity not in self._streams or self._streams[identity].channels != channels:
            self._streams[identity] = RegularOutlet(identity, kind, channels, thinned=channels is STATE_CHANNELS)
        self._patience_s[identity] = patience_s
        return self._streams[identity]


def _numbers(state: State) -> list[float]:
    """An invalid state has none."""
    values: dict[str, Any] = {
        "time_to_contact_s": state.next_contact_t and state.next_contact_t - state.t,
        "time_to_toe_off_s": state.next_toe_off_t and state.next_toe_off_t - state.t,
    }
    numbers = []
    for label, _, codes in STATE_CHANNELS:
        value = values[label] if label in values else getattr(state, label)
        numbers.append(codes.index(value) if value in codes else _number(value))
    return numbers


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else math.nan


def _is_sound(signal: str, side: str, sensors: dict[str, str]) -> bool:
    """A fault of one cell, or of the accelerometer, spares the rest of that sensor."""
    source, *details = signal.split("_")
    faults = sensors.get(f"{side}_{_SENSOR_OF_SIGNAL.get(source, source)}", "ok").split(",")
    spared = {"ok", "clipping", "acc", *CELLS}.difference(details)
    return all(fault.partition("_")[0] in spared for fault in faults)


def _unit_of(signal: str) -> str:
    return (
        "volts" if signal.startswith("emg_") else _UNIT_OF_SIGNAL.get(signal.partition("_")[2].split("_")[0], "volts")
    )
