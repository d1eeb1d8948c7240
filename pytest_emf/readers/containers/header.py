"""Finding a header of one to three rows among titles, comments and data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from pytest_emf.readers.containers.headings import Heading, heading, known_unit
from pytest_emf.readers.containers.numerals import split_unit
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.sheets import SPACE, SPACES

Score = Callable[[list[Heading]], int]
"""How many columns a reader understands under these headings; 0 if they are not its header."""

_DATUM = re.compile(r"[-+<]?[.,]?\d[-+\d.,:/ eET]*|0[xX][\da-fA-F]+")
_NUMBER = re.compile(r"[-+<]?[\d.,]+(?:[eE][-+]?\d+)?|0[xX][\da-fA-F]+")
_DECORATION = re.compile(r"[-=:]{3,}|```\w*")
_COMMENT = re.compile(r"[#%] |//")


@dataclass(frozen=True)
class Header:
    """Headings, and the slice of rows that they were read from."""

    headings: list[Heading]
    start: int
    stop: int
    score: int


def is_aside(cells: list[str]) -> bool:
    """Whether a row is a comment or a rule."""
    if cells[0][:1].isdigit():
        return False
    if _COMMENT.match(cells[0]):  # but "# 3" may number a row of data
        return not any(map(_NUMBER.fullmatch, cells[1:]))
    if cells[0] in ("#", "%") and len(cells) > 1:  # a comment split at its spaces
        return sum(map(bool, map(_NUMBER.fullmatch, cells))) < 2
    return all(_DECORATION.fullmatch(cell) for cell in cells if cell)


def uncommented(header: Header, head: list[Row]) -> Header:
    """The "#" that numpy.savetxt puts before a header is no column, unless the rows have one."""
    widths = {len(row.cells) for row in head[header.stop :] if not is_aside(row.cells)}
    if header.headings[0].text in ("#", "%", "//") and len(header.headings) not in widths:
        return replace(header, headings=header.headings[1:])
    return header


def is_prose(below: list[Row]) -> bool:
    """Running text may hold a header's words, but hardly a row under them is numbers."""
    rows = [row.cells for row in below if not is_aside(row.cells)]
    numeric = sum(4 * sum(map(is_datum, cells)) >= len(cells) for cells in rows)
    return 10 * numeric < len(rows)


def rank(header: Header, head: list[Row], separator: str | None) -> tuple[bool, bool, int]:
    """How well a separator splits the file; the highest wins."""
    below = [len(row.cells) for row in head[header.stop :] if not is_aside(row.cells)]
    spaced = separator in (SPACE, SPACES)
    fits = len(header.headings) in below if spaced else max(below, default=2) > 1
    return fits, not spaced, header.score


def first_header(head: list[Row], score: Score) -> Header | None:
    """The best header above the first data. A title or a row of group names may pass for one."""
    best = None
    for start, row in enumerate(head):
        if best and (is_datum(row.cells[0]) or any(is_datum(c, _NUMBER) for c in row.cells)):
            break
        header = header_at(head, start, score)
        if header and (best is None or header.score >= best.score):
            best = header
    return best or _numbered_header(head, score)


def _numbered_header(head: list[Row], score: Score) -> Header | None:
    """A header such as "band, 0, 1, 2", whose names are numbers."""
    for start, row in enumerate(head):
        if is_datum(row.cells[0]):
            break
        headings = list(map(heading, row.cells))
        if len(headings) > 2 and (points := score(headings)):
            return Header(headings, start, start + 1, points)
    return None


def is_datum(cell: str, pattern: re.Pattern[str] = _DATUM) -> bool:
    """Whether a cell is a number, a date or a time, and so no heading."""
    digits, unit = split_unit(cell)
    return bool(pattern.fullmatch(digits if unit and known_unit(unit) else cell))


def header_at(rows: Sequence[Row], start: int, score: Score) -> Header | None:
    """The best header of one to three rows that starts at `rows[start]`."""
    best, cells = None, list[str]()
    for stop, row in enumerate(rows[start : start + 3], start + 1):
        filled = [cell for cell in row.cells if cell]
        units = bool(cells) and _holds_units(row.cells, cells)
        if any(map(is_datum, filled)) or (cells and len(set(filled)) < 2 and not units):
            break
        if not cells and len(set(filled)) < 2 and len(row.cells) < 2:
            break
        cells = _stacked(cells, row.cells, units) if cells else row.cells
        headings = list(map(heading, cells))
        points = score(headings)
        if points and (best is None or points > best.score or (units and points == best.score)):
            best = Header(headings, start, stop, points)
    return best


def _holds_units(cells: list[str], headings: list[str]) -> bool:
    """Whether a row only adds units to the headings above it."""
    return all(
        cell in (above, "-") or known_unit(cell.strip("()[]"))
        for cell, above in zip_longest(cells, headings, fillvalue="")
        if cell
    )


def _stacked(upper: list[str], lower: list[str], units: bool) -> list[str]:
    """Two header rows as one. A group's name stands over the first of its columns only."""
    cells, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = (above or group) if below else ""
        if below in ("", "-") or above.endswith(below):
            cells.append(above)
        else:
            cells.append(f"{group} ({below.strip('()[]')})" if units else f"{group} {below}")
    return cells
