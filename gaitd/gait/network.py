"""One step of a small recurrent network on the shank's sagittal signals, in numpy."""

import math
import struct
from dataclasses import dataclass
from math import asinh

import numpy as np
from numpy import maximum, minimum, multiply, tanh
from numpy.typing import NDArray

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.part import Part
from gaitd.weights import INPUTS, LAYERS, Weights

NEAR_EVENT_S = 0.1
"""The unit of the contact network's fourth output, the time since the nearest event, and the most that it tells."""

_LARGEST_CELL = 100.0  # far into tanh's flat part; the bound keeps any input from winding the memory up
_CLIP_EVERY_STEPS = 50
_SETTLED_S = 3.0
_write_inputs = struct.Struct(f"{INPUTS}f").pack_into


@dataclass(slots=True)
class NetworkState:
    memory: NDArray[np.float32]
    """The LSTM's cells, then twice its output."""
    settled_memory: NDArray[np.float32]
    settled_s: float = 0.0
    last_gyro_dps: float = 0.0
    steps: int = 0
    """Since the last reset."""


class Network(Part):
    """arcsinh, a ReLU layer, an LSTM, a ReLU layer and a linear output. Each matrix has its bias as the last column.

    At this size the cost is the number of numpy calls, so the arithmetic is arranged to need few: since
    2 sigmoid(x) = 1 + tanh(x / 2), one tanh serves all four gates, and the spare factors of two go into the weights.
    """

    state: NetworkState

    def __init__(self, weights: Weights, name: str) -> None:
        first, lstm, hidden, last = (weights[f"{name}.{layer}"].astype(np.float32) for layer in LAYERS)
        width, units = len(first), len(lstm) // 4
        into, forget, candidate, out = np.split(lstm, 4)
        lstm = np.vstack([out / 2, into / 2, forget / 2, candidate])
        lstm = np.hstack([lstm[:, width:-1] / 2, lstm[:, -1:], lstm[:, :width]])
        hidden[:, :-1] /= 2
        self._matrices = (first, lstm, hidden, last)
        self._scale: list[float] = weights[f"{name}.scale"].tolist()
        # Out, in, forget, candidate, cells, twice the output, a one, the first layer: each stage reads a slice of it.
        buffer = np.ones(6 * units + 1 + width, np.float32)
        inputs, head = np.ones(INPUTS + 1, np.float32), np.ones(len(hidden) + 1, np.float32)
        terms = np.zeros(2 * units, np.float32)

        def blocks(start: int, end: int) -> NDArray[np.float32]:
            return buffer[start * units : end * units]

        self._input_bytes = inputs.data
        self._before_gates = (inputs, buffer[-width:], buffer[5 * units :], blocks(0, 4), blocks(0, 3))
        self._gating = (blocks(1, 3), blocks(3, 5), terms, terms.reshape(2, units), blocks(4, 5), blocks(5, 6))
        self._after_gates = (blocks(0, 1), buffer[5 * units : -width], head[:-1], head)
        self._constants = (np.zeros((), np.float32), np.ones((), np.float32), np.full(2, 0.5, np.float32))
        self.state = NetworkState(blocks(4, 6), np.zeros(2 * units, np.float32))
        self.reset()

    def reset(self) -> None:
        self.state.memory[:] = 0
        self.state.steps, self.state.settled_s = 0, 0.0

    def update(self, gyro_dps: float, acc_x: float, acc_y: float, still_s: float = 0.0) -> list[float]:
        """The outputs after one more sample. The accelerations are NaN when there is no accelerometer."""
        state = self.state
        if state.steps % _CLIP_EVERY_STEPS == 0 or state.settled_s or still_s >= _SETTLED_S:
            self._keep_from_drifting(still_s)
        inputs, first, lstm_in, gates, sigmoids = self._before_gates
        in_and_forget, candidate_and_cells, terms, term_rows, cells, output = self._gating
        out, hidden_in, hidden, head = self._after_gates
        first_matrix, lstm_matrix, hidden_matrix, last_matrix = self._matrices
        zero, one, halves = self._constants
        coarse, fine, per_change, per_x, per_y, per_has_acc, per_fresh = self._scale
        has_acc = not math.isnan(acc_x + acc_y)
        _write_inputs(
            self._input_bytes,
            0,
            asinh(coarse * gyro_dps),
            asinh(fine * gyro_dps),
            asinh(per_change * (gyro_dps - state.last_gyro_dps)) if state.steps else 0.0,
            asinh(per_x * acc_x) if has_acc else 0.0,
            asinh(per_y * (acc_y - GRAVITY_M_S2)) if has_acc else 0.0,
            asinh(per_has_acc) if has_acc else 0.0,
            0.0 if state.steps else asinh(per_fresh),
        )
        state.last_gyro_dps = gyro_dps
        state.steps += 1
        maximum(first_matrix.dot(inputs, first), zero, out=first)
        tanh(lstm_matrix.dot(lstm_in, gates), gates)
        sigmoids += one
        multiply(in_and_forget, candidate_and_cells, terms)
        tanh(halves.dot(term_rows, cells), output)
        output *= out
        maximum(hidden_matrix.dot(hidden_in, hidden), zero, out=hidden)
        outputs: list[float] = last_matrix.dot(head).tolist()
        return outputs

    def _keep_from_drifting(self, still_s: float) -> None:
        """Go back to the memory of early standing every second, so that an hour of it equals a few seconds."""
        state = self.state
        if state.steps % _CLIP_EVERY_STEPS == 0:
            minimum(state.memory, _LARGEST_CELL, out=state.memory)
            maximum(state.memory, -_LARGEST_CELL, out=state.memory)
        if still_s < _SETTLED_S or state.steps < 2 * _CLIP_EVERY_STEPS:
            state.settled_s = 0.0
        elif not state.settled_s:
            state.settled_memory[:] = state.memory
            state.settled_s = still_s
        elif still_s >= state.settled_s + 1:
            state.memory[:] = state.settled_memory
            state.settled_s = still_s
