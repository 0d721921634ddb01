"""Leads the wearer through standing, lifting each foot and walking. It watches them, so no key needs pressing."""

from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from gaitd.clock import Clock
from gaitd.daemon.loop.deadlines import Deadlines
from gaitd.errors import GaitdError
from gaitd.frame import LegLayout
from gaitd.gait.part import STEP_HZ
from gaitd.recordings.discovery.body_axes import main_axis
from gaitd.sensors.source import Source
from gaitd.tools.calibration import axes, standing
from gaitd.tools.calibration.cell_levels import find_stances
from gaitd.tools.calibration.fitted_settings import Trial, cell_columns, gyro_and_acc
from gaitd.tools.calibration.samples import Samples, on_grid, side_by_side, without_gaps
from gaitd.tools.calibration.settings import CalibrateSettings

Request = Literal["stand", "lift_left", "lift_right", "walk"]

_LOOK_EVERY_S = 0.5
_LONGEST_FAULT_S = 2.0
_TIME_TO_READ_S = 2.0
_LIFT_S = 1.0
_LIFTED_SHARE = 0.6
_STRIDES = 5
_TIME_TO_STOP_S = 2.0


class Guide:
    """`source` must be started, and have no mounting. `on_request` lets a simulated wearer hear what is asked."""

    def __init__(
        self, source: Source, rate_hz: float, clock: Clock, settings: CalibrateSettings, say: Callable[[str], None]
    ) -> None:
        self._source = source
        self._rate_hz = rate_hz
        self._clock = clock
        self._deadlines = Deadlines(rate_hz, clock)
        self._settings = settings
        self._say = say
        self.on_request: Callable[[Request], None] = lambda _: None
        self._legs = list(source.layout.legs.values())
        self._rows: list[list[float]] = []
        self._faulty_since: dict[str, float] = {}

    def lead(self) -> Trial:
        stand = self._stand()
        lifted: dict[str, float] = {}
        for leg in self._legs:
            if leg.cells:
                lifted |= self._lift(leg, stand)
        return Trial(self._walk(), stand, lifted)

    def watch(self, duration_s: float) -> Samples:
        """Read the source for a while. Gives all that was read since the last request."""
        for _ in range(round(duration_s * self._rate_hz)):
            self._deadlines.wait()
            frame = self._source.read()
            self._deadlines.done()
            self._rows.append([frame.t, *self._source.layout.values(frame)])
            self._faulty_since = {sensor: self._faulty_since.get(sensor, frame.t) for sensor in frame.faults}
            for sensor, since_t in self._faulty_since.items():
                if frame.t - since_t > _LONGEST_FAULT_S:
                    raise GaitdError(self._source.explain(sensor, frame.faults[sensor]))
        t, *columns = np.array(self._rows).T
        return on_grid(t, dict(zip(self._source.layout.columns, columns, strict=True)))

    def _ask(self, request: Request, sentence: str, giving_up: str) -> Iterator[Samples]:
        """Each half second, what has been read since the request."""
        self._say(sentence)
        self.on_request(request)
        self._rows.clear()
        end_t = self._clock.now() + self._settings.patience_s + self._settings.stand_s
        while self._clock.now() < end_t:
            yield self.watch(_LOOK_EVERY_S)
        raise GaitdError(f"{giving_up}. Nothing was written.")

    def _stand(self) -> Samples:
        stand_s = self._settings.stand_s
        sentence = f"Stand upright and still, with your weight on both feet, for {stand_s:g} s."
        giving_up = "the wearer did not stand still. Offer some support, or raise calibrate.still_sd_dps"
        told_t = self._clock.now()
        for samples in self._ask("stand", sentence, giving_up):
            if self._clock.now() - told_t < _TIME_TO_READ_S:
                self._rows.clear()
            elif not self._are_still(samples):
                self._say("You moved. Please stand still again.")
                self._rows.clear()
                told_t = self._clock.now()
            elif len(self._rows) >= stand_s * self._rate_hz:
                break
        return samples

    def _are_still(self, samples: Samples) -> bool:
        for leg in self._legs:
            for segment in leg.segments:
                gyro, acc = map(without_gaps, gyro_and_acc(samples, leg.side, segment))
                if not len(gyro) or not standing.is_still(gyro, acc, self._settings):
                    return False
            if leg.cells and not leg.segments:
                load_v = without_gaps(side_by_side(samples, cell_columns(leg))).sum(axis=1)
                if not len(load_v) or load_v.min() < _LIFTED_SHARE * load_v.max() - 0.05:
                    return False
        return True

    def _lift(self, leg: LegLayout, stand: Samples) -> dict[str, float]:
        columns = cell_columns(leg)
        standing_v = np.nanmedian(side_by_side(stand, columns).sum(axis=1))
        sentence = f"Hold on to something, lift your {leg.side} foot and keep it in the air."
        giving_up = (
            f"the {leg.side} insole's readings did not fall. Check that it is in the {leg.side} shoe, "
            "loosen the laces, and look for a bad lead with gaitd doctor"
        )
        for samples in self._ask("lift_left" if leg.side == "left" else "lift_right", sentence, giving_up):
            readings = without_gaps(side_by_side(samples, columns))[-round(_LIFT_S * STEP_HZ) :]
            if len(readings) >= _LIFT_S * STEP_HZ and readings.sum(axis=1).max() < _LIFTED_SHARE * standing_v:
                break
        self._say("Put it down.")
        return dict(zip(columns, np.median(readings, axis=0).tolist(), strict=True))

    def _walk(self) -> Samples:
        sentence = "Walk straight ahead at your usual pace, ten steps or until told to stop."
        giving_up = "there were too few steps. Walk on until told to stop, or lower calibrate.walking_dps"
        for samples in self._ask("walk", sentence, giving_up):
            # Of ten steps, one leg's first and last are only halves.
            if min(self._strides(leg, samples) for leg in self._legs if leg.segments or leg.cells) >= _STRIDES - 1:
                break
        samples = self.watch(_TIME_TO_STOP_S)
        self._say("Stop. Thank you.")
        return samples

    def _strides(self, leg: LegLayout, samples: Samples) -> int:
        if not leg.segments:
            return len(find_stances(without_gaps(side_by_side(samples, cell_columns(leg)))))
        gyro, _ = gyro_and_acc(samples, leg.side, leg.segments[0])
        walking = gyro[standing.find_walking(gyro, self._settings)]
        return axes.count_swings(walking @ main_axis(walking)[0])
