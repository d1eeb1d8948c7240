"""Transmit powers looked up in the firmware's own table, in any of its formats."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.plausibility import LEAST_POWER_W
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.headings import tidy
from pytest_emf.readers.containers.source_text import SourceText, Span
from pytest_emf.readers.firmware import levels, spelling, truncation
from pytest_emf.readers.firmware.cell import Cell, Entry
from pytest_emf.readers.firmware.formats import open_layout
from pytest_emf.readers.firmware.lookup import Lookup


def open_power_table(path: StrPath, lookup: Lookup) -> "PowerTable":
    """Read a table once, for any number of lookups. The lookup's key plays no part."""
    return PowerTable(existing_file(path), lookup)


class PowerTable:
    """The values of one file. Errors name the file; doubts name only the place in it."""

    def __init__(self, path: Path, lookup: Lookup) -> None:
        self.path, self._lookup = path, lookup
        with naming(path):
            self._layout = open_layout(path, lookup)
        self._found: dict[tuple[str, ...], Cell] = {}
        self._asked: dict[Cell, Entry] = {}
        self._listed: dict[Cell, Entry] = {}
        self._watts: dict[Cell, float] = {}
        self._doubts: dict[Cell, Doubts] = {}
        self._differences: set[Cell] = set()

    def find(self, key: Sequence[str]) -> Cell:
        """The cell that `key` leads to. If there is none, the error is a MissingKeyError."""
        if not isinstance(key, str) and (known := self._found.get(tuple(key))):
            return known
        with naming(self.path):
            if isinstance(key, str) or not (key or self._lookup.pattern):
                raise EmfError(f'the key is {key!r}. Give a list of strings, as ["B3", "head"].')
            entry = self._layout.find(key)
            if entry.problem:
                raise EmfError(f"{entry.where}: {entry.problem}")
        first = self._asked.setdefault(entry.cell, entry)
        if first is not entry:
            self._asked[entry.cell] = self._shared(first, entry)
            self._doubts.pop(entry.cell, None)
        self._found[tuple(key)] = entry.cell
        return entry.cell

    def _shared(self, first: Entry, second: Entry) -> Entry:
        """One value that is reached in two ways must have one unit."""
        units = [stated and stated[1] for stated in map(levels.nearest_unit, (first, second))]
        if len({(unit.power, unit.step_db) for unit in units if unit}) > 1:
            raise EmfError(
                f"{self.path}: {first.where} and {second.where} share one number, but their "
                "names give it different units. Correct one."
            )
        doubts = tuple(dict.fromkeys(first.doubts + second.doubts))
        return replace(first, hints=(*first.hints, *second.names), doubts=doubts)

    @contextmanager
    def _reading(self, cell: Cell) -> Iterator[Entry]:
        entry = self._asked.get(cell) or self._listed[cell]
        with naming(self.path), naming(entry.where):
            yield entry

    def watts(self, cell: Cell, any_scale: bool = False) -> float:
        """The transmit power in a cell. `any_scale` admits the tiny powers of a solver's ports."""
        if cell not in self._watts or self._watts[cell] < LEAST_POWER_W:
            with self._reading(cell) as entry:
                watts = levels.watts_of(entry, self._lookup.unit)
                self._cut_doubts(entry)
                if watts < LEAST_POWER_W and not any_scale:  # such as -999 dBm
                    raise EmfError(
                        f"{cell.text} is no transmit power, and may stand for no limit. Look up "
                        "the power that is sent, or waive the case if the transmitter is off."
                    )
            self._watts[cell] = watts
        return self._watts[cell]

    def _cut_doubts(self, entry: Entry) -> Doubts:
        if not entry.ends_file:
            return ()
        given, peers = self._lookup.unit, []
        for other, _ in self._layout.entries([entry]):
            if other.cell != entry.cell and levels.holds_power(other, given):
                with suppress(EmfError):
                    peers.append((other.cell.text, levels.watts_of(other, given)))
        return tuple(truncation.cut_doubts(entry, levels.unit_of_power(entry, given), peers))

    def decibels(self, cell: Cell) -> float:
        """The back-off or offset in a cell, in dB, with the sign that the file gives it."""
        with self._reading(cell) as entry:
            self._differences.add(cell)
            return levels.decibels_of(entry, self._lookup.unit)

    def doubts(self, cell: Cell) -> Doubts:
        """The assumptions in reading a cell. Call `watts` or `decibels` first."""
        if cell not in self._doubts:
            with self._reading(cell) as entry:
                doubts = list(entry.doubts)
                if cell in self._differences:
                    doubts += truncation.cut_difference(entry)
                else:
                    doubts += levels.doubts_of_power(entry, self._lookup.unit)
                    doubts += self._cut_doubts(entry)
            self._doubts[cell] = tuple(
                replace(each, text=f"{self.path.name}: {each.text}") for each in doubts
            )
        return self._doubts[cell]

    def cells(self) -> list[Cell]:
        """Every cell that holds a transmit power, in the file's order.

        A bare number counts if it stands like one that has been found, so call this last. It also
        counts if it could be a power in the unit of a column beside it.
        """
        asked = [entry for cell, entry in self._asked.items() if cell not in self._differences]
        powers: dict[Cell, None] = {}
        with naming(self.path):
            for entry, alike in self._layout.entries(asked):
                if entry.cell in self._differences:
                    continue
                bare_unit = (self._lookup.unit if alike else None) or entry.likely_unit
                found = entry.cell in self._asked and re.search(r"\d", entry.cell.text)  # no dash
                if found or levels.holds_power(entry, bare_unit):
                    self._listed.setdefault(entry.cell, entry)
                    powers[entry.cell] = None
        return list(powers)

    def step_db(self, cell: Cell) -> float | None:
        """The finest change that a cell can store, in dB; None if no step in dB limits it."""
        with self._reading(cell) as entry:
            unit = levels.unit_of_power(entry, self._lookup.unit)
            source = self._layout.source()
            old = self._numbers(entry, source)[0][1] if source else cell.text
            whole = spelling.holds_integers(entry, unit, old)
        return unit.step if whole and unit.decibels else None

    def rewritten(
        self, dbm: Mapping[Cell, float], *others: "tuple[PowerTable, Mapping[Cell, float]]"
    ) -> bytes | None:
        """The file with these powers, each rounded down to what its cell can store.

        Nothing else changes. `others` are changes through the same file opened with other
        options. A workbook gives None.
        """
        source = self._layout.source()
        if source is None:
            return None
        edits: dict[Span, str] = {}
        expressions: list[Entry] = []
        for table, changes in [(self, dbm), *others]:
            edits |= table.edits(changes, source)
            expressions += table.expressions()
        with naming(self.path):
            return self._with_right_expressions(source, edits, expressions)

    def _with_right_expressions(
        self, source: SourceText, edits: dict[Span, str], expressions: list[Entry]
    ) -> bytes:
        """An expression stays if it comes to the right number, and else gives way to that."""
        pending = {entry.cell: entry.spans()[0] for entry in expressions}
        right = {cell: edits.pop(span, cell.text) for cell, span in pending.items()}
        while pending:
            trial = SourceText(source.replaced(edits), self._lookup.encoding)
            entries = open_layout(self.path, self._lookup, trial).entries(())
            now = {entry.cell.key: entry.cell.text for entry, _ in entries}
            wrong = [cell for cell in pending if now.get(cell.key) != right[cell].strip("()")]
            if not wrong:
                break
            edits |= {
                pending.pop(cell): f"({right[cell]})"
                if right[cell].startswith("-")
                else right[cell]
                for cell in wrong
            }
        return source.replaced(edits)

    def expressions(self) -> list[Entry]:
        """The powers and back-offs that are worked out from other numbers."""
        self.cells()
        return [entry for entry in (self._listed | self._asked).values() if entry.worked_out]

    def edits(self, dbm: Mapping[Cell, float], source: SourceText) -> dict[Span, str]:
        """The pieces of the text that `rewritten` replaces."""
        edits = {}
        for cell, level in dbm.items():
            if abs(level - units.dbm(self.watts(cell, any_scale=True))) < 1e-9:
                continue
            with self._reading(cell) as entry:
                unit = levels.unit_of_power(entry, self._lookup.unit)
                for span, old in self._numbers(entry, source):
                    edits[span] = self._layout.written(
                        spelling.spelt(level, entry, unit, old), span
                    )
        return edits

    @staticmethod
    def _numbers(entry: Entry, source: SourceText) -> list[tuple[Span, str]]:
        spans = [spelling.number_span(entry, source.text, span) for span in entry.spans()]
        return [(span, tidy(source.text[span[0] : span[1]])) for span in spans]
