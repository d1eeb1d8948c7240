"""A text file held whole, so that parts of it can be replaced and every other byte kept."""

import codecs
import re
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import read_head
from pytest_emf.readers.containers.text import find_encoding

Span = tuple[int, int]
"""Where a piece of `SourceText.text` starts and stops."""

MOST_BYTES = 16_000_000
_LINE_END = re.compile(r"\r\n?|\n")


class SourceText:
    """The `text` of a file, with LF line ends and no byte-order mark."""

    def __init__(self, data: bytes, encoding: str | None = None) -> None:
        if data.startswith(b"version https://git-lfs"):
            raise EmfError("this is a Git LFS pointer, not the data. Run `git lfs pull`.")
        self._data = data
        self._codec = _exact_codec(data, find_encoding(data, encoding))
        self._raw = data.decode(self._codec)
        self.text = _LINE_END.sub("\n", self._raw.lstrip("\ufeff"))
        self._starts = [0, *(found.end() for found in re.finditer("\n", self.text))]

    @classmethod
    def read(cls, path: Path, encoding: str | None = None) -> "SourceText":
        """The text of a file that is within the size limit."""
        data = read_head(path, MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise EmfError(
                f"the file is over the limit of {MOST_BYTES // 10**6} MB. Keep the values in a "
                "file of their own."
            )
        return cls(data, encoding)

    def line_of(self, offset: int) -> int:
        """The number of the line, from 1, that holds this character."""
        return bisect_right(self._starts, offset)

    def start_of(self, line: int) -> int:
        """The offset of the first character of a line."""
        return self._starts[line - 1]

    def replaced(self, edits: Mapping[Span, str]) -> bytes:
        """The file with these pieces replaced, in its own encoding and with its own line ends."""
        if self._raw.encode(self._codec, "replace") != self._data:
            raise EmfError(f"its {self._codec} text cannot be written back. Save it as UTF-8.")
        marks = len(self._raw) - len(self._raw.lstrip("\ufeff"))
        raw_starts = [marks, *(found.end() for found in _LINE_END.finditer(self._raw))]

        def raw_offset(offset: int) -> int:
            line = self.line_of(offset) - 1
            return raw_starts[line] + offset - self._starts[line]

        pieces, done = [], 0
        for (start, stop), new in sorted(edits.items()):
            pieces += [self._raw[done : raw_offset(start)], new]
            done = raw_offset(stop)
        return "".join([*pieces, self._raw[done:]]).encode(self._codec)


def _exact_codec(data: bytes, encoding: str) -> str:
    """The codec that keeps the byte-order mark as a character, and so the byte order too."""
    name = codecs.lookup(encoding).name
    if name in ("utf-16", "utf-32"):
        big_endian = data.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
        return f"{name}-be" if big_endian else f"{name}-le"
    return name.removesuffix("-sig")
