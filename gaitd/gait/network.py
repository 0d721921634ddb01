"""One step of a small recurrent network on the shank's sagittal signals, in numpy, without allocating arrays."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.part import Part
from gaitd.weights import INPUTS, LAYERS, Weights

NEAR_EVENT_S = 0.1
"""The unit of the contact network's fourth output, the time since the nearest event, and the most that it tells."""

_LARGEST_CELL = 20.0  # far into tanh's flat part; the bound keeps any input from winding the memory up
_CLIP_EVERY_STEPS = 50
_SETTLED_S = 3.0


@dataclass(slots=True)
class NetworkState:
    memory: NDArray[np.float32]
    """The LSTM's output, then its cells."""
    settled_memory: NDArray[np.float32]
    settled_s: float = 0.0
    last_gyro_dps: float = 0.0
    steps: int = 0
    """Since the last reset."""


class Network(Part):
    """arcsinh, a ReLU layer, an LSTM, a ReLU layer and a linear output. Each matrix has its bias as the last column."""

    state: NetworkState

    def __init__(self, weights: Weights, name: str) -> None:
        first, lstm, hidden, last = (weights[f"{name}.{layer}"].astype(np.float32) for layer in LAYERS)
        units = len(lstm) // 4
        # sigmoid(x) = (1 + tanh(x / 2)) / 2, so one tanh serves all four gates.
        into, forget, candidate, out = np.split(lstm, 4)
        lstm = np.vstack([into / 2, forget / 2, out / 2, candidate])
        # One buffer holds [first layer, 1, LSTM output, cells], so each layer reads a slice of it in place.
        width = len(first)
        buffer = np.zeros(width + 1 + 2 * units, np.float32)
        buffer[width] = 1
        self._matrices = (
            first,
            np.hstack([lstm[:, :width], lstm[:, -1:], lstm[:, width:-1]]),
            np.roll(hidden, 1, axis=1),
            last,
        )
        gates = np.zeros(4 * units, np.float32)
        inputs, head = np.ones(INPUTS + 1, np.float32), np.ones(len(hidden) + 1, np.float32)
        self._scale = weights[f"{name}.scale"].astype(np.float32)
        self._views: tuple[NDArray[Any], ...] = (
            inputs,
            inputs[:-1],
            buffer[:width],
            buffer[:-units],
            buffer[width:-units],
            *np.split(buffer[width + 1 :], 2),
            gates,
            gates[:-units],
            *np.split(gates, 4),
            head,
            head[:-1],
        )
        self._constants = (np.zeros((), np.float32), np.full((), 0.5, np.float32))
        self.state = NetworkState(buffer[width + 1 :], np.zeros(2 * units, np.float32))

    def reset(self) -> None:
        self.state.memory[:] = 0
        self.state.steps, self.state.settled_s = 0, 0.0

    def update(self, gyro_dps: float, acc_x: float, acc_y: float, still_s: float = 0.0) -> list[float]:
        """The outputs after one more sample. The accelerations are NaN when there is no accelerometer."""
        state = self.state
        self._keep_from_drifting(still_s)
        inputs, features, first, lstm_in, hidden_in, output, cells, gates, sigmoids, into, forget, out, new, *rest = (
            self._views
        )
        head, hidden = rest
        first_matrix, lstm_matrix, hidden_matrix, last_matrix = self._matrices
        zero, half = self._constants
        fresh = state.steps == 0
        change_dps = 0.0 if fresh else gyro_dps - state.last_gyro_dps
        state.last_gyro_dps = gyro_dps
        state.steps += 1
        if math.isnan(acc_x + acc_y):
            features[:] = (gyro_dps, gyro_dps, change_dps, 0.0, 0.0, 0.0, fresh)
        else:
            features[:] = (gyro_dps, gyro_dps, change_dps, acc_x, acc_y - GRAVITY_M_S2, 1.0, fresh)
        features *= self._scale
        np.arcsinh(features, features)
        np.maximum(first_matrix.dot(inputs, first), zero, out=first)
        np.tanh(lstm_matrix.dot(lstm_in, gates), gates)
        sigmoids *= half
        sigmoids += half
        cells *= forget
        new *= into
        cells += new
        np.tanh(cells, output)
        output *= out
        np.maximum(hidden_matrix.dot(hidden_in, hidden), zero, out=hidden)
        outputs: list[float] = last_matrix.dot(head).tolist()
        return outputs

    def _keep_from_drifting(self, still_s: float) -> None:
        """Go back to the memory of early standing every second, so that an hour of it equals a few seconds."""
        state = self.state
        if state.steps % _CLIP_EVERY_STEPS == 0:
            np.minimum(state.memory, _LARGEST_CELL, out=state.memory)
            np.maximum(state.memory, -_LARGEST_CELL, out=state.memory)
        if still_s < _SETTLED_S or state.steps < 2 * _CLIP_EVERY_STEPS:
            state.settled_s = 0.0
        elif not state.settled_s:
            state.settled_memory[:] = state.memory
            state.settled_s = still_s
        elif still_s >= state.settled_s + 1:
            state.memory[:] = state.settled_memory
            state.settled_s = still_s
