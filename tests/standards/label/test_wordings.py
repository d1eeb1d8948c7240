"""Each wording passes with true values, and fails when either value is understated."""

import zipfile
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pytest_emf as pe
from tests import make

GB = "gb21288-2022"
MET = "符合国家标准 GB 21288-2022 的要求。"
HEAD, BODY = 0.83, 0.57
DEVICE = [
    *pe.check_sar(make.sar(HEAD), "head", standard=GB),
    *pe.check_sar(make.sar(BODY), "trunk", standard=GB),
]

SENTENCES = [
    # The region stands before a comma.
    "在耳旁使用时，本机的 SAR 最大值为 {h} W/kg；佩戴在身上时，最大值为 {b} W/kg。",
    "对于头部，经实验室测试，最高 SAR 为 {h} W/kg。对于躯干，最高 SAR 为 {b} W/kg。",
    "贴近人体使用，比吸收率最高为 {b} W/kg，手持贴近耳朵通话时，最高为 {h} W/kg。",
    "## 头部\n\nSAR 最大值：{h} W/kg\n\n## 身体\n\nSAR 最大值：{b} W/kg\n\n",
    "最高 SAR 值：靠近头部，{h} W/kg；放在口袋中，{b} W/kg。",
    # Other words for the regions.
    "SAR 最大值：耳旁 {h} W/kg，体配 {b} W/kg，",
    "SAR 最大值：{h} W/kg（耳边），{b} W/kg（体佩），",
    "SAR 最大值：Head {h} W/kg，Body-worn {b} W/kg，",
    "SAR 最大值：头 SAR {h} W/kg，体配 SAR 0.31 W/kg，热点 SAR {b} W/kg，",
    "SAR 最大值：头部 {h} W/kg，热点 {b} W/kg，",
    "SAR 最大值：头部 {h} W/kg，身体 0.31 W/kg，身体热点模式 {b} W/kg，",
    "SAR 最大值：通话时 {h} W/kg，放在口袋中时 {b} W/kg，",
    "通話時，SAR 最大值為 {h} W/kg。隨身攜帶，通話時 SAR 最大值為 {b} W/kg。",
    # The region follows the value, with no brackets.
    "SAR 最大值：{b} W/kg 身体，{h} W/kg 头部，",
    "SAR 最大值：{h} W/kg 头部 {b} W/kg 躯干，限值 2.0 W/kg，",
    "SAR 最大值：\n- {h} W/kg Head\n- {b} W/kg Body-worn\n\n",
    # The unit stands before the value.
    "头部 SAR 最大值为每公斤 {h} 瓦，躯干为每千克{b}瓦特，",
    "头部 SAR 最大值为每克 {h} mW，躯干为每克 {b} 毫瓦，",
    "SAR 最大值（W/kg）：头部 {h}，身体 {b}，限值 2.0。",
    "比吸收率最大值（单位：瓦/千克）：头部为{h}；躯干为{b}。",
    "头部、躯干和四肢的 SAR 最大值分别为 {h}、{b}和2.51 W/kg，",
    # A value for each band.
    "SAR 最大值如下。头部最大值：GSM 0.21 W/kg，LTE {h} W/kg；身体：GSM {b} W/kg，WLAN 0.12 W/kg，",
    # Traditional characters.
    "本產品電磁輻射比吸收率最大值：頭部為 {h} W/kg，軀幹為 {b} W/kg（國家標準為 2.0 W/kg），",
    "貼近耳朵通話時，實測 SAR 值為每公斤 {h} 瓦。隨身攜帶時，實測 SAR 值為每公斤 {b} 瓦。",
]
# Each is a caption and rows.
TABLES = [
    ("", ["部位,SAR最大值(W/kg),限值(W/kg)", "头部,{h},2.0", "身体,{b},2.0"]),
    (
        "",
        [
            "部位,国标限值,最大 SAR,结论",
            "头部,2.0 W/kg,{h} W/kg,符合",
            "躯干,2.0 W/kg,{b} W/kg,符合",
        ],
    ),
    (
        "本机 SAR 最大值见下表（单位：W/kg）。",
        ["项目,头部 SAR,体配 SAR", "实测,{h},{b}", "限值,2.0,2.0"],
    ),
    ("SAR 最大值及限值如下：", ["部位,数值(W/kg),限值(W/kg)", "耳旁,{h},≤2.0", "体配,{b},≤2.0"]),
    (
        "SAR 最大值（W/kg）：",
        ["频段,头部,身体", "GSM 900,0.20,{b}", "LTE B3,{h},0.31", "蓝牙,-,0.02"],
    ),
    ("SAR 最大值（W/kg）：", ["部位,GSM,LTE", "头部,0.20,{h}", "身体,{b},0.31"]),
    ("SAR 最大值（W/kg）：", ["型号,头部,身体", "星岚X1,{h},{b}"]),
    ("SAR 最大值（W/kg）：", ["部位,距离(cm),SAR值", "头部,0.0,{h}", "身体,1.5,{b}"]),
    ("SAR 最大值（W/kg）：", ["部位,中国(10g),FCC(1g)", "头部,{h},1.19", "身体,{b},0.18"]),
    ("", ["部位,最大SAR W/kg,限值 W/kg", "头部,{h},2.0", "身体,{b},2.0"]),
    ("最大 SAR [W/kg]：", ["部位,数值", "头部,{h}", "身体,{b}"]),
    ("", ["部位,SAR最大值(W/kg)", "頭部,{h}", "軀幹,{b}"]),
]
BARRED_ONLY = [
    ("", ["项目,数值,单位", "头部SAR最大值,{h},W/kg", "身体SAR最大值,{b},W/kg", "厚度,7.9,mm"]),
    (
        "",
        [
            "最高温度,不超过 35 ℃",
            "头部 SAR 最大值,{h} W/kg",
            "身体 SAR 最大值 (W/kg),{b}",
            "版本,1.9",
        ],
    ),
    ("SAR 最大值（W/kg）：", ["头部,{h},身体,{b}"]),
    (
        "",
        [
            "频段,SAR最大值(W/kg),限值",
            "头部,,",
            "GSM,0.2,2.0",
            "LTE,{h},2.0",
            "身体,,",
            "LTE,{b},2.0",
        ],
    ),
    ("SAR 最大值（W/kg）：", ["部位,频率(MHz),SAR", "头部,900,0.2", ",1800,{h}", "身体,900,{b}"]),
]


