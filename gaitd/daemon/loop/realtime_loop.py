"""The real-time loop: read the source, detect, and hand the results on without ever waiting for a reader.

A replay has only what the supervisor was sent. So whatever else changes the pipeline waits until the rows so far have
been reported, and is then sent in its place among them.
"""

import math
import signal
from contextlib import suppress
from typing import Final

from gaitd.daemon.loop.feedback_feed import Feed
from gaitd.daemon.loop.orders import (
    NewSetting,
    PeerHeard,
    Reconfigured,
    RecordingEnded,
    RowsWanted,
    Snapshot,
    SnapshotWanted,
    Started,
    Stop,
)
from gaitd.daemon.loop.report import Encoder, PackedRow, RowPacker, Said
from gaitd.daemon.processes.channel import Channel
from gaitd.daemon.processes.scheduling import lock_memory, raise_priority
from gaitd.daemon.startup import Startup
from gaitd.frame import Frame
from gaitd.gait.networks.weights import Networks
from gaitd.gait.peer import News
from gaitd.gait.pipeline import Pipeline
from gaitd.messages import Build
from gaitd.recordings.mcap.mcap_format import ImuDelays
from gaitd.sensors.source import Pace, SourceEnded

BUILD: Final[Build] = "plain" if __file__.endswith(".py") else "compiled"

_LONGEST_SILENCE_S: Final = 0.045
_HEALTH_EVERY_S: Final = 0.1


