"""Whatever a table leaves open blocks strict mode by its name, until it is settled."""

import pytest

import pytest_emf as pe
from pytest_emf.readers.lab.table import read_lab_table
from tests.readers import writers
from tests.readers.lab.strictly import POWERS, blocking, sars

BOTH = "Measured SAR 10g,Reported SAR 10g"
PLAIN = f"Band,Position,{POWERS},SAR 10g"
SCALED = {"scaled": True}
# The name, a table, and options that settle it.
CASES = [
    ("sum-table", f"{POWERS},Ant 1 SAR 10g,Ant 2 SAR 10g|900,20,20,1.2,0.9", None),
    ("sum-table", "MHz,蜂窝报告SAR 10g,蓝牙报告SAR 10g|900,1.7,0.4", None),
    ("sum-table", "MHz,Reported SAR 10g A,Reported SAR 10g B|900,1.2,0.9", None),
    ("sum-table", ",NR,Wi-Fi|MHz,Reported SAR 10g,Reported SAR 10g|900,1.2,0.9", None),
    ("sum-table", f"{POWERS},LTE SAR 10g,Wi-Fi (W/kg)|900,20,20,1.2,0.9", {"ignore": "Wi-Fi"}),
    ("sum-table", f"{POWERS},LTE SAR 10g,BT SAR 10g,Sum SAR 10g|900,20,20,1.5,0.6,1.5", None),
    ("sum-table", "Band,MHz,Reported SAR 10g|B8,900,1.4|WLAN,2437,0.9|合计,,2.3", None),
    *(
        ("sum-table", f"{POWERS},{first} 10g (W/kg),{second} 10g (W/kg)|900,20,20,0.9,1.2", None)
        for first, second in (
            ("WLAN 2.4G", "WLAN 5G"),
            ("Top antenna", "Bottom antenna"),
            ("Low band", "High band"),
            ("WWAN", "Max WLAN"),
            ("WWAN", "WLAN+BT"),
            ("Simultaneous A", "Simultaneous B"),
            ("WWAN", "Total WLAN"),
            ("WWAN measured", "WLAN reported"),
        )
    ),
    ("lab-unit", f"{POWERS},SAR 10g (W/lb)|900,20,20,1", {"unit": "W/kg"}),
    ("lab-unit", f"{POWERS},SAR [a.u.] (10g)|900,20,20,1", {"unit": "W/kg"}),
    ("lab-unit", f"{POWERS},SAR 10g（相对值）|900,20,20,1", {"unit": "W/kg"}),
    ("lab-unit", f"{POWERS},sar_10g_log|900,20,20,0.4", {"unit": "W/kg"}),
    ("lab-unit", f"{POWERS},SAR 10g (W/kg) at 1 W|900,33,33,1.5", None),
    ("lab-column", f"{POWERS},Min SAR 10g|900,20,20,1", {"columns": {"sar_10g": "Min SAR 10g"}}),
    ("lab-column", f"{POWERS},SAR 10g,Final (W/kg)|900,20,20,1,2.2", {"ignore": ["Final"]}),
    ("lab-column", f"{POWERS},SAR 10g,Worst|900,20,20,1,2.2", {"ignore": ["Worst"]}),
    ("lab-column", f"{POWERS},SAR 10g,最终结果|900,20,20,1,>2", {"ignore": ["最终结果"]}),
    ("lab-column", f"{POWERS},SAR 10g,k|900,20,20,1.5,1.4", {"ignore": ["k"]}),
    ("lab-column", f"{POWERS},SAR 10g,Spread (dB)|900,20,20,1.7,1", {"ignore": ["Spread"]}),
    ("lab-column", f"{POWERS},SAR 10g,On time (%)|900,20,20,1.2,50", {"ignore": ["On time"]}),
    ("lab-column", f"{POWERS},SAR 10g,|900,20,20,1,2.2", None),
    ("lab-column", f"{POWERS},SAR 10g,SAR at limit 10g|900,20,20,1,2.2", None),
    ("lab-scaling", "MHz,Corrected SAR 10g|900,1", SCALED),
    ("lab-scaling", f"{POWERS},Corrected SAR 10g|900,20,22,1.5", SCALED),
    ("lab-scaling", f"MHz,{BOTH}|900,1,0.1", SCALED),
    ("lab-scaling", f"{POWERS},{BOTH}|900,-,22,1.5,1.5", SCALED),
    ("lab-scaling", "MHz,Probe factor,SAR 10g|900,1.02,1", SCALED),
    ("lab-scaling", "MHz,Scaling factor,SAR 10g|900,0.63,1", SCALED),
    ("lab-scaling", f"{POWERS},SAR 10g|900,24,22,1.5", None),
    ("lab-scaling", f"{POWERS},Tolerance (dB),SAR 10g|900,22,22,-,1", None),
    ("lab-scaling", "MHz,Conducted (dBm),Rated power (dBm),SAR 10g|900,22,22,1", None),
    ("lab-scaling", "MHz,Power (dBm),Max power (dBm),Tol. (dB),SAR 10g|900,22,22,1,1.7", None),
    ("lab-scaling", f"{POWERS},Area SAR 10g,Extrapolated SAR 10g|900,20,21,1.2,1.7", None),
    ("lab-duty", f"Band,{POWERS},Duty,{BOTH}|BT,2441,9,9,50%,1.5,1.5", {"max_duty": "tested"}),
    ("lab-duty", "Band,MHz,Duty,Reported SAR 10g|WLAN,2437,50%,1.5", SCALED),
    ("lab-duty", f"Band,{POWERS},Duty,SAR 10g|Wi-Fi,2437,9,9,,1", None),
    ("lab-duty", f"Band,{POWERS},Duty factor,SAR 10g|X,900,9,9,-,1|X,900,9,9,2,0.1", None),
    ("power-drift", f"{POWERS},Power drift (dB),SAR 10g|900,20,20,-0.5,1.9", None),
    ("power-drift", f"{POWERS},功率漂移(%),SAR 10g|900,20,20,-12,1.8", None),
    ("merged-cell", f"{PLAIN}|B8,Back,900,20,20,1|,Front,,,,1.5", {"empty": "above"}),
    ("merged-cell", f"{PLAIN}|B8,Back,900,20,20,1|,Front,900,,20,0.5", {"empty": "above"}),
    (
        "merged-cell",
        f"State,{PLAIN}|Reduced,B8,Back,900,17,17,1|Full,,Back,,,,0.5",
        {"empty": "above"},
    ),
    (
        "merged-cell",
        f"{PLAIN}|B8,Back,900,20,20,1|B8,Top,900,20,20,1|,Back,2437,20,20,1",
        {"empty": "above"},
    ),
    ("short-row", f"{POWERS},SAR 10g,Drift|900,20,20,1,0.1|900,20,20,0.1", None),
    ("short-row", f"{POWERS},SAR 10g,Plot|900,20,20,1.1,2|900,20,20,1", None),
    ("zero-result", f"{PLAIN}|B8,Back,900,20,20,0", None),
    ("zero-result", "频率(MHz),实测SAR 10g,报告SAR 10g|900,0.000,0.000", None),
    ("swapped-values", "MHz,Reported SAR 1g,Reported SAR 10g|900,1,1.5", None),
    ("untested-position", f"{PLAIN}|B8,Back,900,20,20,0.1|B8,Front,900,20,20,N/A", None),
    ("untested-position", f"{PLAIN}|B8,Back,900,20,20,0.1|B1,Back,1950,20,20,未测", None),
    ("untested-position", f"{PLAIN}|B8,Back,900,20,20,1.2|B8,Back,880,20,20,-", None),
    ("untested-position", f"Position,{POWERS},SAR 10g|Back,900,20,20,0.1|Left tilt,,,,", None),
    ("untested-position", f"位置,{POWERS},SAR 10g|背面,900,20,20,0.1|左脸颊", None),
    ("untested-position", f"{POWERS},Front SAR 10g,Back SAR 10g|900,20,20,0.1,-", None),
    ("unread-rows", f"Where,f,Value|Back,900,2.5|{PLAIN}|B8,Top,900,20,20,0.1", None),
    ("untested-position", "MHz,Reported SAR 10g|LTE Band 1|LTE Band 8|900,0.1", None),
    ("unread-rows", "MHz,Reported SAR 10g|900,0.1|Note: the retest gave 2.3 W/kg", None),
    ("unread-rows", "Mode,MHz,Reported SAR 10g|QPSK,900,1.3|Maximum,,2.3", None),
]


