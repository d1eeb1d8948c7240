"""One slip in the files of a device that breaks a limit never turns strict mode green."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pytest_emf as pe
from tests.gate.tables import GROUPS, HEADER, POWER, TOP, Tables

RADIOS = {"LTE B3": ("ANT0", 1747, 20), "NR n78": ("ANT1", 3500, 19), "WLAN 5G": ("ANT2", 5500, 14)}
POSITIONS = ("Left Cheek", "Right Cheek")
VERSION_1 = """version = 1
standards = ["gb21288-2022"]
[unused_power]
DSI0 = "free space"
[conditions.head]
region = "head"
separation = "0 mm"
[groups.call]
transmitters = ["LTE B3", "NR n78", "WLAN 5G"]
"""
RADIO_1 = """[transmitters."{band}"]
frequency = "{mhz} MHz"
power = {{ table = "power.csv", key = ["{band}", "DSI1"] }}
tolerance = "1 dB"
data.head.lab_table = "lab.csv"
data.head.where = {{ band = "{band}" }}
"""
OTHER_HEADINGS = ("", "X", "Remark", "SAR 1g (W/kg)", "Limit (W/kg)", "RSRP (dBm)", "Drift (dB)")


@st.composite
def failing_devices(draw):
    """The three files of a device that is over a limit by 5 to 20 %, alone or in a sum."""
    over = 2 * draw(st.floats(1.05, 1.2))
    hot, position = draw(st.sampled_from(list(RADIOS))), draw(st.sampled_from(POSITIONS))
    partner = "LTE B3" if hot == "WLAN 5G" else "WLAN 5G"
    values = {hot: over} if draw(st.booleans()) else {hot: over * 0.6, partner: over * 0.4}
    lab, power = [HEADER], [POWER.partition("\n")[0]]
    for band, (antenna, mhz, dbm) in RADIOS.items():
        power.append(f"{band},{antenna},24,{dbm}")
        for each in POSITIONS:
            measured = (values.get(band, 0.02) if each == position else 0.02) / 10**0.08
            lab.append(f"{band},{antenna},{each},DSI 1,{mhz},{dbm + 0.2},{dbm + 1},{measured:.3f}")
    radios = (RADIO_1.format(band=band, mhz=mhz) for band, (_, mhz, _) in RADIOS.items())
    device = draw(st.sampled_from([TOP + GROUPS, VERSION_1 + "".join(radios)]))
    return {"lab": lab, "power": power, "device": device.splitlines()}


def slip(draw, files):
    name = draw(st.sampled_from(list(files)))
    lines = files[name]
    if name == "device":
        keys = [n for n, line in enumerate(lines) if re.match(r"[\w.]+ =", line)]
        del lines[draw(st.sampled_from(keys))]
        return
    row = draw(st.integers(0, len(lines) - 1))
    cells = lines[row].split(",")
    column = draw(st.integers(0, len(cells) - 1))
    wrong = OTHER_HEADINGS if row == 0 else ("", "0", "-", "#REF!", "#N/A", None)
    cells[column] = draw(st.sampled_from(wrong))
    lines[row] = ",".join(cell for cell in cells if cell is not None)


def passes(folder, files):
    tables = Tables(folder, **{name: "\n".join([*lines, ""]) for name, lines in files.items()})
    try:
        return not tables.blocked(strict=True)
    except pe.EmfError:
        return False


@settings(max_examples=5 * settings.default.max_examples)
@given(failing_devices(), st.data())
def test_one_slip_never_passes(tmp_path_factory, files, data):
    slip(data.draw, files)
    assert not passes(tmp_path_factory.mktemp("slip"), files)


@settings(max_examples=5)
@given(failing_devices())
def test_those_devices_pass_once_their_results_are_lower(tmp_path_factory, files):
    assert not passes(tmp_path_factory.mktemp("slip"), files)
    files["lab"][1:] = [f"{line.rpartition(',')[0]},0.3" for line in files["lab"][1:]]
    assert passes(tmp_path_factory.mktemp("slip"), files)


@pytest.mark.parametrize(
    ("above", "blanked"),
    [
        (["ANT2,Right Cheek,0.7", "ANT3,Left Cheek,0.1"], "ANT3,"),
        (["ANT3,Left Cheek,0.1", "ANT2,Right Cheek,0.7"], ",Right Cheek"),
    ],
)
def test_a_blank_label_cannot_move_a_row_out_of_a_failing_sum(tables, above, blanked):
    rows = [
        "LTE B3,ANT0,Left Cheek,DSI 1,1747,21,21,0.1",
        "NR n78,ANT1,Right Cheek,DSI 1,3500,20,20,0.7",
    ]
    for each in ("ANT2,Left Tilt,0.1", *above, "ANT3,Right Cheek,0.7"):
        place, _, value = each.rpartition(",")
        rows.append(f"WLAN 5G,{place},DSI 1,5500,15,15,{value}")
    tables.write("lab.csv", "\n".join([HEADER, *rows, ""]))
    tables.edit("LTE B3,ANT1,24,20", "WLAN 5G,ANT3,18,14", "power.csv")
    assert "exceeds 1" in tables.blocked()
    assert (
        "merged-cell: lab.csv, row 7"
        in tables.edit("ANT3,Right Cheek", blanked, "lab.csv").blocked()
    )
    assert not tables.edit("[power]", 'options = { empty = "above" }\n[power]').blocked()
