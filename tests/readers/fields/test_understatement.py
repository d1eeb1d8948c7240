"""Ordinary tables that could be taken for less exposure or power than they hold."""

import numpy as np
import pytest

import pytest_emf as pe
from tests.readers import writers
from tests.readers.firmware.samples import lookup_power
from tests.readers.writers import AXES, LIQUID, SAR

LOSSY = {**LIQUID, "conductivity": "2 S/m"}


@pytest.fixture
def lines(saved):
    """Save a table whose lines are parted by "|"."""
    return lambda content: saved(content.replace("|", "\n"))


@pytest.fixture
def field(saved):
    def write(header, *columns, title=""):
        rows = np.column_stack([writers.points(AXES, 1e3), *map(np.ravel, columns)])
        return saved(f"{title}\nx_mm,y_mm,z_mm,{header}\n{writers.lines(rows, ',')}")

    return write


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Ex magnitude (V/m)", "only part"),
        ("Ex_amp (V/m)", "only part"),
        ("Ex_r (V/m)", "only part"),
        ("E z-component (V/m)", "only part"),
        ("Etheta (V/m)", "only part"),
        ("E (dB V/m)", "decibels"),
        ("Erms (V/m)", "holds rms"),
        ("E (V/m rms)", "holds rms"),
        ("电场有效值 (V/m)", "holds rms"),
    ],
)
def test_no_option_overrides_what_a_heading_says_of_e(field, header, message):
    with pytest.raises(pe.EmfError, match=message):
        pe.load(field(header, SAR), unit="V/m", amplitude="peak", **LOSSY)


def test_the_magnitudes_of_three_components_add_up(field):
    header = ",".join(f"E{axis} magnitude (V/m)" for axis in "xyz")
    volume = pe.load(field(header, SAR, 2 * SAR, 2 * SAR), amplitude="rms", **LOSSY)
    assert volume.sar == pytest.approx(2 * 9 * SAR**2 / 1000)


@pytest.mark.parametrize(
    ("title", "name"), [("10 g averaged SAR", "SAR"), ("", "平均SAR"), ("", "SAR 10-g")]
)
def test_a_title_or_heading_may_show_an_average(field, title, name):
    with pytest.raises(pe.EmfError, match="already averaged"):
        pe.load(field(f"{name} (W/kg)", SAR, title=title), kind="scan", frequency="2 GHz")


def test_a_result_in_a_title_is_no_sign_of_an_average(field):
    file = field("SAR (W/kg)", SAR, title="SAR(10 g) = 1.2 W/kg")
    assert pe.load(file, kind="scan", frequency="2 GHz").sar == pytest.approx(SAR)


def test_a_density_in_the_wrong_unit_does_not_dilute_the_loss(field):
    with pytest.raises(pe.EmfError, match="no material has"):
        pe.load(field("loss (W/m3)", SAR), frequency="2 GHz", density="1000 g/cm3")


def test_a_nan_in_the_surface_by_the_peak_is_not_taken_for_air(field):
    values = np.ones(SAR.shape)
    values[1, 1, 0] = np.nan
    file = field("SAR (W/kg)", values)
    with pytest.raises(pe.EmfError, match="five sides"):
        pe.load(file, kind="volume", **LIQUID)
    assert pe.load(file, kind="volume", missing="air", **LIQUID).density[1, 1, 0] == 0


@pytest.mark.parametrize("column", ["cc", "ant_idx", "Tx Chain", "Carrier"])
def test_numbered_transmitters_do_not_cut_each_other_short(lines, column):
    rows = "".join(f"|{t},NR,0,1|{t}.1,NR,1,0.001" for t in range(3))
    file = lines(f"time (s),rat,{column},power (W){rows}")
    with pytest.raises(pe.EmfError, match="several transmitters"):
        pe.load_log(file)
    with pytest.raises(pe.EmfError, match='transmitter_column="rat"'):
        pe.load_log(file, transmitter="NR")
    assert pe.load_log(file, transmitter="NR", transmitter_column="rat").power_w.size == 5
    assert pe.load_log(file, transmitter="0").power_w.tolist() == [1, 1, 1]


def test_a_radio_whose_column_has_no_unit_is_not_overlooked(lines):
    with pytest.raises(pe.EmfError, match="2 columns of power"):
        pe.load_log(lines("time (s),LTE (dBm),NR|0,2,23|1,2,23"))


