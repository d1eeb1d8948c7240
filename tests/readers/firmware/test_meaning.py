"""Whether a number is a transmit power, a difference in dB, or in doubt."""

import openpyxl
import pytest

from pytest_emf import EmfError
from pytest_emf.readers.firmware.lookup import Lookup
from pytest_emf.readers.firmware.power_table import open_power_table
from tests.readers.firmware.samples import dbm, opened


@pytest.mark.parametrize(
    ("name", "content", "key", "message"),
    [
        ("a.json", '{"max_dbm": {"grip_cutback_db": 4}}', "max_dbm/grip_cutback_db", "difference"),
        ("a.yaml", "offsetsDb:\n  eu: 2\n", "offsetsDb/eu", "difference in dB"),
        ("a.csv", "频段,功率回退（dB）\nn41,4\n", "n41/功率回退", "difference in dB"),
        ("a.csv", "name,value\nGrip back-off (dB),4\n", "Grip back-off (dB)/value", "difference"),
        ("a.csv", "band,grip\nn41,4 dB\n", "n41/grip", "give this key as its backoff"),
        ("a.h", "#define GRIP_BACKOFF_QDB 12\n", "GRIP_BACKOFF_QDB", "difference in dB"),
        ("a.csv", "band,RSSI (dBm)\nn41,-40\n", "n41/rssi", "received level"),
        ("a.json", '{"ear_qdbm": 60}', "ear_qdbm", "is in steps of 0.25 dBm"),
    ],
)
def test_other_quantities_are_refused(tmp_path, name, content, key, message):
    with pytest.raises(EmfError, match=message):
        dbm(opened(tmp_path, name, content, unit="dBm"), *key.split("/"))


@pytest.mark.parametrize(
    ("name", "content", "key", "assumed"),
    [
        ("a.json", '{"max_dbm": {"grip_backoff": 4}}', "max_dbm/grip_backoff", "power-column"),
        ("a.json", '{"reduction": {"grip": 4}}', "reduction/grip", "power-column"),
        ("a.json", '{"grip_db": 4}', "grip_db", "power-column"),
        ("a.json", '{"timeout_ms": 4}', "timeout_ms", "power-column"),
        ("a.json", '{"unit": "W", "ear": 1}', "ear", "power-column"),
        ("a.json", '[{"ch": 1, "p": 20}, {"ch": 6, "p": 14}]', "1/p", "power-column"),
        (
            "a.csv",
            "band,Min power (dBm),Max power (dBm)\nn1,4,23\n",
            "n1/Min power",
            "power-column",
        ),
        ("a.csv", "band,Antenna gain\nn1,2\n", "n1/Antenna gain", "power-column"),
        ("a.csv", "band,ant,ear,lap\nn1,1,14,2\n", "n1/2/ear", "power-column"),
        ("a.csv", "band,ear,lap,hand\nn1,14,15\nn3,20,14,15\n", "n1/ear", "short-row"),
        ("a.csv", "#\tband\tear\tlap\nn1\t20\t14\n", "n1/ear", "short-row"),
        ("a.csv", "band,ear,lap,note\nn1,14,new\nn3,20,14,\n", "n1/ear", "short-row"),
        ("a.csv", "band,ear\nn3,20\nn1,2", "n1/ear", "short-row"),
        ("a.csv", "band,ear\nn3,20.5\nn1,20", "n1/ear", "short-row"),
        ("a.csv", "band,ear\nn3,20\nn1,21", "n1/ear", None),
        ("a.csv", "band,ear,lap,note\nn1,14,15\nn3,20,14,new\n", "n1/ear", None),
        ("a.csv", "state,Max power (dBm)\nBack-off,8\n", "Back-off/Max power", None),
        ("a.csv", "band,Back-off (dBm)\nn1,18\n", "n1/Back-off", None),
        ("a.csv", "band,ear,antenna\nn1,18,2\n", "n1/2/ear", None),
        ("a.json", '{"wifi_5ghz": {"rx_on": 14}}', "wifi_5ghz/rx_on", None),
    ],
)
def test_what_may_be_something_else_is_assumed(tmp_path, name, content, key, assumed):
    table = opened(tmp_path, name, content, unit="dBm")
    assert [each.name for each in table.doubts(table.find(key.split("/")))] == [assumed] * bool(
        assumed
    )


@pytest.mark.parametrize(
    ("content", "unit", "expected"),
    [
        ("x_db=2.5", None, 2.5),
        ("x_qdb=-6", None, -1.5),
        ("x=3 dB", None, 3),
        ("x=0x0C", "0.125 dB", 1.5),
        ("x=3", None, "has no unit in dB"),
        ("x=3", "0.25 dBm", "has no unit in dB"),
        ("x_dbm=17", "dB", "is a power"),
        ("x=17 dBm", "dB", "not a difference"),
        ("x_db=12", "0.25 dB", "in steps of 1 dB"),
        ("x=0xFC", "0.125 dB", "two's complement"),
        ("x=255", "dB", "no back-off"),
    ],
)
def test_back_offs_and_offsets(tmp_path, content, unit, expected):
    table = opened(tmp_path, "a.ini", content + "\n", unit=unit)
    cell = table.find([content.partition("=")[0]])
    if isinstance(expected, str):
        with pytest.raises(EmfError, match=expected):
            table.decibels(cell)
    else:
        assert (table.decibels(cell), table.doubts(cell), table.cells()) == (expected, (), [])


