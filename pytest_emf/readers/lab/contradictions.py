"""Cells that are not read, but that speak against the value that a row was given."""

import re
from collections.abc import Iterator
from itertools import combinations

from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.readers.lab import words
from pytest_emf.readers.lab.cells import ROUNDING, RowCells
from pytest_emf.readers.lab.other_columns import number_in
from pytest_emf.readers.lab.quoted import quoted_results, stray_result
from pytest_emf.readers.lab.roles import POWERS
from pytest_emf.readers.powers import power_unit

_LOWEST_SLIP_HZ, _HIGHEST_SLIP_HZ = 0.4e6, 100e6  # 0.4 to 100 GHz, under a heading in MHz
_NEAR_FIELD_HZ = (6.78e6, 13.56e6, 27.12e6, 40.68e6)
_NEAR_FIELD = words.pattern(r"nfc|rfid|wp[tc]|\bqi|charg|wireless power|充电|充電|近场|近場")
_FAILED = words.pattern(r"fail(ed|s)?|non-?compliant|不合格|不符合|不通过|超标")
_VERDICT = words.pattern(r"verdict|pass fail|result|conclusion|complian|结论|判定|结果")
_NO_RESULT = words.pattern(r"peak|(?<!\d)1[- ]?g|峰值")


def unread_power_doubts(cells: RowCells, scale: float) -> Iterator[Doubt]:
    """Powers under unknown headings lie further apart than the `scale` of the row's result."""
    columns = cells.columns
    if all(role in columns.by_role for role in POWERS):
        return
    watts = {
        heading.text: float(unit.to_watts(number))
        for n, heading in enumerate(columns.headings)
        if (unit := power_unit(heading.unit))
        and (n in columns.of(*POWERS) or n not in (*columns.read, *columns.set_aside))
        and (number := number_in(cells.row.cells[n]))
        and 0 < number < (100 if unit.decibels else 1e5)
    }
    pairs = combinations(sorted(watts, key=watts.__getitem__), 2)
    ratios = [(watts[high] / watts[low], low, high) for low, high in pairs]
    ratio, low, high = min(ratios, default=(1.0, "", ""))
    if ratio > max(scale, 1) * (1 + ROUNDING) and not cells.options.flag("scaled"):
        text = (
            f"if {low!r} and {high!r} are the conducted power and the tune-up limit, the result "
            f"must be scaled by {ratio:.3g}, and not by {scale:.3g}."
        )
        remedy = 'Name them, as columns={"conducted": "...", "tune_up": "..."}, or ignore=[...].'
        yield assumption("lab-scaling", text, remedy, ratio / scale)


def comment_doubts(cells: RowCells, highest: float, scale: float) -> Iterator[Doubt]:
    """The lab's own verdict is a failure, or its remark quotes a SAR above the row's `highest`."""
    columns = cells.columns
    for n, (heading, cell) in enumerate(zip(columns.headings, cells.row.cells, strict=False)):
        if not cell or n in columns.read or n in columns.set_aside:
            continue
        text = f"{heading.text!r} says {cell[:60]!r}, but the row is read as {highest:.4g}."
        remedy = f'Check the row. If that does not bear on it, give ignore=["{heading.text}"].'
        if _FAILED.fullmatch(cell) and _VERDICT.search(heading.name):
            yield assumption("lab-column", text, remedy)
        elif words.REMARK.search(heading.name) and not _NO_RESULT.search(cell):
            most = max([stray_result(cell) * scale, *quoted_results([cell])])
            if highest and most > highest * (1 + ROUNDING):
                yield assumption("lab-column", text, remedy, most / highest)


def frequency_doubts(hertz: float, radio: str) -> Iterator[Doubt]:
    """Only NFC and wireless charging are far below a phone's other bands, so GHz may be meant."""
    if not _LOWEST_SLIP_HZ <= hertz <= _HIGHEST_SLIP_HZ or _NEAR_FIELD.search(radio):
        return
    if not any(abs(hertz / each - 1) < 1e-3 for each in _NEAR_FIELD_HZ):
        text = (
            f"the frequency is read as {hertz / 1e6:g} MHz, but {hertz / 1e6:g} GHz may be meant."
        )
        remedy = "Correct the number or its unit. If the radio does work there, accept this."
        yield assumption("lab-unit", text, remedy)


def split_number_doubts(cells: RowCells) -> Iterator[Doubt]:
    """In CSV, a result typed as 1,95 is read as 1, and its decimals fill the next column."""
    row, columns = cells.row.cells, cells.columns
    for n in columns.results if cells.table.separator == "," else ():
        typed = ",".join(row[n : n + 2])
        spills = row[n].isdigit() and n + 1 not in (*columns.read, *columns.set_aside)
        if spills and re.fullmatch(r"[1-9],\d{1,4}", typed):
            text = f"the result is read as {row[n]}, but may be {typed} with a decimal comma."
            factor = float(typed.replace(",", ".")) / int(row[n])
            yield assumption("short-row", text, "Write it with a decimal point.", factor)
