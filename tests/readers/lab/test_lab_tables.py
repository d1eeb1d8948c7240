import pytest

import pytest_emf as pe
from tests.readers import writers
from tests.readers.lab.strictly import POWERS

REPORT = """\
Mode,Test Position,CH,MHz,Conducted Power (dBm),Tune-up limit (dBm),Tune-up scaling factor,\
Power Drift(dB),Measured SAR(10g),Report SAR(10g),Plot No.
GSM850,,,,,,,,,,
GPRS,Left Cheek,190,836.6,28.03,28.50,1.114,0.02,0.348,0.388,1
,Left Tilt,,,,,,-0.05,0.201,0.204,-
,Right Cheek,128,824.2,28.1,28.5,1.096,-,-,-,-
LTE Band 3,,,,,,,,,,
Body-worn,,,,,,,,,,
QPSK,Back,19575,1747.5,22.5,23,1.122,-0.4,1.2,1.5,2
Note: made-up values,,,,,,,,,,
"""


def sar(reading, mass="10 g"):
    return pe.peak_sar(reading, mass).value


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_report_with_heading_rows_and_merged_cells(tmp_path, kind):
    file = tmp_path / f"lab.{kind}"
    if kind == "csv":
        writers.text(file, REPORT)
    else:
        merges = ["A2:K2", "A3:A5", *(f"{column}3:{column}4" for column in "CDEFG"), "A9:K9"]
        writers.workbook(file, merges, SAR=REPORT)
    cheek, tilt, back = pe.load_readings(file)
    assert sar(cheek) == pytest.approx(0.388, abs=5e-4)
    assert cheek.power_w == cheek.reference_power_w == pytest.approx(10**-0.15)
    assert (cheek.frequency_hz, cheek.source, cheek.notes) == (836.6e6, f"{file}, row 3", ())
    assert cheek._inputs == (str(file.resolve()),)
    assert tilt.labels == {
        "band": "GSM850",
        "mode": "GPRS",
        "position": "Left Tilt",
        "channel": "190",
    }
    assert sar(tilt) == pytest.approx(0.201 * 10**0.047)
    assert "the table reports 0.204" in tilt.notes[0]
    assert (sar(back), back.labels["band"], back.labels["section"]) == (
        1.5,
        "LTE Band 3",
        "Body-worn",
    )
    assert "scales to 1.346" in back.notes[0]
    assert "drifted" in back.notes[1]


