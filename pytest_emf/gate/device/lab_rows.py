"""The rows of lab tables that a device file picks, and those that it leaves out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pytest_emf.gate.cache import file_in, shown
from pytest_emf.gate.device import schema
from pytest_emf.gate.device.patterns import fits
from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.readers.lab.results import SHEET, LabResult, LabTable, Untested, cell_of

AnyRow = LabResult | Untested
FILL_IN = (
    'Fill it in. If an empty cell repeats the one above it, give options = { empty = "above" }.'
)


@dataclass(eq=False)
class LabFile:
    """One table, read with one set of options."""

    name: str
    """Its path as the device file gives it."""
    path: Path
    table: LabTable
    picked: set[AnyRow] = field(default_factory=set)

    @property
    def rows(self) -> list[AnyRow]:
        """The results, and then the rows that have none."""
        return [*self.table.results, *self.table.untested]


class LabRow(NamedTuple):
    """A row, with the file that it stands in."""

    file: LabFile
    row: AnyRow

    @property
    def place(self) -> str:
        """Such as "lab/sar.xlsx, sheet Head, row 7"."""
        return f"{self.file.name}, {self.row.place}"

    def cell(self, column: str) -> str | None:
        """Its text in a column. A CSV file is one sheet with the file's name, as in Excel."""
        text = cell_of(self.row, column)
        return self.file.path.stem if not text and column == SHEET else text


class LabTables:
    """Each table of one device, read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[tuple[Path, str], LabFile] = {}

    @property
    def files(self) -> list[LabFile]:
        """Those read so far."""
        return list(self._files.values())

    def read(self, path: str, options: Mapping[str, Any]) -> LabFile:
        """The table at `path`, which must hold a result."""
        from pytest_emf.readers.lab.table import read_lab_table

        file = file_in(self._folder, path)
        key = (file.resolve(), repr(sorted(options.items())))
        if key not in self._files:
            table = read_lab_table(file, options, frequency_optional=True)
            self._files[key] = LabFile(shown(path), key[0], table)
        if not self._files[key].table.results:
            raise EmfError(f"{path} holds no result. Give a table with measured values.")
        return self._files[key]

    def unpicked(self) -> Iterator[LabRow]:
        """The rows of the tables read so far that nothing has picked."""
        for file in self._files.values():
            yield from (LabRow(file, row) for row in file.rows if row not in file.picked)


def patterns_of(wanted: str | int | list[str | int]) -> list[str]:
    """One value of a `where`, as a list of patterns."""
    return [str(each) for each in (wanted if isinstance(wanted, list) else [wanted])]


def select(files: Sequence[LabFile], where: schema.Where) -> list[LabRow]:
    """The rows that fit every column of `where`. Each of its patterns must fit some result."""
    rows = [LabRow(file, row) for file in files for row in file.rows]
    names = " and ".join(file.name for file in files)
    for column, wanted in where.items():
        cells = [each.cell(column) for each in rows]
        patterns = patterns_of(wanted)
        _require_fits(names, rows, cells, column, patterns)
        kept = {cell for cell in set(cells) if any(fits(cell or "", each) for each in patterns)}
        rows = [each for cell, each in zip(cells, rows, strict=True) if cell in kept]
    return rows


def _require_fits(
    names: str, rows: list[LabRow], cells: list[str | None], column: str, patterns: list[str]
) -> None:
    """Refuse a column that no result has, and a pattern that fits none."""
    tested = [c for c, each in zip(cells, rows, strict=True) if isinstance(each.row, LabResult)]
    if all(cell is None for cell in tested):
        known = {name: None for each in rows for name in (*each.row.labels, *each.row.cells)}
        raise EmfError(f"{names} has no {column!r} to pick by. {suggest(column, known)}")
    held = list(dict.fromkeys(cell or "" for cell in tested))
    for pattern in patterns or [""]:
        if not any(fits(text, pattern) for text in held):
            raise EmfError(
                f"{names}: no row picked so far has the {column} {pattern!r}. "
                f"{suggest(pattern, held)}"
            )
