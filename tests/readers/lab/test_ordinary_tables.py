"""Tables as labs write them give the right values, and pass strict mode with no acceptance."""

import openpyxl
import pytest

import pytest_emf as pe
from pytest_emf.readers.lab.table import cell_of, read_lab_table
from tests.readers import writers
from tests.readers.lab.strictly import POWERS, blocking, sars

DB = 10**0.1
BOTH = "Measured SAR 10g,Reported SAR 10g"
CHINESE = "频段,测试位置,频率(MHz),传导功率(dBm),最大调谐功率(dBm)"
TABLES = {
    "factor in %": (f"{POWERS},Scaling (%),SAR 10g|900,20,21,125.9,1.5", [1.5 * DB]),
    "an increase in %": (f"{POWERS},Scaling,SAR 10g|900,20,21,25.89%,1.5", [1.5 * DB]),
    "a small increase": (f"{POWERS},Scaling %,SAR 10g|900,20,20.1,2.33,1.5", [1.5 * 10**0.01]),
    "only a factor in %": ("MHz,缩放系数(%),实测SAR 10g|900,120,1.5", [1.8]),
    "duty factor in %": (f"{POWERS},Duty,Duty factor,SAR 10g|900,20,20,80%,125%,1.5", [1.875]),
    "normalised": (f"{POWERS},SAR 10g,SAR 10g normalised to max power|900,20,21,1.5,1.89", [1.89]),
    "final": (f"{POWERS},SAR 10g,Final SAR 10g|900,20,21,1.5,1.89", [1.89]),
    "final, not scaled": (f"{POWERS},SAR 10g,Final SAR 10g|900,20,21,1.4,1.5", [1.5 * DB]),
    "换算": (f"{CHINESE},实测SAR 10g,换算SAR 10g|B8,左脸颊,900,20,21,1.5,1.89", [1.89]),
    "unscaled": (f"{POWERS},Unscaled SAR 10g|900,20,21,1.5", [1.5 * DB]),
    "修正前": (f"{CHINESE},修正前SAR 10g|B8,背面,900,20,21,1.5", [1.5 * DB]),
    "drift corrected": (f"{POWERS},SAR 10g,Drift-corrected SAR 10g|900,20,20,1.5,1.6", [1.6]),
    "only drift corrected": (f"{POWERS},Drift corrected SAR 10g|900,20,21,1.5", [1.5 * DB]),
    "no duty in a mode": (
        f"Mode,{POWERS},Duty factor,SAR 10g|LTE B3,1750,20,20,,1.9|LTE B41,2593,20,20,1.25,1.5",
        [1.9, 1.875],
    ),
    "uncertainty": (f"{POWERS},SAR 10g,SAR 10g uncertainty (W/kg)|900,20,20,0.1,0.3", [0.1]),
    "不确定度": (f"{CHINESE},SAR 10g,10g扩展不确定度|B8,背面,900,20,20,0.1,21.5", [0.1]),
    "with uncertainty": (f"{POWERS},SAR 10g,SAR 10g incl. uncertainty|900,20,20,1.5,1.9", [1.9]),
    "limit in a heading": (f"{POWERS},Measured SAR 10g (limit 2.0 W/kg)|900,20,20,1.9", [1.9]),
    "limit over a group": (
        f"{POWERS},SAR限值 2.0 W/kg,,|,,,实测SAR 10g,功率漂移(dB),报告SAR 10g"
        "|900,20,21,1.5,0.1,1.89",
        [1.89],
    ),
    "limit and margin": (
        f"{POWERS},SAR 10g,Limit (W/kg),Margin (dB),Result|900,20,20,1.9,2.0,0.22,Pass",
        [1.9],
    ),
    "footer of three rows": (
        f"{POWERS},{BOTH}|900,20,21,1.5,1.89|ICNIRP 1998 - SAFETY LIMIT,,,Head,"
        "|Spatial Peak,,,2.0 W/kg (mW/g),|Uncontrolled Exposure,,,averaged over 10 gram,",
        [1.89],
    ),
    "限值": (f"{CHINESE},SAR 10g|B8,背面,900,20,20,1.9|公众暴露限值,,,,,2.0 W/kg", [1.9]),
    "no duty after one": (
        f"Band,{POWERS},Duty (%),Duty factor,SAR "
        "10g|WLAN,2437,20,20,80,1.25,1.5|B1,1950,20,20,,,1.9",
        [1.875, 1.9],
    ),
    "占空比": (
        f"{CHINESE},占空比,修正系数(占空比),修正系数(功率),SAR 10g"
        "|WLAN,背面,2437,20,21,80%,1.25,1.26,1.2",
        [1.5 * DB],
    ),
    "time slots": (f"Band,{POWERS},Duty,{BOTH}|GSM900,900,32,33,1:8.3,1.5,1.89", [1.89]),
    "duty in the reported": (f"Band,{POWERS},Duty,{BOTH}|WLAN,2437,20,20,80%,1.52,1.9", [1.9]),
    "drift in %": (f"{POWERS},Drift (±5%),Drift (dB),SAR 10g|900,20,20,-3.2,-0.14,1.99", [1.99]),
    "drift, far from the limit": (f"{POWERS},Drift (dB),SAR 10g|900,20,20,-0.5,1.7", [1.7]),
    "drift in the reported": (f"{POWERS},Drift,{BOTH}|900,20,20,-0.5,1.7,1.91", [1.91]),
    "reported only": ("Band,MHz,Reported SAR 10g (W/kg)|B1,1950,1.99", [1.99]),
    "Chinese unit": (f"{CHINESE},SAR 10g(毫瓦/千克)|B8,背面,900,20,20,1900", [1.9]),
    "traditional": ("頻率(MHz),傳導功率(dBm),調諧功率(dBm),實測SAR 10g|900,20,21,1.5", [1.5 * DB]),
    "merged": (
        f"Band,Position,{POWERS},{BOTH}|B1,Back,1950,20,21,1.5,1.89|,Front,,,,1.5,1.89",
        [1.89, 1.89],
    ),
    "repeats": (f"{POWERS},Original SAR 10g,1st Repeated SAR 10g|900,20,20,1.8,1.9", [1.9]),
    "positions": (f"{POWERS},Front SAR 10g,Back SAR 10g|900,20,20,1.8,1.9", [1.9]),
    "a sum": (f"{POWERS},LTE SAR 10g,BT SAR 10g,Σ SAR 10g|900,20,20,1.5,0.4,1.9", [1.9]),
    "named sums": (
        "MHz,Reported SAR 10g,,,,|,WWAN,WLAN,BT,WWAN+WLAN,WWAN+BT|900,1.2,0.7,0.6,1.9,1.8",
        [1.9],
    ),
    "a threshold": ("MHz,Reported SAR 10g|900,1.9|Note: repeated when ≥ 3.6 W/kg", [1.9]),
    "one mass reported": (f"Band,{POWERS},Duty,SAR 1g,{BOTH}|GSM,900,32,33,1:8,2,1.5,1.89", [1.89]),
    "small radios": (f"{POWERS},LTE SAR 10g,BT SAR 10g|900,20,20,1.5,0.4", [1.5]),
    "bookkeeping": (
        f"Project,X1,Date,2026-01-05|No.,BW (MHz),RB size,{POWERS},Liquid temp.,Crest factor,"
        "SAR 10g,Peak SAR (W/kg),Plot|1,1.4,50,900,20,20,22.5,8.3,1.9,4.1,2.1",
        [1.9],
    ),
    "no remark": (f"{POWERS},SAR 10g,Plot,Remark|900,20,20,1.8,1,worst|900,20,20,1.7", [1.8, 1.7]),
    "a maximum": ("Mode,MHz,Reported SAR 10g|QPSK,900,1.9|Max,,1.9", [1.9]),
    "a channel left out": (f"Position,{POWERS},SAR 10g|Back,900,20,20,0.9|Back,880,20,20,-", [0.9]),
    "a total of every column": (
        "Position,Ch.,MHz,Reported SAR 10g|Back,1,2412,0.5|Top,6,2437,0.6|Total,7,4849,1.1",
        [0.5, 0.6],
    ),
    "小计": ("位置,频率(MHz),报告SAR 10g|背面,900,0.5|正面,900,0.6|小计,1800,1.1", [0.5, 0.6]),
    "a total of two antennas": (
        "Antenna,MHz,Reported SAR 10g|A,5500,0.5|B,5500,0.6|Total,5500,1.1",
        [0.5, 0.6, 1.1],
    ),
    "a mean": ("Mode,MHz,Reported SAR 10g|A,900,1.9|B,900,1.7|Average,,1.8", [1.9, 1.7]),
    "a column for each channel": (
        "Band,MHz,Reported SAR 10g,,|,,Low,Mid,High|B8,900,1.5,1.9,1.7",
        [1.9],
    ),
    "a limit over the results": (
        f"{CHINESE},SAR限值 2.0W/kg (10g),|,,,,,测量值,报告值|B8,背面,900,20,21,1.5,1.89",
        [1.89],
    ),
    "a range of powers": (f"{POWERS},SAR 10g|900,20,19~21,1.5|900,20,20 +1/-2,1.5", [1.5 * DB] * 2),
    "short names of powers": (
        "MHz,Meas. (dBm),Upper limit (dBm),SAR 10g|900,20,21,1.5",
        [1.5 * DB],
    ),
    "unknown powers that agree": (f"MHz,P1 (dBm),P2 (dBm),{BOTH}|900,20,21,1.5,1.89", [1.89]),
    "a channel and its frequency": ("Ch. / Freq. (MHz),Reported SAR 10g|6 (2437),1.9", [1.9]),
    "adj.": (f"{POWERS},SAR 10g,Adj. SAR 10g|900,20,21,1.5,1.89", [1.89]),
    "归一化": (f"{CHINESE},实测SAR 10g,归一化SAR 10g|B8,背面,900,20,21,1.5,1.89", [1.89]),
    "k=2": ("MHz,Reported SAR 10g,U 10g (k=2),SAR 10g err|900,0.1,0.3,0.2", [0.1]),
    "below the noise": (f"{POWERS},SAR 10g|900,20,20,<0.001", [0.001]),
}