def each_cell(rows, cell, row):
    return "".join(row.format("".join(map(cell.format, each.split(",")))) for each in rows)


def word_paragraph(text):
    return f"<w:p><w:r><w:t>{text}</w:t></w:r></w:p>"


def write_word(path, body):
    with zipfile.ZipFile(path, "w") as archive:
        document = f'<w:document xmlns:w="word"><w:body>{body}</w:body></w:document>'
        archive.writestr("word/document.xml", document)


def table_file(folder, style, caption, rows):
    path = folder / f"manual.{style}"
    if style == "docx":
        table = each_cell(rows, f"<w:tc>{word_paragraph('{}')}</w:tc>", "<w:tr>{}</w:tr>")
        write_word(path, f"{word_paragraph(caption)}<w:tbl>{table}</w:tbl>{word_paragraph(MET)}")
        return path
    if style == "html":
        table = "<table>" + each_cell(rows, "<td><p>{}</p>", "<tr>{}\n") + "</table>"
    elif style == "md":
        table = each_cell([rows[0], "---,:--:", *rows[1:]], " {} |", "|{}\n")
    else:
        gap = {"tabs": "\t", "wide": "    ", "spaces": " "}[style]
        table = "\n".join(row.replace(",", gap) for row in rows)
    path.write_text(f"{caption}\n{table}\n{MET}", encoding="utf-8")
    return path


def outcomes(write):
    """The label's message with the true values, then with each understated."""
    found = []
    for head, body in ((HEAD, BODY), (0.79, BODY), (HEAD, 0.49)):
        label, _ = pe.check_manual(write(h=head, b=body), DEVICE, standard=GB, strict=True)
        found.append(label.reasons[0] if label.reasons else label.verdict)
    return found


def assert_read_rightly(write):
    true, low_head, low_body = outcomes(write)
    assert true == "pass"
    assert "states 0.79 W/kg for head, below the device's maximum of 0.83" in low_head
    assert "states 0.49 W/kg for " in low_body
    assert "below the device's maximum of 0.57" in low_body


