"""What a lab's file holds besides the results that were read: other sheets, rows and positions."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import product

from pytest_emf.physics.doubt import Doubt, assumption, note
from pytest_emf.readers.containers.faults import fault_in
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab import layout, words
from pytest_emf.readers.lab.cells import ROUNDING
from pytest_emf.readers.lab.columns import Columns
from pytest_emf.readers.lab.other_columns import number_in
from pytest_emf.readers.lab.quoted import quoted_results, stray_result
from pytest_emf.readers.lab.results import SHEET, LabResult, LabTable, Untested

_OTHER_SHEET = words.pattern(
    r"cover|title|contents|revision|history|read ?me|equipment|instrument|calibration|uncertaint",
    r"system|validation|verification|dipole|tissue|liquid|dielectric|photo|封面|目录|修订|版本",
    "设备|仪器|校准|不确定度|系统|组织液|照片",
    r"^((conducted|output|tune-?up) )?powers?$|^(sar )?limits?$|antenna (distance|location)",
    "^(传导|输出)?功率$|^限值$|天线(距离|位置)",
)
_ABOUT_THE_REPORT = words.pattern(
    words.BOOKKEEPING.pattern,
    words.ENVIRONMENT.pattern,
    r"version|\brev|\bno\b|number|model|imei|firmware|[hs]w\b|\w+ware|standard|limit|voltage|project",
    "版本|型号|标准|限值|电压|项目",
)
_EXPOSURE = words.pattern(r"sar(?![a-z])|w ?/ ?kg|mw ?/ ?g|w ?/ ?c?m2|apd|10? ?g\b|吸收|功率密度")
_PLAIN_OR_RESULT = words.pattern(r"[<>≤≥]? ?(\d+[.,]?\d*|[.,]\d+)(e-?\d+)?( ?m?w ?/.*)?")
_SYSTEM_CHECK = words.pattern("system|validation|verification|dipole|calibration|系统|校准")
_MOST_LISTED = 3
_TEST_REDUCTION = 2.0  # IEC/IEEE 62209-1528 asks for the other channels within 3 dB of the limit
_IF_EXEMPT = "Add the results. If those tests are not required, accept this with the reason."


def may_hold_results(rows: Sequence[Row], name: str = "") -> bool:
    """Whether rows that were not read hold numbers that are not known to be something else."""
    numeric = [row for row in rows if any(map(_is_number, row.cells))]
    if any(_names_position(row) for row in numeric):
        return True
    texts = {cell for row in rows for cell in row.cells}
    exposure = any(map(_EXPOSURE.search, texts))
    stated = any(
        _EXPOSURE.search(cell) for row in numeric for cell in row.cells if _is_number(cell)
    )
    if _OTHER_SHEET.search(name) and not stated:
        return False
    if not exposure and any("dbm" in text.lower() for text in texts):  # conducted powers
        return any(_has_small_fraction(row) for row in numeric) and not re.search(
            "(?i)power|功率", name
        )
    return not all(map(_is_about_the_report, numeric))


def _is_number(cell: str) -> bool:
    return bool(_PLAIN_OR_RESULT.fullmatch(cell) or fault_in(cell))


def _has_small_fraction(row: Row) -> bool:
    return any(0 < number < 10 and number % 1 for number in filter(None, map(number_in, row.cells)))


def _names_position(row: Row) -> bool:
    named = any(words.POSITION.search(cell) and len(cell) < 30 for cell in row.cells)
    return named and (_has_small_fraction(row) or any(map(fault_in, row.cells)))


def _is_about_the_report(row: Row) -> bool:
    """Whether each number follows a name such as "Version" or "Temperature", or numbers a line."""
    cells = list(dict.fromkeys(filter(None, row.cells)))
    if len(cells) == 2 and cells[0].isdigit() and not _is_number(cells[1]):
        return True
    return all(
        n and _ABOUT_THE_REPORT.search(cells[n - 1])
        for n, cell in enumerate(cells)
        if _is_number(cell)
    )


def title_doubts(table: Table) -> Iterator[Doubt]:
    """Rows of numbers above the header may be results, under headings that we do not know."""
    suspect = [row for row in table.titles if may_hold_results([row])]
    numeric = [row for row in table.titles if len(set(filter(layout.VALUE.match, row.cells))) > 1]
    for row in (suspect or numeric)[:1]:
        text = f"the numbers in {table.place(row)}, above the header, are not read."
        yield note("unread-rows", text)
        if suspect:
            remedy = "If they are results, head them like the table below. If not, remove them."
            yield assumption("unread-rows", text, remedy)


def summary_doubts(
    table: Table, columns: Columns, others: Sequence[Row], tests: Sequence[Row]
) -> Iterator[Doubt]:
    """A total, a maximum or a remark above every result speaks of a sum, or of a missing row."""
    highest = {
        n: max((number_in(test.cells[n]) or 0.0 for test in tests), default=0.0)
        for n in (columns.results if others else ())
    }
    for row in others:
        word = layout.summary_word(row, columns) or ""
        if re.match("(?i)limit|限值", word):
            continue
        counts = word or layout.doubtful_footer(row, columns)
        stated = [(number_in(row.cells[n]) or 0.0, top) for n, top in highest.items() if counts]
        stated += [(quoted, max(highest.values())) for quoted in quoted_results(row.cells)]
        for value, top in stated:
            if value <= top * (1 + ROUNDING) + 0.005:
                continue
            text = f"{table.place(row)} is not read, but its {value:g} is above every result."
            factor = value / top if top else None
            if words.SUM.search(word):
                remedy = "If the rows are radios that send together, add them in a device file."
                yield assumption("sum-table", text, remedy, factor)
            else:
                yield assumption("unread-rows", text, "Give that result a row of its own.", factor)


def stray_doubts(table: Table, columns: Columns, untested: Sequence[Row]) -> Iterator[Doubt]:
    """A row with no result may have it in the column of remarks."""
    remarks = [
        n
        for n, each in enumerate(columns.headings)
        if words.REMARK.search(each.name) and n not in (*columns.read, *columns.set_aside)
    ]
    for row, n in product(untested, remarks):
        if stray_result(row.cells[n]):
            text = f"{table.place(row, n)} holds {row.cells[n]}, and the row has no result."
            yield assumption("unread-rows", text, "If that is its result, move it to its column.")


def is_of_system_check(sheet_name: str) -> bool:
    """Whether a sheet's name says that its SAR values are not the device's."""
    return bool(_SYSTEM_CHECK.search(sheet_name))


def sheet_doubts(table: LabTable) -> Iterator[Doubt]:
    """For a caller who reads the whole file: the sheets in which no results were found."""
    if table.other_sheets:
        names = ", ".join(table.other_sheets)
        yield note("unread-sheet", f"no table of results was found in the sheet {names}.")
    if suspect := [name for name in table.other_sheets if name in table.unread_sheets]:
        text = f"no table of results was found in the sheet {', '.join(suspect)}."
        remedy = (
            "It holds numbers. If they are results, head them like the other sheets. If not, name "
            "the sheets to read, as sheet=[...]."
        )
        yield assumption("unread-sheet", text, remedy)


def untested_doubts(table: LabTable) -> dict[LabResult, list[Doubt]]:
    """Each row with no result, as an assumption of the results that must stand in for it.

    Those are the other channels and modes at its position; or else all of its band; or else all.
    """
    standing_in: dict[Hashable, list[LabResult]] = defaultdict(list)
    for result in table.results if table.untested else ():
        for scope in _scopes(result):
            standing_in[scope].append(result)
    missing: dict[tuple[str, ...], list[Untested]] = defaultdict(list)
    for row in table.untested:
        missing[next(scope for scope in _scopes(row) if scope in standing_in)].append(row)
    doubts = defaultdict(list)
    for scope, rows in missing.items():
        factor = _TEST_REDUCTION if scope[0] == "position" else None
        doubt = assumption("untested-position", _listed(rows), _IF_EXEMPT, factor)
        for result in standing_in[scope]:
            doubts[result].append(doubt)
    return doubts


def _scopes(row: LabResult | Untested) -> list[tuple[str, ...]]:
    labels = row.labels
    band = labels.get("band", "")
    scopes = [("band", band), ("file",)]
    if "position" not in labels:
        return scopes
    place = (labels.get(name, "") for name in ("section", "antenna", "position", "separation"))
    states = (row.cells[name] for name in row.condition_columns if not _is_modulation(name))
    return [("position", row.cells[SHEET], band, *place, *states), *scopes]


def _is_modulation(heading: str) -> bool:
    return bool(re.search(r"(?i)\brb\b|\bbw\b|width|slot|rate|mcs|带宽|时隙|速率", heading))


def _listed(rows: Sequence[Untested]) -> str:
    named = [
        f"{row.place} ({' '.join(row.labels.values())})" if row.labels else row.place
        for row in rows[:_MOST_LISTED]
    ]
    more = f" and {len(rows) - _MOST_LISTED} more" if len(rows) > _MOST_LISTED else ""
    return f"there is no result in {'; '.join(named)}{more}, so that test is not checked."
