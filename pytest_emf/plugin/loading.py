"""The methods of the `emf` fixture that read files."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pytest_emf.gate.cache import file_in
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.plugin.current_test import CurrentTest
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.options import resolve_options

if TYPE_CHECKING:
    from pytest_emf.readers.ports.ports import Ports

__tracebackhide__ = True

_PORT_FILES = ("incident", "s_parameters", "h_field")


class Loading:
    """Paths are relative to the test's file or, inside a fixture, to the fixture's file."""

    def __init__(self, current: CurrentTest) -> None:
        self._current = current

    def load(
        self,
        path: StrPath,
        *,
        frequency: str | None = None,
        reference_power: str | None = None,
        **options: Any,
    ) -> Exposure:
        """`pytest_emf.load`, with a path from the test's file. Each process reads a file once.

        `frequency` is as in "2450 MHz", and `reference_power` is the power at which the data hold.

        >>> def test_wifi(emf):
        ...     wifi = emf.load("data/flat_2450_raw.h5", reference_power="7.00064e-26 W")
        ...     assert wifi.frequency_hz == 2.45e9
        """
        options.update(frequency=frequency, reference_power=reference_power)
        return self._current.run.cache.exposure(path, self._current.folder, options)

    def load_log(self, path: StrPath, **options: Any) -> PowerLog:
        """`pytest_emf.load_log`, with a path from the test's file. Each process reads a file once.

        >>> def test_upload(emf):
        ...     lab = pe.Reading(frequency="2600 MHz", sar_10g="1 W/kg", reference_power="26 dBm")
        ...     log = emf.load_log("data/modem_log.csv", transmitter="n41")
        ...     emf.assert_sar_within_limit(lab.driven_by(log), "head")
        """
        return self._current.run.cache.log(path, self._current.folder, options)

    def load_ports(self, paths: Sequence[StrPath], **options: Any) -> "Ports":
        """`pytest_emf.load_ports`, with every path from the test's file.

        Each call reads the files, so load an antenna that tests share in a module's fixture.

        >>> def test_beam(emf):
        ...     runs = [f"antenna/port{n}_raw.h5" for n in (1, 2, 3)]
        ...     waves = [f"antenna/port{n}.json" for n in (1, 2, 3)]
        ...     beam = emf.load_ports(runs, incident=waves).excited([1, 1j], loads={3: "open"})
        ...     emf.assert_sar_within_limit(beam.at_power("17 dBm"), "trunk")
        """
        from pytest_emf.readers.ports.load import load_ports

        folder = self._current.folder
        files = {key: _found(options.pop(key), folder) for key in _PORT_FILES if key in options}
        return load_ports(_found(paths, folder), **files, **resolve_options(options, folder))


def _found(given: Any, folder: Path) -> Any:
    """A path, or each path of a list, as a file in `folder`. Numbers stay as they are."""
    if isinstance(given, str | os.PathLike):
        return file_in(folder, given)
    if isinstance(given, list | tuple | Iterator):
        return [_found(each, folder) for each in given]
    return given
