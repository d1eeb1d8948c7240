"""Values that a lab has already averaged."""

import math
from collections.abc import Mapping
from types import MappingProxyType

from pytest_emf.physics import units
from pytest_emf.physics.doubt import (
    note,
)
from pytest_emf.physics.errors import EmfError, NotHeldError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.peak import Peak

_MASSES_KG = {"sar_10g": 0.01, "sar_1g": 0.001}
_AREAS_M2 = {"apd_4cm2": 4e-4, "apd_1cm2": 1e-4}


class Reading(Exposure):
    """Peak spatial averages, such as `sar_10g="1.2 W/kg"` or `apd_4cm2="12 W/m2"`."""

    labels: Mapping[str, str] = MappingProxyType({})
    """The band, mode, position and channel of a row of a lab table."""
    _values: dict[str, float]

    def __init__(
        self,
        *,
        frequency: str,
        sar_10g: str | None = None,
        sar_1g: str | None = None,
        apd_4cm2: str | None = None,
        apd_1cm2: str | None = None,
        reference_power: str | None = None,
    ) -> None:
        given = {"sar_10g": sar_10g, "sar_1g": sar_1g, "apd_4cm2": apd_4cm2, "apd_1cm2": apd_1cm2}
        values = {
            key: units.parse(
                text, "sar" if key in _MASSES_KG else "power density", key, allow_zero=True
            )
            for key, text in given.items()
            if text is not None
        }
        if not values:
            raise EmfError(f"a Reading needs a value. Give one or more of {', '.join(given)}.")
        notes = tuple(
            note(
                "swapped-values",
                f"{small} is below {large}, which no field gives.",
                "Check that they are not swapped",
            )
            for small, large in (("sar_1g", "sar_10g"), ("apd_1cm2", "apd_4cm2"))
            if values.get(small, math.inf) < values.get(large, 0)
        )
        super().__init__(frequency, reference_power, _values=values, _doubts=notes)

    def _peak_sar(self, mass_kg: float) -> Peak:
        return self._held(_MASSES_KG, mass_kg, f"{units.show_mass(mass_kg)} SAR")

    def _peak_apd(self, area_m2: float) -> Peak:
        return self._held(_AREAS_M2, area_m2, f"{units.show_area(area_m2)} power density")

    def _held(self, sizes: dict[str, float], size: float, wanted: str) -> Peak:
        key = next((key for key, held in sizes.items() if math.isclose(held, size)), None)
        if key is None or key not in self._values:
            raise NotHeldError(
                f"the reading holds {' and '.join(self._values)} but no {wanted}, and one average "
                f"does not stand in for another. Give {key or 'the field itself'}."
            )
        return Peak(self._values[key])


def at_frequency(reading: Reading, hertz: float) -> Reading:
    """The same values at another frequency, for a lab's row that gives only its channel."""
    return reading._replace(frequency_hz=hertz)