def test_one_number_cannot_have_two_units(tmp_path):
    table = opened(tmp_path, "a.yaml", "ear_qdbm: &p 20\nlap_dbm: *p\n")
    assert dbm(table, "ear_qdbm") == pytest.approx(5)
    with pytest.raises(EmfError, match="different units"):
        table.find(["lap_dbm"])


def test_a_power_that_cannot_be_read_is_still_listed(tmp_path):
    content = "#define TX_EAR 60\n#if EU\n#define TX_LAP 70\n#endif\n#define TX_HAND (BASE + 1)\n"
    table = opened(tmp_path, "a.h", content + "#define IRQ_PIN 17\n", unit="0.25 dBm")
    table.find(["TX_EAR"])
    assert [cell.key for cell in table.cells()] == [("TX_EAR",), ("TX_LAP",), ("TX_HAND",)]


@pytest.mark.parametrize(
    ("name", "content", "key", "others"),
    [
        ("a.csv", "band,ear,lap\nn1,17,23*\nn3,TBD,-\n", "n1/ear", ["23*"]),
        (
            "a.xml",
            "<r><limits><Ear>7,6</Ear><Free>9,8</Free></limits><b>1,2</b></r>",
            "Ear/0",
            "698",
        ),
        (
            "sdkconfig",
            "CONFIG_RF_PHY_WIFI_TX_POWER=20\nCONFIG_RF_PHY_CAL_MODE=1\nCONFIG_RF_TX_WIN=6\n"
            "CONFIG_BT_TX_POWER=9\nCONFIG_SOCKET_LIMIT=5\n",
            "CONFIG_RF_PHY_WIFI_TX_POWER",
            "9",
        ),
    ],
)
def test_bare_numbers_are_listed_if_they_stand_like_a_power(tmp_path, name, content, key, others):
    table = opened(tmp_path, name, content, unit="dBm")
    found = table.find(key.split("/"))
    assert [cell.text for cell in table.cells() if cell != found] == list(others)


def test_labels_fillers_and_differences_are_not_listed(tmp_path):
    content = (
        "Band,Channel,MHz,Ear,Lap mode,Gain (dB),Rev\nn1,6,2437,14,-999,2,3\nn3,11,2462,-,19,1,3\n"
    )
    table = opened(tmp_path, "a.csv", content, unit="dBm")
    table.find(["n1", "Ear"])
    table.find(["n3", "Ear"])
    assert [cell.place for cell in table.cells()] == ["line 2, Ear", "line 3, Lap mode"]


@pytest.mark.parametrize("heading", ["Ear (dBm)", "Ear"])
def test_a_workbook_lists_every_sheet_and_is_not_rewritten(tmp_path, heading):
    book = openpyxl.Workbook()
    for name, band in (("NR", "n41"), ("LTE", "B7")):
        sheet = book.create_sheet(name)
        sheet.append(["Band", heading])
        sheet.append([band, 17.5])
    book.save(tmp_path / "a.xlsx")
    table = open_power_table(tmp_path / "a.xlsx", Lookup("a.xlsx", sheet="NR", unit="dBm"))
    cell = table.find(["n41", "ear"])
    assert [each.key for each in table.cells()] == [("NR", "n41", "Ear"), ("LTE", "B7", "Ear")]
    assert (table.step_db(cell), table.rewritten({cell: 18})) == (None, None)


def test_a_row_whose_label_is_an_error_may_be_the_one_looked_for(tmp_path):
    content = "band,state,max (dBm)\nB3,ear,10\nB3,body,20\n#REF!,ear,25\n"
    table = opened(tmp_path, "a.csv", content)
    assert dbm(table, "B3", "body", "max") == pytest.approx(20)
    with pytest.raises(EmfError, match=r"line 4.*#REF!"):
        dbm(table, "B3", "ear", "max")


@pytest.mark.parametrize("name", ["ear_bo", "pwrDerate", "降功率值"])
def test_other_words_for_a_backoff(tmp_path, name):
    table = opened(tmp_path, "a.csv", f"band,{name} (dB)\nB3,3\n", unit="dBm")
    with pytest.raises(EmfError, match="difference in dB"):
        dbm(table, "B3", name)


@pytest.mark.parametrize(
    ("header", "key"),
    [
        ("DSI,Power (dBm)", "B1/A/1"),
        ("DSI,Power", "B1/A/1"),
        ("DSI,Power", "B3/A"),
        ("0,1", "B3/20"),
    ],
)
def test_a_row_of_values_is_no_header(tmp_path, header, key):
    content = f"Band,Antenna,{header}\nB1,A,0,23\nB1,A,1,20\nB1,A,2,18\nB3,A,0,22\n"
    with pytest.raises(EmfError, match="the last part of the key"):
        dbm(opened(tmp_path, "a.csv", content, unit="dBm"), *key.split("/"))


@pytest.mark.parametrize(("unit", "head", "bare"), [("dBm", 20, 24), ("mW", 100, 250)])
def test_a_bare_column_beside_powers_is_listed(tmp_path, unit, head, bare):
    content = f"band,Head ({unit}),Hotspot,Order,Timeout,Channel\nB3,{head},{bare},1,30,20\n"
    table = opened(tmp_path, "a.csv", content)
    table.find(["B3", "Head"])
    assert [cell.key[-1] for cell in table.cells()] == ["Head", "Hotspot"]
