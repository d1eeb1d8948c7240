"""Text files in the encodings that people save."""

import codecs
import re

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import StrPath, naming, read_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_UTF16 = ("utf-16-le", "utf-16-be")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: StrPath, encoding: str | None = None) -> str:
    """The text of a file, with LF line ends and no byte-order mark."""
    data = read_bytes(path)
    with naming(path):
        text = data.decode(find_encoding(data, encoding))
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def find_encoding(data: bytes, encoding: str | None = None, *, whole: bool = True) -> str:
    """The codec of a file's bytes, or of only its first bytes if not `whole`."""
    if encoding is not None:
        try:
            b" ".decode(encoding, "ignore")
        except (LookupError, ValueError):
            raise EmfError(f'unknown encoding {encoding!r}. Give one such as "gbk".') from None
        if _decoded(data, encoding, whole) is None:
            raise EmfError(f"not text in {encoding}. Give its true encoding, or save it as UTF-8.")
        return encoding
    marked = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    for name in marked or ["utf-8"]:
        if _decoded(data, name, whole) is not None:
            return name
    if not marked:
        # Many bytes decode in several of these; the right one gives everyday characters.
        texts = {name: _decoded(data, name, whole) for name in ("gb18030", *_UTF16)}
        shares = {name: _everyday_share(text) for name, text in texts.items() if text}
        if shares.get("gb18030", 0) > 0.6:
            return "gb18030"
        best = max(_UTF16, key=lambda name: shares.get(name, 0))
        if shares.get(best, 0) > (0.6 if b"\0" in data else 0.9):
            return best
        # Western code pages have lone accents and unit signs, never long runs of them.
        if not re.search(rb"[\x80-\xff]{4}", data) and _decoded(data, "cp1252", whole):
            return "cp1252"
    raise EmfError("not text in UTF-8, UTF-16 or GBK. Save it as UTF-8.")


def _decoded(data: bytes, name: str, whole: bool) -> str | None:
    try:
        text = codecs.getincrementaldecoder(name)().decode(data, final=whole)
    except UnicodeError:
        return None
    return None if "\0" in text or len(_CONTROL.findall(text, 0, 4096)) > 8 else text


def _everyday_share(text: str) -> float:
    """Of the characters beyond ASCII, the share that are Latin, punctuation or common Chinese."""
    beyond = re.sub(r"[\x00-\x7f]+", "", text)[:20_000]
    chinese = re.sub(r"[\xa0-\u024f\u2010-\u2030\u2212]+", "", beyond)
    rare = len(chinese) - len(chinese.encode("gb2312", "ignore")) // 2
    return 1 - rare / len(beyond) if beyond else 1.0
