"""Cells that are not read, but speak against a row's value, keep strict mode from passing it."""

import pytest

from pytest_emf.readers.lab.table import read_lab_table
from tests.readers.lab.strictly import POWERS, blocking

BOTH = "Measured SAR 10g,Reported SAR 10g"
DUTY = f"Band,{POWERS},Duty,Duty factor,SAR 10g|WLAN 5G,5500,15,15,60%,1.05,1.4"


@pytest.mark.parametrize(
    ("content", "name", "settled_by"),
    [
        (f"MHz,Pc (dBm),Pt (dBm),{BOTH}|900,22,24,1.5,1.6", "lab-scaling", {"ignore": "Pt"}),
        (f"MHz,Pc (mW),Tune-up (dBm),{BOTH}|900,100,22,1.5,1.6", "lab-scaling", {"scaled": True}),
        ("MHz,报告SAR 10g,结论|900,0.21,不合格", "lab-column", {"ignore": "结论"}),
        ("MHz,Reported SAR 10g,Note|900,0.9,retest 2.3 W/kg", "lab-column", {"ignore": "Note"}),
        (f"{POWERS},SAR 10g,Plot|900,20,21,1,85", "short-row", {"ignore": "Plot"}),
        (DUTY, "lab-duty", {"max_duty": 0.63}),
    ],
)
def test_a_contradiction_is_an_assumption(read, content, name, settled_by):
    assert blocking(read(content)) == {name}
    assert blocking(read(content, **settled_by)) == set()


@pytest.mark.parametrize(("options", "filled"), [({}, {"position"}), ({"empty": "above"}, set())])
def test_a_row_names_the_labels_that_it_took_from_above(saved, options, filled):
    path = saved("Band,Position,MHz,Reported SAR 10g\nB8,Back,900,1.1\nB1,,1950,0.7\n")
    assert [row.filled for row in read_lab_table(path, options).results] == [set(), filled]


@pytest.mark.parametrize(
    ("row", "blocks"),
    [
        ("n78,3.5", True),
        ("WLAN,6.5", True),
        ("n257,28", True),
        ("NFC,13.6", False),
        (",6.78", False),
    ],
)
def test_gigahertz_under_a_heading_in_megahertz(read, row, blocks):
    readings = read(f"Band,MHz,Reported SAR 10g|{row},0.5")
    assert blocking(readings) == ({"lab-unit"} if blocks else set())