def test_chinese_headings(read):
    content = (
        "频段,信道,频率（MHz）,测试位置,天线,距离(mm),传导功率(dBm),最大调谐功率(dBm),实测SAR,报告SAR"
        "|B3,19575,1747.5,左脸颊,ANT1,5,20,23,0.5,0.998"
    )
    with pytest.raises(pe.EmfError, match='mass="10 g"'):
        read(content)
    (reading,) = read(content, mass="10 g")
    assert sar(reading) == pytest.approx(0.998)
    assert reading.labels == {
        **{"band": "B3", "channel": "19575", "position": "左脸颊"},
        **{"antenna": "ANT1", "separation": "5 mm"},
    }


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_header_of_two_rows(tmp_path, kind):
    content = (
        "Position,Ch./Freq. (MHz),Power (dBm),,Measured SAR (W/kg),,Reported SAR (W/kg),\n"
        ",,Conducted,Tune-up,1g,10g,1g,10g\n"
        "Back,190/836.6,20,30,0.2,0.1,2,1\n"
    )
    file = writers.text(tmp_path / f"lab.{kind}", content)
    if kind == "xlsx":
        writers.workbook(file, ["A1:A2", "B1:B2", "C1:D1", "E1:F1", "G1:H1"], SAR=content)
    (reading,) = pe.load_readings(file)
    assert (sar(reading, "1 g"), sar(reading)) == pytest.approx((2, 1))
    assert (reading.frequency_hz, reading.labels["channel"], reading.notes) == (836.6e6, "190", ())


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (f"{POWERS},SAR 10g|900,24,23,1", {}, 1),
        (f"{POWERS},SAR 10g|900,20,22±1,1", {}, 10**0.3),
        (f"{POWERS},SAR 10g|900,20,20,<0.01", {}, 0.01),
        (f"{POWERS},SAR 10g (mW/kg)|900,20,20,500", {}, 0.5),
        (f"{POWERS},SAR 10g (w/o case)|900,20,20,1", {}, 1),
        (f"{POWERS},Duty cycle (%),SAR 10g|900,20,20,1%,0.01", {"max_duty": 1}, 1),
        (f"{POWERS},SAR 10g,Repeated SAR 10g|900,20,20,1,1.1", {}, 1.1),
        (f"{POWERS},SAR 10g,SAR limit 10g (W/kg)|900,20,20,1,2", {}, 1),
        (f"{POWERS},Scaling factor,SAR 10g|900,20,20,1.5,1", {}, 1.5),
        (
            f"{POWERS},Duty cycle (%),Duty cycle scaling factor,SAR 10g|900,20,20,80,1.25,1",
            {},
            1.25,
        ),
        (f"{POWERS},Duty cycle,Max duty cycle,SAR 10g|900,20,20,1:8,50%,1", {}, 4),
        (f"{POWERS},Duty cycle (%),SAR 10g|900,20,20,50,1", {"max_duty": 1}, 2),
        (f"{POWERS},Duty factor,SAR 10g|900,20,20,0.5,1", {"max_duty": 1}, 2),
        (f"{POWERS},Duty cycle (%),SAR 10g|900,20,20,50,1", {"max_duty": "tested"}, 1),
        (f"{POWERS},Duty cycle (%),SAR 10g|900,20,20,50,1", {"max_duty": 0.25}, 1),
        ("MHz,Meas. power (mW),Max power (mW),SAR 10g|900,100,200,1", {}, 2),
        ("MHz,Conducted,Tune-up,SAR 10g|900,20,30,1", {"power_unit": "dBm"}, 10),
        ("MHz,Conducted (dBm),Target power (dBm),Tolerance (dB),SAR 10g|900,20,29,±1,1", {}, 10),
        ("Band,Reported SAR 10g|B8,1.3", {"frequency": "900 MHz"}, 1.3),
        (f"{POWERS},SAR 1g,SAR 10g,Reported SAR 1g|900,20,20,1,0.5,2", {}, 1),
        (f"{POWERS},Crest factor,SAR 10g|900,20,20,8.3,1", {}, 1),
        ("MHz,Max. conducted power (dBm),Tune-up (dBm),SAR 10g|900,20,30,1", {}, 10),
        ("Plot,MHz,Reported SAR 10g|# 1,900,1.3", {}, 1.3),
        ("Mode,MHz,Reported SAR 10g|QPSK,900,1.3|Max,,1.3|Limit,,2", {}, 1.3),
        ("MHz,SAR 10g|900,1.3", {"scaled": True}, 1.3),
        (
            "MHz,Pa (dBm),Pb (dBm),Result|900,20,30,1",
            {"columns": {"conducted": "Pa", "tune_up": "Pb", "sar_10g": "Result"}},
            10,
        ),
    ],
)
def test_scaling(read, content, options, expected):
    (reading,) = read(content, **options)
    assert sar(reading) == pytest.approx(expected)


def test_a_workbook_holds_a_percentage_as_a_fraction(tmp_path):
    content = f"{POWERS},Duty cycle (%),SAR 10g\n900,20,20,0.8,1"
    (reading,) = pe.load_readings(writers.workbook(tmp_path / "lab.xlsx", SAR=content), max_duty=1)
    assert sar(reading) == pytest.approx(1.25)


def test_one_gram_is_not_ten(read):
    (reading,) = read(f"{POWERS},Measured SAR(1g)|900,20,20,0.3")
    assert {finding.verdict for finding in pe.check_sar(reading, region="head")} == {"inconclusive"}


def test_power_density(read):
    (reading,) = read(
        "GHz,Reported APD 4cm² (mW/cm²),Reported APD 1cm2 (W/m2),psPD (W/m2)|39,1,30,5"
    )
    assert (pe.peak_apd(reading).value, pe.peak_apd(reading, "1 cm2").value) == (10, 30)
    assert "'psPD (W/m2)' is not read" in reading.notes[0]


