import datetime as dt
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

import pytest_emf as pe

NAN = np.nan
MIDNIGHT = dt.datetime(2026, 3, 14, tzinfo=dt.UTC).timestamp()


@pytest.fixture
def log(saved):
    """Read a log whose lines are parted by "|"."""
    return lambda content, **options: pe.load_log(saved(content.replace("|", "\n")), **options)


def holds(log, edges, powers):
    assert log.edges_s == pytest.approx(edges, rel=1e-15, abs=1e-6)
    assert log.power_w == pytest.approx(powers, nan_ok=True)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("time (s),power (W)|0,1|1,0.1|2,0.01", {}),
        ("t_ms,tx_dbm|0,30|1000,20|2000,10", {}),
        ("TimeMs,PowerdBm|0,30|1000,20|2000,10", {}),
        ("时间（秒）,发射功率（mW）|0,1000|1,100|2,10", {}),
        ("time_ns,power [0.1 dBm]|0,300|1e9,200|2e9,100", {}),
        ("time,power|0 s,1 W|1000 ms,20 dBm|2 s,10mW", {}),
        ("time,lte|0 s,1 W|1 s,0.1 W|2 s,0.01 W", {}),
        ("time,power|0,300|1,200|2,100", {"time_unit": "s", "unit": "0.1 dBm"}),
        ("time (s),power,unit|0,1,W|1,20,dBm|2,10,mW", {}),
        ("time (s),power (W)|2,0.01|1,0.1|0,1", {}),
        ("time (s),power (W)|1,0.1|0,1|2,0.01", {"sort": True}),
        ("time (s),power (W)|0,1|time (s),power (W)|1,0.1|1,0.1|# paused|2,0.01", {}),
        ("time (s),power (W)|0,1|0,0.5|1,0.1|2,0.01", {"duplicates": "highest"}),
        ("time (s),power (W)|0,5|0,1|1,0.1|2,0.01", {"duplicates": "last"}),
        ("time (s),RSRP (dBm),Tx (dBm)|0,-90,30|1,-90,20|2,-90,10", {}),
        (
            "tick,a,b|0,1,5|1,.1,5|2,.01,5",
            {"time_column": "tick", "time_unit": "s", "column": "a", "unit": "W"},
        ),
        ("time,power (W)|00:00.0,1|00:01.0,0.1|00:02.0,0.01", {}),
        ("time,power (W)|0:00,1|0:01,0.1|0:02,0.01", {"time_unit": "s"}),
        ("Start time,10:00|Device,A1||time (s),power (W)|0,1|1,0.1|2,0.01", {}),
    ],
)
def test_spellings_of_one_log(log, content, options):
    holds(log(content, **options), [0, 1, 2, 3], [1, 0.1, 0.01])


@pytest.mark.parametrize(
    ("before", "after", "options"),
    [
        ("2026-03-13 23:59:59", "2026-03-14 00:00:00.000", {}),
        ("2026-03-14T07:59:59+08:00", "2026-03-14T00:00:00Z", {}),
        ("2026/3/13 23:59:59", "2026/3/14 0:00", {}),
        ("2026年3月13日 下午11:59:59", "2026年3月14日 上午12:00:00", {}),
        ("13/03/2026 23:59:59", "14/03/2026 00:00:00", {}),
        ("3/13/2026 11:59:59 PM", "3/14/2026 12:00:00 AM", {}),
        ("13.03.2026 23:59:59", "14.03.2026 00:00:00", {}),
        ("13 Mar 2026 23:59:59", "14 Mar 2026 00:00:00", {}),
        ("26-03-13 23:59:59", "26-03-14 00:00:00", {"date_order": "ymd"}),
    ],
)
def test_timestamps_count_from_1970(log, before, after, options):
    found = log(f"timestamp,power (W)|{before},1|{after},0", **options)
    holds(found, [MIDNIGHT - 1, MIDNIGHT], [1])


def test_date_and_time_in_two_columns_or_parted_by_spaces(log):
    for content in ("date,time,P (W)|{},{},1|{},{},0", "time P (W)|{} {} 1|{} {} 0"):
        found = log(content.format("2026-03-13", "23:59:59", "2026-03-14", "00:00:00"))
        holds(found, [MIDNIGHT - 1, MIDNIGHT], [1])


