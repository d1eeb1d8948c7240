"""Powers in cells, whose unit stands in the cell, in the heading or in an option."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import Heading, known_unit
from pytest_emf.readers.containers.numerals import Numerals, split_unit

_SCALED = re.compile(r"\s*(?:(\d*\.?\d+)(?:/([1-9]\d*))?)?\s*(\D+)")


@dataclass(frozen=True)
class PowerUnit:
    """A unit such as mW, dBm or 0.1 dBm."""

    step: float
    watts: float
    decibels: bool

    def to_watts(self, numbers: Any) -> Any:
        """A number or an array of them, in watts."""
        scaled = np.multiply(numbers, self.step)
        with np.errstate(over="ignore"):
            return self.watts * (10 ** (scaled / 10) if self.decibels else scaled)


@lru_cache(maxsize=256)
def power_unit(text: str | None) -> PowerUnit | None:
    """The unit that `text` spells, if it is one of power."""
    found = _SCALED.fullmatch(text or "")
    name = known_unit(found[3]) if found else None
    if not found or not name or not (step := float(found[1] or 1) / float(found[2] or 1)):
        return None
    reference = units.decibel_reference_w(name)
    watts = reference or units.unit_factor(name, "power")
    return PowerUnit(step, watts, reference is not None) if watts else None


def column_unit(heading: Heading, given: object, option: str = "unit") -> PowerUnit | None:
    """The unit of a column's bare numbers, from its heading or from `option`."""
    stated = power_unit(heading.unit)
    if given is None:
        return stated
    chosen = power_unit(given) if isinstance(given, str) else None
    if chosen is None:
        raise EmfError(f'{option} is {given!r}. Give "dBm", "mW" or "W", or a step as "0.1 dBm".')
    if heading.unit and stated != chosen and not heading.measures("frequency"):
        raise EmfError(
            f"{option} is {given!r}, but {heading.text!r} is in {heading.unit}. Leave it out, or "
            "correct the heading."
        )
    return chosen


def cell_watts(cell: str, number: Numerals, unit: PowerUnit | None, option: str = "unit") -> float:
    """The power in a cell such as "23" or "200 mW"."""
    digits, own = split_unit(cell)
    value = number(digits)
    if own is not None and (unit := power_unit(own)) is None:
        raise EmfError(f"{cell!r} is not a power. Write it in dBm, mW or W.")
    if unit is None:
        raise EmfError(
            f'{cell} has no unit. Give {option}="dBm", "mW" or "W", or a step as "0.1 dBm".'
        )
    watts = float(unit.to_watts(value))
    if not 0 <= watts < math.inf:
        raise EmfError(f"{cell} is not a power that can be sent. Correct it, or its unit.")
    return watts