@pytest.mark.parametrize("wording", SENTENCES, ids=range(len(SENTENCES)))
def test_sentences(tmp_path, wording):
    def write(**values):
        (tmp_path / "m.md").write_text(wording.format(**values) + MET, encoding="utf-8")
        return tmp_path / "m.md"

    assert_read_rightly(write)


@pytest.mark.parametrize(
    ("style", "number"),
    [
        (style, number)
        for style in ("md", "html", "docx", "tabs", "wide", "spaces")
        for number in range(len(TABLES) + len(BARRED_ONLY) * (style not in ("wide", "spaces")))
    ],
)
def test_tables(tmp_path, style, number):
    caption, rows = [*TABLES, *BARRED_ONLY][number]
    assert_read_rightly(
        lambda **values: table_file(tmp_path, style, caption, [r.format(**values) for r in rows])
    )


def test_merged_cells_in_html(tmp_path):
    def write(h, b):
        (tmp_path / "m.html").write_text(
            "<table><caption>比吸收率</caption>"
            "<tr><th rowspan=2>频段<th colspan=2>限值 (W/kg)<th colspan=2>最大值 (W/kg)"
            "<tr><th>头部<th>身体<th>头部<th>身体"
            f"<tr><td>LTE<td rowspan=2>2.0<td rowspan=2>2.0<td>{h}<td>0.1"
            f"<tr><td>NR<td>0.1<td>{b}<tr hidden><td>GSM<td>2<td>2<td>1.9<td>1.9</tr>"
            f"</table>{MET}",
            encoding="utf-8",
        )
        return tmp_path / "m.html"

    assert_read_rightly(write)


def test_merged_cells_in_word(tmp_path):
    def write(h, b):
        def cell(text, merge=""):
            return f"<w:tc><w:tcPr>{merge}</w:tcPr>{word_paragraph(text)}</w:tc>"

        rows = [
            cell("条件", '<w:gridSpan w:val="2"/>') + cell("SAR 最大值 (W/kg)"),
            cell("头部", '<w:vMerge w:val="restart"/>') + cell("LTE") + cell(0.1),
            cell("", "<w:vMerge/>") + cell("GSM") + cell(h),
            cell("身体") + cell("LTE") + cell(b),
        ]
        table = "".join(f"<w:tr>{row}</w:tr>" for row in rows)
        write_word(tmp_path / "m.docx", f"<w:tbl>{table}</w:tbl>{word_paragraph(MET)}")
        return tmp_path / "m.docx"

    assert_read_rightly(write)


@pytest.mark.parametrize("style", ["md", "spaces"])
@pytest.mark.parametrize(
    ("caption", "rows"),
    [
        ("SAR 最大值：", ["部位,实测(W/kg),限值(W/kg)", "头部,-,2.0", "身体,-,2.0"]),
        ("SAR 最大值：", ["部位,限值（最大）(W/kg)", "头部,2.0", "身体,2.0"]),
        ("GB 21288 规定的 SAR 最大值（W/kg）如下：", ["部位,SAR", "头部,2.0", "身体,2.0"]),
        ("SAR 最大值（W/kg）：", ["部位,安全线", "头部,2.0", "身体,2.0"]),
        ("SAR 最大值（W/kg）：", ["项目,头部,身体", "安全线,2.0,2.0", "实测,0.1,0.1"]),
        ("SAR 最大值（W/kg）：", ["部位,测试距离(cm)", "头部,1.0", "身体,1.5"]),
        ("SAR 最大值（W/kg）：", ["部位,SAR", "头部,≤2.0", "身体,<2.0"]),
        ("SAR 最大值（W/kg）：", ["频段,头部,身体", "GSM,0.1,0.1", "参考值,2.0,2.0"]),
        ("SAR 最大值：", ["频段,头部(W/kg),身体(W/kg)", "GSM,0.1,0.1", "GB 21288,2.0,2.0"]),
        ("SAR 最大值：", ["部位,SAR", "头部,0.9", "身体,0.9"]),
        ("按 FCC 规则测得的 SAR 最大值（W/kg）：", ["部位,SAR", "头部,1.2", "身体,1.2"]),
        ("", ["部位,SAR典型值(W/kg)", "头部,0.9", "身体,0.9"]),
    ],
)
def test_a_table_of_other_numbers_is_no_label(tmp_path, style, caption, rows):
    label, _ = pe.check_manual(table_file(tmp_path, style, caption, rows), DEVICE, standard=GB)
    assert label.verdict == "fail"


