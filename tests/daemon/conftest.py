from types import SimpleNamespace

import pytest

from gaitd.simulation.walker import Bout, Walker
from scripts.validation.live.listener import Listener
from tests.support.rigs import SHANK_AND_INSOLE


@pytest.fixture(scope="session")
def walk(tmp_path_factory):
    """A steady walk as a table, long enough for several faults in turn."""
    walker, table = Walker([Bout("stand", 0.7), Bout("walk", 50)]), tmp_path_factory.mktemp("walk") / "walk.csv"
    walker.write_table(table, SHANK_AND_INSOLE)
    return SimpleNamespace(flags=["--simulate", table], events=walker.events)


@pytest.fixture
def listener(broker):
    with Listener(broker.port) as listening:
        yield listening
