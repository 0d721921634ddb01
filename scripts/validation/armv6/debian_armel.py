"""Debian's Python for armel, unpacked into a folder and run under qemu."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from gaitd.errors import GaitdError

# Trixie is the first Debian with pydantic 2, and the last with armel.
SOURCE = "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] http://deb.debian.org/debian trixie main\n"
PACKAGES = ("python3-numpy", "python3-pydantic")


def emulated_python(root: Path) -> list[str]:
    """The command that starts it. It is downloaded into `root` the first time."""
    if not shutil.which("qemu-arm"):
        raise GaitdError("qemu-arm is not installed. On Debian: apt install qemu-user.")
    if not (root / "lib/ld-linux.so.3").exists():
        if root.exists() and any(root.iterdir()):
            raise GaitdError(f"{root} holds something else, or half a download. Remove it, or give another --root.")
        _unpack_debian(root)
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


def _unpack_debian(root: Path) -> None:
    """With apt's state in a scratch folder, so that the host's own is left alone."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for part in ("lists/partial", "archives/partial"):
            (scratch / part).mkdir(parents=True)
        (scratch / "sources.list").write_text(SOURCE)
        options = {
            "APT::Architecture": "armel",
            "APT::Architectures": "armel",
            "Acquire::Languages": "none",
            "Dir::Cache": scratch,
            "Dir::State": scratch,
            "Dir::State::status": os.devnull,
            "Dir::Etc::SourceList": scratch / "sources.list",
            "Dir::Etc::SourceParts": os.devnull,
        }
        apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in options.items())]
        subprocess.run([*apt, "update"], check=True)
        subprocess.run([*apt, "install", "--download-only", "--no-install-recommends", *PACKAGES], check=True)
        root.mkdir(parents=True, exist_ok=True)
        for package in scratch.glob("archives/*.deb"):
            subprocess.run(["dpkg-deb", "--extract", package, root], check=True)
    (root / "lib").symlink_to("usr/lib")
