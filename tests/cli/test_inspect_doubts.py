"""`inspect` names every doubt, and says what became of each column and sheet."""

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.cli import main
from pytest_emf.physics.exposures.apd_surface import ApdSurface
from tests.readers import writers

AXIS = np.linspace(0, 0.04, 21)
LAB = """\
Plot,Position,Power State,MHz,Conducted (dBm),Tune-up (dBm),Drift (dB),SAR 10g,Weight
1,Back,DSI 2,900,20,20,-1,1.5,1.2
2,Front,DSI 2,900,20,20,-,-,1.2
"""


@pytest.fixture
def inspect(capsys):
    """The output, with single spaces."""

    def run(*arguments, code=0):
        assert main(["inspect", *map(str, arguments)]) == code
        return "\n".join(" ".join(line.split()) for line in capsys.readouterr().out.splitlines())

    return run


def test_a_lab_table(inspect, tmp_path):
    file = writers.workbook(tmp_path / "lab.xlsx", Head=LAB, Body="Side,Value\nBack,2.5")
    shown = inspect(file)
    for part in (
        "sheet Head\nrow 2 position Back, Power State DSI 2, 900 MHz: sar_10g 1.5 W/kg",
        "assumption power-drift: the power drifted by over 5 % (-1)",
        "may be 1.26 times as high",
        "assumption lab-column: the column 'Weight' is not read",
        "no result sheet Head, row 3, position Front",
        "tune_up Tune-up (dBm)",
        "not used 'Power State', except to pick rows\nnot used 'Plot', 'Weight'",
        "assumption unread-sheet: no table of results was found in the sheet Body",
        "assumption untested-position:",
    ):
        assert part in shown
    assert shown.count("drifted") == 1
    assert "lab-column" not in inspect(file, "ignore=Weight")


def test_rows_with_only_a_channel_are_shown_before_the_error(inspect, tmp_path):
    file = writers.text(tmp_path / "lab.csv", "Band,Ch.,Reported SAR 10g\nB1,18300,1")
    assert "channel 18300, no frequency: sar_10g 1 W/kg" in inspect(file, code=2)


def test_a_log(inspect, tmp_path):
    shown = inspect(writers.text(tmp_path / "log.csv", "time (s),power (W)\n0,0\n1,0\n2,0"))
    assert "defect short-log: " in shown
    assert "assumption silent-log: " in shown


def test_a_field(inspect, tmp_path):
    pe.save(
        pe.ApdMap([AXIS, AXIS], 1e4, frequency="28 GHz", reference_power="1 mW"), tmp_path / "a.h5"
    )
    assert "defect over-unity: " in inspect(tmp_path / "a.h5")


def test_incident_power_density(inspect, tmp_path):
    pe.save(pe.IpdMap([AXIS, AXIS], 8.0, frequency="28 GHz"), tmp_path / "a.h5")
    assert "peak 4 cm² 8 W/m² total incident" in inspect(tmp_path / "a.h5")


def test_a_curved_surface(inspect, tmp_path):
    corners = [[0, 0, 0], [0.04, 0, 0], [0.04, 0.04, 0.01], [0, 0.04, 0]]
    skin = ApdSurface(corners, [12, 12], [[0, 1, 2], [0, 2, 3]], frequency="28 GHz")
    pe.save(skin, tmp_path / "a.h5")
    shown = inspect(tmp_path / "a.h5")
    assert "surface 4 points and 2 triangles, with a value at each of the triangles" in shown
    assert "z 0 to 10 mm\nread as ApdSurface" in shown
    assert "peak 4 cm² 12 W/m² at" in shown
