"""Rows of a fixed count of numbers, as solvers write them under a header of their own."""

import math
import warnings
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.headings import tidy
from pytest_emf.readers.containers.sheets import TextSheet

# A spreadsheet that has saved the file again adds these.
_TO_SPACES = str.maketrans(',;"', "   ")


def plain_lines(sheet: TextSheet) -> Iterator[tuple[int, str]]:
    """The number and text of each line that is not blank, with spaces between its cells."""
    with sheet.opened() as stream:
        for number, line in enumerate(stream, 1):
            if text := plain(line):
                yield number, text


def plain(line: str) -> str:
    """A line without separators, quotation marks and outer spaces."""
    if not line.isascii() or "\x1b" in line:
        line = tidy(line)
    return line.translate(_TO_SPACES).strip()


def is_row(text: str) -> bool:
    """Whether a plain line starts with a number."""
    return text[0] in "0123456789+-." or text[:3].lower() == "nan"


class NumberRows:
    """The rows of numbers from line `first` to line `last` of a file."""

    def __init__(self, sheet: TextSheet, first: int, last: float = math.inf) -> None:
        self._sheet, self._first, self._last = sheet, first, last

    def place_of(self, row: int) -> str:
        """The line of the row with this index, for messages."""
        return f"line {next(islice(self._lines(), row, None))[0]}"

    def read(self, width: int) -> Floats:
        """The numbers, `[row, width]`."""
        try:
            with warnings.catch_warnings(action="ignore"):
                rows = np.loadtxt((text for _, text in self._lines()), comments=None, ndmin=2)
        except ValueError:
            raise self._first_fault(width) from None
        if not rows.size or rows.shape[1] != width:
            raise self._first_fault(width)
        return rows

    def _lines(self) -> Iterator[tuple[int, str]]:
        for number, text in plain_lines(self._sheet):
            if number > self._last:
                return
            if number >= self._first and not text.startswith("**"):
                yield number, text

    def _first_fault(self, width: int) -> EmfError:
        for number, text in self._lines():
            cells = text.split()
            if len(cells) != width:
                hint = " Numbers need a decimal point, not a comma." * (len(cells) > width)
                return EmfError(
                    f"line {number}: {len(cells)} cells where {width} numbers are due. The file is "
                    f"cut short or edited: export it again.{hint}"
                )
            if bad := next((cell for cell in cells if not _is_number(cell)), None):
                return EmfError(f"line {number}: {bad[:40]!r} is no number. Export the file again.")
        return EmfError("there are no rows of numbers under the header. Export the file again.")


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return cell.isascii() and "_" not in cell


def complex_vectors(columns: Floats) -> NDArray[np.complex128]:
    """Vectors from columns that hold a real and an imaginary part in turn."""
    return columns[:, 0::2] + 1j * columns[:, 1::2]