def test_a_new_header_moves_the_columns(read):
    content = "MHz,Report SAR 1g,Report SAR 10g|900,2,1||Report SAR 10g,Report SAR 1g,MHz|3,4,1800"
    assert [(r.frequency_hz, sar(r)) for r in read(content)] == [(9e8, 1), (1.8e9, 3)]


def test_a_heading_row_of_a_mode_keeps_the_band(read):
    found = read("MHz,Reported SAR 10g|GSM850|836,1|GPRS 2 slots|836,2|GPRS 1900|1880,3")
    assert [reading.labels["band"] for reading in found] == ["GSM850", "GSM850", "GPRS 1900"]


def test_every_sheet_is_read(tmp_path):
    sheets = {
        "LTE": "MHz,Reported SAR 10g\n900,1",
        "Cover": "Report",
        "WLAN": "MHz,Reported SAR 10g\n2450,2",
    }
    file = writers.workbook(tmp_path / "lab.xlsx", **sheets)
    first, second = pe.load_readings(file)
    assert (second.source, second.labels) == (f"{file}, sheet WLAN, row 2", {"band": "WLAN"})
    assert "in the sheet Cover" in first.notes[-1]
    assert list(map(sar, pe.load_readings(file, sheet="WLAN"))) == [2]


def test_empty_cells_by_option(read):
    content = f"Position,{POWERS},SAR 10g|Back,900,20,30,1|Front,900,,30,2"
    assert list(map(sar, read(content, empty="above"))) == pytest.approx([10, 20])
    assert len(read(f"{POWERS},SAR 10g|900,20,30,1|900,20,30,", empty="untested")) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{POWERS},SAR 10g|900,20,23,1|900,20,23,", "line 3: the row has no result"),
        (f"{POWERS},SAR 10g|900,20,23,1|900,20,23,TBD", "line 3, column 'SAR 10g': 'TBD'"),
        (f"{POWERS},SAR 10g|900,20,23,>2", "'>2' is not a number"),
        (f"{POWERS},SAR 10g|900,20,23,-1", "negative"),
        (f"{POWERS},SAR 10g|900,20,23,nan", "not a finite number"),
        (f"{POWERS},SAR 10g|900,20,23,-", "no row holds a result"),
        (f"{POWERS},SAR 10g|900,-,23,1", "cannot be scaled"),
        (f"{POWERS},SAR 10g|900,20,23,1|900,,23,1", 'line 3.*empty="above"'),
        (f"Mode,CH,{POWERS},SAR 10g|A,1,900,20,23,1|,2,910,,23,1", 'line 3.*empty="above"'),
        (f"{POWERS},Duty cycle (%),SAR 10g|900,20,23,50,1", "max_duty"),
        (f"{POWERS},Duty cycle (%),SAR 10g|900,20,23,1,1", "line 2.*may be 1 % or 100 %"),
        (f"{POWERS},Duty cycle (%),SAR 10g|900,20,23,0.8,1", "may be 0.8 % or 80 %"),
        (f"{POWERS},SAR 10g (dBW/kg)|900,20,23,1", "line 2.*dBW/kg is not a unit"),
        (f"{POWERS},SAR (kW/kg) (10g)|900,20,23,1", "kW/kg is not a unit"),
        (f"{POWERS},SAR 10g [W/10g]|900,20,23,1", "W/10g is not a unit"),
        (f"{POWERS},Max power (dBm),SAR 10g|900,20,23,24,1", "may each be the tune_up"),
        ("MHz,Conducted (dBm),Target power (dBm),SAR 10g|900,20,22,1", "not the tune-up limit"),
        ("MHz,Conducted,Tune-up,SAR 10g|900,20,23,1", "power_unit="),
        ("Mode,Position,MHz,Reported SAR 10g|A,Back,900,1|,Front,,", "line 3: the row has no"),
        ("MHz,SAR 10g|900,1", "scaled=True"),
        ("Frequency,Reported SAR 10g|900,1", "frequency_unit="),
        ("Band,Reported SAR 10g|B8,1", "no column holds the frequency"),
        ("GHz,Reported APD 4cm2|28,1", 'unit="W/m2"'),
        ("GHz,Reported APD (W/m2)|28,1", 'area="4 cm2"'),
        ("GHz,psPD (W/m2)|28,1", "no header was found"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(pe.EmfError, match=rf"table\.csv: .*{message}"):
        read(content)
