"""A log's column of power in watts, with the words that testers write in place of a reading."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.numerals import split_unit
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.power_names import stated_unit
from pytest_emf.readers.powers import PowerUnit, cell_watts, column_unit, power_unit

# What testers write in place of a reading. An overflow is higher than any, so it is a gap too.
NOT_VALID = ("nav", "ncap", "inv", "ofl", "invalid", "无效")
_GAP_WORDS = (*NOT_VALID, "nan", "n/a", "na", "#n/a", "null")
_SILENT_WORDS = ("dtx", "off", "关闭")
_UNDERFLOW, _HELD = -1.0, -2.0
_FILLERS = (-999.0, -9999.0, 9.91e37, 9.9e37)
_FILLER_DB = -900.0  # and below, as -999.9 or -32768


def bare_unit(table: Table, column: int) -> PowerUnit | None:
    """The unit of a column's bare numbers. Its heading may name a step, as tx_power_qdbm does."""
    heading = table.headings[column]
    stated = stated_unit(heading.text)
    if stated and stated.power and stated.binds and stated.power != power_unit(heading.unit):
        heading = replace(heading, unit=f"{stated.power.step:g} dBm")
    return column_unit(heading, table.options.take("unit"))


def is_word_for_power(cell: str) -> bool:
    """Whether a cell is a word that testers write in place of a reading."""
    return cell.lower() in (*_GAP_WORDS, *_SILENT_WORDS, "ufl")


def is_filler(numbers: Any, unit: PowerUnit | None) -> Any:
    """Whether a number, or each of an array, stands for a missing reading. -inf dBm does not."""
    filler = (numbers * (unit.step if unit else 1) <= _FILLER_DB) & (numbers > -np.inf)
    for each in _FILLERS:
        filler |= numbers == each
    return filler


def read_powers(
    table: Table,
    column: int,
    cells: Sequence[str],
    records: np.ndarray,
    numeric: Sequence[int],
    empty: str | None,
) -> Floats:
    unit = bare_unit(table, column)
    number = table.numerals(numeric)
    words = dict.fromkeys(_GAP_WORDS, np.nan) | dict.fromkeys(_SILENT_WORDS, 0.0)
    words["ufl"] = _UNDERFLOW
    if empty:
        words["-"] = words[""] = {"gap": np.nan, "silent": 0.0, "hold": _HELD}[empty]

    def watts(cell: str) -> float:
        if cell.lower() in words:
            return words[cell.lower()]
        if cell in ("", "-"):
            raise EmfError(
                'there is no power. Give empty="gap" if the reading is missing, "silent" if the '
                'transmitter is off, or "hold" if the power is unchanged.'
            )
        filler = is_filler(number(split_unit(cell)[0]), unit)
        return np.nan if filler else cell_watts(cell, number, unit)

    known: dict[str, float] = {}
    for record in records:
        if (cell := cells[record]) not in known:
            try:
                known[cell] = watts(cell)
            except EmfError as error:
                name = table.headings[column].text
                raise EmfError(f"{table.place_of(record)}, column {name!r}: {error}") from None
    return np.array([known[cells[record]] for record in records])


def resolved(power: Floats) -> Floats:
    """Fill in the rows whose power follows from other rows."""
    # A reading under the tester's range is no higher than the lowest within it.
    power = np.where(power == _UNDERFLOW, power[power > 0].min(initial=np.inf), power)
    power = power[np.maximum.accumulate(np.where(power == _HELD, 0, np.arange(power.size)))]
    return np.where((power == _HELD) | np.isinf(power), np.nan, power)
