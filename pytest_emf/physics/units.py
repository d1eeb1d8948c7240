"""Scalars that people type, such as "23 dBm", to SI and back."""

import math
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from pytest_emf.physics.errors import EmfError

# Factors to SI. Powers in decibels are not linear and stand apart.
UNITS: dict[str, dict[str, float]] = {
    "power": {"W": 1, "mW": 1e-3, "uW": 1e-6, "nW": 1e-9, "kW": 1e3},
    "frequency": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
    "mass": {"g": 1e-3, "kg": 1},
    "area": {"cm2": 1e-4, "mm2": 1e-6, "m2": 1},
    "length": {"mm": 1e-3, "cm": 1e-2, "m": 1, "um": 1e-6},
    "time": {"s": 1, "ms": 1e-3, "us": 1e-6, "min": 60, "h": 3600},
    "sar": {"W/kg": 1, "mW/g": 1, "mW/kg": 1e-3, "W/g": 1e3},
    "power density": {"W/m2": 1, "mW/cm2": 10, "W/cm2": 1e4, "mW/m2": 1e-3, "uW/cm2": 1e-2},
    "loss density": {"W/m3": 1, "mW/cm3": 1e3, "W/cm3": 1e6, "W/mm3": 1e9},
    "density": {"kg/m3": 1, "g/cm3": 1e3},
    "conductivity": {"S/m": 1, "mS/cm": 0.1},
    "electric field": {"V/m": 1, "kV/m": 1e3, "mV/m": 1e-3, "V/cm": 1e2, "V/mm": 1e3},
    "magnetic field": {"A/m": 1, "mA/m": 1e-3, "A/cm": 1e2, "A/mm": 1e3},
    "heat capacity": {"J/(kg K)": 1, "J/kg/K": 1, "kJ/(kg K)": 1e3, "kJ/kg/K": 1e3},
    "ratio": {"dB": 1},
    "size": {"MB": 1e6, "GB": 1e9, "kB": 1e3},
}
_MOST_DB = 200
DECIBEL_POWERS = {"dBm": 1e-3, "dBW": 1.0}

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(\D.*?)\s*")


@lru_cache(maxsize=1024)
def _plain(unit: str) -> str:
    folded = unicodedata.normalize("NFKC", unit).lower().replace("μ", "u")
    return re.sub(r"[\s^*·()]", "", folded)


_FACTORS = {kind: {_plain(u): f for u, f in units.items()} for kind, units in UNITS.items()}
_DECIBELS = {_plain(unit): watts for unit, watts in DECIBEL_POWERS.items()}


def unit_factor(unit: str, kind: str) -> float | None:
    """The factor from `unit` to SI, or None if it is no linear unit of that kind."""
    return _FACTORS[kind].get(_plain(unit))


def decibel_reference_w(unit: str) -> float | None:
    """The watts at 0 dBm or 0 dBW, or None for any other unit."""
    return _DECIBELS.get(_plain(unit))


def parse(text: object, kind: str, what: str | None = None, *, allow_zero: bool = False) -> float:
    """The SI value of a positive quantity such as "1747.5 MHz". `what` names it in errors."""
    what = what or kind
    if not isinstance(text, str):
        raise EmfError(f"{what} is {text!r}, which has no unit. {_how_to_write(kind)}")
    if (value := _typed_value(text, kind)) is None:
        raise EmfError(
            f"{what} is {text!r}, which is not a {kind} with its unit. {_how_to_write(kind)}"
        )
    if not math.isfinite(value) or value < 0 or (value == 0 and not allow_zero):
        least = "zero or more" if allow_zero else "above zero"
        raise EmfError(f"{what} is {text!r}. Give a finite value, {least}.")
    if kind == "ratio" and value > _MOST_DB:
        raise EmfError(f"{what} is {text!r}. Give {_MOST_DB} dB or less.")
    return value


def _how_to_write(kind: str) -> str:
    units = [*(DECIBEL_POWERS if kind == "power" else ()), *UNITS[kind]]
    return f"Write a string with a number and one of these units: {', '.join(units)}."


@lru_cache(maxsize=4096)  # a device's rows repeat a few powers and frequencies thousands of times
def _typed_value(text: str, kind: str) -> float | None:
    typed = unicodedata.normalize("NFKC", text).replace("−", "-")
    match = _QUANTITY.fullmatch(typed.removeprefix("±") if kind == "ratio" else typed)
    return _to_si(match[1], match[2], kind) if match else None


def _to_si(number: str, unit: str, kind: str) -> float | None:
    if unit.startswith(("MW", "mHz")):  # letter case is forgiven, but these are real units
        return None
    if kind == "power" and (reference := decibel_reference_w(unit)):
        return reference * 10 ** (float(number) / 10) if float(number) < 3000 else math.inf
    factor = unit_factor(unit, kind)
    # Decimal keeps "0.1 MHz" exactly on the 100 kHz boundary.
    return None if factor is None else float(Decimal(number) * Decimal(repr(factor)))


def decibels(ratio: float) -> float:
    """A power ratio in dB."""
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf


def dbm(watts: float) -> float:
    """A power in dBm."""
    return decibels(watts * 1e3)


def show_frequency(hertz: float) -> str:
    """A frequency as engineers say it: "1950 MHz", "28 GHz"."""
    unit = "GHz" if hertz >= 1e10 or hertz == 6e9 else "MHz" if hertz >= 1e6 else "kHz"
    return f"{hertz / UNITS['frequency'][unit]:.10g} {unit}"


def show_mass(kilograms: float) -> str:
    """A mass in grams: "10 g"."""
    return f"{kilograms * 1e3:.4g} g"


def show_area(square_metres: float) -> str:
    """An area in square centimetres: "4 cm²"."""
    return f"{square_metres * 1e4:.4g} cm²"
