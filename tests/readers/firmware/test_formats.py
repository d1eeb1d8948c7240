import pytest

from pytest_emf import EmfError
from pytest_emf.physics import units
from pytest_emf.readers.firmware.cell import MissingKeyError
from tests.readers.firmware.samples import LEVELS, SAMPLES, dbm, opened

each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)


@each_sample
def test_each_format_gives_its_powers_and_lists_no_other_setting(tmp_path, sample):
    table = sample.open(tmp_path)
    cells = sample.find(table)
    assert [units.dbm(table.watts(cell)) for cell in cells] == pytest.approx(LEVELS)
    assert [table.doubts(cell) for cell in cells] == [()] * 3
    assert table.cells() == cells


@each_sample
def test_one_lookup_shows_the_cells_that_nothing_reads(tmp_path, sample):
    table = sample.open(tmp_path)
    table.find(sample.keys.split("|")[0].split("/"))
    assert table.cells() == sample.find(sample.open(tmp_path))


@each_sample
def test_an_absent_key_has_its_own_error(tmp_path, sample):
    with pytest.raises(MissingKeyError):
        sample.open(tmp_path).find(["n99", *sample.keys.split("|")[0].split("/")[1:]])


@pytest.mark.parametrize(
    ("name", "content", "key", "unit", "level"),
    [
        ("a.json", '{"maxTxQdbm": 66}', "maxTxQdbm", None, 16.5),
        ("a.json", '{"limit_half_dbm": {"ear": 33}}', "limit_half_dbm/ear", None, 16.5),
        ("a.json", '{"ear_dbm_x10": 165}', "ear_dbm_x10", None, 16.5),
        ("a.json", '{"ear_mbm": 1650}', "ear_mbm", None, 16.5),
        ("a.json", '{"unit": "mW", "ear": 100}', "ear", None, 20),
        ("a.json", '{"ear_dbm": 20, "ear_dbm": 20}', "ear_dbm", None, 20),
        ("a.csv", "band,DSI2 (qdBm)\nn1,66\n", "n1/DSI 2", None, 16.5),
        ("a.csv", "name,value\near_qdbm,66\n", "ear_qdbm/value", None, 16.5),
        ("a.yml", "- {channel: 1, p: 11}\n- {channel: 6, p: 16}\n", "1/p", "dBm", 11),
        ("a.yml", "- {channel: 1, p: 11}\n- {channel: 6, p: 16}\n", "6/p", "dBm", 16),
        ("a.yml", "- {b: n1, s: ear, p: 11}\n- {b: n1, s: lap, p: 16}\n", "n1/lap/p", "dBm", 16),
        ("a.yml", "a: 0x11\n---\na: 19 dBm\n", "1/a", None, 19),
        ("a.xml", '<r><integer name="ear_dbm">18</integer></r>', "ear_dbm", None, 18),
        ("a.xml", '<r><p unit="mW"><![CDATA[100]]></p></r>', "p", None, 20),
        ("a.xml", "<r><b><n>n1</n><p>11</p></b><b><n>n3</n><p>12</p></b></r>", "n3/p", "dBm", 12),
        ("a.xml", "<r><p>20 NA 12 13</p></r>", "p/2", "dBm", 12),
        ("a.xml", '<r><state id="1" max="17"/></r>', "state/1/max", "dBm", 17),
        ("a.xml", "<r><p>20,,12</p></r>", "p/2", "dBm", 12),
        (".config", "# CONFIG_A is not set\nCONFIG_TX_MAX=18\n", "CONFIG_TX_MAX", "dBm", 18),
        ("a.cfg", "export EAR='18' # was 20\nEND\n", "EAR", "dBm", 18),
        ("a.txt", "pcie/1:maxp=72\n", "pcie/1:maxp", "0.25 dBm", 18),
        ("a.inc", "#define P 021\n", "P", "dBm", 17),
        ("a.h", "#define A 10 + 2\n#define P A * 4\n", "P", "dBm", 18),
        ("a.h", "#define Q(x) ((uint8_t)((x) * 4))\n#define P Q(17.6)\n", "P", "0.25 dBm", 17.5),
        ("a.h", "#define P (20 + -7 / 2 + (1 << 2 | 1) % 3)\n", "P", "dBm", 19),
        ("a.h", "#define P {20, 17.5f}\n#ifdef X\n#define Q 1\n#endif\n", "P/1", "dBm", 17.5),
        ("a.h", "enum { LAP = 20, EAR = 0b10001 };\n", "EAR", "dBm", 17),
        ("a.c", 'const row t[] = {{"n1", 20, 15}, {"n3", 21, 16}};\n', "t/n3/2", "dBm", 16),
        ("a.dtsi", "&w { a { p = <20>; }; b { p = <(4 * 4)>; }; };\n", "b/p", "dBm", 16),
    ],
)
def test_spellings(tmp_path, name, content, key, unit, level):
    table = opened(tmp_path, name, content, unit=unit)
    assert dbm(table, *key.split("/") if name != "a.txt" else [key]) == pytest.approx(level)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.yaml", "P: 14\nP: 20\n", "P is defined twice, the second time in line 2"),
        ("a.yaml", "P: 021\n", "octal"),
        ("a.yaml", "P: !include 14\n", "tag !include is not followed"),
        ("a.yaml", "P: !!python/object/apply:abs [14]\n", "is not followed"),
        ("a.yaml", "P: &a [*a]\n", "alias"),
        ("a.yaml", "P: 14,5\n", "several values"),
        ("a.yaml", "P: [14\n", "not valid YAML.*line 2"),
        ("a.yaml", "P:\n", "empty"),
        ("a.xml", '<!DOCTYPE r [<!ENTITY e "14">]><P>&e;</P>', "never expanded"),
        ("a.xml", "<r><P>14</P><P>20</P></r>", "several values"),
        ("a.xml", "<r><a P='14'/><b P='20'/></r>", "P is defined 2 times"),
        ("a.xml", "<P>1<!-- -->4</P>", "several values"),
        ("a.ini", "P=14\np=20\n", "defined twice"),
        ("a.ini", "[a]\nP=14\n[b]\nP=20\n", "defined 2 times"),
        ("a.ini", "P=14\n  20\n", "may go on in line 2"),
        ("a.ini", "P=10+4\n", "not a number"),
        ("a.ini", "A=1\nEND\nP=14\n", "after END"),
        ("a.mk", "ifeq ($(A),1)\nP := 14\nendif\n", "under a condition"),
        ("a.mk", "P ?= 14\n", "under a condition"),
        ("a.ini", "<<<<<<< HEAD\nP=14\n=======\n>>>>>>> b\n", "merge conflict"),
        ("a.h", "#define P 14\n#define P 20\n", "P is defined twice, the second time in line 2"),
        ("a.h", "#define P 14\n#undef P\n", "#undef"),
        ("a.h", "#if EU\n#define P 14\n#endif\n", "P is defined under #if"),
        ("a.h", "#ifndef P\n#define P 14\n#endif\n", "under #if"),
        ("a.h", "#ifndef G\n#define G\n#define P 14\n#else\n#endif\n", "under #if"),
        ("a.h", "#if EU\n#define A 14\n#endif\n#define P (A + 1)\n", "A is defined under #if"),
        ("a.h", "#if EU\n#define A 14\n#endif\n#define P A\n", "A is defined under #if"),
        ("a.h", "#define P (BASE - 3)\n", "BASE is not defined in this file"),
        ("a.h", "#define P (EU ? 14 : 20)\n", "cannot be worked out"),
        ("a.h", "#define P (4u - 8)\n", "overflow"),
        ("a.h", "#define P ((uint8_t)-4)\n", "does not fit"),
        ("a.h", "#define P (1 / 0)\n", "not defined"),
        ("a.h", "#define P (P + 1)\n", "by itself"),
        ("a.h", "/* #define P 14 */\n#define Q 1\n", "no key 'P'"),
        ("a.c", "int P[] = {\n#if EU\n14,\n#endif\n20};\n", "under #if"),
        ("a.c", "const uint8_t P = -4;\n", "wraps around"),
        ("a.ini", "[a]\n[b\nP=14\n", "line 2: the name of the section is not closed"),
        ("a.c", "#define TWO 14, 15\nint P[] = {TWO, 20};\n", "several entries"),
        ("a.c", "int P = 14;\nvoid f(void) { P += 6; }\n", "changes P"),
        ("a.dts", "/ { w: a { P = <14>; }; };\n&w { P = <20>; };\n", "defined twice"),
        ("a.dts", "/ { a { P = <14>; }; };\n&{/a} { /delete-property/ P; };\n", "deleted"),
        ("a.dts", "/ { w: a { P = <14>; }; };\n/delete-node/ &w;\n", "deleted"),
        ("a.dts", "/ {\n#ifdef EU\nP = <14>;\n#endif\n};\n", "under #if"),
        ("a.dts", "/ { P = <ROW 14>; };\n", "ROW is not defined in this file"),
        ("a.dts", "/ { P = <14>\n Q = <1>; };\n", "line 1: not valid devicetree"),
        ("a.dtb", b"\xd0\x0d\xfe\xed\0\0", "dtc -I dtb"),
        ("a.txt", "## 5G\n## #2# P Q\nP 14\n## END\n", "1 values for 2 regions"),
    ],
)
def test_what_the_file_does_not_settle_is_refused_by_name(tmp_path, name, content, message):
    with pytest.raises(EmfError, match=f"{name}: .*{message}"):
        dbm(opened(tmp_path, name, content, unit="dBm"), "P")


