"""The numbers in one row of a lab's table, however the lab writes them."""

import math
import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar, cast

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.faults import is_formula
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.numerals import Exact, Numerals, Percent, split_unit
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab.columns import Columns
from pytest_emf.readers.lab.roles import SI_UNITS
from pytest_emf.readers.lab.words import UNTESTED
from pytest_emf.readers.powers import cell_watts, column_unit

T = TypeVar("T")
Parsed = dict[Hashable, Any]
"""The cells of a table that have been read. Powers and frequencies repeat from row to row."""

ROUNDING = 0.01
"""The share by which a lab's powers, to 0.01 dB, and its factors, to two decimals, may be off."""
HIGHEST_SAR_HZ = 6e9

_UNIT_LIKE = re.compile(r"[(\[] ?(dB[^)\]]*|\w?W ?/ ?\d* ?k?g) ?[)\]]", re.IGNORECASE)
_DECIBELS = re.compile(r"(?<![a-z])db\b", re.IGNORECASE)
_PLUS_OR_MINUS = re.compile(r"(?<=\S) ?(?:±|\+/-|\+(?=[\d.,]+ ?/ ?-)) ?")
_LOWER_SIDE = re.compile(r"^(±|\+/-) ?|(?<=\d) ?/ ?-.*")
_RANGE = re.compile(r"(\d[\d.,]*) ?(?:[kMG]?Hz)? ?(?:[-–—~〜]|to|至) ?(\d.*)", re.IGNORECASE)
_DECIMALS = re.compile(r"[.,](\d*)")


class Value(NamedTuple):
    """A result in SI units, and how far rounding may have moved it."""

    amount: float
    rounding: float

    def excess(self, measured: "Value", scale: float) -> float:
        """This value less `measured` times `scale`, or 0 if rounding explains the difference."""
        ours = measured.amount * scale
        rounding = self.rounding + measured.rounding * scale + ROUNDING * ours
        return self.amount - ours if abs(self.amount - ours) > rounding else 0.0


def ratio_of(decibels: float) -> float:
    """Decibels as a ratio of powers."""
    return 10 ** (min(decibels, 3000) / 10)