@pytest.mark.parametrize(
    "text",
    [
        "SAR 最大值（W/kg）见第 1.9 节。",
        "SAR 最大值（W/kg）：身体 0.6，版本 1.9。",
        "SAR 最大值（W/kg）：0.6，限值 2.0。",
        "SAR 最大值：LTE 0.6 W/kg，LTE 安全线 2.0 W/kg。",
        "SAR 最高限值为每千克 2.0 瓦。",
        "请勿长时间贴近身体，SAR 最大值为 0.6 W/kg。头部 SAR 最大值为 0.9 W/kg。",
        "标准规定的 SAR 最大值：LTE 2.0 W/kg。本机最大值：LTE 0.6 W/kg。",
        "頭部 SAR 最大值為 0.5 W/kg，國家標準允許的最大值為 2.0 W/kg。",
    ],
)
def test_other_numbers_in_a_sentence_cover_for_no_understated_value(check, text):
    assert check(text + MET, DEVICE, standard=GB)[0].verdict == "fail"


@pytest.mark.parametrize(("worn", "verdict"), [(0.5, "pass"), (0.4, "fail")])
def test_conditions_tell_body_worn_from_hotspot(check, worn, verdict):
    found = [
        replace(pe.check_sar(make.sar(value), "trunk", standard=GB)[0], condition=condition)
        for condition, value in (("body-worn", 0.5), ("hotspot", 0.9))
    ]
    text = f"SAR 最大值：体配 {worn} W/kg，热点 0.9 W/kg，{MET}"
    assert check(text, found, standard=GB)[0].verdict == verdict


@pytest.mark.parametrize(("stated", "verdict"), [(7.1, "pass"), (6.9, "fail")])
@pytest.mark.parametrize(
    "wording", ["功率密度最大值为每平方米 {} 瓦，", "|项目|最大值|限值|\n|功率密度 (W/m²)|{}|20|\n"]
)
def test_power_density_in_these_wordings(check, wording, stated, verdict):
    found = pe.check_apd(make.apd(7.1), standard=GB)
    assert check(wording.format(stated) + MET, found, standard=GB)[0].verdict == verdict


@pytest.mark.parametrize("encoding", ["utf-8", "big5"])
def test_a_whole_manual_in_traditional_characters(tmp_path, encoding):
    text = (
        "本產品局部暴露下電磁輻射比吸收率(SAR)最大值為0.9W/kg，滿足國家標準GB 21288-2022的要求。"
        "裝有心律調節器、助聽器或人工耳蝸者，請先詢問醫生。"
    )
    (tmp_path / "m.txt").write_bytes(text.encode(encoding))
    found = pe.check_manual(tmp_path / "m.txt", DEVICE, standard=GB)
    assert [each.verdict for each in found] == ["pass", "pass"]


PIECES = [
    *"| \t\n，。：（）-≤",
    *("<table>", "</table>", "<tr>", "<td colspan=3 rowspan=x>", "<td rowspan=2>", "\n\n"),
    *("SAR", "最大值", "头部", "热点", "频段", "LTE", "W/kg", "每千克", "瓦", "0.4", "限值", MET),
]


@given(st.lists(st.sampled_from(PIECES), max_size=60))
def test_no_jumble_of_low_values_passes_or_crashes(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "jumble.md"
    path.write_text("说明书" + "".join(pieces).replace("0.4", "；0.4 "), encoding="utf-8")
    assert pe.check_manual(path, DEVICE, standard=GB)[0].verdict == "fail"


@pytest.mark.parametrize(("year", "verdict"), [(2022, "pass"), (2020, "fail")])
def test_the_edition_may_stand_before_the_number(tmp_path, year, verdict):
    path = tmp_path / "manual.txt"
    path.write_text(f"SAR 最大值为 0.9 W/kg，符合{year}年版 GB 21288 的要求。", encoding="utf-8")
    assert pe.check_manual(path, DEVICE, standard=GB)[0].verdict == verdict
