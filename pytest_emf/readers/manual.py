"""The visible text of a manual: plain text, Markdown, HTML, DOCX or PDF."""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import StrPath, read_bytes
from pytest_emf.readers.containers.text import read_text
from pytest_emf.readers.manual_tables import Cell, span, table_text

_MOST_UNPACKED_BYTES = 500_000_000
_DOCX_PARTS = re.compile(r"word/(document\d*|header\d*|footer\d*|footnotes|endnotes)\.xml")
_MARKUP = (".htm", ".html", ".xhtml", ".xml", ".dita")
_HIDING_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
_BLOCK_TAGS = {"p", "div", "li", "tr", "title", "h1", "h2", "h3", "h4", "h5", "h6"}
_VOID_TAGS = {"area", "base", "br", "col", "hr", "img", "input", "link", "meta", "source", "wbr"}


def read_manual(path: StrPath) -> str:
    """What a reader of the manual would see. Comments and hidden or deleted text are left out."""
    data = read_bytes(path)
    suffix = Path(path).suffix.lower()
    if b"%PDF-" in data[:1024]:
        text = _pdf_text(path, data)
    elif data.startswith(b"PK"):
        text = _docx_text(path, data)
    elif data.startswith((b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise EmfError(f"{path}: an old Word or RTF file. Save the manual as DOCX or PDF.")
    else:
        text = read_text(path, "big5hkscs" if _is_big5(data) else None)
        if suffix in (".md", ".markdown"):
            text = _markdown_text(text)
        elif suffix in _MARKUP or re.match(r"\s*<(!doctype|html|\?xml)", text, re.I):
            text = _html_text(text)
    if not text.strip():
        raise EmfError(f"{path}: the manual holds no text. If it is a scan, give its source file.")
    return text


def _is_big5(data: bytes) -> bool:
    """Whether the words that a manual must hold stand in it in Big5, for traditional text."""
    return any(word.encode("big5") in data for word in ("吸收率", "功率密度", "助聽器"))


class _OpenTable:
    """An HTML table while it is read. Its end tags are optional, so start tags part the cells."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        """Where text goes now: the caption, and then each cell in turn."""
        self._caption = self.parts
        self._rows: list[list[tuple[list[str], int, int]]] = []

    def start(self, tag: str, attributes: dict[str, str | None]) -> None:
        if tag == "tr" or not self._rows:
            self._rows.append([])
        if tag != "tr":
            self.parts = []
            spans = span(attributes.get("colspan")), span(attributes.get("rowspan"))
            self._rows[-1].append((self.parts, *spans))

    def text(self) -> str:
        rows = [
            [Cell("".join(parts), wide, tall) for parts, wide, tall in row] for row in self._rows
        ]
        return "\n\n" + "".join(self._caption) + table_text(rows)


class _VisibleText(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._hiding: list[str] = []
        self._tables: list[_OpenTable] = []

    def text(self) -> str:
        """All that was fed, with any table that was left open."""
        while self._tables:
            self._end_table()
        return "".join(self.parts)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        hidden = (
            tag in ("script", "style", "template", "del", "s", "strike")
            or "hidden" in given
            or _HIDING_STYLE.search(given.get("style") or "")
        )
        if tag not in _VOID_TAGS and (hidden or tag in self._hiding[-1:]):
            self._hiding.append(tag)
        if tag == "table" and not self._hiding:
            self._tables.append(_OpenTable())
        elif tag in ("tr", "td", "th") and self._tables and not self._hiding:
            self._tables[-1].start(tag, given)
        self._part(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in self._hiding[-1:]:
            self._hiding.pop()
        elif tag == "table" and self._tables and not self._hiding:
            self._end_table()
        self._part(tag)

    def _end_table(self) -> None:
        text = self._tables.pop().text()
        self._write(text)

    def _write(self, text: str) -> None:
        (self._tables[-1].parts if self._tables else self.parts).append(text)

    def _part(self, tag: str) -> None:
        if tag in _BLOCK_TAGS:
            self._write("\n\n")
        elif tag in ("br", "td", "th", "sup"):
            self._write(" ")

    def handle_data(self, data: str) -> None:
        if not self._hiding:
            self._write(data)


def _html_text(markup: str) -> str:
    parser = _VisibleText()
    parser.feed(markup)
    parser.close()
    return parser.text()


def _markdown_text(markup: str) -> str:
    markup = re.sub(r"\A---\n.*?\n---\n", "", markup, flags=re.S)  # front matter
    markup = re.sub(r"^([ \t]*)\*(?= )", r"\1-", markup, flags=re.M)
    markup = re.sub(r"!\[[^\]\n]*\]|~~[^\n]*?~~|^\[[^\]\n]*\]:.*$", "", markup, flags=re.M)
    markup = re.sub(r"\[([^\[\]\n]*)\]\([^()\n]*\)", r"\1", markup)
    return html.unescape(re.sub(r"^[ \t>]+|[*_`\\]", "", _html_text(markup), flags=re.M))


def _docx_text(path: StrPath, data: bytes) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if _DOCX_PARTS.fullmatch(part.filename)]
            if sum(part.file_size for part in parts) > _MOST_UNPACKED_BYTES:
                raise EmfError(f"{path}: its text unpacks to over 500 MB. Give the chapter alone.")
            roots = [ElementTree.fromstring(archive.read(part)) for part in parts]
    except (
        zipfile.BadZipFile,
        zlib.error,
        SyntaxError,
        ValueError,
        RuntimeError,
        EOFError,
    ) as error:
        raise EmfError(f"{path}: a damaged DOCX file ({error}). Save it again.") from None
    if not roots:
        raise EmfError(f"{path}: an archive, but no DOCX. Give text, Markdown, HTML, DOCX or PDF.")
    try:
        return "".join(map(_word_text, roots))
    except RecursionError:
        raise EmfError(f"{path}: a damaged DOCX file (nested too deeply). Save it again.") from None


def _word_text(element: ElementTree.Element) -> str:
    if element.tag.endswith("}tbl"):
        return table_text(
            [list(map(_word_cell, _parts(row, "tc"))) for row in _parts(element, "tr")]
        )
    own = "\n\n" * element.tag.endswith("}p")
    if element.tag.endswith("}r") and not _hidden_run(element):
        own = "".join(run.text or "" for run in element.iterfind("{*}t"))  # not w:delText
        own += " " * (element.find("{*}rPr/{*}vertAlign") is not None)
        own += " " * (element.find("{*}br") is not None) + "  " * len(element.findall("{*}tab"))
    return own + "".join(map(_word_text, element))


def _parts(element: ElementTree.Element, name: str) -> Iterator[ElementTree.Element]:
    """A table's rows or a row's cells, also those that a content control wraps."""
    for child in element:
        yield from [child] if child.tag.endswith(f"}}{name}") else _parts(child, name)


def _word_cell(cell: ElementTree.Element) -> Cell:
    wide, merged = (cell.find(f"{{*}}tcPr/{{*}}{name}") for name in ("gridSpan", "vMerge"))
    return Cell(
        _word_text(cell),
        columns=1 if wide is None else span(next(iter(wide.attrib.values()), None)),
        continues=merged is not None and "restart" not in merged.attrib.values(),
    )


def _hidden_run(run: ElementTree.Element) -> bool:
    marks = [run.find(f"{{*}}rPr/{{*}}{name}") for name in ("vanish", "strike", "dstrike")]
    return any(
        mark is not None and not {"0", "false", "off"} & set(mark.attrib.values()) for mark in marks
    )


def _pdf_text(path: StrPath, data: bytes) -> str:
    try:
        from pypdf import PdfReader
    except ImportError:
        raise EmfError(
            f"{path}: reading a PDF needs the pdf extra of pytest-emf. Run: pip install pypdf"
        ) from None
    try:
        return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(data)).pages)
    except Exception as error:  # pypdf raises all sorts on damaged files
        raise EmfError(
            f"{path}: the PDF cannot be read ({error}). Export it again, with no password."
        ) from None
