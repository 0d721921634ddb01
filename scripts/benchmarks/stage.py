"""What every section starts from: a broker as it is shipped, and the daemon's settings."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitd.daemon.realtime import raise_priority
from tests.support.broker import Broker

CONFIG_FILE = str(Path(__file__).with_name("gaitd.yaml"))
_BROKER_PRIORITY = 40  # as in systemd/mosquitto.conf


@contextmanager
def broker_port(folder: Path, *, realtime: bool = True) -> Iterator[int]:
    with Broker(folder) as broker:
        if realtime:
            raise_priority(_BROKER_PRIORITY, broker.process.pid)
        yield broker.port


def overrides(folder: Path, port: int) -> list[str]:
    return ["mqtt.host=127.0.0.1", f"mqtt.port={port}", f"recording.folder={folder / 'recordings'}"]
