"""The rows under one header, as results and as tests with no result."""

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType

from pytest_emf.physics.doubt import Doubt
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.readers.containers.faults import fault_in
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab import layout
from pytest_emf.readers.lab.cells import Parsed, RowCells, channel_and_frequency
from pytest_emf.readers.lab.columns import find_columns
from pytest_emf.readers.lab.merged import Filled, MergedCells
from pytest_emf.readers.lab.other_columns import other_columns
from pytest_emf.readers.lab.result_columns import result_columns
from pytest_emf.readers.lab.results import PLACEHOLDER_HZ, SHEET, ColumnUse, LabResult, Untested
from pytest_emf.readers.lab.roles import LABELS
from pytest_emf.readers.lab.row import LabRow
from pytest_emf.readers.lab.scaling import missing_duty
from pytest_emf.readers.lab.separation import separation_m
from pytest_emf.readers.lab.unread import stray_doubts, summary_doubts
from pytest_emf.readers.lab.words import SUM, UNTESTED


class Block:
    """One header and its rows. `headings` passes on from each block of a sheet to the next."""

    def __init__(
        self,
        table: Table,
        rows: Sequence[Row],
        headings: layout.HeadingRows,
        frequency_optional: bool,
    ) -> None:
        self._table, self._headed, self._frequency_optional = table, headings, frequency_optional
        headings.add_titles(table.titles)
        self._columns = columns = find_columns(table)
        self._number = table.numerals(columns.numeric, rows)
        self._parsed: Parsed = {}
        self._empty = table.options.choice("empty", ["above", "untested"])
        self._faults = set(filter(fault_in, {cell for row in rows for cell in row.cells}))
        self._rows = [row for row in rows if not self._is_filled_down(row)]
        self._texts = {row.number: layout.heading_text(row, columns) for row in self._rows}
        totals = layout.blind_totals(self._rows, columns)
        plain = [row for row in self._rows if not (self._texts[row.number] or row.number in totals)]
        self._tests = {row.number: row for row in plain if not layout.is_aside(row, columns)}
        tests = list(self._tests.values())
        self._results = result_columns(table, columns)
        self._others = other_columns(columns, tests)
        self._merged = MergedCells(
            table, columns, self._others.conditions, tests, frequency_optional
        )
        self._names = _unique([each.text for each in table.headings])
        self._conditions = tuple(self._names[n] for n in self._others.conditions)
        self._has_sums = self._states_sums()
        self.untested_rows: list[Row] = []
        """The rows that `entries` has found to lack a result."""

    @property
    def use(self) -> ColumnUse:
        """The role of each column."""
        roles = {n: role for role, held in self._columns.by_role.items() for n in held}
        return ColumnUse(
            self._table.sheet.title,
            {self._names[n]: roles[n] for n in sorted(roles)},
            self._conditions,
            tuple(
                name
                for n, name in enumerate(self._names)
                if name and n not in roles and n not in self._others.conditions
            ),
        )

    def doubts(self) -> Iterator[Doubt]:
        """Those about the table as a whole."""
        others = [row for row in self._rows if row.number not in self._tests]
        yield from summary_doubts(self._table, self._columns, others, list(self._tests.values()))
        yield from stray_doubts(self._table, self._columns, [*others, *self.untested_rows])

    def _states_sums(self) -> bool:
        """Whether sums are stated, or the radios stand side by side and are added in each row."""
        results = [column for held in self._results.values() for column in held]
        return (
            len({column.radios for column in results} - {frozenset()}) > 1
            or any(column.is_sum or SUM.search(column.heading.name) for column in results)
            or any(
                layout.is_total(row, self._columns)
                for row in self._rows
                if row.number not in self._tests
            )
        )

    def entries(self) -> Iterator[LabResult | Untested]:
        """Each row that names a test, in order."""
        columns, above = self._columns, None
        found: list[tuple[Filled, Mapping[str, str], bool]] = []
        for row in self._rows:
            if row.number in self._tests:
                tested = self._is_tested(row)
                filled = self._merged.filled(row, above, tested)
                above = filled.row
                found.append((filled, self._headed.of_test() | self._labels(above), tested))
                continue
            if layout.lone_position(row, columns):
                filled = self._merged.filled(row, above, tested=False)
                found.append((filled, self._headed.of_test() | self._labels(filled.row), False))
            if text := self._texts[row.number]:
                self._headed.add_titles([row])
                self._headed.add(text, columns, self._untested(row, {"band": text}))
                above = None
        with_duty = {_radio(labels) for each, labels, _ in found if self._has_duty(each.row)}
        for filled, labels, tested in found:
            if not tested:
                self.untested_rows.append(filled.row)
                yield self._untested(filled.row, labels)
                continue
            if _radio(labels) in with_duty and not self._has_duty(filled.row):
                self._doubt_duty(filled, labels)
            yield self._result(filled, MappingProxyType(labels))

    def _untested(self, row: Row, labels: Mapping[str, str]) -> Untested:
        return Untested(labels, self._place(row), self._cells(row), self._conditions)

    def _is_filled_down(self, row: Row) -> bool:
        """Whether a row holds only the errors of formulas that run on below the results."""
        faulty = [n for n, cell in enumerate(row.cells) if cell in self._faults]
        if not faulty:
            return False
        columns = self._columns
        # A drift and a value that the lab works out are judged with their row.
        judged_later = columns.derived.union(columns.of("drift"))
        if "duty" in columns.by_role:
            judged_later.update(columns.of("duty_factor"))
        self._table.require_sound(
            row, [n for n in faulty if n in columns.read and n not in judged_later]
        )
        return len(faulty) == sum(map(bool, row.cells))

    def _is_tested(self, row: Row) -> bool:
        cells = [row.cells[n] for n in self._columns.results]
        if any(cell and not UNTESTED.fullmatch(cell) and not fault_in(cell) for cell in cells):
            return True
        if self._empty == "untested" or any(map(UNTESTED.fullmatch, cells)):
            return False  # a formula that scales a dash gives an error, which says nothing more
        self._table.require_sound(row, self._columns.results)
        raise EmfError(
            f'{self._table.place(row)}: the row has no result. Fill it in, write "-" if it was not '
            'tested, or give empty="untested".'
        )

    def _has_duty(self, row: Row) -> bool:
        cells = (row.cells[n] for n in self._columns.of("duty", "duty_factor"))
        return any(cell and not UNTESTED.fullmatch(cell) for cell in cells)

    def _doubt_duty(self, filled: Filled, labels: Mapping[str, str]) -> None:
        """A row lacks the duty cycle that other rows of its radio have."""
        columns, cells = self._columns, filled.row.cells
        held = columns.of("duty", "duty_factor")
        reported = any(cells[n] for key in columns.keys for n in columns.of(f"reported_{key}"))
        if _radio(labels) and not reported and not any(cells[n] for n in held):
            raise EmfError(
                f"{self._table.place(filled.row, held[0])}: the cell is empty, but other rows of "
                f"{_radio(labels)} have a duty cycle. Fill it in."
            )
        filled.unless_reported.append(missing_duty())

    def _result(self, filled: Filled, labels: Mapping[str, str]) -> LabResult:
        row = filled.row
        cells = RowCells(self._table, self._columns, self._number, row, self._parsed)
        lab = LabRow(cells, self._results, self._others, _radio(labels), filled.unless_reported)
        frequency = self._frequency(cells, labels)
        reading = access.with_labels(lab.reading(frequency or f"{PLACEHOLDER_HZ} Hz"), labels)
        return LabResult(
            reading=access.with_doubts(reading, filled.doubts) if filled.doubts else reading,
            place=self._place(row),
            cells=self._cells(row),
            condition_columns=self._conditions,
            has_frequency=frequency is not None,
            conducted_w=lab.scaling.conducted_w,
            tested_duty=lab.scaling.tested_duty,
            allowed_duty=lab.scaling.allowed_duty,
            separation_m=separation_m(
                self._table, self._columns, self._others.conditions, row, labels
            ),
            filled=filled.labels,
            values=lab.values,
            lacks_sum=self._headed.simultaneous_at(row) and not self._has_sums,
        )

    def _frequency(self, cells: RowCells, labels: Mapping[str, str]) -> str | None:
        column = self._columns.one("frequency")
        found = cells.options.text("frequency") if column is None else cells.frequency()
        if found is not None or (self._frequency_optional and {"channel", "band"} & labels.keys()):
            return found
        if column is not None:
            place = self._table.place(cells.row, column)
            raise EmfError(f"{place}: the row has no frequency. Fill it in.")
        raise EmfError(
            'no column holds the frequency. Head one "Frequency (MHz)", or give '
            'frequency="1950 MHz" if all the rows are at one frequency.'
        )

    def _place(self, row: Row) -> str:
        return self._table.place(row) if self._table.separator is None else f"row {row.number}"

    def _cells(self, row: Row) -> dict[str, str]:
        cells = dict(zip(self._names, row.cells, strict=False))
        cells.pop("", None)
        cells[SHEET] = self._table.sheet.title or cells.get(SHEET, "")
        return cells

    def _labels(self, row: Row) -> dict[str, str]:
        headings, labels = self._table.headings, {}
        if (n := self._columns.one("frequency")) is not None:
            labels["channel"] = channel_and_frequency(row.cells[n], headings[n])[0]
        for label in LABELS:
            parts = []
            for n in self._columns.by_role.get(label, ()):
                cell, unit = row.cells[n], headings[n].unit
                if cell and not UNTESTED.fullmatch(cell):
                    parts.append(f"{cell} {unit}" if unit and cell[-1].isdigit() else str(cell))
            labels[label] = " ".join(parts) or labels.get(label, "")
        return {label: text for label, text in labels.items() if text}


def _radio(labels: Mapping[str, str]) -> str:
    return " ".join(labels[name] for name in ("band", "mode", "section") if name in labels)


def _unique(texts: Sequence[str]) -> list[str]:
    """The headings, with " (2)" after the second of the same text."""
    repeats = [texts[: n + 1].count(text) for n, text in enumerate(texts)]
    return [
        f"{text} ({count})" if text and count > 1 else text
        for text, count in zip(texts, repeats, strict=True)
    ]
