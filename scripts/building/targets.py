"""The machines for which a wheel can be compiled."""

import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

from gaitd.errors import GaitdError
from scripts.building.debian import Archive

PYTHON_OF_SUITE = {"trixie": "3.13", "bookworm": "3.11"}


@dataclass(frozen=True)
class Board:
    architecture: str
    """Debian's name for it."""
    abi: str
    cpu: str
    word_bytes: int
    platforms: tuple[str, ...]


BOARDS = {
    # 32-bit Raspberry Pi OS is built for the Zero W's ARMv6 on every board, so this wheel runs wherever that does.
    "zero-w": Board("armhf", "arm-linux-gnueabihf", "arm1176jzf_s", 4, ("linux_armv6l", "linux_armv7l")),
    "zero-2-w": Board("arm64", "aarch64-linux-gnu", "cortex_a53", 8, ("linux_aarch64",)),
}


@dataclass(frozen=True)
class Target:
    python: str
    module_suffix: str
    word_bytes: int
    platforms: tuple[str, ...]
    compiler_flags: tuple[str, ...]

    @property
    def tags(self) -> list[str]:
        interpreter = "cp" + self.python.replace(".", "")
        return [f"{interpreter}-{interpreter}-{platform}" for platform in self.platforms]


def this_machine() -> Target:
    headers = Path(sysconfig.get_path("include"))
    if sys.platform != "linux":
        raise GaitdError("the compiled build is for Linux. Elsewhere, install the plain one with: pip install .")
    if not (headers / "Python.h").exists():
        raise GaitdError(f"{headers} lacks Python's headers. On Debian and Ubuntu: sudo apt install python3-dev")
    return Target(
        sysconfig.get_python_version(),
        sysconfig.get_config_var("EXT_SUFFIX"),
        sysconfig.get_config_var("SIZEOF_SIZE_T"),
        (sysconfig.get_platform().replace("-", "_"),),
        ("-mcpu=baseline", f"-I{headers}"),
    )


def on_board(board: Board, suite: str, scratch: Path) -> Target:
    """Python's headers for it are Debian's, and are downloaded into `scratch`."""
    python, headers = PYTHON_OF_SUITE[suite], scratch / "usr/include"
    Archive(suite, board.architecture).unpack(f"libpython{python}-dev", into=scratch)
    return Target(
        python,
        f".cpython-{python.replace('.', '')}-{board.abi}.so",
        board.word_bytes,
        board.platforms,
        # Bookworm's C library is the older of the two.
        (f"--target={board.abi}.2.36", f"-mcpu={board.cpu}", f"-I{headers}", f"-I{headers}/python{python}"),
    )
