import pytest

from tests.support.broker import Broker
from tests.support.browser import browser, page
from tests.support.dashboard import Dashboard

__all__ = ["browser", "page"]


@pytest.fixture(scope="module")
def shared_broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("broker")) as running:
        yield running


@pytest.fixture(scope="module")
def dashboard_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("recordings")


@pytest.fixture(scope="module")
def dashboard(shared_broker, dashboard_folder):
    """One server for the tests that do it no harm. Each of them speaks under a device name of its own."""
    with Dashboard(shared_broker, "dashboard.baseline_strides=4", f"recording.folder={dashboard_folder}") as running:
        yield running