class Loop:
    def __init__(self, startup: Startup, feedback: Channel, peer: Channel | None = None) -> None:
        self._startup, self._source, self._pipeline = startup, startup.source, startup.pipeline
        self._encoder = Encoder(startup.run, startup.simulated)
        self._feed = Feed(feedback, startup.config.feedback)
        self._peer, self._config = peer, startup.config
        self._imu_delays = ImuDelays({})
        self._row_packer = RowPacker(startup.source.layout)
        self._rows: list[PackedRow] = []
        self._rows_until_t = -math.inf
        self._frame = Frame(-math.inf, {})
        self._timings: list[float] = []
        self._order: object = None
        self._snapshot: Snapshot | None = None
        self._sensors: dict[str, str] = {}
        self._reported_sensors: dict[str, str] = {}
        self._sensors_t = self._reported_t = -math.inf
        self._ticks = self._reported_ticks = self._dropped = 0
        self._recording = self._stopping = self._rows_were_lost = False

    def run(self, supervisor: Channel) -> None:
        """The whole life of the loop's process."""
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        source, priority, simulation = self._source, self._startup.config.loop.priority, self._startup.simulation
        realtime = raise_priority(priority)
        source.start()
        try:
            first = source.read()
            self._warm_up(first)
            locked = bool(priority) and lock_memory()
            explanations = {fault: source.explain(*fault) for fault in first.faults.items()}
            t0 = simulation.t_start if simulation else None
            supervisor.send(Started(realtime, locked, source.warnings(), explanations, t0))
            with suppress(SourceEnded):
                self.tick(supervisor)
            supervisor.send(Stop())
            supervisor.drain()
        finally:
            source.close()

    def tick(self, supervisor: Channel) -> None:
        """Until told to stop, or the planned end."""
        startup, source = self._startup, self._source
        self._tell_imu_delays(supervisor)
        self._obey(supervisor.receive_one(), supervisor)
        deadlines, now, enforce_lease = startup.pace(), startup.clock.now, startup.output_lease.enforce
        ends_at = now() + startup.duration_s
        if startup.simulation:
            ends_at = min(ends_at, startup.simulation.t_start + startup.simulation.duration_s)
        while True:  # Python 3.11 optimises a running function only in this kind of loop
            if self._stopping or now() >= ends_at:
                break
            deadlines.wait()
            # A tick with an order to carry out reads as little as it may.
            read_by = deadlines.read_by if self._order is None and self._snapshot is None else -math.inf
            if self._snapshot:
                self._send_snapshot(supervisor)
            frame = source.read(read_by)
            # An IMU that has just been plugged in is found while it still counts as faulty.
            if frame.faults and source.imu_delays_s() != self._imu_delays.by_sensor_s:
                self._report(supervisor, deadlines, [])
                self._tell_imu_delays(supervisor)
            while self._peer and (news := self._peer.receive_one()) is not None:
                self._hear_peer(news, supervisor, deadlines)
            self._detect(frame, supervisor, deadlines)
            # Only the loop outranks a feedback process that spins, and so still runs on a single core.
            enforce_lease()
            self._timings += deadlines.done(frame.t if read_by > -math.inf else math.inf)
        self._report(supervisor, deadlines, [])

    def _detect(self, frame: Frame, supervisor: Channel, deadlines: Pace) -> None:
        t, self._frame = frame.t, frame
        self._ticks += 1
        if self._recording or t < self._rows_until_t:
            values, extra = self._source.row_of(frame), self._source.extra_of(frame)
            self._rows.append(self._row_packer.pack(t, values, frame.faults, extra))
        if decided := self._pipeline.decide(frame):
            self._report(supervisor, deadlines, self._encoder.encode(decided, t))
        following = self._pipeline.follow_up()
        if self._feed.active and (decided or following):
            self._feed.send(t, decided + following)
        # Waking the supervisor costs more than a tick's detection, so a tick with nothing to say does not.
        if following or self._order or t - self._reported_t >= _LONGEST_SILENCE_S:
            self._report(supervisor, deadlines, self._encoder.encode(following, t))
            self._follow_health()
            if self._rows_were_lost:
                self._recover(supervisor)
            elif not decided:  # such a tick is dear enough
                self._take_order(supervisor)

    def _take_order(self, supervisor: Channel) -> None:
        """A tick either reads one or carries one out."""
        order, self._order = self._order, None
        if order is None:
            self._order = supervisor.receive_one()
        else:
            self._obey(order, supervisor)

    def _tell_imu_delays(self, supervisor: Channel) -> None:
        self._imu_delays = ImuDelays(self._source.imu_delays_s())
        self._pipeline.set_imu_delays(self._imu_delays.by_sensor_s)
        supervisor.send(self._imu_delays)

    def _send_snapshot(self, supervisor: Channel) -> None:
        """Taking and sending it would be too much for one tick, so it goes at the start of the next."""
        supervisor.send(self._snapshot)
        self._snapshot = None
        # A replay with other code or fewer sensors cannot use the snapshot, and still needs these.
        supervisor.send(self._imu_delays)

    def _hear_peer(self, news: list[News], supervisor: Channel, deadlines: Pace) -> None:
        self._report(supervisor, deadlines, [])
        self._pipeline.peer.hear(news)
        supervisor.send(PeerHeard())

    def _warm_up(self, frame: Frame) -> None:
        """A forked process pays for each page at its first use, so a spare pipeline goes first."""
        spare = Pipeline(self._source.layout, self._config, self._pipeline.networks)
        spare.update(frame)
        spare.restore(spare.snapshot())

    def _report(self, supervisor: Channel, deadlines: Pace, said: list[Said]) -> None:
        if self._ticks == self._reported_ticks and not said:
            return
        self._reported_ticks, self._reported_t = self._ticks, self._frame.t
        if self._frame.faults or not self._sensors:
            self._sensors, self._sensors_t = self._pipeline.health(), -math.inf
        sensors = None if self._sensors == self._reported_sensors else self._sensors
        report = self._frame.t, self._ticks, deadlines.misses, self._dropped, self._rows, self._timings, said, sensors
        if not self._rows_were_lost and supervisor.offer(report):
            self._reported_sensors = self._sensors
        else:
            self._dropped += len(said)
            self._rows_were_lost = True
        self._rows, self._timings = [], []

    def _follow_health(self) -> None:
        """Only a driver's fault is urgent. The rest is asked for once the messages have left."""
        if not self._frame.faults and self._frame.t - self._sensors_t >= _HEALTH_EVERY_S:
            self._sensors, self._sensors_t = self._pipeline.health(), self._frame.t

    def _recover(self, supervisor: Channel) -> None:
        """After a loss, a recording can take the rows up again only at a snapshot."""
        supervisor.flush()
        if not supervisor.backlog_bytes:
            self._rows_were_lost = False
            self._snapshot = Snapshot(self._pipeline.snapshot(), after_loss=True)

    def _obey(self, order: object, supervisor: Channel) -> None:
        """Called only when every row has been reported, so that an answer takes its true place among the rows."""
        match order:
            case SnapshotWanted():
                self._snapshot = Snapshot(self._pipeline.snapshot(), after_loss=not self._recording)
                self._recording = True
            case RecordingEnded():
                self._recording = False
            case RowsWanted():
                self._rows_until_t = order.until_t
            case NewSetting():
                self._config = self._config.model_copy(update={order.name: order.value})
            case Networks():
                self._order = Pipeline(self._source.layout, self._config, order)
            case Pipeline():
                order.take_over(self._pipeline)
                # Freeing the old one takes time too, so it is left for the next tick, as an order that asks nothing.
                self._pipeline, self._order = order, [self._pipeline]
                self._feed.configure(self._config.feedback)
                supervisor.send(Reconfigured())
            case Stop():
                self._stopping = True