def test_times_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "power (W)"])
    for seconds in (-0.5, 0, 0.5):
        book.active.append([dt.datetime(2026, 3, 14) + dt.timedelta(seconds=seconds), 1.234])
    book.save(tmp_path / "log.xlsx")
    holds(pe.load_log(tmp_path / "log.xlsx"), MIDNIGHT + np.arange(-1, 3) / 2, [1.234] * 3)


def test_transmitters_share_a_time_base_across_midnight(log):
    content = "time,radio,P (W)|23:59:50,LTE,1|00:00:20,LTE,0|00:00:05,Wi-Fi,2|00:01:00,Wi-Fi,0"
    holds(log(content, transmitter="lte"), 86_400 + np.array([-10, 20, 60]), [1, 0])
    holds(log(content, transmitter="Wi-Fi"), 86_400 + np.array([5, 60]), [2])


@pytest.mark.parametrize("name", ["wifi", "WiFi Tx power", "wifi_tx_power_mw"])
def test_one_column_for_each_transmitter(log, name):
    found = log("t (s),lte_dbm,wifi_tx_power_mw|0,30,1|1,30,2|2,30,3", transmitter=name)
    holds(found, [0, 1, 2, 3], [1e-3, 2e-3, 3e-3])


def test_status_words(log):
    words = ["20", "NAV", "ncap", "INV", "OFL", "-999", "9.91E37", "DTX", "-inf", "UFL", "10"]
    content = "time (s),power (dBm)|" + "|".join(f"{n},{word}" for n, word in enumerate(words))
    holds(log(content), np.arange(12), [0.1, *[NAN] * 6, 0, 0, 0.01, 0.01])
    holds(log("time (s),power (dBm)|0,20|1,-999|2,20"), np.arange(4), [0.1, NAN, 0.1])


@pytest.mark.parametrize(("empty", "power"), [("gap", NAN), ("silent", 0), ("hold", 1)])
def test_empty_cells(log, empty, power):
    holds(log("time (s),power (W)|0,1|1,|2,2", empty=empty), np.arange(4), [1, power, 2])


def test_rows_missing_from_a_sampled_log_are_a_gap(log):
    content = "time (s),power (W)|0,1|1,1|2,1|3,0|50,1|51,1"
    holds(log(content), [0, 1, 2, 3, 4, 50, 51, 52], [1, 1, 1, 0, NAN, 1, 1])
    holds(log(content, max_gap="1 min"), [0, 1, 2, 3, 50, 51, 52], [1, 1, 1, 0, 1, 1])
    holds(log(content, hold=True), [0, 1, 2, 3, 50, 51], [1, 1, 1, 0, 1])


def test_a_gap_in_a_log_with_uneven_steps(log):
    times = np.cumsum([*np.random.default_rng(3).uniform(0.2, 2, 40), 300, 1])
    found = log("time (s),power (W)|" + "|".join(f"{time},0.1" for time in times))
    assert np.diff(found.edges_s)[np.isnan(found.power_w)] == pytest.approx([299], abs=1)


def test_the_last_of_uneven_rows_does_not_stretch_the_log(log):
    holds(log("time (s),power (W)|0,1|200,0"), [0, 200], [1])
    holds(log("time (s),power (W)|0,0|200,1"), [0, 200, 201], [0, 1])
    holds(log("time (s),power (W)|0,1|10,0|60,1", periodic=True), [0, 10, 60], [1, 0])


def test_a_periodic_log_has_the_period_of_its_file(log):
    content = "t (s),tx,P (W)|0,a,1|10,b,0|40,b,2|60,a,0"
    holds(log(content, transmitter="b", periodic=True), [0, 10, 40, 60], [2, 0, 2])


@pytest.mark.parametrize(("name", "ends"), [("duration (ms)", (2000, 1000)), ("end (s)", (2, 11))])
def test_events_with_their_own_ends(log, name, ends):
    content = f"start (s),{name},power (W)|0,{ends[0]},1|10,{ends[1]},2"
    holds(log(content, between="silent"), [0, 2, 10, 11], [1, 0, 2])
    holds(log(content, between="gap"), [0, 2, 10, 11], [1, NAN, 2])


TURNS = "t (s),path,P (W)|" + "|".join(f"{n},{'ab'[n % 2]},{n % 2}" for n in range(12))


