"""Excel workbooks, with merged cells filled in and faulty cells shown."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import lru_cache
from operator import itemgetter
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers import hidden_cells
from pytest_emf.readers.containers.headings import tidy
from pytest_emf.readers.containers.hidden_cells import HiddenCells
from pytest_emf.readers.containers.numerals import Exact, Percent
from pytest_emf.readers.containers.rows import Row, Sheet
from pytest_emf.readers.options import Options

_MOST_UNPACKED = "1 GB"
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,18})["'][^<>]*(?<!/)>""")


class Workbook:
    """An open workbook. `names` are those of its worksheets, hidden ones too."""

    def __init__(self, path: Path, options: Options) -> None:
        self._options = options
        with _refusing_damage(), path.open("rb") as stream:
            if stream.read(2) == b"PK":
                with zipfile.ZipFile(stream) as archive:
                    _check_size(archive, options)
                    self._hidden = hidden_cells.in_xlsx(archive)
            else:
                self._hidden = hidden_cells.in_xls(path.read_bytes())
            stream.seek(0)
            self._book = CalamineWorkbook.from_filelike(stream)
        sheets = self._book.sheets_metadata
        self.names = [each.name for each in sheets if each.typ == SheetTypeEnum.WorkSheet]

    def sheet(self, name: str) -> Sheet:
        """The rows of one sheet."""
        hidden = self._hidden.get(one_of(name, self.names, "sheet"), HiddenCells())
        with _refusing_damage():
            rows = _rows(self._book.get_sheet_by_name(name), hidden, self._options)
        return Sheet(name if len(self.names) > 1 else "", rows, name)


def read_workbook(path: Path, options: Options) -> list[Sheet]:
    """The sheets that the option `sheet` names, or all of them."""
    book = Workbook(path, options)
    wanted = options.take("sheet") or book.names
    return list(map(book.sheet, wanted if isinstance(wanted, list | tuple) else [wanted]))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (EmfError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        raise EmfError(
            f"the workbook is damaged or has a password ({error}). Save it again as .xlsx or CSV."
        ) from None


def _check_size(archive: zipfile.ZipFile, options: Options) -> None:
    """The library allocates the whole rectangle up to a sheet's farthest cell."""
    if "xl/workbook.xml" not in archive.namelist():
        raise EmfError(
            "a ZIP archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
        )
    options.allow_unpacked(sum(part.file_size for part in archive.infolist()), _MOST_UNPACKED)
    for part in archive.infolist():
        cells = _CELL.findall(archive.read(part))
        columns, rows = set(map(itemgetter(0), cells)), set(map(itemgetter(1), cells))
        widths = (hidden_cells.column_number(letters[:12].decode()) for letters in columns)
        options.allow_cells(max(map(int, rows), default=0) * max(widths, default=0))


def _rows(sheet: CalamineSheet, hidden: HiddenCells, options: Options) -> list[Row]:
    options.allow_rows(sheet.height)
    grid = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    _reveal(grid, hidden, options)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(grid) and left < len(grid[top]):
            for cells in grid[top : bottom + 1]:
                # What a merge hides is kept: it may be a result.
                cells[left : right + 1] = [c or grid[top][left] for c in cells[left : right + 1]]
    return [Row(number, cells) for number, cells in enumerate(grid, 1) if any(cells)]


def _reveal(grid: list[list[str]], hidden: HiddenCells, options: Options) -> None:
    """Write the hidden cells into the grid, which grows if they lie beyond its last value."""
    if hidden.faults:
        height = max(len(grid), *(row + 1 for row, _ in hidden.faults))
        width = max(len(grid[0]) if grid else 0, *(column + 1 for _, column in hidden.faults))
        options.allow_rows(height)
        options.allow_cells(height * width)
        grid.extend([] for _ in range(height - len(grid)))
        for cells in grid:
            cells.extend([""] * (width - len(cells)))
    for (row, column), text in hidden.faults.items():
        grid[row][column] = tidy(text)
    for row, column in hidden.percents:
        if row < len(grid) and column < len(grid[row]) and isinstance(grid[row][column], Exact):
            grid[row][column] = Percent(grid[row][column])


@lru_cache(maxsize=4096, typed=True)
def _text(value: object) -> str:
    if isinstance(value, str):
        return value and tidy(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, date | time) else tidy(str(value))
