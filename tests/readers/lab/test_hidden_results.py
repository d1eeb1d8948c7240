"""Sums, duty cycles and results that stand where no column of results shows them."""

import openpyxl
import pytest

import pytest_emf as pe
from tests.readers.lab.strictly import POWERS, blocking, sars

HEADER = "Band,Position,MHz,Reported SAR 10g"
RADIOS = "LTE B3,Back,1750,1.3|WLAN,Back,2437,0.9"


@pytest.fixture
def workbook(tmp_path):
    def read_sheets(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, content in sheets.items():
            sheet = book.create_sheet(name)
            for line in content.split("|"):
                sheet.append(line.split(","))
        book.save(tmp_path / "lab.xlsx")
        return pe.load_readings(tmp_path / "lab.xlsx")

    return read_sheets


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (f"Simultaneous transmission,,,|{HEADER}|{RADIOS}", {"sum-table"}),
        (f"{HEADER}|同时发射,,,|{RADIOS}", {"sum-table"}),
        (f"多发,,,|{HEADER}|B3,Rear,1750,1.3|WLAN,Back,2437,0.9", {"sum-table"}),
        (f"Simultaneous,,,|{HEADER}|B3,Back,1750,1.0|B3,Back,1760,1.0|BT,Back,2440,0.9", set()),
        (f"Simultaneous,,,|{HEADER}|{RADIOS}|LTE B3 + WLAN,Back,1750,1.7", set()),
        (f"Non-simultaneous,,,|{HEADER}|{RADIOS}", set()),
    ],
)
def test_rows_of_radios_that_send_together(read, content, names):
    assert blocking(read(content)) == names


def test_a_sheet_of_radios_that_send_together(workbook):
    assert blocking(workbook(Simultaneous=f"{HEADER}|{RADIOS}")) == {"sum-table"}
    assert blocking(workbook(Standalone=f"{HEADER}|{RADIOS}")) == set()


@pytest.mark.parametrize(
    ("heading", "cell", "blocks"),
    [
        *[("Tx on ratio", "0.5", True), ("Time on (%)", "5", True), ("Activity", "50", True)],
        *[("发射占比", "50%", True), ("Frame", "1:8", True), ("k", "0.6", True)],
        *[("Multiplier", "2", True), ("Ratio", "0.5", True), ("Ratio", "0.35", False)],
        *[("Tx on ratio", "0.98", False), ("Active antenna", "2", False), ("RB", "1:49", False)],
    ],
)
def test_an_unknown_column_may_be_a_duty_cycle_or_a_factor(read, heading, cell, blocks):
    readings = read(f"{POWERS},{heading},SAR 10g|2437,16,16,{cell},1.4")
    assert blocking(readings) == ({"lab-column"} if blocks else set())


@pytest.mark.parametrize(
    ("prose", "blocks"),
    [
        ("The retest gave 2.4 W/kg and exceeds the limit", True),
        ("复测结果为2.4", True),
        ("Retest gave 4.0 W/kg", True),
        ("The retest gave 1.4 W/kg", False),
        ("The limit is 4.0 W/kg. Repeat if SAR > 3.6 W/kg. Version 2.4", False),
        ("The dipole read 39.8 W/kg", False),
    ],
)
def test_a_result_in_prose_on_another_sheet(workbook, prose, blocks):
    readings = workbook(SAR=f"{HEADER}|{RADIOS}", Notes=prose)
    assert blocking(readings) == ({"unread-sheet"} if blocks else set())


@pytest.mark.parametrize(
    ("row", "names"),
    [
        ("B3,Front,1760,-,2.3", {"unread-rows"}),
        ("B3,Front,1760,-,retest 2.3 W/kg", {"unread-rows", "untested-position"}),
        ("B3,Front,1760,0.1,2.3", {"lab-column"}),
        ("B3,Front,1760,-,3", set()),
        ("Power limit off,,,4.0,", {"unread-rows"}),
        ("功率限值关闭,,,4.0,", {"unread-rows"}),
        ("ICNIRP limit for limbs (10g),,,4.0,", set()),
        ("四肢SAR限值,,,4.0,", set()),
    ],
)
def test_a_result_in_a_remark_or_in_a_row_like_a_footer(read, row, names):
    assert blocking(read(f"{HEADER},Remark|B3,Front,1750,0.5,|{row}")) == names


@pytest.mark.parametrize(
    "heading",
    ["Normalized to 1 W", "Normalized to 1W SAR 10g", "SAR normalised to 1 W (W/kg)", "归一化到1W"],
)
def test_a_column_for_one_watt_is_left_beside_the_result(read, heading):
    readings = read(f"{POWERS},Measured SAR 10g,{heading}|1750,23,24,0.8,4.0")
    assert sars(readings) == pytest.approx([0.8 * 10**0.1])
    assert blocking(readings) == set()
