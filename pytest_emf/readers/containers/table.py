"""A table: the header found among a sheet's rows, and the rows and numbers below it."""

import re
import warnings
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.faults import fault_in
from pytest_emf.readers.containers.header import (
    Score,
    first_header,
    header_at,
    is_aside,
    is_datum,
    is_prose,
    rank,
    uncommented,
)
from pytest_emf.readers.containers.headings import Heading, folded, known_unit
from pytest_emf.readers.containers.numerals import Numerals, shown_mark, split_unit
from pytest_emf.readers.containers.rows import Row, Sheet, ShortRow
from pytest_emf.readers.containers.sheets import SPACE, SPACES, TextSheet, open_sheets
from pytest_emf.readers.options import Options

__all__ = [
    "NoHeaderError",
    "Score",
    "Table",
    "find_tables",
    "header_at",
    "no_rows",
    "only_table",
    "read_table",
]

_HEAD_ROWS = 300
_PACKED = (".gz", ".bz2", ".xz", ".lzma")
_COMMA_TO_POINT = str.maketrans(",.", ".?")


class NoHeaderError(EmfError):
    """The file is not the kind of table that was looked for."""


@dataclass(frozen=True)
class Table:
    """The rows of `sheet` after row `last_header_row`, under `headings`."""

    sheet: Sheet | TextSheet
    headings: list[Heading]
    last_header_row: int
    options: Options
    titles: Sequence[Row] = ()

    def rows(self) -> Iterator[Row]:
        """The data rows, each at least as long as the header. Comments and rules are left out.

        A row that holds only errors or uncalculated formulas is refused.
        """
        held_back = None
        for row in self.data(self.sheet.rows()):
            if not all(map(fault_in, filter(None, row.cells))):
                if held_back:
                    self.require_sound(held_back)
                yield row
            elif self._may_be_filled_down(row):
                held_back = held_back or row
            else:
                self.require_sound(row)

    def _may_be_filled_down(self, row: Row) -> bool:
        """Whether a row's faults may be those of a helper column that runs on below the data."""
        named = [cell for cell, each in zip(row.cells, self.headings, strict=False) if each.text]
        return not named[0] and 2 * sum(map(bool, named)) < len(named)

    def require_sound(self, row: Row, columns: Iterable[int] | None = None) -> None:
        """Refuse an error or an uncalculated formula in these columns of a row, or in any."""
        for column in range(len(self.headings)) if columns is None else columns:
            if fault := fault_in(row.cells[column]):
                raise EmfError(f"{self.place(row, column)}: {fault}")

    def data(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Like `rows`, among some of the sheet's. The caller judges a row of a few errors."""
        width = len(self.headings)
        for row in rows:
            if row.number > self.last_header_row and not is_aside(row.cells):
                fitted = row if len(row.cells) == width else self._fitted(row)
                if fault_in(row.cells[0]) and all(map(fault_in, filter(None, row.cells))):
                    self._refuse_lost_row(fitted)
                yield fitted

    def _refuse_lost_row(self, row: Row) -> None:
        if 2 * sum(map(bool, row.cells)) > sum(bool(each.text) for each in self.headings):
            self.require_sound(row)

    def records(self) -> Iterator[Row]:
        """`rows`, without the repeats of the header that joined files have."""
        texts = [each.text for each in self.headings]
        return (row for row in self.rows() if row.cells[: len(texts)] != texts)

    def place(self, row: Row, column: int | None = None) -> str:
        """A row or a cell, for messages."""
        place = self.sheet.place(row.number)
        return place if column is None else f"{place}, column {self.headings[column].text!r}"

    def place_of(self, index: int) -> str:
        """The place of the record with this index."""
        return self.place(next(islice(self.records(), index, None)))

    def column(self, wanted: str, option: str) -> int:
        """The index of the one column that a user means."""
        found = [n for n, each in enumerate(self.headings) if folded(each.text) == folded(wanted)]
        found = found or [n for n, each in enumerate(self.headings) if each.is_called(wanted)]
        if len(found) > 1:
            raise EmfError(
                f"{option} is {wanted!r}, and {len(found)} columns are called so. Give the whole "
                "heading, or rename one."
            )
        if not found:
            texts = [each.text for each in self.headings if each.text]
            raise EmfError(f"{option} is {wanted!r}, which is no column. {suggest(wanted, texts)}")
        return found[0]

    def numerals(self, columns: Sequence[int], rows: Sequence[Row] = ()) -> Numerals:
        """The reader of the numbers in these columns, of `rows` or else of all rows."""
        return Numerals(
            self.options.choice("decimal", [".", ","]),
            lambda: (row.cells[column] for row in rows or self.rows() for column in columns),
            None if self.separator == ";" else ".",
        )

    def numbers(self, columns: Sequence[int], *, imaginary: bool = False) -> list[NDArray[Any]]:
        """Whole columns of numbers, which may be complex if `imaginary`."""
        quick = self.plain_numbers(columns, imaginary=imaginary)
        if quick is not None:
            return quick
        number = self.numerals(columns)
        held = [array("d") for _ in columns]
        for row in self.records():
            if isinstance(row, ShortRow) and self._ends_in_numbers:
                raise EmfError(
                    f"{self.place(row)}: the row has fewer cells than the others, so its numbers "
                    "may stand under the wrong headings. Mend it, or export the file again."
                )
            for column, values in zip(columns, held, strict=True):
                try:
                    cell = _without_unit(row.cells[column], self.headings[column].unit)
                    values.extend(_parts(cell, number) if imaginary else (number(cell),))
                except EmfError as error:
                    raise EmfError(f"{self.place(row, column)}: {error}") from None
        if not held[0]:
            raise no_rows()
        return [np.frombuffer(values, complex if imaginary else float) for values in held]

    @cached_property
    def _ends_in_numbers(self) -> bool:
        """Whether the last column holds numbers. A row may well omit a last remark."""
        last = max(n for n, each in enumerate(self.headings) if each.text)
        cells = [row.cells[last] for row in islice(self.records(), _HEAD_ROWS)]
        return 2 * sum(map(is_datum, cells)) > len(cells)

    def plain_numbers(
        self, columns: Sequence[int], *, imaginary: bool = False
    ) -> list[NDArray[Any]] | None:
        """`numbers` at NumPy's speed; None if any row needs a closer look."""
        first = list(islice(self.records(), _HEAD_ROWS))
        if not first or not isinstance(self.sheet, TextSheet):
            return None
        mark = self.options.choice("decimal", [".", ","]) or shown_mark(
            row.cells[column] for row in first for column in columns
        )
        if (mark, self.separator) in ((None, ";"), (",", ",")):
            return None
        # With a field for every column, NumPy refuses rows that are too long or too short.
        kind = "c16" if imaginary else "f8"
        fields = [(str(n), kind if n in columns else "U1") for n in range(len(self.headings))]
        skipped = first[0].number - 1
        block = self._block(self.sheet, fields, skipped, mark, imaginary)
        if block is None:
            return None
        # Text cells may open a quotation or a comment, which only the slow reader follows.
        texts = [block[name] for name, held in fields if held != kind]
        if any(np.isin(text, list('"#%/')).any() for text in texts):
            return None
        return [block[str(column)] for column in columns]

    def _block(
        self,
        sheet: TextSheet,
        fields: list[tuple[str, str]],
        skipped: int,
        mark: str | None,
        imaginary: bool,
    ) -> NDArray[Any] | None:
        """All the rows as one structured array; None if NumPy cannot read them."""
        with sheet.opened() as stream, warnings.catch_warnings(action="ignore"):
            lines: Iterable[str] = stream
            if mark == ",":
                lines = (line.translate(_COMMA_TO_POINT) for line in lines)
            if imaginary:
                lines = (line.replace("i", "j") for line in lines)
            # NumPy reads a path in blocks, which is faster, but unpacks it if the suffix says so.
            direct = lines is stream and sheet.path.suffix not in _PACKED
            try:
                return np.loadtxt(
                    sheet.path.resolve() if direct else lines,
                    encoding=sheet.encoding,
                    dtype=fields,
                    delimiter=None if self.separator in (SPACE, SPACES) else self.separator,
                    comments=None,
                    skiprows=skipped,
                    ndmin=1,
                )
            except ValueError:
                return None

    @property
    def separator(self) -> str | None:
        """What parts the cells of a text file; None for a workbook."""
        return self.sheet.separator if isinstance(self.sheet, TextSheet) else None

    def _fitted(self, row: Row) -> Row:
        width, count = len(self.headings), len(row.cells)
        named = max(n for n, each in enumerate(self.headings, 1) if each.text)
        if self.separator in (SPACE, SPACES) or (count > width and any(row.cells[named:])):
            hint = " A decimal comma needs semicolons between cells." * (self.separator == ",")
            raise EmfError(
                f"{self.place(row)}: {count} cells under {named} headings. Mend the row, or "
                f"export the file again if it was cut short.{hint}"
            )
        # Where every line ends in a separator, the empty cell after it does not count.
        kind = ShortRow if count - (width > named and not row.cells[-1]) < named else Row
        return kind(row.number, row.cells + [""] * (width - count))


def no_rows() -> EmfError:
    """The refusal of a header with nothing under it."""
    return EmfError("there are no rows under the header. Export the file again.")


def _without_unit(cell: str, unit: str | None) -> str:
    """A cell may repeat its heading's unit."""
    if cell[-1:].isdigit() and "/" not in cell:
        return cell
    digits, own = split_unit(cell)
    return digits if own and unit and known_unit(own) == unit else cell


def _parts(cell: str, number: Numerals) -> tuple[float, float]:
    if found := re.fullmatch(r"(.*[\d.])?([-+].*?(?:[eE][-+]\d+)?)[ij]", cell):
        return number(found[1] or "0"), number(found[2])
    return (0.0, number(cell[:-1])) if cell.endswith(("i", "j")) else (number(cell), 0.0)


def read_table(path: Path, options: Options, score: Score, wanted: str) -> Table:
    """The one table in a file. `wanted` describes its header, for the error if there is none."""
    return only_table(find_tables(open_sheets(path, options), options, score, wanted))


def only_table(tables: list[Table]) -> Table:
    """Refuse to choose among sheets."""
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        raise EmfError(
            f'the sheets {", ".join(names)} each hold a table. Choose one, as sheet="{names[0]}".'
        )
    return tables[0]


def find_tables(
    sheets: list[Sheet] | TextSheet, options: Options, score: Score, wanted: str
) -> list[Table]:
    """The table of each sheet that has one. Text is split in the way that gives the best."""
    found = []
    for sheet in sheets.readings() if isinstance(sheets, TextSheet) else sheets:
        rows = sheet.split(sheet.head, strict=False) if isinstance(sheet, TextSheet) else sheet.held
        head = list(islice(rows, _HEAD_ROWS))
        header = first_header(head, score)
        spaced = isinstance(sheet, TextSheet) and sheet.separator in (SPACE, SPACES)
        if header and not (spaced and is_prose(head[header.stop :])):
            header = uncommented(header, head) if spaced else header
            table = Table(
                sheet, header.headings, head[header.stop - 1].number, options, head[: header.start]
            )
            found.append((rank(header, head, table.separator), table))
    if not found:
        top = sheets.head if isinstance(sheets, TextSheet) else []
        first = next((line.strip()[:80] for line in top if line.strip()), None)
        raise NoHeaderError(
            f"no header was found{f' (the file starts {first!r})' if first else ''}. "
            f"The table needs a row that names {wanted}."
        )
    if isinstance(sheets, TextSheet):
        found = [max(found, key=lambda pair: pair[0])]
    return [table for _, table in found]
