"""A calibration's trial from the chips, real or simulated, or from the rows of a source."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager

from gaitd.clock import Clock, FakeClock, SystemClock
from gaitd.config import Config
from gaitd.frame import Layout
from gaitd.recordings import ColumnMap
from gaitd.sensors.bus import OpenBus, open_smbus
from gaitd.sensors.bus_holders import refuse_held_buses
from gaitd.sensors.rig import Rig
from gaitd.sensors.settings import RigSettings
from gaitd.simulation import Simulation, open_simulation
from gaitd.simulation.obliging_wearer import ObligingWearer
from gaitd.simulation.simulation import WALKER
from gaitd.streams.stream import open_stream
from gaitd.tools.calibration.fitted_settings import Trial
from gaitd.tools.calibration.guide import Guide
from gaitd.tools.calibration.samples import LONGEST_S


def live_trial(
    config: Config,
    say: Callable[[str], None],
    simulate: str | None = None,
    faults: Sequence[str] = (),
    column_map: ColumnMap | None = None,
) -> tuple[Trial, Layout]:
    """A simulation does not wait for real time. A simulated recording cannot follow requests, so it is just read."""
    if simulate is None and config.source:
        unmounted = config.model_copy(update={"rig": config.rig.model_copy(update={"mounting": {}})})
        with closing(open_stream(unmounted, column_map, SystemClock())) as stream:
            stream.start()
            return Guide(stream, config.rate_hz, SystemClock(), config.calibrate, say).lead(), stream.layout
    if simulate is None:
        refuse_held_buses(config.rig.buses())
        with _guide(config, config.rig, open_smbus, SystemClock(), say) as guide:
            return guide.lead(), config.rig.layout()
    clock = FakeClock()
    if simulate != WALKER:
        played = open_simulation(simulate, config.rig, clock, faults, column_map)
        with _guide(config, played.rig, played.open_bus, clock, say) as guide:
            return Trial(guide.watch(min(played.duration_s, LONGEST_S))), played.rig.layout()
    wearer = ObligingWearer()
    simulation = Simulation(wearer, config.rig, clock, faults)
    with _guide(config, simulation.rig, simulation.open_bus, clock, say) as guide:
        guide.on_request = lambda request: wearer.hear(request, clock.now() - simulation.t_start)
        return guide.lead(), config.rig.layout()


@contextmanager
def _guide(
    config: Config, settings: RigSettings, open_bus: OpenBus, clock: Clock, say: Callable[[str], None]
) -> Iterator[Guide]:
    rig = Rig(settings.model_copy(update={"mounting": {}}), config.rate_hz, open_bus, clock)
    rig.start()
    try:
        yield Guide(rig, config.rate_hz, clock, config.calibrate, say)
    finally:
        rig.close()
