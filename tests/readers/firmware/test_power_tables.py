import os

import pytest

from pytest_emf import EmfError
from tests.readers.firmware.samples import lookup_power

TABLE = "band,antenna,head (dBm),body\nB3,1,20,230\n,2,10,200 mW\nB1,1,-999,\n"
JSON = '{"lte": {"B3": {"head_dbm": 20, "body": "0.2 W", "steps": [100, 300], "on": true}}}'


@pytest.mark.parametrize(
    ("name", "content", "key", "unit", "watts"),
    [
        ("t.csv", TABLE, ["b3", "1", "Head"], None, 0.1),
        ("t.csv", TABLE, ["2", "B3", "head (dBm)"], "dBm", 0.01),
        ("t.csv", TABLE, ["B3", "1", "body"], "0.1 dBm", 10**-0.7),
        ("t.csv", TABLE, ["B3", "2", "body"], "0.1 dBm", 0.2),
        ("t.csv", "a,b,max_mw\n1,1,5\n1,2,7\n", ["1", "1", "max"], None, 0.005),
        ("t.csv", "band;max (1/4 dBm)\nB3;80\n", ["B3", "max"], None, 0.1),
        ("t.csv", "band,0,1\nB3,30,20\n", ["B3", "1"], "dBm", 0.1),
        ("t.csv", "mode,2.4 GHz,5 GHz\nax,30,20\n", ["ax", "5 GHz"], "dBm", 0.1),
        ("t.json", JSON, ["lte", "B3", "head_dbm"], None, 0.1),
        ("t.json", JSON, ["LTE", "b3", "body"], None, 0.2),
        ("t.JSON", JSON, ["lte", "B3", "steps", "1"], "0.1 dBm", 1),
        ("t.toml", "\ufeff[max_mw]\nB3 = 1.250\n", ["max_mw", "B3"], None, 0.00125),
    ],
)
def test_lookups(saved, name, content, key, unit, watts):
    assert lookup_power(saved(content, name), key, unit=unit) == pytest.approx(watts)


@pytest.mark.parametrize(
    ("name", "content", "key", "unit", "message"),
    [
        ("t.csv", TABLE, ["B3", "head"], None, "2 rows match .* line 2 and line 3"),
        ("t.csv", TABLE, ["B7", "head"], None, "no row has the cell 'B7'.*B3, B1"),
        ("t.csv", TABLE, ["B1", "2", "head"], None, "no one row has all"),
        ("t.csv", TABLE, ["B3", "20", "body"], "mW", "no row has the cell '20'"),
        ("t.csv", TABLE, ["B3", "1", "heed"], None, "the column 'heed'"),
        ("t.csv", TABLE, ["B3", "1", "body"], None, "line 2, column 'body': 230 has no unit"),
        ("t.csv", TABLE, ["B3", "1", "head"], "0.1 dBm", "is in dBm"),
        ("t.csv", TABLE, ["B3", "1", "body"], "dB", "unit is 'dB'"),
        ("t.csv", TABLE, ["B1", "head"], None, "-999 is no transmit power"),
        ("t.csv", TABLE, ["B1", "body"], "mW", "line 4.*empty"),
        ("t.csv", TABLE, "head", None, "list of strings"),
        ("t.csv", "band,max (W),max (dBm)\nB3,1,2\n", ["B3", "max"], None, "2 columns"),
        ("t.json", JSON, ["lte", "B3", "bodi"], None, "Did you mean 'body'"),
        ("t.json", JSON, ["lte", "B3"], None, "several values"),
        ("t.json", JSON, ["lte", "B3", "on"], "W", "True is not a power"),
        ("t.json", JSON, ["lte", "B3", "body", "x"], None, "Shorten the key"),
        ("t.json", '{"a": 30, "a": 10}', ["a"], "dBm", "stands twice"),
        ("t.json", '{"a": NaN}', ["a"], "dBm", "not a power"),
        ("t.toml", "a = 23 dBm", ["a"], None, "not valid TOML.*line 1"),
    ],
)
def test_refusals(saved, name, content, key, unit, message):
    with pytest.raises(EmfError, match=f"{name}: .*{message}"):
        lookup_power(saved(content, name), key, unit=unit)


def test_an_edit_is_seen_though_size_and_time_stay(saved):
    file = saved("band,max (W)\nB3,1\n")
    before = file.stat()
    assert lookup_power(file, ["B3", "max"]) == 1
    saved("band,max (W)\nB3,2\n")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert lookup_power(file, ["B3", "max"]) == 2


def test_numbers_in_a_key_follow_the_order_of_their_columns(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("Band,Antenna,State,Head (mW)\nB3,1,2,100\nB3,2,1,200\n")
    assert lookup_power(path, ["B3", "2", "1", "head"]) == pytest.approx(0.2)
    assert lookup_power(path, ["B3", "1", "2", "head"]) == pytest.approx(0.1)
