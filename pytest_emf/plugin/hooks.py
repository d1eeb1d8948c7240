"""The entry point. Every pytest run loads it, so it imports nothing heavy and prints nothing."""

from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from pytest_emf.plugin import options
from pytest_emf.plugin.census import is_device_file
from pytest_emf.plugin.current_test import CURRENT_TEST, CurrentTest
from pytest_emf.plugin.outcome_gatherer import OutcomeGatherer
from pytest_emf.plugin.unread_ini import check_ini_spelling, check_ini_was_read

if TYPE_CHECKING:
    from pytest_emf.gate.device.api import Device
    from pytest_emf.plugin.fixture import Emf


def pytest_addoption(parser: pytest.Parser) -> None:
    options.add_options(parser)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "emf(standard, population, margin, strict, accept, device): an RF exposure test, and what "
        "it is held to",
    )
    current = config.stash[CURRENT_TEST] = CurrentTest(config)
    if options.any_given(config):
        current.run  # noqa: B018 (a wrong option fails here, before any test)
    config.pluginmanager.register(current.census, "emf-census")
    config.pluginmanager.register(current, "emf-current-test")
    if not hasattr(config, "workerinput"):
        check_ini_was_read(config)
        check_ini_spelling(config)
        config.pluginmanager.register(OutcomeGatherer(config, current), "emf-outcomes")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if not is_device_file(file_path):
        return None
    from pytest_emf.plugin.device_items import DeviceCollector

    return DeviceCollector.from_parent(parent, path=file_path)


# Both are session-scoped, so that wider fixtures and Hypothesis tests can use them.
# They ask CurrentTest which test is running.


@pytest.fixture(scope="session")
def emf(pytestconfig: pytest.Config) -> "Emf":
    """Loads RF exposure data and asserts the limits on it.

    >>> def test_hand(emf):
    ...     hand = pe.Reading(frequency="3500 MHz", sar_10g="2.6 W/kg")
    ...     emf.assert_sar_within_limit(hand, "limb", strict=True)
    """
    from pytest_emf.plugin.fixture import Emf

    return Emf(pytestconfig.stash[CURRENT_TEST])


@pytest.fixture(scope="session")
def emf_device(pytestconfig: pytest.Config) -> "Device":
    """The device of the marker emf(device=...), of the ini key, or of the nearest device file.

    >>> def test_wifi_on_the_body(emf, emf_device):
    ...     wifi = emf_device.exposure("wifi_2g4", "body")
    ...     emf.assert_sar_within_limit(wifi, emf_device.region("body"), strict=True)
    """
    from pytest_emf.plugin.current_device import CurrentDevice

    return CurrentDevice(pytestconfig.stash[CURRENT_TEST])
