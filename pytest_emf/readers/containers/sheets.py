"""The rows of a text file or of a workbook's sheets, before any meaning is given to them."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TextIO

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import read_head
from pytest_emf.readers.containers.headings import tidy
from pytest_emf.readers.containers.rows import Row, Sheet
from pytest_emf.readers.containers.text import find_encoding
from pytest_emf.readers.options import Options

SPACE, SPACES = " ", "  "
_SEPARATORS = ("\t", ";", ",", "|", SPACE, SPACES)
_SPLITS = {
    # A unit stays with its heading, and a time with its date.
    SPACE: re.compile(r"\s+(?![\s(\[]|[AP]M\b)(?!(?<=[-/.]\d\d )\d\d?:)"),
    SPACES: re.compile(r"\s{2,}|\t|(?<=\]) |(?<=\d) (?=[-+.]?\d(?!\d?:)|(?i:nan))"),
}
_SAMPLE_BYTES = 1 << 22
_HEAD_LINES = 300
_LONGEST = 100_000  # characters of a line that are searched for headings


@dataclass(frozen=True)
class TextSheet:
    """A text file, split at one separator. It is read anew for each pass, and never held whole."""

    path: Path
    encoding: str
    head: list[str]
    """The first lines."""
    separator: str = SPACE
    name: str = ""
    title: str = ""

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty."""
        with self.opened() as stream:
            yield from self.split(stream)

    def place(self, number: int) -> str:
        """A line, for messages."""
        return f"line {number}"

    def readings(self) -> list["TextSheet"]:
        """The same file under each separator that it may have."""
        text = "".join(self.head)
        return [replace(self, separator=mark) for mark in _SEPARATORS if mark in text]

    @contextmanager
    def opened(self) -> Iterator[TextIO]:
        """The text, with LF line ends."""
        try:
            with self.path.open(encoding=self.encoding) as stream:
                yield stream
        except UnicodeError:
            raise EmfError(
                f"the text starts as {self.encoding} but does not go on so. Save it as UTF-8, or "
                'give its encoding, as encoding="gbk".'
            ) from None
        except OSError as error:
            raise EmfError(f"cannot be read ({error.strerror}). Check its rights.") from None

    def split(self, lines: Iterable[str], *, strict: bool = True) -> Iterator[Row]:
        """The rows that are not empty among `lines`, which start at the top of the file."""
        if self.separator in _SPLITS:
            for number, line in enumerate(lines, 1):
                if line := line.strip():
                    cells = _SPLITS[self.separator].split(line)
                    yield Row(number, [tidy(cell).strip('"') for cell in cells])
            return
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        start = 1
        try:
            for raw in reader:
                if strict and reader.line_num > start:
                    self._require_closed_quotes(raw, start)
                if any(cells := list(map(tidy, raw))):
                    yield Row(start, cells)
                start = reader.line_num + 1
        except csv.Error as error:
            if strict:
                raise EmfError(f"line {start}: {error}. Check its quotation marks.") from None

    def _require_closed_quotes(self, raw: list[str], start: int) -> None:
        """A stray quotation mark would swallow the rows below it into one cell."""
        for cell in raw:
            for line in cell.split("\n")[1:]:
                if line.count(self.separator) >= max(len(raw) - 1, 1) and re.search(r"\d", line):
                    raise EmfError(
                        f"line {start}: a quotation mark is not closed, so the rows below run "
                        "into one cell. Close it or remove it."
                    )


def open_sheets(path: Path, options: Options) -> list[Sheet] | TextSheet:
    """The sheets of a workbook, or the file as text."""
    sample = read_head(path, _SAMPLE_BYTES)
    if not sample.strip():
        raise EmfError("the file is empty. Export it again.")
    if sample.startswith(b"version https://git-lfs"):
        raise EmfError("this is a Git LFS pointer, not the data. Run `git lfs pull`.")
    if sample.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from pytest_emf.readers.containers.workbook import read_workbook

        return read_workbook(path, options)
    encoding = find_encoding(sample, options.text("encoding"), whole=len(sample) < _SAMPLE_BYTES)
    sheet = TextSheet(path, encoding, [])
    with sheet.opened() as stream:
        sheet.head.extend(line.lstrip("\ufeff")[:_LONGEST] for line in islice(stream, _HEAD_LINES))
    if path.stat().st_size > 2 * options.max_rows:  # a smaller file cannot have too many
        options.allow_rows(_count_lines(path))
    return sheet


def _count_lines(path: Path) -> int:
    feeds = returns = 0
    with path.open("rb") as stream:
        while block := stream.read(_SAMPLE_BYTES):
            feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
    return max(feeds, returns)
