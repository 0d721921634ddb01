"""Debian's Python for armel, unpacked into a folder and run under qemu."""

import shutil
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

from gaitd.errors import GaitdError
from scripts.building.debian import Archive
from scripts.building.targets import BOARDS, on_board
from scripts.building.wheel_command import build_wheel

_SUITE = "trixie"  # the first Debian with pydantic 2, and the last with armel


def emulated_python(root: Path) -> list[str]:
    """The command that starts it. It is downloaded into `root` the first time."""
    if not shutil.which("qemu-arm"):
        raise GaitdError("qemu-arm is not installed. On Debian: apt install qemu-user.")
    if not (root / "lib/ld-linux.so.3").exists():
        if root.exists() and any(root.iterdir()):
            raise GaitdError(f"{root} holds something else, or half a download. Remove it, or give another --root.")
        Archive(_SUITE, "armel").unpack("python3-numpy", "python3-pydantic", into=root, with_dependencies=True)
        (root / "lib").symlink_to("usr/lib")
    libraries = root / "usr/lib/arm-linux-gnueabi"
    qemu = [
        "qemu-arm",
        "-cpu",
        "arm1176",
        "-L",
        str(root),
        "-E",
        f"LD_LIBRARY_PATH={libraries}/blas:{libraries}/lapack",
    ]
    return [*qemu, f"{root}/usr/bin/python3", "-I", "-X", f"pycache_prefix={root}/pycache"]


def unpack_compiled_build(folder: Path) -> None:
    """The Zero W's, but with floats passed as armel passes them: Debian's Python for the Pi's way needs ARMv7."""
    board = replace(BOARDS["zero-w"], architecture="armel", abi="arm-linux-gnueabi")
    with tempfile.TemporaryDirectory() as scratch:
        wheel = build_wheel(on_board(board, _SUITE, Path(scratch)), Path(scratch))
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(folder)
