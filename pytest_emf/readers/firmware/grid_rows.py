"""The rows under one header of a power table, indexed by their labels."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.containers.faults import fault_in
from pytest_emf.readers.containers.headings import folded, heading
from pytest_emf.readers.containers.numerals import Numerals
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.sheets import SPACE, SPACES
from pytest_emf.readers.containers.source_text import SourceText, Span
from pytest_emf.readers.containers.table import Table, no_rows
from pytest_emf.readers.firmware.cell import Cell, Entry, MissingKeyError
from pytest_emf.readers.firmware.kinship import says_setting
from pytest_emf.readers.firmware.levels import MOST_BARE_W, spelt_unit
from pytest_emf.readers.power_names import says_label, stated_unit, without_unit
from pytest_emf.readers.powers import PowerUnit, power_unit

_NUMERIC = re.compile(r"(?i)[-+]?(?:0x[\da-f]+|[\d.,]*\d(?: ?(?:dbm?|[mu]?w))?)")
_USUAL_POWER_W = 0.01  # smaller bare numbers, below every power beside them, are likely settings
_NOTES = re.compile(r"comments?|notes?|remarks?|description|备注|说明")


class _Record(NamedTuple):
    row: Row
    filled: list[str]
    """The cells, with merged labels filled in from above."""
    width: int
    """How many cells the file has."""
    header: Row | None
    """A later header that it stands under."""


class GridRows:
    """One table. `source` is its text, or None in a workbook."""

    def __init__(self, table: Table, source: SourceText | None) -> None:
        self.table, self._source = table, source
        self._records = list(self._read())
        self._last_line = source.line_of(len(source.text)) if source else None
        self._numerals: dict[int, Numerals] = {}
        self._used_as_labels: set[int] = set()
        self._numeric = [self._is_numeric(column) for column in range(len(table.headings))]
        self._labels = self._label_columns()
        # A key such as "2" must not find its row by another column's 2 dBm.
        powers = {n for n, each in enumerate(table.headings) if power_unit(each.unit)}
        self._holding: dict[str, dict[int, list[int]]] = defaultdict(dict)
        for index, record in enumerate(self._records):
            for column, cell in enumerate(record.filled):
                if cell and column not in powers:
                    self._holding[_match_form(cell)].setdefault(index, []).append(column)

    def _read(self) -> Iterator[_Record]:
        above: list[str] = []
        header = None
        for raw in self.table.sheet.rows():
            for row in self.table.data([raw]):
                if self._is_header(row.cells):
                    header = row
                    continue
                # Saved as text, a merged cell is empty in all its rows but the first.
                blanks = len(list(takewhile(lambda cell: not cell, row.cells)))
                above = above[:blanks] + row.cells[blanks:] if above else row.cells
                yield _Record(row, above, len(raw.cells), header)

    def _is_header(self, cells: list[str]) -> bool:
        if cells == [each.text for each in self.table.headings]:
            return True
        if len(set(cells) - {""}) < 2 or any(re.match(r"[-+.]?\d", cell) for cell in cells):
            return False
        names = {each.name for each in self.table.headings} - {""}
        return any(heading(cell).name in names for cell in cells)

    def _is_numeric(self, column: int) -> bool:
        cells = [record.row.cells[column] for record in self._records]
        with_digits = [cell for cell in cells if re.search(r"\d", cell)]
        return 2 * sum(bool(_NUMERIC.fullmatch(cell)) for cell in with_digits) > len(with_digits)

    def _label_columns(self) -> list[int]:
        texts = [each.text for each in self.table.headings]
        with_unit = [n for n, unit in enumerate(map(stated_unit, texts)) if unit and unit.power]
        bare = [
            n for n, text in enumerate(texts) if n and self._numeric[n] and not says_label(text)
        ]
        first_value = (with_unit or bare or [1])[0]
        return [n for n, text in enumerate(texts) if n < first_value or says_label(text)]

    def find(self, parts: Sequence[str], column: int) -> Entry:
        """The entry in this column of the one row that holds all the `parts`."""
        if not self._records:
            raise no_rows()
        forms = list(map(_match_form, parts))
        self._refuse_lost_label(forms, column)
        index = self._row(parts, forms, column)
        entry = self._entry(self._records[index], column)
        for part, form in zip(parts, forms, strict=True):
            holder = next(n for n in self._holding[form][index] if n != column)
            if holder not in self._labels and self._numeric[holder] and holder > column:
                doubt = assumption(
                    "power-column",
                    f"{entry.cell.place} was found by the {part} under "
                    f"{self.table.headings[holder].text!r}, which may be a power and no label.",
                    "Check the key, or put the labels before the powers.",
                )
                entry = replace(entry, doubts=(*entry.doubts, doubt))
            else:
                self._used_as_labels.add(holder)
        return entry

    def _refuse_lost_label(self, forms: list[str], column: int) -> None:
        """A row with an error for a label may be the one looked for, if the rest of it fits."""
        for index, lost in self._lost_labels.items():
            row = self._records[index].row
            lacking = [form for form in forms if index not in self._holding.get(form, {})]
            # Each part that the row lacks must be one that other rows hold where its error is.
            homes = (self._holding.get(form, {}).values() for form in lacking)
            fits = all(all(lost.intersection(held) for held in home) for home in homes)
            if lacking and fits and row.cells[column]:
                self.table.require_sound(Row(row.number, self._records[index].filled), lost)

    @cached_property
    def _lost_labels(self) -> dict[int, set[int]]:
        """The records that have errors for labels, and the columns of those."""
        lost = ({n for n in self._labels if fault_in(each.filled[n])} for each in self._records)
        return {index: columns for index, columns in enumerate(lost) if columns}

    def _row(self, parts: Sequence[str], forms: list[str], column: int) -> int:
        for part, form in zip(parts, forms, strict=True):
            if all(columns == [column] for columns in self._holding.get(form, {}).values()):
                known = {c: None for each in self._records for c in each.filled if c[:1].isalpha()}
                raise MissingKeyError(f"no row has the cell {part!r}. {suggest(part, known)}")
        holders = [self._holding[form] for form in forms]
        found = [
            index
            for index in min(holders, key=len, default=range(len(self._records)))
            if self._holds(index, forms, column)
        ]
        if not found:
            raise MissingKeyError(
                f"no one row has all of {list(parts)}. Correct the key, or add the row."
            )
        if len(found) > 1:
            places = " and ".join(self.table.place(self._records[n].row) for n in found[:2])
            raise EmfError(
                f"{len(found)} rows match {list(parts)}, first {places}. Add a cell to the key "
                "that tells them apart."
            )
        return found[0]

    def _holds(self, index: int, forms: list[str], column: int) -> bool:
        last = -1
        for form in forms:
            columns = [n for n in self._holding[form].get(index, ()) if n != column]
            if len(columns) < forms.count(form):
                return False
            # Numbers do not say their column, so antenna 1 in state 2 must not find 2 in state 1.
            if form.isdigit() and (last := next((n for n in columns if n > last), -1)) < 0:
                return False
        return True

    def entries(self, asked: Collection[int]) -> Iterator[Entry]:
        """The cells of the `asked` columns, and of all others that hold no labels."""
        # A column of bare numbers before the first with a unit may be of labels or of powers.
        unclear = {n for n in self._labels[1:] if self._numeric[n]}
        labels = {*self._labels} - unclear | self._used_as_labels
        columns = [n for n in range(len(self.table.headings)) if n in asked or n not in labels]
        for record in self._records:
            yield from (self._entry(record, n, as_headed=True) for n in columns)

    def _entry(self, record: _Record, column: int, *, as_headed: bool = False) -> Entry:
        table, row = self.table, record.row
        problem = self._moved(record, column)
        title = table.headings[column].text
        if problem and record.header:
            title = record.header.cells[column]
        labels = [record.filled[n] for n in self._labels if n != column and record.filled[n]]
        name = without_unit(title)
        key = (*filter(None, [table.sheet.name]), *labels, name)
        if column not in self._numerals:
            self._numerals[column] = table.numerals([column])
        last = row.number == self._last_line and column == record.width - 1
        return Entry(
            Cell(key, f"{table.place(row)}, {name}", row.cells[column]),
            table.place(row, column),
            (title,),
            self._numerals[column],
            lambda: [self._span(row, column)],
            hints=tuple(reversed(labels)),
            ends_file="doubtful" if last else "",
            problem="" if as_headed else problem,
            doubts=self._short_row(record),
            likely_unit=self._likely_units.get(column),
        )

    @cached_property
    def _likely_units(self) -> dict[int, str]:
        """The columns with no unit whose numbers would be powers in that of another column."""
        headings, found = self.table.headings, dict[int, str]()
        bare = [
            n
            for n, each in enumerate(headings)
            if self._numeric[n] and not (stated_unit(each.text) or says_setting(each.text))
        ]
        for beside, stated in enumerate(stated_unit(each.text) for each in headings):
            if not (bare and stated and (unit := stated.power)):
                continue
            least = min([_USUAL_POWER_W, *self._watts_in(beside, unit)])
            for n in bare:
                if any(least <= watts <= MOST_BARE_W for watts in self._watts_in(n, unit)):
                    found.setdefault(n, spelt_unit(unit))
        return found

    def _watts_in(self, column: int, unit: PowerUnit) -> list[float]:
        cells = {record.row.cells[column].replace(",", ".") for record in self._records}
        numbers = (float(cell) for cell in cells if re.fullmatch(r"\d{1,3}(\.\d+)?", cell))
        return [float(unit.to_watts(number)) for number in numbers if number]

    def _moved(self, record: _Record, column: int) -> str:
        if not record.header:
            return ""
        own, theirs = self.table.headings[column], heading(record.header.cells[column])
        if theirs.name == own.name and theirs.unit in (None, own.unit):
            return ""
        return (
            f"{self.table.place(record.row)} stands under the new header in "
            f"{self.table.place(record.header)}, where the column is {theirs.text!r} and not "
            f"{own.text!r}. Give the tables the same columns and units, or a file each."
        )

    def _short_row(self, record: _Record) -> Doubts:
        headings, width = self.table.headings, record.width
        missing = [each for each in headings[width:] if each.text]
        if not missing:
            return ()
        # People leave out an empty note. Then the row still ends as its neighbours do.
        ends_rightly = self._numeric[width - 1] == bool(
            _NUMERIC.fullmatch(record.row.cells[width - 1])
        )
        cut = record.row.number == self._last_line
        if ends_rightly and not cut and all(_NOTES.fullmatch(each.name) for each in missing):
            return ()
        text = (
            f"{self.table.place(record.row)} has {width} cells under {width + len(missing)} "
            "headings, so its values may stand in the wrong columns."
        )
        return (assumption("short-row", text, "Give the row a cell for each heading."),)

    def _span(self, row: Row, column: int) -> Span:
        assert self._source is not None
        separator = self.table.separator or SPACE
        if separator in (SPACE, SPACES):
            before = sum(len(cell.split()) or 1 for cell in row.cells[:column])
            pattern = rf"\s*(?:\S+\s+){{{before}}}(\S+)"
        else:
            mark = re.escape(separator)
            field = rf' *+(?:"(?:[^"]|"")*+")?+[^{mark}\n]*+'
            pattern = rf"(?:{field}{mark}){{{column}}}({field})"
        found = re.compile(pattern).match(self._source.text, self._source.start_of(row.number))
        return found.span(1) if found else (0, 0)


def _match_form(cell: str) -> str:
    return re.sub(r"^(\d+)[.,]0$", r"\1", folded(cell))
