"""The object behind the `emf_device` fixture."""

from pytest_emf.gate.device.api import Device
from pytest_emf.gate.device.sources import Sources
from pytest_emf.plugin.current_test import CurrentTest
from pytest_emf.plugin.markers import device_file


class CurrentDevice(Device):
    """The device of whichever test is running."""

    def __init__(self, current: CurrentTest) -> None:
        self._current = current

    @property
    def _sources(self) -> Sources:
        current = self._current
        start = current.item.path.parent if current.item else current.folder
        return current.run.device(device_file(current.item, current.config, start))
