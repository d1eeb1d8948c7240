"""The object behind the `emf_device` fixture."""

from collections.abc import Mapping

from pytest_emf.gate.device.api import Device
from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.settings import Settings
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.plugin.current_test import CurrentTest
from pytest_emf.plugin.markers import device_file, marked_settings
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.policy import checked_strict


class CurrentDevice(Device):
    """The device of whichever test is running."""

    def __init__(self, current: CurrentTest) -> None:
        self._current = current

    @property
    def _sources(self) -> Sources:
        current = self._current
        start = current.item.path.parent if current.item else current.folder
        return current.run.device(device_file(current.item, current.config, start))

    def check(
        self, *, strict: bool = False, accept: Mapping[str, str] | None = None
    ) -> list[Finding]:
        """As `Device.check`, but strict also if the run or the test is, with their acceptances."""
        current = self._current
        marker = marked_settings(current.item, current.run) if current.item else Settings()
        outer = marker.over(current.run.settings)
        given = (*reversed(outer.accepted), *acceptances(accept, "the call"))
        reasons = {each.name: each.reason for each in given}
        return super().check(strict=checked_strict(strict) or bool(outer.strict), accept=reasons)
