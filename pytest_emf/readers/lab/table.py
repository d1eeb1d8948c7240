"""`load_readings`: a lab's table of results, as one Reading for each tested row."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pytest_emf.physics.doubt import Doubt
from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.rows import Row, Sheet
from pytest_emf.readers.containers.sheets import TextSheet, open_sheets
from pytest_emf.readers.containers.table import NoHeaderError, Score, Table, find_tables
from pytest_emf.readers.lab import layout, roles, unread
from pytest_emf.readers.lab.block import Block
from pytest_emf.readers.lab.columns import chosen_columns, ignored_columns
from pytest_emf.readers.lab.quoted import prose_doubts
from pytest_emf.readers.lab.results import ColumnUse, LabResult, LabTable, Untested, cell_of
from pytest_emf.readers.lab.simultaneous import unsummed_doubts
from pytest_emf.readers.options import Options

__all__ = ["LabResult", "LabTable", "Untested", "cell_of", "load_readings", "read_lab_table"]

_OPTIONS = (
    *("columns", "ignore", "mass", "area", "unit", "power_unit", "frequency", "frequency_unit"),
    *("scaled", "max_duty", "empty"),
)
_WANTED = 'results and their conditions, as "Frequency (MHz), Measured SAR 10g (W/kg)"'


def load_readings(path: StrPath, **options: Any) -> list[Reading]:
    """Read a CSV file or workbook of SAR or power density results, from every sheet that has some.

    Each tested row gives one Reading, in W/kg or W/m², for the limits of GB 21288, clause 5.2. It
    is scaled to the row's tune-up limit, which is its power, and has the row's `labels`. Whatever
    the table leaves open, such as a position with no result, is an assumption of the readings.
    docs/lab-tables.md lists the options; an error names any that is needed.

    >>> back = pe.load_readings("data/lab_sar.csv")[1]
    >>> back.labels["position"], round(pe.peak_sar(back).value, 3)
    ('Body back', 0.905)
    """
    table = read_lab_table(path, options)
    shared, untested = (*unread.sheet_doubts(table), *table.doubts), unread.untested_doubts(table)
    unsummed = unsummed_doubts(table.results)
    return [
        access.with_doubts(
            each.reading, (*shared, *untested.get(each, ()), *unsummed.get(each, ()))
        )
        for each in table.results
    ]


def read_lab_table(
    path: StrPath, options: Mapping[str, Any], *, frequency_optional: bool = False
) -> LabTable:
    """Everything in a lab's file. With `frequency_optional`, a row may give only its channel."""
    file = existing_file(path)
    with naming(path):
        given = Options(options, _OPTIONS)
        score = _scorer(chosen_columns(given.take("columns")))
        sheets = open_sheets(file, given)
        found = _read_tables(find_tables(sheets, given, score, _WANTED), score, frequency_optional)
        entries = [entry for each in found for entry in each.entries]
        results = [entry for entry in entries if isinstance(entry, LabResult)]
        if not results:
            raise EmfError("no row holds a result. Check that this is the finished table.")
        _require_ignored_columns(found, given)
        given.finish("this table")
        others, suspect = _sheets_not_read(file, sheets, found, given, score)
    doubts = [doubt for each in found for doubt in each.doubts]
    doubts += prose_doubts("unread-rows", (row for each in found for row in each.prose), results)
    doubts += prose_doubts("unread-sheet", _rows_of(sheets, set(others) - set(suspect)), results)
    files = [str(file.resolve())]
    return LabTable(
        results=[
            replace(each, reading=access.with_source(each.reading, f"{path}, {each.place}", files))
            for each in results
        ],
        untested=[entry for entry in entries if isinstance(entry, Untested)],
        unread_sheets=suspect,
        doubts=tuple(doubts),
        other_sheets=others,
        columns=[use for each in found for use in each.uses],
    )


@dataclass
class _SheetRead:
    table: Table
    entries: list[LabResult | Untested] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    uses: list[ColumnUse] = field(default_factory=list)
    headings: list[Heading] = field(default_factory=list)
    prose: list[tuple[str, Row]] = field(default_factory=list)
    """The titles and the rows with no result, each with its place."""


