"""What a lab's table holds once it is read: results, rows with no result, and what was left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.exposures.reading import Reading, at_frequency
from pytest_emf.readers.containers.headings import folded, heading

SHEET = "sheet"
PLACEHOLDER_HZ = 1.0
"""The frequency of a row that gives only its channel. No standard has a limit there."""


@dataclass(frozen=True, eq=False)
class LabResult:
    """One tested row."""

    reading: Reading
    place: str
    """Such as "sheet Head, row 7"."""
    cells: Mapping[str, str]
    """Every cell by its heading as written, with merged cells filled in, and "sheet"."""
    condition_columns: tuple[str, ...] = ()
    """The headings of the columns that describe the test and are none of the labels."""
    has_frequency: bool = True
    """If not, `reading` has a placeholder for it: use `at_frequency`."""
    conducted_w: float | None = None
    tested_duty: float | None = None
    allowed_duty: float | None = None
    """The duty cycle that the value already allows for, after scaling."""
    separation_m: float | None = None
    filled: frozenset[str] = frozenset()
    """The labels that were empty and were taken from the row above, with nothing to confirm it.
    A workbook's merged range, or empty="above", leaves none."""
    values: Mapping[str, float] = field(default_factory=dict)
    """The reading's values in W/kg or W/m², by keys such as "sar_10g"."""
    lacks_sum: bool = False
    """Its table is said to be of radios that send together, and has no total."""

    @property
    def labels(self) -> Mapping[str, str]:
        """The reading's labels."""
        return self.reading.labels

    def at_frequency(self, hertz: float) -> Reading:
        """The reading at `hertz`, for a row that states no frequency."""
        return at_frequency(self.reading, hertz)


@dataclass(frozen=True, eq=False)
class Untested:
    """A row that names a test and holds no result."""

    labels: Mapping[str, str]
    place: str
    cells: Mapping[str, str]
    condition_columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class ColumnUse:
    """What became of the columns under one header."""

    sheet: str
    roles: Mapping[str, str]
    """By heading."""
    conditions: tuple[str, ...]
    unused: tuple[str, ...]


@dataclass(frozen=True)
class LabTable:
    """A whole file. Nothing that concerns the file as a whole is attached to its readings."""

    results: list[LabResult]
    untested: list[Untested]
    unread_sheets: list[str]
    """Sheets that may hold results: those with unknown headings, and those that `sheet` omits."""
    doubts: Doubts
    """The other doubts about the file as a whole."""
    other_sheets: list[str]
    """Every sheet that was searched and has no table of results, cover sheets too."""
    columns: list[ColumnUse]


def cell_of(row: LabResult | Untested, name: str) -> str | None:
    """A row's text for a label, for "sheet", or under a heading, whose unit may be left out.

    None if the row has no such column, and "" if its cell is empty.
    """
    if name in row.labels:
        return row.labels[name]
    if name in row.cells:
        return row.cells[name]
    wanted = folded(name)
    for text, cell in row.cells.items():
        if folded(text) == wanted:
            return cell
    for text, cell in row.cells.items():
        if heading(text).is_called(name):
            return cell
    return row.labels.get(wanted)
