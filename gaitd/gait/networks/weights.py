"""The weights file: an .npz of plain arrays, never a pickle. docs/model-card.md gives the format."""

import io
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from gaitd.errors import InputError
from gaitd.messages import Activity

Weights = dict[str, NDArray[Any]]

FORMAT_VERSION = 3
SHIPPED = Path(__file__).parents[2] / "weights.npz"
INPUTS = 11
CONTACT_OUTPUTS = 8
"""Contact, the phase's cosine and sine, the time since the nearest event, the times until contact and until toe-off,
the stride rate, and doubt of the sensor. A network from format 1 has the first four alone."""
REVERSED = "reversed"
"""The activity network's class for gait seen by a sensor that is strapped on back to front."""
LAYERS = ("input", "lstm", "hidden", "output")

_INPUTS_OF_FORMAT = {1: 7, 2: 9}
_FORMAT_1_CONTACT_OUTPUTS = 4
_LARGEST_BYTES = 16_000_000
_FLAWS = (ValueError, TypeError, IndexError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile, zlib.error)


class Layers(NamedTuple):
    """One network's matrices, each with its bias as a column, as `Network` multiplies by them."""

    scale: list[float]
    first: NDArray[np.float32]
    lstm: NDArray[np.float32]
    hidden: NDArray[np.float32]
    last: NDArray[np.float32]
    checksum: int


class Networks:
    """The weights, arranged for use. That takes longer than a tick, so a reload does it in another process."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self.contact, self.activity = _arranged(weights, "contact"), _arranged(weights, "activity")
        self.activities: list[str] = weights["activity.classes"].tolist()


def load_weights(path: Path | None = None) -> Weights:
    """The weights in a file, or the shipped ones."""
    path = path or SHIPPED
    try:
        with path.open("rb") as file:
            return parse_weights(file.read(_LARGEST_BYTES), str(path))
    except OSError as error:
        raise InputError(f"cannot read the weights {path}: {error.strerror}. Check detector.weights_file.") from error


def parse_weights(data: bytes, origin: str = "the stored weights file") -> Weights:
    try:
        weights = _read_arrays(data)
        if (version := int(weights["format_version"])) > FORMAT_VERSION:
            raise InputError(f"{origin} has format {version}, and this gaitd reads {FORMAT_VERSION}. Upgrade gaitd.")
        if version in _INPUTS_OF_FORMAT:
            weights |= _with_unused_inputs(weights, _INPUTS_OF_FORMAT[version])
        classes = weights["activity.classes"].tolist()
        if not classes or not set(classes) <= {REVERSED, *get_args(Activity)}:
            raise ValueError("it names unknown activities")
        _check_network(weights, "contact", (CONTACT_OUTPUTS, _FORMAT_1_CONTACT_OUTPUTS))
        _check_network(weights, "activity", (len(classes),))
    except KeyError as error:
        raise InputError(f"{origin} lacks the array {error}. Make a weights file with gaitd train.") from error
    except _FLAWS as error:
        raise InputError(f"{origin} is not a weights file ({error}). Make one with gaitd train.") from error
    return weights


def dump_weights(weights: Weights) -> bytes:
    """The same weights always give the same bytes, which `np.savez` does not promise."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, array in sorted((weights | {"format_version": np.array(FORMAT_VERSION)}).items()):
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return data.getvalue()


def _arranged(weights: Weights, name: str) -> Layers:
    """Since 2 sigmoid(x) = 1 + tanh(x / 2), one tanh can serve all four gates. The spare factors of two go in here."""
    first, lstm, hidden, last = (weights[f"{name}.{layer}"].astype(np.float32) for layer in LAYERS)
    into, forget, candidate, out = np.split(lstm, 4)
    lstm = np.vstack([out / 2, into / 2, forget / 2, candidate])
    lstm = np.hstack([lstm[:, len(first) : -1] / 2, lstm[:, -1:], lstm[:, : len(first)]])
    hidden[:, :-1] /= 2
    checksum = zlib.crc32(lstm.tobytes())
    # Stored by columns, a product takes a third fewer instructions.
    first, lstm, hidden = map(np.asfortranarray, (first, lstm, hidden))
    return Layers(weights[f"{name}.scale"].tolist(), first, lstm, hidden, last, checksum)


def _read_arrays(data: bytes) -> Weights:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST_BYTES:
            raise ValueError(f"it is larger than {_LARGEST_BYTES // 1_000_000} MB")
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(archive.read(name)), allow_pickle=False)
            for name in archive.namelist()
        }


def _with_unused_inputs(weights: Weights, inputs: int) -> Weights:
    """An earlier format had fewer inputs. With weights of zero for the others, its networks say what they did."""
    added = [inputs] * (INPUTS - inputs)
    names = [f"{name}.{layer}" for name in ("contact", "activity") for layer in ("scale", "input")]
    return {name: np.insert(weights[name], added, 0, axis=-1) for name in names}


def _check_network(weights: Weights, name: str, outputs: tuple[int, ...]) -> None:
    scale, first, lstm, hidden, last = arrays = [weights[f"{name}.{layer}"] for layer in ("scale", *LAYERS)]
    units = len(lstm) // 4
    shapes = [
        (INPUTS,),
        (len(first), INPUTS + 1),
        (4 * units, len(first) + units + 1),
        (len(hidden), units + 1),
        (len(last) if len(last) in outputs else -1, len(hidden) + 1),
    ]
    if [array.shape for array in (scale, first, lstm, hidden, last)] != shapes:
        raise ValueError(f"the {name} network's layers do not fit together")
    if not all(array.dtype.kind == "f" and (np.abs(array) < 1e4).all() for array in arrays):
        raise ValueError(f"the {name} network holds values that are not ordinary numbers")
