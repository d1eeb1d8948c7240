"""Numbers as people write them, with either decimal mark."""

import re
from collections.abc import Callable, Iterable

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.faults import fault_in


class Exact(str):
    """A number from a workbook's cell, whose decimal mark is not in doubt."""

    __slots__ = ()


class Percent(Exact):
    """A number that its workbook shows as a percentage: 0.98 for 98 %."""

    __slots__ = ()


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_MARKLESS = re.compile(r"[-+]?(?:\d+(?:e[-+]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_WITH_UNIT = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?) ?([^\W\d].*|%)")
_DIGITS = re.compile(r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?")
_NAMES = {".": "point", ",": "comma"}


def split_unit(cell: str) -> tuple[str, str | None]:
    """The number and the unit of a cell such as "23 dBm"."""
    found = None if _DIGITS.fullmatch(cell) else _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, None)


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Exact):
            for digits in _DIGITS.findall(cell):
                marks = [mark for mark, number in _NUMBER.items() if number.fullmatch(digits)]
                if len(marks) == 1:
                    return marks[0]
    return None


class Numerals:
    """Reads the numbers of one table, which all have the same decimal mark.

    `cells` gives the table's numbers, to learn the mark from. `usual` is the mark that is
    believed without such proof.
    """

    def __init__(
        self, mark: str | None, cells: Callable[[], Iterable[str]], usual: str | None = "."
    ) -> None:
        self._mark, self._cells, self._usual = mark, cells, usual
        self._searched = mark is not None

    def __call__(self, cell: str) -> float:
        if isinstance(cell, Exact) or _MARKLESS.fullmatch(cell):
            return float(cell)
        if not self._searched:
            self._mark, self._searched = shown_mark(self._cells()), True
        mark = self._mark or "."
        if not _NUMBER[mark].fullmatch(cell):
            raise self._unreadable(cell, mark)
        if self._mark is None and ("," in cell or ("." in cell and self._usual is None)):
            raise EmfError(
                f"{cell!r} may have a decimal mark or a thousands mark. "
                'Give decimal="," or decimal="." to say which is the decimal mark.'
            )
        if mark == ",":
            cell = cell.replace(".", "").replace(",", ".")
        return float(cell.replace(",", "").replace(" ", "").replace("'", ""))

    @staticmethod
    def _unreadable(cell: str, mark: str) -> EmfError:
        if not cell:
            return EmfError("the cell is empty. Fill it in.")
        if fault := fault_in(cell):
            return EmfError(fault)
        if any(number.fullmatch(cell) for number in _NUMBER.values()):
            return EmfError(
                f"{cell!r} does not fit the table's decimal {_NAMES[mark]}. Use one decimal mark "
                "throughout, and check the option decimal if you gave it."
            )
        return EmfError(f"{cell[:60]!r} is not a number. Write the number alone.")
