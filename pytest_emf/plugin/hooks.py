"""The entry point. Every pytest run loads it, so it imports nothing heavy and prints nothing."""

from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from pytest_emf.plugin import options
from pytest_emf.plugin.collector import Collector
from pytest_emf.plugin.tracker import TRACKER, Tracker

if TYPE_CHECKING:
    from pytest_emf.gate.device import Device
    from pytest_emf.plugin.fixture import Emf


def pytest_addoption(parser: pytest.Parser) -> None:
    options.add_options(parser)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "emf(standard, population, margin, device): an RF exposure test, and what it is held to",
    )
    tracker = config.stash[TRACKER] = Tracker(config)
    if options.any_given(config):
        tracker.run  # noqa: B018 (a wrong option fails here, before any test)
    config.pluginmanager.register(tracker, "emf-tracker")
    if not hasattr(config, "workerinput"):
        options.check_ini_was_read(config)
        config.pluginmanager.register(Collector(config, tracker), "emf-collector")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if not file_path.name.lower().endswith(".emf.toml"):
        return None
    from pytest_emf.plugin.collection import DeviceCollector

    return DeviceCollector.from_parent(parent, path=file_path)


# Both are session-scoped, so that wider fixtures and Hypothesis tests can use them.
# They ask the tracker which test is running.


@pytest.fixture(scope="session")
def emf(pytestconfig: pytest.Config) -> "Emf":
    """Loads RF exposure data and asserts the limits on it."""
    from pytest_emf.plugin.fixture import Emf

    return Emf(pytestconfig.stash[TRACKER])


@pytest.fixture(scope="session")
def emf_device(pytestconfig: pytest.Config) -> "Device":
    """The device of the marker emf(device=...), of the ini key, or of the nearest device file."""
    from pytest_emf.plugin.current_device import CurrentDevice

    return CurrentDevice(pytestconfig.stash[TRACKER])