@pytest.mark.parametrize(
    "content",
    [
        "time (s),power (dBm),status|0,30,OK|1,5,OFL|2,30,OK",
        "time (s),power (dBm)|0,30|1,-999.9|2,30",
        "time (s),power (dBm)|0,30 dBm|1,-32768|2,30",
    ],
)
def test_a_reading_that_is_not_valid_is_a_gap(lines, content):
    assert pe.load_log(lines(content)).power_w == pytest.approx([1, np.nan, 1], nan_ok=True)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("time,power (W)|59:58.5,1|59:59.5,2|00:00.5,3", {}),
        ("# time_s power_w|0 1|1 2|2 3", {}),
        ("# time_s power_w|7 0 1|8 1 2|9 2 3", {}),
        ("time (s),power (W),Power class|0,1,3|1,2,3|2,3,3", {}),
        ("time,duration (ms),power (W)|0,1000,1|1,1000,2|2,1000,3", {"time_unit": "s"}),
    ],
)
def test_an_ordinary_log_keeps_its_order_and_steps(lines, content, options):
    log = pe.load_log(lines(content), **options)
    assert (np.diff(log.edges_s).tolist(), log.power_w.tolist()) == ([1, 1, 1], [1, 2, 3])


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("SAR 10g at 5 mm separation (W/kg)", "2.5", 2.5),
        ("SAR 10g scaled to tune-up limit (W/kg)", "2.5", 2.5),
        ("Reported SAR 10g with duty factor (W/kg)", "0.5", 1),
        ("Repeated SAR (W/kg)", "2.5", 2.5),
        ("SAR limit 10g (W/kg)", "2", 1),
        ("Tolerance (dBm)", "1", 10**0.1),
        ("Tolerance (dB)", "+1/-2", 10**0.1),
        ("Scaling factor (dB)", "0.9", 10**0.09),
        ("Duty factor (dB)", "0.5", 10**0.05),
        ("Duty factor (%),Max duty (%)", "80,100", 1.25),
        ("Duty factor,Max duty", "1:2,1:1", 2),
    ],
)
def test_a_further_column_of_a_lab_table_counts(lines, header, cells, expected):
    file = lines(f"MHz,Conducted (dBm),Tune-up (dBm),SAR 10g (W/kg),{header}|1950,23,23,1,{cells}")
    assert pe.peak_sar(pe.load_readings(file)[0]).value == pytest.approx(expected)


def test_the_limit_stands_before_a_target_power(lines):
    header = "MHz,Conducted (dBm),Target power (dBm),Tolerance (dB),Tune-up limit (dBm),SAR 10g"
    (reading,) = pe.load_readings(lines(f"{header}|1950,23,23,1,24,1"))
    assert pe.peak_sar(reading).value == pytest.approx(10**0.1)


@pytest.mark.parametrize(("group", "channel"), [("Frequency", "Ch."), ("频率", "信道")])
def test_channel_and_mhz_under_one_group_heading(lines, group, channel):
    file = lines(f"Position,{group},,Reported SAR,|,{channel},MHz,1g,10g|Back,9750,1950,2,1")
    (reading,) = pe.load_readings(file)
    assert (reading.frequency_hz, reading.labels["channel"]) == (1950e6, "9750")
    assert pe.peak_sar(reading).value == 1


def test_no_row_of_results_is_dropped_in_silence(lines):
    header = "Position,MHz,Reported SAR 10g"
    (reading,) = pe.load_readings(lines(f"Position,MHz,Value|Back,1950,2.5|{header}|Cheek,1950,1"))
    assert "the numbers in line 2, above the header, are not read." in reading.notes
    numbered = pe.load_readings(lines(f"{header}|1. Back,1950,.5|2. Front,,.9"), empty="above")
    assert len(numbered) == 2


@pytest.mark.parametrize("header", ["band,body (dBm),head (dBm)", "band,head (mW),body (mW)"])
def test_a_power_is_not_read_under_the_header_of_another_table(lines, header):
    again = "Band,Head (dBm),Body (dBm)|B5,30,30"
    file = lines(f"band,head (dBm),body (dBm)|B1,20,23||{header}|B3,17,23|{again}")
    assert lookup_power(file, ["B1", "head"]) == pytest.approx(0.1)
    assert lookup_power(file, ["B5", "head"]) == pytest.approx(1)
    with pytest.raises(pe.EmfError, match="line 5 stands under the new header in line 4"):
        lookup_power(file, ["B3", "head"])
