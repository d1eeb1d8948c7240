"""Excel workbooks, with merged cells filled in."""

import re
import zipfile
from datetime import date, time, timedelta
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.headings import tidy
from pytest_emf.readers.containers.numerals import Exact
from pytest_emf.readers.containers.rows import Row, Sheet
from pytest_emf.readers.options import Options

_MOST_UNPACKED = "1 GB"
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,18})["'][^<>]*(?<!/)>""")


def read_workbook(path: Path, options: Options) -> list[Sheet]:
    """The sheets that the option `sheet` names, or all of them, hidden ones too."""
    try:
        with path.open("rb") as stream:
            if stream.read(2) == b"PK":
                _check_size(path, options)
            stream.seek(0)
            book = CalamineWorkbook.from_filelike(stream)
        names = [meta.name for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
        wanted = options.take("sheet") or names
        chosen = wanted if isinstance(wanted, list | tuple) else [wanted]
        return [
            Sheet(
                name if len(names) > 1 else "", _rows(book.get_sheet_by_name(name), options), name
            )
            for name in [one_of(name, names, "sheet") for name in chosen]
        ]
    except (EmfError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        raise EmfError(
            f"the workbook is damaged or has a password ({error}). Save it again as .xlsx or CSV."
        ) from None


def _check_size(path: Path, options: Options) -> None:
    """The library allocates the whole rectangle up to a sheet's farthest cell."""
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise EmfError(
                "a ZIP archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
            )
        options.allow_unpacked(sum(part.file_size for part in archive.infolist()), _MOST_UNPACKED)
        for part in archive.infolist():
            height, letters = 0, b""
            for cell in _CELL.finditer(archive.read(part)):
                height = max(height, int(cell[2]))
                letters = max(letters, cell[1].upper(), key=lambda name: (len(name), name))
            width = sum((code - 64) * 26**n for n, code in enumerate(letters[:12][::-1]))
            options.allow_cells(height * width)


def _rows(sheet: CalamineSheet, options: Options) -> list[Row]:
    options.allow_rows(sheet.height)
    grid = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(grid) and left < len(grid[top]):
            for cells in grid[top : bottom + 1]:
                # What a merge hides is kept: it may be a result.
                cells[left : right + 1] = [c or grid[top][left] for c in cells[left : right + 1]]
    return [Row(number, cells) for number, cells in enumerate(grid, 1) if any(cells)]


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, date | time) else tidy(str(value))
