"""Text files in the encodings that people save."""

import codecs

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.files import StrPath, read_bytes

_MARKS = ((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


def read_text(path: StrPath, encoding: str | None = None) -> str:
    """The text of a file, with LF line ends and no byte-order mark."""
    data = read_bytes(path)
    marked = [name for mark, name in _MARKS if data.startswith(mark)]
    for name in [encoding] if encoding else marked or ["utf-8-sig", "gb18030"]:
        try:
            return data.decode(name).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeError:
            continue
    raise EmfError(f"{path}: not text in UTF-8, UTF-16 or GBK. Save it as UTF-8.")