@pytest.mark.parametrize(("name", "content", "settling"), CASES)
def test_an_assumption_blocks_until_it_is_settled(read, name, content, settling):
    readings = read(content)
    assert name in blocking(readings)
    accept = dict.fromkeys(blocking(readings), "checked")
    findings = [f for r in readings for f in pe.check_sar(r, "head", strict=True, accept=accept)]
    assert {finding.verdict for finding in findings} == {"pass"}
    if settling:
        assert not blocking(read(content, **settling))


def test_a_bare_duty_of_one_under_a_percent_heading(tmp_path):
    file = writers.workbook(tmp_path / "a.xlsx", SAR=f"{POWERS},Duty (%),SAR 10g\n900,20,20,1,0.1")
    assert blocking(pe.load_readings(file, max_duty=1)) == {"lab-unit"}
    assert not blocking(pe.load_readings(file, max_duty="tested"))


def test_a_zero_under_a_quantity_that_does_not_apply():
    reading = pe.Reading(frequency="900 MHz", sar_10g="1 W/kg", apd_4cm2="0 W/m2")
    assert not blocking([reading])
    assert blocking([pe.Reading(frequency="900 MHz", sar_10g="0 W/kg")]) == {"zero-result"}


def test_a_row_that_looks_like_a_footer_is_still_a_result(read):
    header = "State,Position,MHz,Reported SAR 10g"
    assert sars(read(f"{header}|Free,Top,900,1|Power limit on,Back,,2.0", empty="above")) == [1, 2]
    assert sars(read(f"{header}|Free,Top,900,1|Limit A,,,2.4 W/kg", empty="above")) == [1, 2.4]
    assert sars(read(f"MHz,{BOTH}|900,1,1|,2.4 W/kg,2.4 W/kg", empty="above")) == [1, 2.4]


