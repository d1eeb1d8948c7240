"""One value of a power table, and what a format must tell about it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.source_text import SourceText, Span
from pytest_emf.readers.containers.tree import Storage


class MissingKeyError(EmfError):
    """The table has no such row, column or key."""


@dataclass(frozen=True, order=True)
class Cell:
    """One value of a power table. It is equal however the file was opened."""

    key: tuple[str, ...]
    """The row's labels and then the column's name without its unit, or the path in a tree."""
    place: str
    """As messages give it: "line 34, DSI1"."""
    text: str


@dataclass(frozen=True)
class Entry:
    """A cell, with all that is needed to read it and to write it."""

    cell: Cell
    where: str
    """Its place in errors."""
    names: tuple[str, ...]
    """Its own name and those above it, nearest first. A unit that ends one of them binds."""
    number: Callable[[str], float]
    spans: Callable[[], Sequence[Span]]
    hints: tuple[str, ...] = ()
    """Other words that may say what it is, such as the labels of its row."""
    storage: Storage = "any"
    worked_out: bool = False
    ends_file: Literal["", "doubtful", "refused"] = ""
    """Set if not even a line end follows it: what becomes of it if it looks cut short."""
    problem: str = ""
    doubts: Doubts = ()
    likely_unit: str | None = None
    """For a bare number that could be a power: the unit of the columns beside it."""


class Layout(Protocol):
    """The cells of a file in one format."""

    def find(self, key: Sequence[str]) -> Entry:
        """The one entry that the key leads to."""

    def entries(self, asked: Sequence[Entry]) -> Iterable[tuple[Entry, bool]]:
        """Every entry that may be a value, and whether it stands like one of those `asked` for."""

    def source(self) -> SourceText | None:
        """The text that the spans refer to; None for a workbook."""

    def written(self, number: str, span: Span) -> str:
        """A number with a decimal point, as this file must have it at that place."""
