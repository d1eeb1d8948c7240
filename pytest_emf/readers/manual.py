"""The visible text of a manual: plain text, Markdown, HTML, DOCX or PDF."""

import html
import io
import re
import zipfile
import zlib
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import StrPath, read_bytes
from pytest_emf.readers.containers.text import read_text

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
        text = read_text(path)
        if suffix in (".md", ".markdown"):
            text = _markdown_text(text)
        elif suffix in _MARKUP or re.match(r"\s*<(!doctype|html|\?xml)", text, re.I):
            text = _html_text(text)
    if not text.strip():
        raise EmfError(f"{path}: the manual holds no text. If it is a scan, give its source file.")
    return text


class _VisibleText(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._hiding: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        hidden = (
            tag in ("script", "style", "template", "del", "s", "strike")
            or "hidden" in given
            or _HIDING_STYLE.search(given.get("style") or "")
        )
        if tag not in _VOID_TAGS and (hidden or tag in self._hiding[-1:]):
            self._hiding.append(tag)
        self._part(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in self._hiding[-1:]:
            self._hiding.pop()
        self._part(tag)

    def _part(self, tag: str) -> None:
        if tag in _BLOCK_TAGS:
            self.parts.append("\n\n")
        elif tag in ("br", "td", "th", "sup"):
            self.parts.append(" ")

    def handle_data(self, data: str) -> None:
        if not self._hiding:
            self.parts.append(data)


def _html_text(markup: str) -> str:
    parser = _VisibleText()
    parser.feed(markup)
    parser.close()
    return "".join(parser.parts)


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
    pieces = []
    for element in (element for root in roots for element in root.iter()):
        if element.tag.endswith("}p"):
            pieces.append("\n\n")
        elif element.tag.endswith("}r") and not _hidden_run(element):
            pieces += [run.text or "" for run in element.iterfind("{*}t")]  # not w:delText
            pieces += [" "] * (element.find("{*}rPr/{*}vertAlign") is not None)
    return "".join(pieces)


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