def test_an_empty_duty_cycle_on_a_band_that_has_one(read):
    with pytest.raises(pe.EmfError, match=r"line 2.*other rows of n78 have a duty cycle"):
        read(f"Band,{POWERS},Duty factor,SAR 10g|n78,3500,9,9,,1|n78,3500,9,9,2,0.1")


def test_ignore_must_name_a_column(read):
    with pytest.raises(pe.EmfError, match="ignore names 'Wieght', which is no column"):
        read("MHz,Weight,Reported SAR 10g|900,1.5,1", ignore=["Wieght"])


SHEETS = {
    "Cover": ("SAR test report\nReport no.,20260105\nVersion,1.2", False),
    "Info": ("Model,X1\nTemperature,22.5,Humidity,45", False),
    "设备": ("探头,3975,2026-01-05\nDAE,1.5,2026-02-01", False),
    "Conducted power": ("Band,Ch.,Power (dBm)\nB1,18300,23.4", False),
    "Dipoles": ("MHz,Measured SAR 10g,Target SAR 10g,Deviation (%)\n900,6.9,7.0,-1.4", False),
    "Body": ("Where,f,Value\nRear,900,2.5", True),
    "Sheet3": ("A,B\nx,2.5", True),
    "肢体": ("项目,数值\n背面,4.5", True),
    "System": ("Side,Value\nBack,#REF!", True),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_that_is_not_read(tmp_path, name):
    content, suspect = SHEETS[name]
    sheets = {"Head": f"{PLAIN}\nB8,Cheek,900,20,20,0.1", name: content}
    file = writers.workbook(tmp_path / "lab.xlsx", **sheets)
    assert blocking(pe.load_readings(file)) == ({"unread-sheet"} if suspect else set())
    assert not blocking(pe.load_readings(file, sheet="Head"))
    assert read_lab_table(file, {"sheet": "Head"}).unread_sheets == [name] * suspect
