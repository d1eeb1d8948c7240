"""Values that a lab has already averaged."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from types import MappingProxyType

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, Doubts, assumption, note
from pytest_emf.physics.errors import EmfError, NotHeldError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.peak import Peak

_MASSES_KG = {"sar_10g": 0.01, "sar_1g": 0.001}
_ABSORBED_M2 = {"apd_4cm2": 4e-4, "apd_1cm2": 1e-4}
_INCIDENT_M2 = {"ipd_4cm2": 4e-4, "ipd_1cm2": 1e-4, "ipd_20cm2": 20e-4}
_HIGHEST_SAR_HZ = 6e9
_NOISE_W_KG = 0.01
_ROUNDING = 1.01
# A peak average over the smaller mass or area is never below that over the larger.
_SMALLER_AND_LARGER = (
    ("sar_1g", "sar_10g"),
    ("apd_1cm2", "apd_4cm2"),
    ("ipd_1cm2", "ipd_4cm2"),
    ("ipd_4cm2", "ipd_20cm2"),
    ("ipd_1cm2", "ipd_20cm2"),
)


class Reading(Exposure):
    """Peak spatial averages that a lab has measured, each a string with its unit.

    `sar_10g` and `sar_1g` are SAR, in W/kg (GB 21288, clause 5.2.1, uses 10 g). `apd_*` is absorbed
    power density and `ipd_*` is total incident power density, in W/m² over the area in the name.
    One average never stands in for another. `reference_power` is the power at which they hold.

    >>> reading = pe.Reading(frequency="1950 MHz", sar_10g="1.2 W/kg", reference_power="200 mW")
    >>> pe.peak_sar(reading.at_power("100 mW")).value
    0.6
    """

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
        ipd_4cm2: str | None = None,
        ipd_1cm2: str | None = None,
        ipd_20cm2: str | None = None,
    ) -> None:
        given = {"sar_10g": sar_10g, "sar_1g": sar_1g, "apd_4cm2": apd_4cm2, "apd_1cm2": apd_1cm2}
        given |= {"ipd_4cm2": ipd_4cm2, "ipd_1cm2": ipd_1cm2, "ipd_20cm2": ipd_20cm2}
        values = {
            key: units.parse(
                text, "sar" if key in _MASSES_KG else "power density", key, allow_zero=True
            )
            for key, text in given.items()
            if text is not None
        }
        if not values:
            raise EmfError(f"a Reading needs a value. Give one or more of {', '.join(given)}.")
        super().__init__(frequency, reference_power, _values=values)
        vars(self)["_doubts"] = _doubts_of(values, self.frequency_hz)

    def _peak_sar(self, mass_kg: float) -> Peak:
        return self._held(_MASSES_KG, mass_kg, f"{units.show_mass(mass_kg)} SAR")

    def _peak_apd(self, area_m2: float) -> Peak:
        wanted = f"{units.show_area(area_m2)} absorbed power density"
        return self._held(_ABSORBED_M2, area_m2, wanted)

    def _peak_ipd(self, area_m2: float, variant: str, shape: str | None) -> Peak:
        if variant != "total" or shape is not None:
            raise NotHeldError(
                "a reading holds the total incident power density, for no stated shape. Give an "
                "IpdMap."
            )
        wanted = f"{units.show_area(area_m2)} incident power density"
        return self._held(_INCIDENT_M2, area_m2, wanted)

    def _holds(self, quantity: str) -> bool:
        prefix = "ipd" if quantity == "incident" else quantity
        return any(key.startswith(prefix) for key in self._values)

    def _held(self, sizes: dict[str, float], size: float, wanted: str) -> Peak:
        key = next((key for key, held in sizes.items() if math.isclose(held, size)), None)
        if key is None or key not in self._values:
            raise NotHeldError(
                f"the reading holds {' and '.join(self._values)} but no {wanted}, and one average "
                f"does not stand in for another. Give {key or 'the field itself'}."
            )
        return Peak(self._values[key])


def reading_of(frequency: str, values: dict[str, float], power_w: float | None) -> Reading:
    """A reading from values in SI units, which spares a long table the parsing of each."""
    for key, value in (*values.items(), ("the power", power_w or 0.0)):
        if not 0 <= value < math.inf:
            raise EmfError(f"{key} comes to {value}. Check the numbers that it is made from.")
    blank = _blank(frequency)
    doubts = _doubts_of(values, blank.frequency_hz)
    return blank._replace(
        _values=values, _doubts=doubts, _memo={}, reference_power_w=power_w, power_w=power_w
    )


@lru_cache(maxsize=1024)
def _blank(frequency: str) -> Reading:
    return Reading(frequency=frequency, sar_10g="0 W/kg")


def _doubts_of(values: Mapping[str, float], hertz: float) -> Doubts:
    return (*_swapped(values), *_zeros(values, hertz))


def _swapped(values: Mapping[str, float]) -> Iterator[Doubt]:
    for small, large in _SMALLER_AND_LARGER:
        if values.get(small, math.inf) < values.get(large, 0):
            text = f"{small} is below {large}, which no field gives."
            remedy = "Check that they are not swapped."
            yield note("swapped-values", text, remedy)
            if values[small] and (factor := values[large] / values[small]) > _ROUNDING:
                yield assumption("swapped-values", text, remedy, factor)


def _zeros(values: Mapping[str, float], hertz: float) -> Iterator[Doubt]:
    """No radio gives exactly 0. Labs do write it under a quantity that does not apply."""
    zeros = [key for key, value in values.items() if not value]
    if not zeros:
        return
    applies = [key for key in values if (key in _MASSES_KG) == (hertz <= _HIGHEST_SAR_HZ)]
    if any(values[key] for key in applies):
        zeros = [key for key in zeros if key in applies]
    if 0 < values.get("sar_1g", 0) <= _NOISE_W_KG:
        zeros = [key for key in zeros if key != "sar_10g"]
    if zeros:
        text = f"{' and '.join(zeros)} is exactly 0, which may stand for a result that is missing."
        remedy = "Give the measured value, or the noise floor if it was below that."
        yield assumption("zero-result", text, remedy)


def at_frequency(reading: Reading, hertz: float) -> Reading:
    """The same values at another frequency, for a lab's row that gives only its channel."""
    return reading._replace(frequency_hz=hertz)
