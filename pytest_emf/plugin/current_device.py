"""The object behind the `emf_device` fixture."""

from pathlib import Path

from pytest_emf.gate.cache import file_in
from pytest_emf.gate.device.api import Device
from pytest_emf.gate.device.file import SUFFIX
from pytest_emf.gate.device.sources import Sources
from pytest_emf.physics.errors import EmfError
from pytest_emf.plugin import options
from pytest_emf.plugin.current_test import CurrentTest
from pytest_emf.plugin.markers import marked_device


class CurrentDevice(Device):
    """The device of whichever test is running."""

    def __init__(self, current: CurrentTest) -> None:
        self._current = current

    @property
    def _sources(self) -> Sources:
        return self._current.run.device(self._file())

    def _file(self) -> Path:
        item, config = self._current.item, self._current.config
        start = item.path.parent if item else self._current.folder
        if named := marked_device(item):
            return file_in(start, named)
        if named := options.text(config, "device"):
            return file_in(options.folder(config, "device"), named)
        remedy = 'Name one with @pytest.mark.emf(device="PATH"), or with the ini key emf_device.'
        for folder in (start, *(up for up in start.parents if up.is_relative_to(config.rootpath))):
            files = sorted(folder.glob(f"*{SUFFIX}"))
            if len(files) > 1:
                names = ", ".join(file.name for file in files)
                raise EmfError(f"{folder} has several device files: {names}. {remedy}")
            if files:
                return files[0]
        raise EmfError(f"there is no *{SUFFIX} file in or above {start}. {remedy}")
