"""What the workbook library does not show: errors, uncalculated formulas and percent formats.

It gives an empty cell for the first two, or the 0 that a script stored beside its formula.
"""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from zipfile import ZipFile

from defusedxml import ElementTree

Position = tuple[int, int]
"""A row and a column, both from 0."""

_ERROR_OR_FORMULA = re.compile(rb"""\bt\s*=\s*["']e["']|<(?:\w+:)?f[\s>/]""")
_REFERENCE = re.compile(r"([A-Za-z]{1,3})(\d+)")
_PERCENT_FORMATS = ("9", "10")  # built in: 0% and 0.00%
_LITERAL = re.compile(r'"[^"]*"|\\.')


@dataclass
class HiddenCells:
    """Of one sheet."""

    faults: dict[Position, str] = field(default_factory=dict)
    """The text to show: "#REF!", or the formula."""
    percents: set[Position] = field(default_factory=set)


class _Formula(NamedTuple):
    position: Position
    text: str
    stored: float


def in_xlsx(archive: ZipFile) -> dict[str, HiddenCells]:
    """The hidden cells of each sheet, by its name."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    percent_styles = _percent_styles(archive)
    found: dict[str, HiddenCells] = {}
    formulas: dict[str, list[_Formula]] = {}
    for name, part in _sheet_parts(archive, book):
        xml = archive.read(part)
        if percent_styles or _ERROR_OR_FORMULA.search(xml):
            found[name], formulas[name] = _scanned(xml, percent_styles)
    # A script stores 0 for every formula, and asks for them to be calculated on opening.
    calculated = any(each.stored for held in formulas.values() for each in held)
    stale = _awaits_calculation(book) or not calculated
    for name, held in formulas.items() if stale else ():
        found[name].faults.update(_unproven_zeros(held))
    return found


def in_xls(content: bytes) -> dict[str, HiddenCells]:
    """The same for the older, binary format, in which formulas cannot be told from values."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    percent_styles = {
        n
        for n, style in enumerate(book.xf_list)
        if (form := book.format_map.get(style.format_key)) and _is_percent(form.format_str or "")
    }
    found: dict[str, HiddenCells] = defaultdict(HiddenCells)
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    text = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                    found[sheet.name].faults[row, column] = text
                elif cell.xf_index in percent_styles:
                    found[sheet.name].percents.add((row, column))
    return dict(found)


def column_number(letters: str) -> int:
    """1 for "A", and 27 for "AA"."""
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(letters.upper()[::-1]))


def _sheet_parts(archive: ZipFile, book: Any) -> Iterator[tuple[str, str]]:
    """The name of each sheet, and the member of the archive that holds it."""
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((text for key, text in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "").lower()
        for path in (posixpath.join("/xl", target), f"/{target}"):
            if member := members.get(posixpath.normpath(path).lstrip("/")):
                yield sheet.get("name"), member
                break


def _awaits_calculation(book: Any) -> bool:
    settings = book.find("{*}calcPr")
    return settings is not None and (
        settings.get("fullCalcOnLoad") in ("1", "true")
        or settings.get("calcCompleted") in ("0", "false")
        or (settings.get("calcMode") == "manual" and settings.get("calcOnSave") in ("0", "false"))
    )


def _is_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def _percent_styles(archive: ZipFile) -> set[str]:
    """The numbers of the cell styles that show 0.98 as 98 %."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = {each.get("numFmtId") for each in own if _is_percent(each.get("formatCode", ""))}
    formats.update(_PERCENT_FORMATS)
    listed = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(n) for n, style in listed if style.get("numFmtId") in formats}


def _cells(xml: bytes) -> Iterator[tuple[Position, Any]]:
    """Each cell's element. One that states no position follows the one before it."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            if stated := _REFERENCE.fullmatch(cell.get("r", "")):
                row, column = int(stated[2]) - 1, column_number(stated[1]) - 1
            else:
                column += 1
            yield (row, column), cell
        element.clear()


def _scanned(xml: bytes, percent_styles: set[str]) -> tuple[HiddenCells, list[_Formula]]:
    """A sheet's hidden cells, and its formulas that have a number stored beside them."""
    hidden, formulas = HiddenCells(), []
    for position, cell in _cells(xml):
        parts = {part.tag.rpartition("}")[2]: (part.text or "").strip() for part in cell}
        kind, stored = cell.get("t", "n"), parts.get("v")
        if cell.get("s", "0") in percent_styles:
            hidden.percents.add(position)
        if kind == "e":
            hidden.faults[position] = stored if stored and stored[-1] in "!?A" else "#VALUE!"
        elif "f" in parts and "is" not in parts:
            text = f"={parts['f'].lstrip('= ') or '...'}"  # a copied formula has no text of its own
            if stored is None or (not stored and kind != "str"):
                hidden.faults[position] = text
            elif kind == "n":
                formulas.append(_Formula(position, text, float(stored)))
    return hidden, formulas


def _unproven_zeros(formulas: list[_Formula]) -> dict[Position, str]:
    """The formulas stored as 0, but for those on a rising axis, such as a log's first time."""
    columns = defaultdict(list)
    for each in formulas:
        columns[each.position[1]].append(each.stored)
    axes = {n for n, held in columns.items() if len(held) > 2 and held == sorted(set(held))}
    return {
        each.position: each.text
        for each in formulas
        if each.stored == 0 and each.position[1] not in axes
    }
