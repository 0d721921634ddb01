"""Everything that can be refused is checked here, before any process starts."""

import math
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from gaitd.broker import Broker
from gaitd.clock import Clock, SystemClock
from gaitd.config import Config, load_config
from gaitd.config.fit import live_pipeline
from gaitd.recordings.recorder import check_new_file
from gaitd.sensors.bus import open_smbus
from gaitd.sensors.rig import Rig

if TYPE_CHECKING:
    from gaitd.recordings import ColumnMap
    from gaitd.simulation import Simulation


class Plan:
    """One run of the daemon. `faults` are the chips' and the bus's."""

    def __init__(
        self,
        config_file: Path | None = None,
        overrides: Sequence[str] = (),
        *,
        simulate: str | None = None,
        column_map: "ColumnMap | None" = None,
        faults: Sequence[str] = (),
        duration_s: float = math.inf,
        record_file: Path | None = None,
        clock: Clock | None = None,
    ) -> None:
        self._config_file, self._overrides = config_file, overrides
        self.duration_s, self.record_file = duration_s, record_file
        self.clock = clock or SystemClock()
        self.run = secrets.token_hex(3)
        self.config = config = self.load()
        self.broker = Broker.from_settings(config.mqtt)
        self.broker.client()  # a certificate that cannot be used is an error now, not a fault later
        if record_file:
            check_new_file(record_file)
        self.simulation: Simulation | None = None
        if simulate is None:
            self.rig = Rig(config.rig, config.rate_hz, open_smbus, self.clock)
        else:
            from gaitd.simulation import open_simulation

            self.simulation = open_simulation(simulate, config.rig, self.clock, faults, column_map)
            self.rig = Rig(self.simulation.rig, config.rate_hz, self.simulation.open_bus, self.clock)
        self.pipeline = live_pipeline(config, self.rig.layout)

    @property
    def simulated(self) -> bool:
        return self.simulation is not None

    def load(self) -> Config:
        """The settings as the file has them now."""
        return load_config(self._config_file, self._overrides)