@pytest.mark.parametrize("name", TABLES)
def test_an_ordinary_table(read, tmp_path, name):
    content, expected = TABLES[name]
    book = writers.workbook(tmp_path / "lab.xlsx", SAR=content.replace("|", "\n"))
    for readings in (read(content), pe.load_readings(book)):
        assert sars(readings) == pytest.approx(expected)
        assert not blocking(readings)


def test_cells_formatted_as_percentages(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(f"{POWERS},Scaling,Duty (%),Drift,SAR 10g".split(","))
    book.active.append([2437, 20, 21, 0.259, 1, -0.09, 1.5])
    for column, form in (("D", "0.0%"), ("E", "0%"), ("F", "0.00%")):
        book.active[f"{column}2"].number_format = form
    book.save(tmp_path / "lab.xlsx")
    readings = pe.load_readings(tmp_path / "lab.xlsx")
    assert (sars(readings), blocking(readings)) == (pytest.approx([1.5 * DB]), {"power-drift"})


@pytest.mark.parametrize("cell", ["2412-2472", "2412 ~ 2472", "2.412–2.472 GHz"])
def test_a_range_of_frequencies_counts_at_its_upper_end(read, cell):
    assert read(f"MHz,Reported SAR 10g|{cell},1")[0].frequency_hz == 2472e6


@pytest.mark.parametrize(
    ("cell", "cause"), [("5925-6425", "crosses 6 GHz"), ("6-2437", "one band")]
)
def test_a_range_that_cannot_stand_for_a_frequency(read, cell, cause):
    with pytest.raises(pe.EmfError, match=cause):
        read(f"MHz,Reported SAR 10g|{cell},1")


def test_incident_power_density(read):
    header = "GHz,Reported APD 4cm2 (W/m2),Reported psPDtot+ 4cm2 (mW/cm2),psPDn+ 4cm2 (W/m2)"
    (reading,) = read(f"{header}|28,5,0.8,6")
    assert (pe.peak_apd(reading).value, pe.peak_ipd(reading).value) == (5, 8)
    assert pe.check_ipd(reading, standard="fcc", strict=True)[0].verdict == "pass"
    assert pe.peak_ipd(read("GHz,报告入射功率密度 20cm2 (W/m2)|28,7")[0], "20 cm2").value == 7


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Reported IPD (W/m2)", 9), ("Reported IPD 4cm2 (W/m2)", "TBD"), ("IPD 4cm2 (W/m2)", 9)],
)
def test_incident_power_density_that_cannot_be_read_is_left(read, heading, cell):
    (reading,) = read(f"GHz,Reported APD 4cm2 (W/m2),{heading}|28,5,{cell}")
    assert pe.peak_apd(reading).value == 5
    assert pe.check_ipd(reading, standard="fcc")[0].verdict == "inconclusive"


