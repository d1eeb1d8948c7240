"""A new number, written in the style of the one that it replaces."""

import math
import re
from decimal import ROUND_FLOOR, Decimal

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.source_text import Span
from pytest_emf.readers.firmware.cell import Entry
from pytest_emf.readers.firmware.levels import HEX
from pytest_emf.readers.powers import PowerUnit

_NUMBER = re.compile(
    r"[-+−－]?(?:0[xX][\da-fA-F_]+|0[ob][\d_]+|[.,]?\d(?:[\d_]|[.,．](?=\d)|[ '](?=\d{3}))*"
    r"(?:\.(?!\d))?(?:[eE][-+]?\d+)?)"
)


def holds_integers(entry: Entry, unit: PowerUnit, old: str) -> bool:
    """Whether the cell, whose number is written as `old`, can take whole numbers only."""
    counts_steps = unit.step != 1 and not re.search(r"[.,]", old)
    return entry.storage != "any" or counts_steps or bool(re.match(r"[-+]?0[xXob]", old))


def number_span(entry: Entry, text: str, span: Span) -> Span:
    """Where the number itself stands, without quotes, spaces or a unit."""
    if entry.worked_out or entry.storage == "byte":
        return span
    found = _NUMBER.search(text, *span)
    if not found or "\x1b" in text[span[0] : span[1]]:  # a colour code has digits of its own
        raise EmfError("its number was not found in the text. Write it as a plain number.")
    return found.span()


def spelt(dbm: float, entry: Entry, unit: PowerUnit, old: str) -> str:
    """The highest number that the cell can hold and that is not above `dbm`."""
    if not abs(dbm) < 300:
        raise EmfError(f"{dbm} dBm is not a power that can be written.")
    in_unit = dbm - 10 * math.log10(unit.watts * 1e3)
    exact = (in_unit if unit.decibels else 10 ** (in_unit / 10)) / unit.step
    # Twelve digits drop the noise of the arithmetic, which must not cost a whole step.
    number = Decimal(f"{round(exact, 10) if unit.decibels else exact:.12g}")
    if holds_integers(entry, unit, old):
        return _integer(math.floor(number), entry, old)
    shown = re.search(r"[.,](\d+)$", old)
    least = len(shown[1]) if shown else 0
    places = max(least, 4 if unit.decibels else 3 - number.adjusted())
    whole, _, fraction = f"{number.quantize(Decimal(10) ** -places, ROUND_FLOOR) + 0:f}".partition(
        "."
    )
    fraction = fraction.rstrip("0").ljust(least, "0")
    return f"{whole}.{fraction}" if fraction else whole


def _integer(number: int, entry: Entry, old: str) -> str:
    if entry.storage == "byte":
        if not 0 <= number < 256:
            raise EmfError(f"{number} does not fit in one byte.")
        return format(number, "02X" if old.isupper() else "02x")
    text = str(number)
    if HEX.fullmatch(old) and number >= 0:
        prefix, digits = old.lstrip("+-")[:2], old.lstrip("+-")[2:]
        text = prefix + format(number, f"0{len(digits)}{'x' if digits.islower() else 'X'}")
    return f"({text})" if number < 0 and entry.storage == "cell" else text
