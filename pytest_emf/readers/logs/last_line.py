"""A log whose last line has no line end, so that its last number may have lost digits."""

import re
from collections import deque

from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.readers.containers.sheets import TextSheet
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.logs.columns import Layout
from pytest_emf.readers.logs.readings import bare_unit
from pytest_emf.readers.powers import PowerUnit

_NUMBER = re.compile(r"\+?(\d+)([.,]\d*)?")
_LINES_COMPARED = 200
_MOST_W = 10


def cut_doubts(table: Table, layout: Layout) -> Doubts:
    """The assumption that a last power or duration which is shorter than the others is whole."""
    rows = _unended_rows(table)
    if not rows or not re.search(r"\d", "".join(rows[-1][layout.time : layout.time + 1])):
        return ()
    column, last = len(rows[-1]) - 1, _NUMBER.fullmatch(rows[-1][-1])
    if not last or column not in (layout.power, layout.duration):
        return ()
    cells = (row[column] for row in rows[:-1] if len(row) > column)
    peers = list(filter(None, map(_NUMBER.fullmatch, cells)))
    unit = bare_unit(table, column) if column == layout.power else None
    if _lacks_digit(last, peers, unit):
        factor = None
    elif _lacks_decimals(last, peers):
        factor = _most_from_decimals(last, unit)
    else:
        return ()
    text = f"the last number, {last[0]}, has no line end after it, so it may have been cut short."
    return (assumption("short-row", text, "If it is whole, add a line end after it.", factor),)


def _lacks_digit(last: re.Match[str], peers: list[re.Match[str]], unit: PowerUnit | None) -> bool:
    if last[2] or not float(last[1]):
        return False
    if not (unit and unit.decibels):
        return any(len(each[1]) > len(last[1]) for each in peers)
    has_room = unit.to_watts(min(10 * float(last[1]), 1000)) < _MOST_W
    return bool(has_room) and {each[0] for each in peers} != {last[0]}


def _lacks_decimals(last: re.Match[str], peers: list[re.Match[str]]) -> bool:
    length = len(last[2] or "")
    return length == 1 or length < min((len(each[2] or "") for each in peers), default=0)


def _most_from_decimals(last: re.Match[str], unit: PowerUnit | None) -> float | None:
    """How many times higher further decimals could make the number."""
    step = 10.0 ** -len((last[2] or "")[1:])
    if unit and unit.decibels:
        return float(10 ** (step * unit.step / 10))
    number = float(last[0].replace(",", "."))
    return 1 + step / number if number else None


def _unended_rows(table: Table) -> list[list[str]]:
    """The last rows of a text file that has no line end after them."""
    sheet = table.sheet
    if not isinstance(sheet, TextSheet) or _has_line_end(sheet):
        return []
    with sheet.opened() as stream:
        lines = deque(stream, _LINES_COMPARED)
    return [row.cells for row in sheet.split(lines, strict=False)]


def _has_line_end(sheet: TextSheet) -> bool:
    with sheet.path.open("rb") as stream:
        stream.seek(max(sheet.path.stat().st_size - 4, 0))
        return stream.read().rstrip(b"\0").endswith((b"\n", b"\r"))
