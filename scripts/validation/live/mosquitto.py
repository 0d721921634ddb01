"""A real mosquitto on a free loopback port."""

import getpass
import socket
import subprocess
from pathlib import Path
from typing import Self

from scripts.validation.live.processes import RunError, find_program, free_port, wait_until
from scripts.validation.unavailable import UnavailableError


def need_mosquitto() -> str:
    if not (program := find_program("mosquitto")):
        raise UnavailableError("mosquitto is not installed. On Debian: apt install mosquitto.")
    return program


class Mosquitto:
    process: subprocess.Popen[bytes]

    def __init__(self, folder: Path, config: str = "allow_anonymous true") -> None:
        self.program = need_mosquitto()
        self.port = free_port()
        self.flags = ["--set", "mqtt.host=127.0.0.1", "--set", f"mqtt.port={self.port}"]
        folder.mkdir(parents=True, exist_ok=True)
        self.config_file = folder / "mosquitto.conf"
        self.config_file.write_text(
            f"user {getpass.getuser()}\nset_tcp_nodelay true\nlog_dest none\nlistener {self.port} 127.0.0.1\n{config}\n"
        )

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def start(self) -> None:
        self.process = subprocess.Popen([self.program, "-c", self.config_file])
        wait_until(self._listening, "mosquitto to listen")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def _listening(self) -> bool:
        if self.process.poll() is not None:
            raise RunError(f"mosquitto exited with status {self.process.returncode}. Check {self.config_file}.")
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
