"""A power table of rows and columns: CSV and the like, or a workbook."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.header import is_aside, is_datum
from pytest_emf.readers.containers.headings import Heading, folded
from pytest_emf.readers.containers.numerals import shown_mark
from pytest_emf.readers.containers.sheets import TextSheet, open_sheets
from pytest_emf.readers.containers.source_text import SourceText, Span
from pytest_emf.readers.containers.table import (
    NoHeaderError,
    Table,
    find_tables,
    only_table,
)
from pytest_emf.readers.firmware.cell import Entry, MissingKeyError
from pytest_emf.readers.firmware.grid_rows import GridRows
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.readers.options import Options
from pytest_emf.readers.power_names import says_label, stated_unit, without_unit


class Grid:
    """The tables of one file. Each header is found by a column that someone asks for."""

    def __init__(self, path: Path, lookup: Lookup) -> None:
        self._path, self._lookup = path, lookup
        given = {"decimal": lookup.decimal, "encoding": lookup.encoding, "sheet": lookup.sheet}
        self._options = Options(given, ())
        self._options.choice("decimal", [".", ","])
        self._sheets = open_sheets(path, self._options)
        self._options.finish("this table")
        self._tables: dict[tuple[object, ...], GridRows] = {}
        self._columns: dict[str, tuple[GridRows, int]] = {}

    def find(self, key: Sequence[str]) -> Entry:
        """The cell in the column that the key ends in, and the row that its other parts pick."""
        if key[-1] not in self._columns:
            self._columns[key[-1]] = self._column(key[-1])
        rows, column = self._columns[key[-1]]
        return rows.find(key[:-1], column)

    def _column(self, name: str) -> tuple[GridRows, int]:
        def loosely(each: Heading) -> bool:
            return folded(name) in (folded(without_unit(each.text)), folded(each.name))

        wanted = f"the column {name!r}, the last part of the key"
        try:
            table = self._table_with(lambda each: each.is_called(name), wanted)
            return self._rows_of(table), table.column(name, "the last part of the key")
        except NoHeaderError:
            pass
        try:
            table = self._table_with(loosely, wanted)
        except NoHeaderError as error:
            known = [h.text for rows in self._with_powers() for h in rows.table.headings if h.text]
            if not known:
                hint = " If the file is no table, give its format, or a pattern."
                raise MissingKeyError(f"{error}{hint}") from None
            raise MissingKeyError(f"no header names {wanted}. {suggest(name, known)}") from None
        found = [n for n, each in enumerate(table.headings) if loosely(each)]
        if len(found) > 1:
            raise EmfError(f"{len(found)} columns are called {name!r}. Give the whole heading.")
        return self._rows_of(table), found[0]

    def _table_with(self, fits: Callable[[Heading], bool], wanted: str) -> Table:
        def score(headings: list[Heading]) -> int:
            return len(headings) > 1 and any(map(fits, headings))

        found = find_tables(self._sheets, self._options, score, wanted)
        tables = [table for table in found if not _is_headed_by_data(table)]
        if not tables:
            raise NoHeaderError(f"only a row of values holds {wanted}. End the key in a heading.")
        return only_table(tables)

    def _rows_of(self, table: Table) -> GridRows:
        identity = (table.sheet.name, table.separator, *(each.text for each in table.headings))
        if identity not in self._tables:
            self._tables[identity] = GridRows(table, self.source())
        return self._tables[identity]

    def _with_powers(self) -> list[GridRows]:
        """The tables in use, and on every other sheet the one that has a column of power."""

        def score(headings: list[Heading]) -> int:
            units = [stated_unit(each.text) for each in headings]
            has_power = any(unit and unit.power for unit in units)
            return len(headings) > 1 and (has_power or self._has_asked_column(headings))

        in_use = list(dict.fromkeys(rows for rows, _ in self._columns.values()))
        sheets = self._sheets
        if not isinstance(sheets, TextSheet):
            taken = {rows.table.sheet.name for rows in in_use}
            whole = open_sheets(self._path, Options({}, ())) if self._lookup.sheet else sheets
            assert not isinstance(whole, TextSheet)
            sheets = [sheet for sheet in whole if sheet.name not in taken]
        elif in_use:
            return in_use
        try:
            return in_use + list(map(self._rows_of, find_tables(sheets, self._options, score, "")))
        except NoHeaderError:
            return in_use

    def entries(self, asked: Sequence[Entry]) -> Iterable[tuple[Entry, bool]]:
        """Every cell outside the label columns, and whether its table is like one in use."""
        for rows in self._with_powers():
            columns = {column for held, column in self._columns.values() if held is rows}
            alike = self._has_asked_column(rows.table.headings)
            yield from ((entry, alike) for entry in rows.entries(columns))

    def _has_asked_column(self, headings: list[Heading]) -> bool:
        asked = {rows.table.headings[column].text for rows, column in self._columns.values()}
        return any(each.text in asked for each in headings)

    def source(self) -> SourceText | None:
        """The text; None for a workbook."""
        return self._text if isinstance(self._sheets, TextSheet) else None

    @cached_property
    def _text(self) -> SourceText:
        return SourceText.read(self._path, self._lookup.encoding)

    def written(self, number: str, span: Span) -> str:
        """The number with the table's decimal mark, in quotes if that is also the separator."""
        tables = [rows.table for rows in self._tables.values()]
        separator = tables[0].separator
        mark = self._lookup.decimal or self._shown_mark or "."
        if re.search(r"\.\d{3}$", number) and (mark == "," or separator == ";"):
            number += "0"  # or the mark could be one of thousands
        number = number.replace(".", mark)
        quoted = self._text.text[self._text.text.rfind("\n", 0, span[0]) + 1 : span[0]].count('"')
        if separator and separator in number and quoted % 2 == 0:
            if not re.match(r"[,\n]|\Z", self._text.text[span[1] : span[1] + 1]):
                raise EmfError("a decimal comma needs quotes around its cell. Add them.")
            return f'"{number}"'
        return number

    @cached_property
    def _shown_mark(self) -> str | None:
        return shown_mark(entry.cell.text for entry, _ in self.entries(()))


def _is_headed_by_data(table: Table) -> bool:
    """Headings may be numbers, as in "band, 0, 1, 2", but not under another header as wide."""
    texts = [each.text for each in table.headings if each.text]
    if not any(map(is_datum, texts)) or says_label(texts[0]):
        return False
    above = (row.cells for row in table.titles if not is_aside(row.cells))
    header = next((cells for cells in above if len(set(cells) - {""}) >= len(texts)), None)
    return header is not None and header[0] != table.headings[0].text
