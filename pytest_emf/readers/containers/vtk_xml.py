"""VTK's XML files: arrays as text, base64 or appended bytes, plain or compressed."""

import base64
import lzma
import re
import zlib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import read_bytes
from pytest_emf.readers.options import Options

_FILE_TYPE = re.compile(rb"<VTKFile\s[^>]*?\btype=[\"'](\w+)")
_APPENDED = re.compile(rb"<AppendedData\s[^>]{0,200}?encoding=[\"'](\w+)[\"'][^>]{0,200}>\s*_")
_NUMBER_TYPE = re.compile(r"Float(32|64)|U?Int(8|16|32|64)")
_UNPACKERS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lambda: lzma.LZMADecompressor(memlimit=1 << 28),
}
_MOST_ELEMENTS = 100_000
_DAMAGE = (ValueError, LookupError, ArithmeticError, EOFError, zlib.error, lzma.LZMAError)


def vtk_type(head: bytes) -> str | None:
    """The kind of data set, such as "RectilinearGrid", if a file's first bytes are VTK's XML."""
    found = _FILE_TYPE.search(head.replace(b"\0", b""))  # it may have been saved as UTF-16
    return found[1].decode() if found else None


class VtkFile:
    """A parsed file. Entities are refused, and an array is unpacked only when it is asked for."""

    def __init__(self, path: Path, options: Options) -> None:
        from defusedxml import ElementTree

        options.allow_unpacked(path.stat().st_size)
        markup = read_bytes(path)
        self._options, self._unpacked = options, 0
        self._appended, self._raw = memoryview(b""), False
        if found := _APPENDED.search(markup):
            # Raw bytes are no XML, so the parser must not see them.
            end = markup.rfind(b"</AppendedData>")
            if end < 0:
                raise _damaged("its appended data have no end")
            self._appended, self._raw = memoryview(markup)[found.end() : end], found[1] == b"raw"
            markup = markup[: found.start()] + b"</VTKFile>"
        if markup.count(b"<") > _MOST_ELEMENTS:
            raise _damaged(f"it has over {_MOST_ELEMENTS:,} elements")
        try:
            self.root: Element = ElementTree.fromstring(markup, forbid_dtd=True)
        except (ParseError, ValueError, LookupError) as error:
            raise _damaged(str(error)) from None
        self._order = ">" if self.root.get("byte_order") == "BigEndian" else "<"

    def array(self, element: Element, size: int) -> NDArray[np.float64]:
        """The numbers of a DataArray, which must be `size` in all."""
        name, kind = element.get("Name", ""), element.get("type", "")
        if not _NUMBER_TYPE.fullmatch(kind):
            raise _damaged(f"the array {name!r} is of the type {kind!r}")
        dtype = np.dtype(self._order + np.dtype(kind.lower()).str[1:])
        self._unpacked += size * dtype.itemsize
        self._options.allow_unpacked(self._unpacked)
        try:
            if element.get("format") == "ascii":
                values = np.array(_own_text(element).split(), np.float64)
            else:
                values = np.frombuffer(self._bytes(element, size * dtype.itemsize), dtype)
        except _DAMAGE as error:
            raise _damaged(f"in the array {name!r}: {str(error)[:80]}") from None
        if values.size != size:
            raise _damaged(f"the array {name!r} has {values.size:,} numbers, not {size:,}")
        return values.astype(np.float64)

    def _bytes(self, element: Element, size: int) -> bytes:
        stored = self._stored(element)
        word = np.dtype(self._order + ("u8" if self.root.get("header_type") == "UInt64" else "u4"))
        count = int(np.frombuffer(stored, word, 1)[0])
        compressor = self.root.get("compressor")
        if not compressor:
            return bytes(stored[word.itemsize : word.itemsize + count])
        if compressor not in _UNPACKERS:
            raise EmfError(
                f"the file is packed with {compressor}, which is not read. Save it with zlib, or "
                "with no compression."
            )
        # The count of blocks, two sizes that we need not trust, and each block's packed size.
        packed = np.frombuffer(stored, word, count, 3 * word.itemsize).tolist()
        start, data = (3 + count) * word.itemsize, bytearray()
        for length in packed:
            unpacker = _UNPACKERS[compressor]()
            data += unpacker.decompress(stored[start : start + length], size - len(data) + 1)
            if not unpacker.eof or len(data) > size:
                raise ValueError("a block is cut short or too long")
            start += length
        return bytes(data)

    def _stored(self, element: Element) -> memoryview:
        """An array's bytes, from its header on."""
        if element.get("format") != "appended":
            return _decoded(_own_text(element).encode())
        start = int(element.get("offset", ""))
        if start < 0:
            raise ValueError("its offset is negative")
        if self._raw:
            return self._appended[start:]
        offsets = (int(each.get("offset", "0")) for each in self.root.iter("DataArray"))
        stop = min((offset for offset in offsets if offset > start), default=None)
        return _decoded(bytes(self._appended[start:stop]))


def _own_text(element: Element) -> str:
    """An element's text, which may stand before or after the keys that VTK puts within it."""
    return " ".join(filter(None, [element.text, *(child.tail for child in element)]))


def _decoded(text: bytes) -> memoryview:
    """Base64, in which the header and the data may each end in their own padding."""
    runs = re.findall(rb"[^=]+=*", b"".join(text.split()))
    return memoryview(b"".join(base64.b64decode(run, validate=True) for run in runs))


def _damaged(evidence: str) -> EmfError:
    return EmfError(f"the VTK file is truncated or damaged ({evidence}). Copy or export it again.")