class RowCells:
    """The cells of one row, by role. An error names the row and the column."""

    def __init__(
        self, table: Table, columns: Columns, number: Numerals, row: Row, parsed: Parsed
    ) -> None:
        self._known = parsed
        self.table, self.columns, self.row = table, columns, row
        self.options, self._number = table.options, number

    @property
    def place(self) -> str:
        """The row, for messages."""
        return self.table.place(self.row)

    def text(self, role: str) -> str:
        """A role's cell; empty if there is none, or if it is struck out."""
        column = self.columns.one(role)
        return "" if column is None else self.text_in(column)

    def text_in(self, column: int) -> str:
        """A cell; empty if it is struck out, or is a formula that we can work out ourselves."""
        cell = self.row.cells[column]
        if UNTESTED.fullmatch(cell) or (is_formula(cell) and column in self.columns.derived):
            return ""
        return cell

    def heading(self, role: str) -> Heading:
        """The heading of a role that has a column."""
        return self.columns.headings[self.columns.by_role[role][0]]

    def in_percent(self, role: str) -> bool:
        """Whether the heading or the cell of a role that has a column says %."""
        return _in_percent(self.text(role), self.heading(role))

    def result(self, column: int, kind: str) -> Value | None:
        """A SAR or a power density."""
        if not self.text_in(column):
            return None
        return self._parsed(column, lambda cell, heading: self._result(cell, heading, kind))

    def power_w(self, role: str) -> float | None:
        """A power. An empty cell is an error, and a struck-out one is None."""
        column = self.columns.one(role)
        if column is None or UNTESTED.fullmatch(self.row.cells[column]):
            return None
        return self._parsed(column, lambda cell, heading: self._watts(cell, heading, role))

    def number(self, role: str) -> float | None:
        """A bare number. Of a tolerance such as ±1 or +1/-2, the upper side."""
        return self._of_role(role, lambda cell, _: self._plain(cell))

    def factors(self, role: str) -> tuple[float, ...]:
        """The ratios that a scaling factor may mean, the one to use in doubt first."""
        return self._of_role(role, self._factors) or ()

    def duty(self, role: str) -> float | None:
        """A duty cycle as a fraction."""
        return self._of_role(role, self._duty)

    def drift(self, column: int) -> tuple[float, float]:
        """A power drift as written, and as the factor by which the result may be too low."""
        return self._parsed(column, self._drift)

    def frequency(self) -> str | None:
        """The frequency with its unit, if the row has one. Of a range, the upper end."""
        return self._of_role("frequency", self._frequency)

    def _of_role(self, role: str, parse: Callable[[str, Heading], T]) -> T | None:
        return self._parsed(self.columns.by_role[role][0], parse) if self.text(role) else None

    def _parsed(self, column: int, parse: Callable[[str, Heading], T]) -> T:
        cell = self.row.cells[column]
        key = (column, cell, type(cell), parse.__qualname__)
        if key not in self._known:
            try:
                self._known[key] = parse(cell, self.columns.headings[column])
            except EmfError as error:
                raise EmfError(f"{self.table.place(self.row, column)}: {error}") from None
        return cast(T, self._known[key])

    def _finite(self, cell: str) -> float:
        if not math.isfinite(value := self._number(cell)):
            raise EmfError(f"{cell} is not a finite number. Correct it.")
        return value

    def _plain(self, cell: str) -> float:
        if isinstance(cell, Exact):
            return self._finite(cell)
        return self._finite(split_unit(_LOWER_SIDE.sub("", cell))[0])

    def _result(self, cell: str, heading: Heading, kind: str) -> Value:
        digits, own = split_unit(cell.lstrip("<≤ ") if cell[0] in "<≤" else cell)
        if (value := self._finite(digits)) < 0:
            raise EmfError(f"{cell} is negative. Correct it.")
        stated = own or heading.unit
        if not stated and (foreign := _UNIT_LIKE.search(heading.text)):
            raise EmfError(
                f"{foreign[1]} is not a unit that is read. Give results in {SI_UNITS[kind]}."
            )
        if "unit" not in self.options and (
            stated == SI_UNITS[kind] or (kind == "sar" and not stated)
        ):
            factor = 1.0  # labs write W/kg or mW/g, which are the same
        else:
            factor = self.options.unit_factor("unit", kind, stated, repr(heading.text))
        decimals = _DECIMALS.search(digits)
        places = max(len(decimals[1]) if decimals else 0, 2)
        return Value(value * factor, 0.5 * 10.0**-places * factor)

    def _watts(self, cell: str, heading: Heading, role: str) -> float:
        unit = column_unit(heading, self.options.take("power_unit"), "power_unit")
        if role == "tune_up" and len(parts := _PLUS_OR_MINUS.split(cell)) == 2:
            spread = abs(self._plain(parts[1]))
            return cell_watts(parts[0], self._number, unit, "power_unit") * ratio_of(spread)
        span = _RANGE.fullmatch(cell) if role == "tune_up" else None
        if span and self._finite(span[1]) < self._finite(split_unit(span[2])[0]):
            cell = span[2]
        if not (watts := cell_watts(cell, self._number, unit, "power_unit")):
            raise EmfError(f"{cell} is no transmit power. Correct it.")
        return watts

    def _factors(self, cell: str, heading: Heading) -> tuple[float, ...]:
        value = self._plain(cell)
        if _DECIBELS.search(heading.text) or _DECIBELS.search(cell):
            return (ratio_of(abs(value)),)
        if not _in_percent(cell, heading):
            return (value,)
        # 1 dB is written as 125.9 %, as an increase of 25.9 %, or as 1.259 whatever the heading.
        share = value if isinstance(cell, Percent) else value / 100
        meanings = (share, 1 + share) if share >= 1 else (1 + share, share)
        if isinstance(cell, Percent) or cell.endswith("%") or value >= 10:
            return meanings
        return (max(value, 1 + share), value, 1 + value, *meanings)

    def _duty(self, cell: str, heading: Heading) -> float:
        if len(parts := re.split("[:/]", cell)) == 2:
            on, period = (self._finite(part.strip()) for part in parts)
            share = on / (period or math.inf)
        else:
            share = self._finite(split_unit(cell)[0])
            # A workbook holds 98 % as 0.98, whatever the heading says. Text may mean either.
            bare = not (isinstance(cell, Exact) or cell.endswith("%"))
            if bare and heading.unit == "%" and 0 < share <= 1:
                raise EmfError(
                    f"{cell} may be {share:g} % or {share * 100:g} %. Write the % sign in the cell."
                )
            share /= 100 if share > 1 or cell.endswith("%") else 1
        if not 0 < share <= 1:
            raise EmfError(f"{cell!r} is not a duty cycle. Write it as 98 % or 1:8.")
        return share

    def _drift(self, cell: str, heading: Heading) -> tuple[float, float]:
        value = self._plain(cell.lstrip("<≤ ") if cell[0] in "<≤" else cell)
        if isinstance(cell, Percent):
            value *= 100
        in_decibels = heading.unit in ("dB", "dBm") or _DECIBELS.search(cell)
        if cell.endswith("%") or (_in_percent(cell, heading) and not in_decibels):
            return value, 1 / max(1 - abs(value) / 100, 0.01)
        if value > 0 and not in_decibels and re.search("factor|系数|因子", heading.name):
            return value, max(value, 1 / value)
        return value, ratio_of(abs(value))

    def _frequency(self, cell: str, heading: Heading) -> str:
        text = channel_and_frequency(cell, heading)[1]
        span = _RANGE.fullmatch(text)
        digits, own = split_unit(span[2] if span else text)
        value = self._finite(digits)
        stated = own or heading.unit
        factor = self.options.unit_factor("frequency_unit", "frequency", stated, "frequency")
        if span:
            _check_range(self._finite(span[1]) * factor, value * factor, text)
        unit = next(name for name, size in units.UNITS["frequency"].items() if size == factor)
        return f"{value!r} {unit}"


def _in_percent(cell: str, heading: Heading) -> bool:
    return (
        isinstance(cell, Percent)
        or cell.endswith("%")
        or "%" in heading.text
        or heading.unit == "%"
    )


def _check_range(low_hz: float, high_hz: float, text: str) -> None:
    if not high_hz / 2 <= low_hz <= high_hz:
        raise EmfError(f"{text!r} is not the range of one band. Write the frequency of the test.")
    if low_hz <= HIGHEST_SAR_HZ < high_hz:
        raise EmfError(
            f"the range {text} crosses 6 GHz, where the limits change. Write the frequency of the "
            "test."
        )


def channel_and_frequency(cell: str, heading: Heading) -> tuple[str, str]:
    """The parts of a cell such as "190/836.6" under "Ch./Freq."; else no channel, and the cell."""
    parts = re.split(r"/|\((?=[^()]*\d[^()]*\)$)", cell)
    if len(parts) != 2 or not (channel := re.search(r"\bch|信道", heading.name)):
        return "", cell
    first, second = (part.strip(" )") for part in parts)
    frequency_first = re.search(r"freq|频", heading.name[: channel.start()])
    return (second, first) if frequency_first else (first, second)
