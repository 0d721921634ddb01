"""Debian's packages for another machine, fetched with a state of their own so that the host's apt is left alone."""

import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from gaitd.errors import GaitdError

MIRROR = "http://deb.debian.org/debian"
_KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")


def call(*command: object, cwd: Path | None = None, stdin: str = "") -> str:
    """What the program printed. Its last words are in the error if it fails."""
    program = shutil.which(str(command[0]), path=f"{os.environ['PATH']}:/usr/sbin:/sbin") or str(command[0])
    done = subprocess.run([program, *map(str, command[1:])], cwd=cwd, input=stdin, capture_output=True, text=True)
    if done.returncode:
        raise GaitdError(f"{command[0]} failed:\n{(done.stdout + done.stderr)[-3000:]}")
    return done.stdout


@dataclass(frozen=True)
class Archive:
    suite: str
    architecture: str
    mirror: str = MIRROR

    def ask(self, program: str, *arguments: str, into: Path) -> str:
        """Runs apt-get or apt-cache, whose downloads go into the folder. The host's proxy settings hold."""
        if not (shutil.which("apt-get") and _KEYRING.exists()):
            raise GaitdError("this needs Debian or Ubuntu, and there: sudo apt install debian-archive-keyring")
        with tempfile.TemporaryDirectory() as folder:
            state = Path(folder)
            for needed in (state / "lists/partial", into / "partial"):
                needed.mkdir(parents=True, exist_ok=True)
            (state / "sources.list").write_text(f"deb [signed-by={_KEYRING}] {self.mirror} {self.suite} main\n")
            options = {
                "APT::Architecture": self.architecture,
                "APT::Architectures": self.architecture,
                "APT::Sandbox::User": "root",
                "Acquire::Languages": "none",
                "Dir::Cache": state,
                "Dir::Cache::Archives": into,
                "Dir::State": state,
                "Dir::State::status": os.devnull,
                "Dir::Etc::SourceList": state / "sources.list",
                "Dir::Etc::SourceParts": os.devnull,
            }
            flags = [f"-o{name}={value}" for name, value in options.items()]
            call("apt-get", *flags, "--error-on=any", "update")
            return call(program, *flags, *arguments, cwd=into)

    def download(self, *packages: str, into: Path) -> None:
        """With all that they depend on."""
        self.ask("apt-get", "install", "--download-only", "--yes", "--no-install-recommends", *packages, into=into)

    def unpack(self, *packages: str, into: Path, with_dependencies: bool = False) -> None:
        with tempfile.TemporaryDirectory() as folder:
            if with_dependencies:
                self.download(*packages, into=Path(folder))
            else:
                self.ask("apt-get", "download", *packages, into=Path(folder))
            into.mkdir(parents=True, exist_ok=True)
            for package in Path(folder).glob("*.deb"):
                call("dpkg-deb", "--extract", package, into)
