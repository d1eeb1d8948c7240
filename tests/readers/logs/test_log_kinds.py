"""Which column is the transmit power; summary rows, dates with no year, and analyser traces."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pytest_emf as pe


@pytest.fixture
def log(saved):
    """Read a log whose lines are parted by "|"."""
    return lambda content, **options: pe.load_log(saved(content.replace("|", "\n")), **options)


def doubts(log):
    return [each.name for each in log._doubts]


def rows(header, cells):
    return f"t (s),{header}|" + "".join(f"{n},{cells}|" for n in range(3))


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("SS-SINR [dBm],NR PUSCH Power [dBm],Serving RSRQ (dBm)", "12,20,-9", {}),
        ("Ec/Io (dBm),Lat,MS TxPwr", "-7,48.1,20", {"unit": "dBm"}),
        ("Battery power (mW),Tx power (mW),DL power (dBm)", "900,100,-80", {}),
        ("下行功率(dBm),终端发射功率(dBm)", "-80,20", {}),
        ("Tx power (dBm),Tx channel", "20,1300", {}),
        ("tx_power_qdbm", "80", {}),
        ("PCell Tx Power Current [dBm]", "20", {}),
        ("終端發射功率(dBm)", "20", {}),
        ("wlan_5g_ant2_dbm", "20", {}),
        ("Rx power (dBm)", "20", {"column": "Rx power"}),
        ("Sensor A (dBm),Sensor B (dBm)", "20,3", {"transmitter": "Sensor A"}),
        ("Power (dBm),Tx state,Comment", "20,on", {}),
        ("Power (dBm)", "-0.5", {"path_loss": "20.5 dB"}),
    ],
)
def test_the_transmit_power_is_recognised(log, header, cells, options):
    found = log(rows(header, cells), **options)
    assert (found.power_w.tolist(), doubts(found)) == (pytest.approx([0.1] * 3), [])


@pytest.mark.parametrize(
    ("header", "cells", "options", "name"),
    [
        ("Pilot (dBm),UE Tx", "9,23", {}, "log-column"),
        ("Tx power backoff (dBm)", "3", {}, "log-column"),
        ("Tx power backoff (dBm)", "3", {"column": "Tx power backoff"}, "log-column"),
        ("PUCCH power (dBm)", "3", {}, "log-column"),
        ("Battery power (mW)", "3", {}, "log-column"),
        ("Temperature", "3", {"unit": "dBm"}, "log-column"),
        ("Power (dBm)", "-85", {}, "log-column"),
        ("Tx power 1 (dBm),PA output", "3,23", {}, "log-column"),
        ("LTE (dBm),NR (dBm)", "3", {"transmitter": "LTE"}, "short-row"),
        ("LTE (dBm),NR (dBm)", "3", {"transmitter": "NR", "empty": "silent"}, "short-row"),
        ("LTE (dBm),NR (dBm),Note", "3,ok", {"transmitter": "LTE"}, "short-row"),
    ],
)
def test_any_other_column_is_an_assumption(log, header, cells, options, name):
    found = log(rows(header, cells), periodic=True, **options)
    ear = pe.Reading(frequency="900 MHz", sar_10g="1 W/kg", reference_power="20 dBm")
    (finding,) = pe.check_sar(ear.driven_by(found), "head", strict=True)
    assert (doubts(found), finding.verdict) == ([name], "inconclusive")


@pytest.mark.parametrize(
    ("header", "cells", "options", "message"),
    [
        ("PCell RSRQ (dBm),rs_snr_dbm", "-9,3", {}, "no column holds a transmit power"),
        ("Pilot (dBm),UE Tx", "-9,23", {}, 'like a received level. Give column="UE Tx"'),
        ("Serving cell (dBm)", "-79", {}, "like a received level"),
        ("RSRQ (dBm),Tx (dBm)", "-9,23", {"column": "RSRQ"}, "a received level"),
        ("Pilot (dBm),Tx (dBm)", "-9,23", {}, r'as transmitter="Tx \(dBm\)"'),
        ("Tx back-off (dB)", "3", {}, "no column holds a transmit power"),
        ("Tx back-off (dB)", "3", {"column": "Tx back-off", "unit": "dBm"}, "is in dB"),
        ("radio,P (W)", "LTE,0|9,#REF!,1", {"transmitter": "LTE"}, "spreadsheet error"),
    ],
)
def test_what_is_no_transmit_power_is_refused(log, header, cells, options, message):
    with pytest.raises(pe.EmfError, match=message):
        log(rows(header, cells), **options)


@pytest.mark.parametrize(
    "content",
    [
        "t (s),P (W)|0,1|1,2|2,3||Statistics|Mean,2|Std. dev.,0.8|Max power:,3|Samples: 3",
        "时间(s);发射功率(W)|0;1|1;2|2;3|最大值;3|平均值;2|采样点数;3",
        "t (s),P (W)|[0.0],1|[1.0],2|[2.0],3|95th percentile,3",
        "No,t (s),P (W)|1,0,1|2,1,2|3,2,3|Min,0,1|Max,2,3",
        "radio,t (s),P (W)|Total,0,1|Total,1,2|Total,2,3|Average,,2",
        "P (W),t (s)|1,0|2,1|3,2|3,Max",
        "t(s) P(W)|0 1|1 2|2 3|Average: 2 W in all",
    ],
)
def test_summary_rows_are_no_samples(log, content):
    found = log(content)
    assert (found.edges_s.tolist(), found.power_w.tolist()) == ([0, 1, 2, 3], [1, 2, 3])
    assert doubts(found) == []


@pytest.mark.parametrize("word", ["Maximum", "Average"])
def test_a_summary_that_no_row_reaches_is_an_assumption(log, word):
    (doubt,) = log(f"t (s),P (W)|0,1|1,1|2,1|{word},4")._doubts
    assert (doubt.kind, doubt.factor) == ("assumption", 4)


def test_only_known_words_make_a_summary_row(log):
    with pytest.raises(pe.EmfError, match=r"line 4.*'later' is not a number"):
        log("t (s),P (W)|0,1|1,1|later,4")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("04-05", "04-06"),
        ("05/04", "06/04"),
        ("30.04.", "01.05."),
        ("Dec 31", "Jan  1"),
        ("9 Nov", "10 Nov"),
        ("02-28", "02-29"),
        ("02-28", "03-01"),
        ("7月31日", "8月1日"),
    ],
)
def test_dates_with_no_year_pass_midnight(log, before, after):
    lines = [f"{before} 23:59:58.5,1", f"{before} 23:59:59.5,2", f"{after} 00:00:00.5,3"]
    for ordered in (lines, lines[::-1]):
        found = log("|".join(["Time,P (W)", *ordered]))
        assert (np.diff(found.edges_s).tolist(), found.power_w.tolist()) == ([1] * 3, [1, 2, 3])


def test_dates_with_and_without_a_year_are_refused(log):
    with pytest.raises(pe.EmfError, match="not all a month and a day"):
        log("Time,P (W)|04-05 10:00:00,1|2026-04-05 10:00:01,1")


TRACE = (
    "Type;ABC;|Level Offset;20,5;dB|x-Unit;ms;|y-Unit;dBm;|Trace 1:;;|Trace Mode;CLR/WRITE;|"
    "Detector;AUTOPEAK;|Values;3;|0;30,000;-5,0|500;20,000;-5,0|1E3;30,000;-5,0|"
)
PLAIN = "Trace|Number of Points,3|X Axis Units,s|Y Axis Units,W|DATA|0,1.00|0.5,0.10|1,1.00|"
SECOND = "Trace 2:;;|Values;3;|0;0;|500;0;|1000;0;|"


@pytest.mark.parametrize(
    ("content", "options"), [(TRACE, {}), (PLAIN, {}), (TRACE + SECOND, {"trace": 1})]
)
def test_an_analysers_trace(log, content, options):
    found = log(content, **options)
    assert (found.edges_s.tolist(), doubts(found)) == ([0, 0.5, 1, 1.5], [])
    assert found.power_w == pytest.approx([1, 0.1, 1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ms", "Hz", "span of 0 Hz"),
        ("dBm", "dBµV", "Export them in dBm or W"),
        ("Values;3", "Values;4", "should have 4 values"),
        ("500;20,000", "500;OVLD", "line 10 is not a time and a level"),
        ("Trace 1", SECOND + "Trace 1", "2 traces"),
    ],
)
def test_traces_that_are_refused(log, old, new, message):
    with pytest.raises(pe.EmfError, match=message):
        log(TRACE.replace(old, new))


def test_a_trace_that_may_show_too_little_is_an_assumption(log):
    for old, new in [("AUTOPEAK", "MINPEAK"), ("CLR/WRITE", "AVERAGE"), ("20,5", "0,000")]:
        assert doubts(log(TRACE.replace(old, new))) == ["log-column"]
    assert doubts(log(TRACE.replace("20,5", "0,000"), path_loss="0 dB")) == []


@pytest.mark.parametrize("whole", [TRACE, PLAIN], ids=["semicolons", "commas"])
def test_a_damaged_or_cut_trace_is_never_lower(log, whole):
    def never_lower(content):
        with suppress(pe.EmfError):
            assert log(content).power_w.sum() > 2.1 - 1e-9

    for size in range(len(whole)):
        never_lower(whole[:size])

    @settings(max_examples=40, derandomize=True, deadline=None, database=None)
    @given(st.integers(0, len(whole)), st.sampled_from('|;"x\0é'))
    def damaged(at, junk):
        never_lower(whole[:at] + junk + whole[at:])

    damaged()


@pytest.mark.parametrize(
    ("unit", "cells", "names"),
    [
        ("dBm", "0|1,0.0|2,DTX|", ["silent-log"]),
        ("dBm", "0|1,0|2,5|", []),
        ("dBm", "23|1,23|2,2", ["short-row"]),
        ("dBm", "23.5|1,23.5|2,23.", ["short-row"]),
        ("mW", "200|1,200|2,20", ["short-row"]),
        ("dBm", "23|1,23|2,2|", []),
        ("dBm", "23|1,20|2,10", []),
        ("mW", "200|1,200|2,0", []),
    ],
)
def test_a_log_of_fillers_or_with_its_last_line_cut(log, unit, cells, names):
    assert doubts(log(f"t (s),Tx power ({unit})|0,{cells}")) == names
