"""What torch makes of a simulated walk with the shipped weights, for the test of the numpy step."""

from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray

from gaitd.errors import needs_extra
from gaitd.frame import imu_columns
from gaitd.gait.networks.weights import load_weights
from gaitd.simulation.walker import Walker
from scripts.validation.script_command import ScriptCommand

STORED_FILE = Path(__file__).resolve().parents[2] / "tests/gait/networks/network_outputs.npz"


def torch_outputs() -> dict[str, NDArray[np.float32]]:
    """The `signals`, and each network's outputs under its name."""
    with needs_extra("train"):
        import torch

        from gaitd.training.batches import network_inputs
        from gaitd.training.torch_network import Model

    walker, columns = Walker(), imu_columns("right", "shank")
    signals = np.array([walker.sample(tick / 100, columns) for tick in range(150, 550)], np.float32)
    signals[300:, 3:] = np.nan  # the accelerometer drops out
    fresh = np.arange(len(signals)) == 0
    inputs = torch.from_numpy(network_inputs(signals[:, None], fresh[:, None]))
    with torch.no_grad():
        outputs = {name: Model.from_weights(load_weights(), name)(inputs)[0][:, 0] for name in ("contact", "activity")}
    return {"signals": signals} | {name: output.numpy() for name, output in outputs.items()}


@click.command(cls=ScriptCommand)
def command() -> None:
    """Store torch's outputs for the test of the numpy step. Run it after changing the shipped weights."""
    outputs = torch_outputs()
    np.savez_compressed(
        STORED_FILE, signals=outputs["signals"], contact=outputs["contact"], activity=outputs["activity"]
    )