def _rows_of(sheets: list[Sheet] | TextSheet, titles: set[str]) -> Iterator[tuple[str, Row]]:
    for sheet in () if isinstance(sheets, TextSheet) else sheets:
        if sheet.title in titles and not unread.is_of_system_check(sheet.title):
            yield from ((sheet.place(row.number), row) for row in sheet.held)


def _read_tables(tables: list[Table], score: Score, frequency_optional: bool) -> list[_SheetRead]:
    found = []
    for table in [each for each in tables if not roles.is_system_check(each.headings)] or tables:
        try:
            found.append(_read_sheet(table, score, frequency_optional))
        except EmfError:
            # A sheet of incident power density must not bar the SAR; it counts as unread.
            if not _is_incident(table) or all(map(_is_incident, tables)):
                raise
    return found


def _is_incident(table: Table) -> bool:
    found = filter(None, map(roles.role_of, table.headings))
    results = [role for role in found if roles.is_result(role)]
    return bool(results) and all("ipd" in role for role in results)


def _read_sheet(first: Table, score: Score, frequency_optional: bool) -> _SheetRead:
    found = _SheetRead(first, doubts=list(unread.title_doubts(first)))
    headings = layout.HeadingRows(first)
    for table, rows in layout.blocks(first, score):
        block = Block(table, rows, headings, frequency_optional)
        found.entries += block.entries()
        found.doubts += block.doubts()
        found.prose += [(table.place(row), row) for row in (*table.titles, *block.untested_rows)]
        found.uses.append(block.use)
        found.headings += table.headings
    found.entries += headings.untested
    return found


def _scorer(chosen: dict[str, str]) -> Score:
    def score(headings: list[Heading]) -> int:
        named = sum(any(each.is_called(text) for each in headings) for text in chosen.values())
        results = any(map(roles.is_result, chosen))
        known = roles.score(headings)
        return known + named if known or (results and named == len(chosen)) else 0

    return score


def _require_ignored_columns(found: Sequence[_SheetRead], options: Options) -> None:
    headings = dict.fromkeys(each for sheet in found for each in sheet.headings if each.text)
    for text in ignored_columns(options.take("ignore")):
        if not any(each.is_called(text) for each in headings):
            hint = suggest(text, [each.text for each in headings])
            raise EmfError(f"ignore names {text!r}, which is no column. {hint}")


def _sheets_not_read(
    file: Path,
    sheets: list[Sheet] | TextSheet,
    found: Sequence[_SheetRead],
    options: Options,
    score: Score,
) -> tuple[list[str], list[str]]:
    """The sheets in which no results were found, and all unread ones that may hold some."""
    if isinstance(sheets, TextSheet):
        return [], []
    read = {each.table.sheet.title for each in found}
    others = [sheet for sheet in sheets if sheet.held and sheet.title not in read]
    suspect = [sheet.title for sheet in others if _may_hold_results(sheet, options, score)]
    if "sheet" in options:
        suspect += _left_out(file, sheets, options, score)
    return [sheet.title for sheet in others], suspect


def _may_hold_results(sheet: Sheet, options: Options, score: Score) -> bool:
    try:
        (table,) = find_tables([sheet], options, score, _WANTED)
    except NoHeaderError:
        return unread.may_hold_results(sheet.held, sheet.title)
    has_rows = sheet.held[-1].number > table.last_header_row
    return has_rows and not roles.is_system_check(table.headings)


def _left_out(file: Path, chosen: Sequence[Sheet], options: Options, score: Score) -> Iterator[str]:
    """The sheets that may hold results, among those that the option `sheet` does not name."""
    from pytest_emf.readers.containers.workbook import Workbook

    book, titles = Workbook(file, options), {sheet.title for sheet in chosen}
    for name in book.names:
        try:
            if name not in titles and _may_hold_results(book.sheet(name), options, score):
                yield name
        except EmfError:  # too large or damaged, and so unknown
            yield name
