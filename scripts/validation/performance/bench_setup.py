"""What every section starts from: a scratch folder, a broker as it is shipped, and the daemon's settings."""

import compileall
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import gaitd
from gaitd.daemon.processes.scheduling import raise_priority
from scripts.validation.live.mosquitto import Mosquitto

CONFIG_FILE = str(Path(__file__).with_name("gaitd.yaml"))
SCRATCH_PARENT = Path("/var/tmp")
"""On the disk, where /tmp may be in memory."""
TOP_PRIORITY = 99
_BROKER_PRIORITY = 40  # as in systemd/mosquitto.conf


def has_top_priority() -> bool:
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as trial:
        return raise_priority(TOP_PRIORITY, trial.pid)


@contextmanager
def fresh_bench(parent: Path = SCRATCH_PARENT) -> Iterator[Path]:
    """Gives a scratch folder. gaitd is compiled first, as pip does, or its start and memory would include that work."""
    compileall.compile_dir(Path(gaitd.__file__).parent, quiet=2)
    with tempfile.TemporaryDirectory(prefix="gaitd-benchmark-", dir=parent) as folder:
        yield Path(folder)


@contextmanager
def broker_port(folder: Path, *, realtime: bool = True) -> Iterator[int]:
    with Mosquitto(folder) as broker:
        if realtime:
            raise_priority(_BROKER_PRIORITY, broker.process.pid)
        yield broker.port


def overrides(folder: Path, port: int) -> list[str]:
    return ["mqtt.host=127.0.0.1", f"mqtt.port={port}", f"recording.folder={folder / 'recordings'}"]
