"""One step of a small recurrent network on the shank's signals, in numpy."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from math import asinh
from typing import Any, Final

import numpy as np
from numpy import add, maximum, minimum, multiply, tanh
from numpy.typing import NDArray

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.networks.weights import INPUTS, Layers
from gaitd.gait.part import Part

NEAR_EVENT_S: Final = 0.1
"""The contact network's unit of time, and the longest after an event that it still dates it."""
YAW_SMOOTHING: Final = 0.02
"""Of gyro_y at each step. A turn adds up over a stride, and trembling does not."""

_LARGEST_CELL: Final = 100.0  # far into tanh's flat part; the bound keeps any input from winding the memory up
_CLIP_EVERY_STEPS: Final = 50
_SETTLED_S: Final = 3.0
_write_inputs = struct.Struct(f"{INPUTS}f").pack_into


@dataclass(slots=True)
class NetworkState:
    memory: NDArray[np.float32]
    """The LSTM's cells, then twice its output."""
    settled_memory: NDArray[np.float32]
    settled_s: float = 0.0
    last_gyro_dps: float = 0.0
    mean_yaw_dps: float = 0.0
    steps: int = 0
    """Since the last reset."""


class Network(Part):
    """arcsinh, a ReLU layer, an LSTM, a ReLU layer and a linear output.

    At this size much of the cost is the number of numpy calls, so the arithmetic is arranged to need few.
    """

    state: NetworkState

    def __init__(self, layers: Layers) -> None:
        scale, first, lstm, hidden, last, self._checksum = layers
        self._scale, self._has_acc_input = tuple(scale), asinh(scale[5])
        width, units = len(first), len(lstm) // 4
        # Out, in, forget, candidate, cells, twice the output, a one, the first layer: each stage reads a slice of it.
        buffer = np.ones(6 * units + 1 + width, np.float32)
        inputs, head = np.ones(INPUTS + 1, np.float32), np.ones(len(hidden) + 1, np.float32)

        def zeros(length: int) -> NDArray[np.float32]:
            return np.zeros(length, np.float32)

        terms = zeros(2 * units)

        def blocks(start: int, end: int) -> NDArray[np.float32]:
            return buffer[start * units : end * units]

        self._input_bytes = inputs.data
        self._before_gates = (
            *(inputs, first, buffer[-width:], zeros(width)),
            *(buffer[5 * units :], lstm, blocks(0, 4), blocks(0, 3), zeros(3 * units) + 1),
        )
        self._gating = (
            *(blocks(1, 3), blocks(3, 5), terms, zeros(2) + 0.5, terms.reshape(2, units)),
            *(blocks(4, 5), blocks(5, 6), blocks(0, 1)),
        )
        self._head = (buffer[5 * units : -width], hidden, head[:-1], zeros(len(hidden)), head, last, zeros(len(last)))
        self.state = NetworkState(blocks(4, 6), zeros(2 * units))
        self.reset()

    @property
    def kind(self) -> str:
        """Memory means nothing under other weights."""
        return f"Network {self._checksum:08x}"

    def take_over(self, running: Any) -> None:
        """By copying, since the memory is a view of this network's buffer."""
        self.restore(running.snapshot())

    def reset(self) -> None:
        self.state.memory[:] = 0
        self.state.steps, self.state.settled_s, self.state.mean_yaw_dps = 0, 0.0, 0.0

    def update(self, shank: Sequence[float], still_s: float = 0.0) -> None:
        """Take in one more sample, in the order of `Imu`. An axis that is not measured is NaN."""
        state = self.state
        gyro_x, yaw_dps, gyro_dps, acc_x, acc_y, acc_z = shank
        if state.steps % _CLIP_EVERY_STEPS == 0 or state.settled_s or still_s >= _SETTLED_S:
            self._keep_from_drifting(still_s)
        inputs, first_matrix, first, zeros, lstm_in, lstm_matrix, gates, sigmoids, ones = self._before_gates
        in_and_forget, candidate_and_cells, terms, halves, term_rows, cells, output, out = self._gating
        coarse, fine, per_change, per_x, per_y, _, per_fresh, per_roll, per_z, per_yaw, per_mean = self._scale
        has_acc, has_sideways = acc_x == acc_x and acc_y == acc_y, gyro_x == gyro_x and acc_z == acc_z
        has_yaw = yaw_dps == yaw_dps
        state.mean_yaw_dps += YAW_SMOOTHING * ((yaw_dps if has_yaw else 0.0) - state.mean_yaw_dps)
        _write_inputs(
            self._input_bytes,
            0,
            asinh(coarse * gyro_dps),
            asinh(fine * gyro_dps),
            asinh(per_change * (gyro_dps - state.last_gyro_dps)) if state.steps else 0.0,
            asinh(per_x * acc_x) if has_acc else 0.0,
            asinh(per_y * (acc_y - GRAVITY_M_S2)) if has_acc else 0.0,
            self._has_acc_input if has_acc else 0.0,
            0.0 if state.steps else asinh(per_fresh),
            # Without their signs, which differ between the legs. The 1 tells a quiet axis from one that is absent.
            asinh(1.0 + per_roll * abs(gyro_x)) if has_sideways else 0.0,
            asinh(per_z * abs(acc_z)) if has_sideways else 0.0,
            asinh(1.0 + per_yaw * abs(yaw_dps)) if has_yaw else 0.0,
            asinh(per_mean * abs(state.mean_yaw_dps)) if has_yaw else 0.0,
        )
        state.last_gyro_dps = gyro_dps
        state.steps += 1
        maximum(first_matrix.dot(inputs, first), zeros, out=first)
        tanh(lstm_matrix.dot(lstm_in, gates), gates)
        add(sigmoids, ones, sigmoids)
        multiply(in_and_forget, candidate_and_cells, terms)
        tanh(halves.dot(term_rows, cells), output)
        multiply(output, out, output)

    def outputs(self) -> list[float]:
        hidden_in, hidden_matrix, hidden, zeros, head, last_matrix, last = self._head
        maximum(hidden_matrix.dot(hidden_in, hidden), zeros, out=hidden)
        outputs: list[float] = last_matrix.dot(head, last).tolist()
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
