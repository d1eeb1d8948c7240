"""Rows of cells, as text."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple


class Row(NamedTuple):
    """The tidied cells of a row, and its number in the file, from 1."""

    number: int
    cells: list[str]


class ShortRow(Row):
    """A line of text with fewer cells than its header names, padded with empty ones at its end.

    If the missing cell is not the last, the cells after it stand under the wrong headings.
    """

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook. `name` is empty if it is the only one."""

    name: str
    held: list[Row]
    title: str = ""
    """Its name, even if it is the only one."""

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty."""
        return iter(self.held)

    def place(self, number: int) -> str:
        """A row, for messages."""
        return f"sheet {self.name}, row {number}" if self.name else f"row {number}"