def test_rows_that_take_turns_may_be_declared_one_transmitter(log):
    assert log(TURNS, transmitter_column=False).power_w.tolist() == [0, 1] * 6


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("time,power (W)|0,1|1,1", {}, "line 2, column 'time'.*time_unit="),
        ("time (s),power|0,1|1,1", {}, 'line 2, column .power.*unit="dBm"'),
        ("time (s),power (dBm)|0,1|1,1", {"unit": "0.1 dBm"}, "is in dBm"),
        ("time (s),power (W)|0,1|1,1", {"time_unit": "ms"}, "is in s"),
        ("time (s),power (W)|0,1|1,-3", {}, "line 3.*not a power that can be sent"),
        ("time (s),power (W)|0,1|1,|2,1", {}, 'line 3.*empty="gap"'),
        ("time (s),power (W)|0,1|1,busy", {}, "line 3.*'busy' is not a number"),
        ("time (s),power (W)|0,1|5,1|2,1", {}, "line 4: the time goes back"),
        ("time (s),power (W)|0,1|0,2|2,1", {}, "line 3: the same time as line 2"),
        ("time (s),power (W)|0,1", {}, "only one time"),
        ("time (s),power (dBm)|0,23,5|1,23,5", {}, "line 2: 3 cells.*decimal comma"),
        ("time (s);power (mW)|0;1,200|1;1,300", {}, "line 2.*decimal="),
        ("time (s);power (mW)|0;1.200|1;300", {}, "line 2.*decimal="),
        ("time (s);power (mW)|0;1.5|1;2,5", {}, "line 3.*one decimal mark"),
        ('time (s),power (W),note|0,1,"a|1,9,b|2,9,c', {}, "line 2: a quotation mark"),
        ("time,power (W)|01/02/2026 10:00:00,1|01/02/2026 10:00:01,1", {}, "date_order"),
        ("time,power (W)|2026-02-30 10:00:00,1|2026-02-30 10:00:01,1", {}, "not a date"),
        ("time,power (W)|10:00,1|10:01,1", {}, "hours and minutes"),
        ("time,power (W)|10:00:00Z,1|10:00:01,1", {}, "time zone"),
        ("time (s),RSRP (dBm)|0,-90|1,-90", {}, "no column holds a transmit power"),
        ("time (s),a (W),b (W)|0,1,1|1,1,1", {}, "2 columns of power"),
        ("time (s),a (W),b (W)|0,1,1|1,1,1", {"transmitter": "c"}, "None is 'c'"),
        ("time (s),power (W)|0,1|1,1", {"transmitter": "lte"}, "no column or row"),
        ("t (s),radio,P (W)|0,a,1|1,b,0", {}, "several transmitters .a, b."),
        (TURNS, {}, "several transmitters"),
        ("t (s),radio,P (W)|0,lte,0|1,,1|2,lte,0", {"transmitter": "lte"}, "line 3.*names no"),
        ("t (s),radio,P (W)|0,wifi,0|1,Wi-Fi,1|2,wifi,0", {"transmitter": "wifi"}, "misspelt"),
        ("t (s),duration (s),P (W)|0,1,1|5,1,1", {}, 'between="silent"'),
        ("t (s),duration (s),P (W)|0,9,1|5,1,1", {}, "line 3: the event starts before"),
        ("time (s),power (W)|0,1|1,1", {"date_order": "dmy"}, "does not use the option"),
        ("from time to time|we write some words", {}, "no header was found"),
        ("a,b|0,1|1,1", {}, "no header was found"),
    ],
)
def test_refusals(log, content, options, message):
    with pytest.raises(pe.EmfError, match=rf"table\.csv: .*{message}"):
        log(content, **options)


def test_a_log_knows_its_file_and_flags(saved):
    file = saved("time (s),power (W)\n0,1\n1,1\n")
    found = pe.load_log(file, silent_outside=True)
    assert (found.source, found._inputs) == (str(file), (str(file.resolve()),))
    assert (found.silent_outside, found.periodic) == (True, False)


def test_table_readers_start_without_the_heavy_libraries():
    code = (
        "import sys; import pytest_emf.readers.logs.load, pytest_emf.readers.lab.table;"
        "import pytest_emf.readers.firmware.power_table;"
        "print({'h5py', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
