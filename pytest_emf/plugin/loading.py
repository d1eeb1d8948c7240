"""The methods of the `emf` fixture that read files."""

from typing import Any

from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.window.power_log import PowerLog
from pytest_emf.plugin.current_test import CurrentTest
from pytest_emf.readers.containers.files import StrPath

__tracebackhide__ = True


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
