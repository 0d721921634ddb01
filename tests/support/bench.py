"""The real drivers on simulated chips and a fake clock."""

from gaitd.clock import FakeClock
from gaitd.daemon.loop.deadlines import Deadlines
from gaitd.sensors.rig import Rig
from gaitd.sensors.settings import RigSettings
from gaitd.simulation import Simulation

SHANK_ONLY = {"right": {"insole": None}}
INSOLE_ONLY = {"right": {"shank": None}}
BOTH_LEGS = {"left": {"shank": {"address": 0x69}, "insole": {"address": 0x49}}}
THREE_IMUS = {"right": {"thigh": {"address": 0x69, "mux_channel": 0}, "foot": {"address": 0x69, "mux_channel": 5}}}


class Steady:
    """A source whose columns never change. Those not named are zero."""

    def __init__(self, **values):
        self.values = values

    def sample(self, t, columns):
        return [self.values.get(column, 0.0) for column in columns]


class Bench:
    def __init__(self, source, rig=None, faults=(), rate_hz=100):
        self.clock = FakeClock(1000.0)
        self.simulation = Simulation(source, RigSettings.model_validate(rig or {}), self.clock, faults)
        self.rig = start_rig(self.simulation, self.clock, rate_hz)
        self.deadlines = Deadlines(rate_hz, self.clock)

    def frames(self, until_s):
        """Their times count from the start of the walk."""
        while self.clock.now() - self.simulation.t_start < until_s:
            self.deadlines.wait()
            frame = self.rig.read()
            self.deadlines.done()
            frame.t -= self.simulation.t_start
            yield frame

    def row(self):
        *_, frame = self.frames(self.clock.now() - self.simulation.t_start + 0.1)
        return dict(zip(self.rig.layout.columns, self.rig.layout.values(frame), strict=True))


def start_rig(simulation, clock, rate_hz=100):
    rig = Rig(simulation.rig, rate_hz, simulation.open_bus, clock)
    rig.start()
    return rig
