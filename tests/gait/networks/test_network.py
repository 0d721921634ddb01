"""The stored outputs are torch's, with the shipped weights. `scripts/network_outputs` writes them."""

from pathlib import Path

import numpy as np
import pytest

from gaitd.gait.networks.network import Network
from gaitd.gait.networks.weights import Networks, load_weights

STORED = np.load(Path(__file__).with_name("network_outputs.npz"))


@pytest.mark.parametrize("name", ["contact", "activity"])
def test_the_numpy_step_gives_the_trained_networks_outputs(name):
    network = Network(getattr(Networks(load_weights()), name))
    outputs = []
    for row in STORED["signals"].tolist():
        network.update(row)
        outputs.append(network.outputs())
    np.testing.assert_allclose(outputs, STORED[name], atol=2e-3)


def test_no_input_winds_the_memory_up():
    network = Network(Networks(load_weights()).contact)
    for _ in range(20_000):
        network.update((2000.0, 2000.0, 2000.0, 150.0, -150.0, 150.0))
    assert np.abs(network.state.memory).max() <= 150
