"""The tables in a manual's text, whose cells are parted by bars, by tabs or only by spaces."""

import re
from collections.abc import Iterator
from itertools import groupby

from pytest_emf.standards.label.words import NUMBER, UNIT, folded, unbroken

Grid = list[list[str]]
"""Rows of folded cells."""

VALUE_CELL = re.compile(
    rf"(?P<bound>[≤<]=?)?(?P<number>{NUMBER})(?:\(?(?P<unit>{UNIT})\)?)?(?P<aside>\([^()]*\))?\*?"
)
_BAR = re.compile("[|｜│\t]")
_RULE_SIGNS = "-=─━|｜│:+┼├┤┬┴ \t"
_DASHES = str.maketrans("=─━", "---")
_WIDE_SPACE = re.compile(r"\s{2,}|\u3000")
_SENTENCE = re.compile(r"[,;。!?]|:$")
NO_VALUE = re.compile("[-/]*|n/?a|不适用|符合|合格|通过")
_UNIT_ALONE = re.compile(rf"\(?(?:{UNIT})\)?")
_LONGEST_ROW, _LONGEST_BARRED_ROW = 200, 600  # characters; a longer line is prose


def split_tables(text: str) -> Iterator[str | Grid]:
    """The text in order, as prose and as tables that hold a number."""
    lines = [line for line in text.split("\n") if not _is_rule(line)]
    for barred, group in groupby(lines, _is_barred):
        run = list(group)
        if not barred:
            yield from _spaced_tables(run)
            continue
        grid = _barred_grid(run)
        if any(VALUE_CELL.fullmatch(cell) for row in grid for cell in row):
            yield grid
        else:
            yield "\n".join(_BAR.sub(" ", line) for line in run)


def _is_rule(line: str) -> bool:
    return "--" in line.translate(_DASHES) and not line.strip(_RULE_SIGNS)


def _is_barred(line: str) -> bool:
    return bool(_BAR.search(line)) and len("".join(line.split())) <= _LONGEST_BARRED_ROW


def _cell(text: str) -> str:
    return unbroken(folded(text))


def _barred_grid(lines: list[str]) -> Grid:
    # Outer bars are a frame, but an outer tab stands beside an empty cell.
    unframed = (re.sub(r"^\s*[|｜│]|[|｜│]$", "", line.rstrip(" ")) for line in lines)
    return [[_cell(cell) for cell in _BAR.split(line)] for line in unframed]


def _spaced_tables(lines: list[str]) -> Iterator[str | Grid]:
    """Runs of lines that end in numbers, as PDF files give them, each under its headings."""
    rows = [_spaced_row(line) for line in lines]
    done = 0
    for is_row, group in groupby(range(len(lines)), lambda n: bool(rows[n])):
        numbers = list(group)
        first, end = numbers[0], numbers[-1] + 1
        if not (is_row and _is_table(rows[first:end], "".join(lines[end : end + 1]))):
            continue
        headings = _heading_rows(lines[max(first - 2, done) : first], len(rows[first]))
        if headings or end - first > 1:
            yield "\n".join(lines[done : first - len(headings)])
            yield headings + rows[first:end]
            done = end
    yield "\n".join(lines[done:])


def _spaced_row(line: str) -> list[str]:
    """A label and the values after it; nothing if the line is no such row."""
    if len(line) > _LONGEST_ROW or not re.search(r"\d[.．]\d", line):
        return []
    label, values = _words(line), list[str]()
    while label and (_is_value(label[-1]) or NO_VALUE.fullmatch(label[-1])):
        values.insert(0, label.pop())
    name = "".join(label)
    return [name, *values] if any(map(_is_value, values)) and not re.search("[,;。]", name) else []


def _is_value(word: str) -> bool:
    """A whole number with no unit is more likely part of a label, as in "GSM 900"."""
    return bool(VALUE_CELL.fullmatch(word)) and not word.isdigit()


def _is_table(rows: Grid, next_line: str) -> bool:
    """A lone value with its unit, on this line or the next, is read as prose."""
    if _UNIT_ALONE.match(_cell(next_line)):
        return False
    return any(len(row) > 2 or not re.search(UNIT, row[-1]) for row in rows)


def _words(line: str) -> list[str]:
    """The folded words of a line, each with the unit or brackets that follow it."""
    found: list[str] = []
    for word in map(_cell, line.split()):
        before = found[-1] if found else ""
        unfinished = before in ("≤", "<") or before.count("(") > before.count(")")
        is_unit = _UNIT_ALONE.fullmatch(word) and not re.search(UNIT, before)
        if before and (unfinished or is_unit or (word[:1] == "(" and before[-1] != ")")):
            found[-1] += word
        else:
            found.append(word)
    return found


def _heading_rows(above: list[str], width: int) -> Grid:
    """The line above the values, and the one above that if the lower holds only units."""
    rows: Grid = []
    for line in reversed(above):
        whole = _cell(line)
        if not whole or len(line) > _LONGEST_ROW or _SENTENCE.search(whole):
            break
        if _WIDE_SPACE.search(line.strip()):
            cells = [_cell(cell) for cell in _WIDE_SPACE.split(line.strip())]
        else:
            cells = _joined_to_sar(_words(line))
        labels = len(cells) - (width - 1)
        fitted = ["".join(cells[:labels]), *cells[labels:]] if labels >= 0 and width > 2 else []
        rows.insert(0, fitted or ["", *[whole] * (width - 1)])
        if _UNIT_ALONE.sub("", whole):
            break
    return rows


def _joined_to_sar(found: list[str]) -> list[str]:
    """Typesetters put spaces round "SAR", as in "头部 SAR 最大值", which is one heading."""
    line = re.sub(r"(?<=sar) (?=最[大高]|值|限值|实测)", "", " ".join(found))
    return re.sub(r"(?<=[部干体肢旁配点大高测]) (?=sar)", "", line).split()
