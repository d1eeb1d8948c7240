"""Numeric arrays from MATLAB's version 5 files.

SciPy's reader is not used: one wrong byte in a type code crashes the interpreter, and it unpacks
whatever size a file claims.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import read_bytes
from pytest_emf.readers.options import Options

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800
_LABEL_BYTES = 1024  # enough for an array's flags, shape and name


def is_mat(head: bytes) -> bool:
    """Whether a file's first bytes are those of the version 5 format."""
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


class MatFile:
    """The variables of one file. Each is unpacked only when it is asked for."""

    def __init__(self, path: Path, options: Options) -> None:
        data = memoryview(read_bytes(path))
        self._order = "<" if bytes(data[126:128]) == b"IM" else ">"
        self._options = options
        self._stored: dict[str, tuple[int, memoryview]] = {}
        with _damage_refused():
            for kind, body in self._elements(data[_HEADER_BYTES:]):
                if kind not in (_MATRIX, _COMPRESSED):
                    raise ValueError(f"an element of type {kind}")
                start = body if kind == _MATRIX else _unpacked(body, _LABEL_BYTES)[8:]
                self._stored[self._label(self._elements(start))[2]] = kind, body

    @property
    def names(self) -> list[str]:
        """The names of the variables."""
        return list(self._stored)

    def array(self, name: str) -> NDArray[Any]:
        """A real or complex variable, in double precision."""
        kind, body = self._stored[name]
        with _damage_refused():
            if kind == _COMPRESSED:
                start = _unpacked(body, _LABEL_BYTES)
                self._options.allow_cells(max(self._label(self._elements(start[8:]))[1]))
                size = 8 + struct.unpack_from(f"{self._order}I", start, 4)[0]
                self._options.allow_unpacked(size)
                body = _unpacked(body, size + 8, whole=True)[8:]
            parts = self._elements(body)
            flags, shape, _ = self._label(parts)
            if flags & 0xFF not in _NUMERIC_CLASSES:
                raise EmfError(f"{name} is not a plain array of numbers. Export it again.")
            self._options.allow_cells(max(shape))
            self._options.allow_unpacked(8 * math.prod(shape))
            values = self._numbers(*next(parts)).astype(np.float64)
            if flags & _COMPLEX_FLAG:
                values = values + 1j * self._numbers(*next(parts)).reshape(values.shape)
            return values.reshape(shape, order="F")

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        """The type and content of each tagged element."""
        while len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data)
            if kind >> 16:  # up to four bytes, packed into the tag
                yield kind & 0xFFFF, data[4 : 4 + (kind >> 16)]
                data = data[8:]
                continue
            if 8 + size > len(data):
                raise ValueError("an element runs past the end")
            yield kind, data[8 : 8 + size]
            data = data[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]

    def _label(self, parts: Iterator[tuple[int, memoryview]]) -> tuple[int, list[int], str]:
        """The flags, shape and name with which an array starts."""
        flags, shape = int(self._numbers(*next(parts))[0]), self._numbers(*next(parts))
        return flags, list(map(int, shape)), bytes(next(parts)[1]).decode("ascii", "replace")

    def _numbers(self, kind: int, body: memoryview) -> NDArray[Any]:
        return np.frombuffer(body, self._order + _TYPES[kind])


def _unpacked(body: memoryview, most: int, *, whole: bool = False) -> memoryview:
    stream = zlib.decompressobj()
    data = stream.decompress(body if whole else body[: 64 * most], most)
    if whole and not stream.eof:  # the checksum comes last
        raise ValueError("packed data do not end where they should")
    return memoryview(data)


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (
        ValueError,
        LookupError,
        OverflowError,
        StopIteration,
        struct.error,
        zlib.error,
    ) as error:
        raise EmfError(
            f"the MATLAB file is truncated or damaged ({error}). Copy or export it again."
        ) from None
