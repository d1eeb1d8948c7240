import pytest

from tests.readers.firmware.samples import LEVELS, SAMPLES, opened

SAVED = [
    ("", "\n", "utf-8"),
    ("\ufeff", "\r\n", "utf-8"),
    ("\ufeff", "\r\n", "utf-16-be"),
    ("", "\r", "gbk"),
]


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_only_the_numbers_change_however_the_file_is_saved(tmp_path, sample):
    for mark, line_end, codec in SAVED:
        old, new = (
            (mark + text.replace("\n", line_end)).encode(codec)
            for text in (sample.text(), sample.text(sample.changed))
        )
        table = sample.open(tmp_path, old)
        cells = sample.find(table)
        assert table.rewritten(dict(zip(cells, [22.5, 18, 14.5], strict=True))) == new
        assert table.rewritten(dict(zip(cells, LEVELS, strict=True))) == old


@pytest.mark.parametrize(
    ("name", "template", "old", "unit", "step", "level", "new"),
    [
        ("a.ini", "p=%s\n", "100 mW", None, None, 23, "199.5 mW"),
        ("a.ini", "p=%s\n", "0.10", "W", None, 17, "0.05011"),
        ("a.ini", "p=%s\n", "100", "mW", None, 30, "1000"),
        ("a.ini", "p=%s\n", "170", "0.1 dBm", 0.1, 17.3, "173"),
        ("a.ini", "p=%s\n", "68", "0.25 dBm", 0.25, 17.49, "69"),
        ("a.ini", "p=%s\n", "１７", "dBm", None, 17.1 + 0.2, "17.3"),
        ("a.txt", "CONFIG_P=%s\n", "17", "dBm", 1, 18.5, "18"),
        ("a.h", "#define p %s\n", "17", "dBm", 1, 18.5, "18"),
        ("a.h", "#define p %s\n", "17.0f", "dBm", None, 18.5, "18.5f"),
        ("a.h", "#define p %s\n", "100", "mW", None, 23, "199"),
        ("a.h", "#define p %s\n", "(17 * 4)", "0.25 dBm", 0.25, 18, "(72)"),
        ("a.dts", "/ { p = <%s>; };\n", "3", "dBm", 1, -1.5, "(-2)"),
        ("a.toml", "p = %s\n", "0x11", "dBm", 1, 18.5, "0x12"),
        ("a.csv", 'a,p\nb,"1,5"\nCONFIG_P,%s\n', "17", "dBm", None, 17.125, '"17,1250"'),
    ],
)
def test_a_number_is_rounded_down_to_what_its_cell_stores(
    tmp_path, name, template, old, unit, step, level, new
):
    table = opened(tmp_path, name, template % old, unit=unit)
    cell = table.find({"a.txt": ["CONFIG_P"], "a.csv": ["CONFIG_P", "p"]}.get(name, ["p"]))
    assert table.step_db(cell) == step
    assert table.rewritten({cell: level}).decode() == template % new


def test_an_expression_stays_only_while_it_is_right(tmp_path):
    template = "#define A_DBM %s\n#define B_DBM (A_DBM - 2)\n#define C_DBM (%s)\n"
    table = opened(tmp_path, "a.h", template % (20, "A_DBM - 5"))
    changes = {table.find(["A_DBM"]): 21, table.find(["B_DBM"]): 19}
    assert table.rewritten(changes).decode() == template % (21, 15)


def test_a_repeated_key_changes_in_both_places_and_two_units_share_a_file(tmp_path):
    template = '{"a": %s, "a": %s, "b": %s}'
    whole = opened(tmp_path, "a.json", template % (17, 17, 68), unit="dBm")
    quarters = opened(tmp_path, "a.json", template % (17, 17, 68), unit="0.25 dBm")
    new = whole.rewritten({whole.find(["a"]): 18}, (quarters, {quarters.find(["b"]): 19}))
    assert new.decode() == template % (18, 18, 76)
