import re
import shutil

import pytest

import pytest_emf as pe
from pytest_emf.cli import main
from tests.gate.tables import LAB, POWER
from tests.paths import EXAMPLE


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab.csv").write_text(LAB)
    (tmp_path / "power.csv").write_text(POWER)
    return tmp_path


def filled(folder, **values):
    """The device, with each gap replaced by the value for its key, or else deleted."""
    path = folder / "phone.emf.toml"
    with pytest.raises(pe.EmfError, match="Replace each TODO"):
        pe.load_device(path)
    text = re.sub(
        r'(\w+|"[^"\n]*") = "TODO.*?"',
        lambda m: f"{m[1]} = {values[m[1].strip(chr(34))]}",
        path.read_text(),
    )
    path.write_text(re.sub(r'  "TODO.*\n', "", text))
    return pe.load_device(path)


def test_the_flagship_needs_only_what_the_tables_cannot_say(folder):
    for part in ("lab", "firmware"):
        shutil.copytree(EXAMPLE / "flagship" / part, folder / part)
    assert main(["init", "lab/sar_results.xlsx", "firmware/power_table.csv"]) == 0
    assert "emf_strict = true" in (folder / "pytest.ini").read_text()
    device = filled(
        folder, tolerance='"1 dB"', DSI0='"free space"', choices='["cellular", "wifi", "bluetooth"]'
    )
    regions = {name: device.region(name) for name in device.conditions}
    assert regions == {"head": "head", "body_worn": "trunk", "hotspot": "trunk", "limb": "limb"}
    assert len(device.transmitters) == 43


def test_a_name_that_the_power_table_spells_differently_is_a_gap(folder):
    (folder / "power.csv").write_text(POWER.replace("NR n78", "n78"))
    assert main(["init", "lab.csv", "power.csv"]) == 0
    values = {"NR n78": '"n78"', "choices": '["cellular", "wifi"]', "DSI0": '"free space"'}
    found = filled(folder, tolerance='"1 dB"', **values).check()
    assert {f.verdict for f in found} == {"pass", "skipped"}


def test_with_no_power_state_in_the_labs_table_each_condition_asks_for_one(folder):
    lab = LAB.replace("Power State,", "").replace("DSI 1,", "").replace("Right Cheek", "Back")
    (folder / "lab.csv").write_text(lab)
    assert main(["init", "lab.csv", "power.csv"]) == 0
    values = {"region": '"trunk"', "separation": '"5 mm"', "power_state": '"DSI1"'}
    device = filled(folder, tolerance='"1 dB"', choices='["cellular", "wifi"]', **values)
    assert device.conditions == ("head", "body")
    assert pe.peak_sar(device.exposure("NR n78 ANT1", "body")).value == pytest.approx(0.5)


def test_nothing_is_overwritten(folder, capsys):
    (folder / "pyproject.toml").write_text("[tool.pytest.ini_options]\n")
    (folder / "emf-schema.json").write_text("mine")
    assert main(["init", "lab.csv"]) == 0
    assert 'emf_standard = ["gb21288-2022"]' in capsys.readouterr().out
    (folder / "phone.emf.toml").write_text("mine")
    assert main(["init", "lab.csv"]) == 2
    assert [(folder / n).read_text() for n in ("phone.emf.toml", "emf-schema.json")] == ["mine"] * 2
    assert not (folder / "pytest.ini").exists()


LONG = "Band,Antenna,DSI,Power (dBm)\n" + "".join(
    f"{band},{antenna},{state},{dbm}\n"
    for band, antenna, *powers in (line.split(",") for line in POWER.splitlines()[1:])
    for state, dbm in zip((7, 1), powers, strict=True)
)


@pytest.mark.parametrize(
    ("heading", "cell", "power", "unused"),
    [
        ("DSI", "1", POWER, "DSI0"),
        ("Power State", "1", POWER, "DSI0"),
        ("DSI", "1", LONG, "7"),
        ("Sensor", "On", POWER.replace("DSI1", "sensor_on"), "DSI0"),
    ],
)
def test_a_power_state_that_the_lab_abbreviates_is_found(folder, heading, cell, power, unused):
    (folder / "lab.csv").write_text(LAB.replace("Power State", heading).replace("DSI 1", cell))
    (folder / "power.csv").write_text(power)
    assert main(["init", "lab.csv", "power.csv"]) == 0
    values = {unused: '"free space"', "choices": '["cellular", "wifi"]'}
    found = filled(folder, tolerance='"1 dB"', **values).check()
    assert {f.verdict for f in found} == {"pass", "skipped"}
    assert found[0].value == pytest.approx(1)


def test_if_every_band_is_spelt_differently_each_gets_an_alias(folder):
    (folder / "power.csv").write_text(re.sub("(LTE|NR|WLAN) ", "", POWER))
    assert main(["init", "lab.csv", "power.csv"]) == 0
    values = {"LTE B3": '"B3"', "NR n78": '"n78"', "WLAN 5G": '"5G"'}
    found = filled(folder, tolerance='"1 dB"', choices='["cellular", "wifi"]', **values).check()
    assert found[0].value == pytest.approx(1)
