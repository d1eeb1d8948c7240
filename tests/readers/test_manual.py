import sys
import zipfile

import pytest
from pypdf import PdfWriter
from pypdf.generic import ArrayObject, ContentStream, DictionaryObject, NameObject

import pytest_emf as pe
from tests import make
from tests.standards.label.test_label import LABEL, PRECAUTIONS

TEXT = f"{LABEL}。\n{PRECAUTIONS}"


def verdicts(path):
    return [f.verdict for f in pe.check_manual(path, pe.check_sar(make.sar(1.25), "head"))]


def write_docx(path, body):
    namespace = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
    with zipfile.ZipFile(path, "w") as archive:
        document = (
            f'<w:document xmlns:w="{namespace}"><w:body><w:p>{body}</w:p></w:body></w:document>'
        )
        archive.writestr("word/document.xml", document)


def write_pdf(path, text):
    """Text in a predefined Chinese font, twenty characters to a line."""

    def table(**entries):
        return DictionaryObject(
            {
                NameObject(f"/{k}"): NameObject(v) if isinstance(v, str) else v
                for k, v in entries.items()
            }
        )

    writer = PdfWriter()
    page = writer.add_blank_page(400, 400)
    glyphs = table(Type="/Font", Subtype="/CIDFontType0", BaseFont="/STSong-Light")
    font = table(
        Type="/Font", Subtype="/Type0", BaseFont="/STSong-Light", Encoding="/UniGB-UTF16-H"
    )
    font[NameObject("/DescendantFonts")] = ArrayObject([glyphs])
    page[NameObject("/Resources")] = table(Font=table(F1=font))
    lines = [text[n : n + 20].encode("utf-16-be").hex() for n in range(0, len(text), 20)]
    content = ContentStream(None, writer)
    shown = " 0 -20 Td ".join(f"<{line}> Tj" for line in lines)
    content.set_data(f"BT /F1 12 Tf 20 360 Td {shown} ET".encode())
    page.replace_contents(content)
    writer.write(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gbk"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("manual.txt", TEXT),
        (
            "manual.md",
            "> " + TEXT.replace("1.3", "**1.3**").replace("GB 21288", "[GB 21288](a.html)"),
        ),
        ("manual.html", "<p>" + TEXT.replace("1.3W", "<b>1.3</b>&nbsp;W") + "</p>"),
    ],
    ids=["text", "markdown", "html"],
)
def test_text_formats(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert verdicts(tmp_path / name) == ["pass", "pass"]


def test_docx_with_a_run_for_each_character(tmp_path):
    write_docx(tmp_path / "m.docx", "".join(f"<w:r><w:t>{c}</w:t></w:r>" for c in TEXT))
    assert verdicts(tmp_path / "m.docx") == ["pass", "pass"]


def test_pdf(tmp_path, monkeypatch):
    write_pdf(tmp_path / "m.pdf", TEXT)
    assert verdicts(tmp_path / "m.pdf") == ["pass", "pass"]
    monkeypatch.setitem(sys.modules, "pypdf", None)
    with pytest.raises(pe.EmfError, match="pdf extra"):
        verdicts(tmp_path / "m.pdf")


@pytest.mark.parametrize(
    ("name", "hidden"),
    [
        ("m.html", "<!-- {} -->"),
        ("m.html", '<div style="display: none"><div>a</div>{}</div>'),
        ("m.html", '<p style="DISPLAY:NONE">{}</p>'),
        ("m.dita", "<!-- {} -->"),
        ("m.md", "<!-- {} -->"),
        ("m.docx", "<w:del><w:r><w:delText>{}</w:delText></w:r></w:del>"),
        ("m.docx", "<w:r><w:rPr><w:vanish/></w:rPr><w:t>{}</w:t></w:r>"),
    ],
)
def test_text_that_no_reader_sees_does_not_count(tmp_path, name, hidden):
    if name.endswith("docx"):
        write_docx(tmp_path / name, "<w:r><w:t>说明书</w:t></w:r>" + hidden.format(TEXT))
    else:
        (tmp_path / name).write_text("说明书" + hidden.format(TEXT), encoding="utf-8")
    assert verdicts(tmp_path / name) == ["fail", "fail"]


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7 cut", b"PK\x03\x04 cut", b"{\\rtf1 }"])
def test_an_unreadable_manual_is_an_error(tmp_path, content):
    (tmp_path / "manual").write_bytes(content)
    with pytest.raises(pe.EmfError, match="manual: "):
        verdicts(tmp_path / "manual")
