import csv
import runpy

import openpyxl
import pytest
from hypothesis import given, settings

from pytest_emf.cli import main
from tests.gate.tables import random_phones
from tests.paths import EXAMPLE

FLAGSHIP = EXAMPLE / "flagship"


def solve(path, *flags, step="0.5 dB", output="out.csv"):
    return main(
        ["solve", str(path), "--step", step, "--output", str(path.with_name(output)), *flags]
    )


def cells(path):
    """Each row's numbers, by band and antenna number."""
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    return {(band, int(antenna[3:])): list(map(float, rest)) for band, antenna, *rest in rows}


def test_on_another_flagship_the_table_passes_and_no_cell_can_rise(tmp_path):
    plain = runpy.run_path(str(FLAGSHIP / "make.py"))
    shares = plain["write"](tmp_path, 7)
    combinations = plain["combinations"]()
    path = tmp_path / "flagship.emf.toml"
    path.write_bytes((FLAGSHIP / path.name).read_bytes())
    assert solve(path) == 0
    old, new = cells(tmp_path / "firmware/power_table.csv"), cells(tmp_path / "out.csv")
    assert [row[0] for row in new.values()] == [row[0] for row in old.values()]
    for column, condition in enumerate(plain["CONDITIONS"], 1):
        raised = {each: new[each][column] - old[each][column] for each in old}
        assert plain["worst_sum"](shares[condition], raised_db=raised) <= 1
        for radio in (each for each in old if new[each][column] + 0.5 <= new[each][0]):
            higher = raised | {radio: raised[radio] + 0.5}
            sums = (
                sum(held.get(t, 0) * 10 ** ((higher[t] - less) / 10) for t, less in combination)
                for combination in combinations
                if radio in dict(combination)
                for held in shares[condition].values()
            )
            # The gate takes the lab's rounded "reported" value where that is the higher.
            assert max(sums) > 1 - 0.002


@settings(max_examples=settings.default.max_examples // 2)
@given(random_phones())
def test_on_random_devices_too_whether_they_pass_or_fail(tmp_path_factory, phone):
    tables = phone.write(tmp_path_factory.mktemp("phone"))
    assert solve(tables.path) == 0
    solved = {each: row[1] for each, row in cells(tables.folder / "out.csv").items()}
    assert max(phone.sums(solved)) <= 1 + 1e-9
    for each, dbm in solved.items():
        assert dbm == 26 or max(phone.sums(solved | {each: dbm + 0.5})) > 1
        assert dbm >= phone.settings[each] or max(phone.sums()) > 1


def test_cells_rise_together_and_the_account_says_what_binds_them(tables, capsys):
    tables.write("power.csv", tables.read("power.csv").replace("\n", "\r\n") + "# kept\r\n")
    before = (tables.folder / "power.csv").read_bytes()
    assert solve(tables.path, step="1 dB") == 0
    # At the right cheek, (0.7 + 0.8) / 2 leaves 1.25 dB. ANT0 is bound at the left one.
    rows = (b"ANT0,24,23", b"B3,ANT1,24,21", b"n78,ANT1,24,21", b"ANT2,18,15", b"\r\n# kept\r\n")
    assert all(row in (tables.folder / "out.csv").read_bytes() for row in rows)
    assert (tables.folder / "power.csv").read_bytes() == before
    text = capsys.readouterr().out
    assert "WLAN 5G, ANT2, DSI1 (line 5): 14 to 15 dBm, bound by the GB 21288-2022 sum call" in text
    assert "LTE B3, ANT0, DSI1 (line 2): 3.00 dB above" in text
    assert "最大值为2.0W/kg" in text


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--hold", "WLAN*"], [23, 22, 22, 14]),
        (["--margin", "1 dB"], [22, 20, 20, 14]),
        (["--highest", "20 dBm"], [20, 20, 20, 16]),
    ],
)
def test_holds_margins_and_ceilings(tables, flags, expected):
    assert solve(tables.path, *flags, step="1 dB") == 0
    assert [row[1] for row in cells(tables.folder / "out.csv").values()] == expected


def test_no_cell_is_lowered_below_the_labs_level_to_no_purpose(tables):
    tables.edit("B3,ANT1,24,20", "B3,ANT1,24,24", "power.csv")
    # Wi-Fi is at the lab's level, so LTE alone comes down, to (0.7 * 1.58 + 0.8) / 2.
    assert solve(tables.path, step="1 dB") == 0
    assert [row[1] for row in cells(tables.folder / "out.csv").values()] == [23, 22, 22, 14]


@pytest.mark.parametrize(
    ("edit", "flags", "words"),
    [
        (("0.8\n", "1.9\n", "lab.csv"), [], "accept = { scaled-down"),
        (("ANT2,18,14", "ANT2,18,18", "power.csv"), ["--hold", "WLAN 5G"], "Let WLAN 5G, ANT2"),
        (("WLAN 5G", "WLAN", "power.csv"), [], "inconclusive"),
        (("", ""), ["--hold", "WLAM*"], "fits no cell"),
        (("", ""), ["--output", "lab.csv"], "another input"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(tables, capsys, monkeypatch, edit, flags, words):
    monkeypatch.chdir(tables.folder)
    before = tables.edit(*edit).read("lab.csv")
    assert solve(tables.path, *flags) == 2
    assert words in capsys.readouterr().err
    assert not (tables.folder / "out.csv").exists()
    assert tables.read("lab.csv") == before


def test_a_table_in_steps_keeps_its_form(tables, capsys):
    rows = {"LTE B3": {"ANT0": 80, "ANT1": 80}, "NR n78": {"ANT1": 76}, "WLAN 5G": {"ANT2": 56}}
    text = "".join(
        f"{band}:\n" + "".join(f"  {name}: {hex(qdbm)}  # note\n" for name, qdbm in own.items())
        for band, own in rows.items()
    )
    tables.write("power.yaml", text).edit('"power.csv"', '"power.yaml"\nunit = "0.25 dBm"')
    tables.edit(', "{Power State}"', "").edit('"DSI0"', '"24 dBm"')
    assert solve(tables.path, step="0.1 dB") == 2
    assert "steps of 0.25 dB" in capsys.readouterr().err
    assert solve(tables.path, step="1 dB", output="power.yaml") == 0
    expected = text.replace("0x50", "0x5c", 1).replace("0x50", "0x54")
    assert (
        tables.read("power.yaml").lower()
        == expected.replace("0x4c", "0x54").replace("0x38", "0x3c").lower()
    )


def test_a_workbook_gives_a_list_of_changes(tables):
    book = openpyxl.Workbook()
    for row in csv.reader(tables.read("power.csv").splitlines()):
        book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(tables.folder / "power.xlsx")
    tables.edit("power.csv", "power.xlsx")
    assert solve(tables.path, output="power.xlsx") == 2
    assert solve(tables.path, step="1 dB") == 0
    changes = list(csv.reader(tables.read("out.csv").splitlines()))[1:]
    assert [row[2:4] for row in changes] == [["20", "23"], ["20", "21"], ["19", "21"], ["14", "15"]]


def test_cells_that_stay_above_the_ceiling_are_listed(tables, capsys):
    assert solve(tables.path, "--highest", "19.5 dBm") == 0
    listed = capsys.readouterr().out.partition("2 cells are still above the ceiling")[2]
    assert "LTE B3, ANT0, DSI1 (line 2): 20 dBm" in listed


def test_a_ceiling_without_its_unit_is_refused(tables, capsys):
    assert solve(tables.path, "--highest", "26") == 2
    assert 'a power such as "26 dBm"' in capsys.readouterr().err