@pytest.mark.parametrize(
    ("content", "pattern", "message"),
    [
        ("set ear 17.5\n", r"ear (\d+)", "only part of the value"),
        ("set ear 0x44\n", r"ear (\d+)", "only part of the value"),
        ("set ear 17 * 4\n", r"ear (\d+)", "only part of the value"),
        ("set ear 17\n", r"ear .*(\d+)", "only part of the value"),
        ("set ear 17\nset ear 20\n", r"ear (\d+)", "matches 2 times.*line 1.*line 2"),
        ("// set ear 17\n", r"ear (\d+)", "matches nothing outside comments"),
        ("#if A\near(17);\n#endif\n", r"ear\((\d+)", "under #if"),
        ("ear_backoff_db 3\n", r"db (\d+)", "a difference in dB"),
        ("ear 17\n", r"ear \d+", "no group"),
        ("ear 17\n", r"ear (\d+", "not a regular expression"),
    ],
)
def test_a_pattern_must_pick_one_whole_live_number(tmp_path, content, pattern, message):
    with pytest.raises(EmfError, match=message):
        dbm(opened(tmp_path, "a.sh", content, unit="dBm", pattern=pattern))


def test_a_pattern_names_its_value_and_needs_no_key(tmp_path):
    pattern = r"txpower fixed (?P<value>\d+) (on|off)"
    content = "#iw txpower fixed 2000 on\niw txpower fixed 1700 on\n"
    assert dbm(
        opened(tmp_path, "a.sh", content, unit="0.01 dBm", pattern=pattern)
    ) == pytest.approx(17)


def test_a_word_picks_an_entry_of_a_list_only(tmp_path):
    with pytest.raises(MissingKeyError):
        opened(tmp_path, "a.json", '{"fallback": "n7", "ear_dbm": 9}').find(["n7", "ear_dbm"])


def test_the_format_and_the_decimal_mark_can_be_given(tmp_path):
    table = opened(tmp_path, "a.dat", "ear: 17,5; 14\n", format="ini", decimal=",", unit="dBm")
    assert dbm(table, "ear", "0") == pytest.approx(17.5)