def test_what_a_device_file_learns_of_a_row(saved):
    file = saved(
        "Plot No.,Band,Power State,Position,Ch.,Conducted (dBm),Tune-up (dBm),Duty (%),"
        "Duty factor,SAR 10g\n1,B41,DSI 2,Back 15mm,40620,20,21,50,1.25,1\n"
        "2,,,Front 1 cm,40620,20,21,50,1.25,-"
    )
    table = read_lab_table(file, {}, frequency_optional=True)
    (result,), (untested,) = table.results, table.untested
    assert (result.has_frequency, result.at_frequency(2593e6).frequency_hz) == (False, 2593e6)
    assert (result.conducted_w, result.separation_m) == (pytest.approx(0.1), 0.015)
    assert (result.tested_duty, result.allowed_duty) == (0.5, 0.625)
    assert (result.condition_columns, untested.place) == (("Power State",), "row 3")
    names = ("power_state", "band", "tune-up", "sheet", "Gap")
    assert [cell_of(untested, name) for name in names] == ["DSI 2", "B41", "21", "", None]


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [("Gap (cm)", 1.5, 0.015), ("距离", "10毫米", 0.01), ("Gap", 5, 0.005), ("Gap", "-", None)],
)
def test_the_separation(saved, heading, cell, expected):
    file = saved(f"{heading},MHz,Reported SAR 10g\n{cell},900,1")
    assert read_lab_table(file, {}).results[0].separation_m == expected


def test_the_columns_that_describe_a_test(saved):
    conditions = ("Power Reduction", "Back-off (dB)", "Plimit", "传感器状态")
    header = f"No.,{','.join(conditions)},MHz,Reported SAR 10g,Limit (W/kg),Liquid temp.,Remark"
    file = saved(f"{header}\n1,On,3,DSI 2,开,900,1,2,22.1,worst")
    assert read_lab_table(file, {}).results[0].condition_columns == conditions


def test_sheets_of_limits_powers_and_distances_hold_no_results(tmp_path):
    sheets = {
        "SAR": "MHz,Reported SAR 10g\n900,1.9",
        "Limits": "Region,W/kg\nHead,2\nWhole body,0.08",
        "传导功率": "频段,低,中,高\nB8,23.1,23.2,22.9",
        "Antenna distances": "Antenna,Back (mm)\nANT1,2.5",
    }
    assert not blocking(pe.load_readings(writers.workbook(tmp_path / "lab.xlsx", **sheets)))
