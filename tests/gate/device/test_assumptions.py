"""Inputs that disagree, or that nothing reads. Each is named, and blocks in strict mode."""

import openpyxl
import pytest

import pytest_emf as pe

HEADER = "Band,Position,Freq (MHz),Conducted (dBm),Tune-up (dBm),Measured SAR 10g (W/kg)"
ROWS = 'lab_table = "lab.csv"'


@pytest.fixture
def check(tables):
    """The assumptions of a version 1 file with one transmitter. Checks strict mode on the way."""

    def check(lab, keys="", condition='region = "head"', top="", data=ROWS):
        tables.write("lab.csv", lab).write(
            tables.path.name,
            f"version = 1\n{top}\nconditions.use = {{ {condition} }}\n"
            f'[transmitters.a]\nfrequency = "2600 MHz"\ndata.use = {{ {data} }}\n{keys}',
        )
        device = pe.load_device(tables.path)
        plain, strict = device.check(), device.check(strict=True)
        assert {f.verdict for f in plain} <= {"pass", "skipped"}
        names = {each.name for f in plain for each in f.assumptions}
        assert {each.name for f in strict for each in f.assumptions} == names
        assert any(f.verdict == "inconclusive" for f in strict) == bool(names)
        accepted = device.check(strict=True, accept=dict.fromkeys(names, "checked"))
        assert [(f.name, f.verdict) for f in accepted if f.value] == [
            (f.name, f.verdict) for f in plain if f.value
        ]
        assert {each.name for f in accepted for each in f.accepted} >= names
        return names

    return check


@pytest.mark.parametrize(("sar", "names"), [(1.7, {"scaled-down"}), (1.5, set())])
def test_a_row_scaled_below_its_tune_up_limit(check, sar, names):
    assert check(f"{HEADER}\nB7,Left Tilt,2535,21.5,22.5,{sar}", 'power = "21.5 dBm"') == names


def test_an_acceptance_covers_only_its_own_transmitter(tables):
    tables.edit("ANT0,24,20", "ANT0,24,10", "power.csv").edit("21,21,1.0", "21,21,2.1", "lab.csv")
    accept = 'accept = { scaled-down = "it is" }'
    assert "scaled-down" in tables.add(f'[transmitters."NR*"]\n{accept}').blocked()
    assert not tables.add(f'[transmitters."*ANT0"]\n{accept}').blocked()


@pytest.mark.parametrize(
    ("lab", "names"),
    [
        (
            f"{HEADER},Duty Cycle,Max Duty Cycle\nB41,Left Tilt,2593,23,23,2.4,43%,43%",
            {"duty-twice"},
        ),
        (f"{HEADER}\nLTE TDD B41,Left Tilt,2593,23,23,2.4", {"duty-twice"}),
        (f"{HEADER},Duty Cycle\nLTE TDD B41,Left Tilt,2593,23,23,2.4,100%", set()),
        (f"{HEADER}\nLTE TDD B41,Left Tilt,2593,23,23,1.9", set()),
    ],
)
def test_a_duty_cycle_counted_twice(check, lab, names):
    assert check(lab, 'power = "23 dBm"\nduty = 0.43') == names


@pytest.mark.parametrize(
    ("position", "sar", "region", "blocks"),
    [
        ("Right Tilt", 2.1, "limb", True),
        ("左脸颊", 2.1, "limb", True),
        ("Body-worn back", 2.1, "limb", True),
        ("Right Tilt", 1.9, "limb", False),
        ("Back", 2.1, "limb", False),
        ("Extremity body back", 2.1, "limb", False),
        ("Body back", 0.1, "head", True),
        ("Hand back", 0.1, "trunk", False),
    ],
)
def test_a_row_of_another_region(check, position, sar, region, blocks):
    names = check(f"{HEADER}\nB7,{position},2535,23,23,{sar}", condition=f'region = "{region}"')
    assert names == ({"wrong-region"} if blocks else set())


@pytest.mark.parametrize(
    ("rows", "blocks"),
    [
        ("B7,Back,2535,23,23,0.5,15", True),
        ("B7,Back,2535,23,23,0.5,5", False),
        ("B7,Back,2535,23,23,0.5,19\nB7,Rear,2535,18,18,0.9,0", False),
        ("B7,Back,2535,23,23,0.5,19\nB7,Front,2535,18,18,0.9,0", True),
    ],
)
def test_a_row_from_farther_away(check, rows, blocks):
    names = check(
        f"{HEADER},Distance (mm)\n{rows}", condition='region = "trunk", separation = "5 mm"'
    )
    assert names == ({"wrong-separation"} if blocks else set())


def test_a_gap_in_the_positions_name(check):
    near = 'region = "trunk", separation = "0 mm"'
    assert check(f"{HEADER}\nB7,Back (1.5 cm),2535,23,23,0.5", condition=near) == {
        "wrong-separation"
    }


@pytest.mark.parametrize(
    ("rows", "blocks"),
    [
        ("B7,Left Tilt,2535,23,23,0.1\nB7,Left Cheek,2535,23,23,-", True),
        ("B7,Left Tilt,2535,23,23,1.1\nB7,Left Tilt,2560,23,23,-", True),
        ("B7,Left Tilt,2535,23,23,0.9\nB7,Left Tilt,2560,23,23,-", False),
    ],
)
def test_a_test_with_no_result(check, rows, blocks):
    assert check(f"{HEADER}\n{rows}") == ({"untested-position"} if blocks else set())


@pytest.mark.parametrize(
    ("table", "unused", "names"),
    [
        ("Band,Ear (dBm)\nB7,23\n", "", set()),
        ("Band,Ear (dBm)\nB7,23\nB40,27\n", "", {"unread-power"}),
        ("Band,Ear (dBm),Pocket (dBm)\nB7,23,25\n", "", {"unread-power"}),
        ("Band,Ear (dBm),Pocket (dBm)\nB7,23,25\nB40,27,-\n", 'Pocket = "x", "B4*" = "y"', set()),
        ("Band,Ear (dBm)\nB7,0\n", "", {"zero-power"}),
    ],
)
def test_power_cells_that_nothing_reads_or_that_are_zero(check, tables, table, unused, names):
    tables.write("p.csv", table)
    power = 'power = { table = "p.csv", key = ["B7", "Ear"] }'
    data = 'sar_10g = "1 W/kg", reference_power = "23 dBm"'
    assert check("", power, top=f"unused_power = {{ {unused} }}", data=data) == names


def test_a_sheet_that_no_entry_reads(check, tables):
    book = openpyxl.Workbook()
    for name in ("First", "Second"):
        sheet = book.create_sheet(name)
        sheet.append(HEADER.split(","))
        sheet.append(["B7", "Left Tilt", 2535, 23, 23, 1.2])
    book.save(tables.folder / "lab.xlsx")
    entry = 'lab_table = "lab.xlsx", options = {{ sheet = "{}" }}'.format
    assert check("", data=entry("First")) == {"unread-sheet"}
    other = f'[transmitters.b]\nfrequency = "2600 MHz"\ndata.use = {{ {entry("Second")} }}'
    assert check("", other, top='never_together = [["a", "b"]]', data=entry("First")) == set()


def radios(*values):
    return "".join(
        f'[transmitters.r{n}]\nfrequency = "900 MHz"\ndata.use.sar_10g = "{value} W/kg"\n'
        for n, value in enumerate(values)
    )


@pytest.mark.parametrize(
    ("top", "values", "blocks"),
    [
        ("", (1.1,), True),
        ("", (0.9,), False),
        ("", (0.6, 0.6), True),
        ('never_together = [["r*"]]', (0.6, 0.6), False),
        ('never_together = [["r0", "a"]]', (1.9,), False),
        ('groups.g.transmitters = ["a", "r0"]', (0.5, 0.6), True),
        ('groups.g.transmitters = ["a", "r0"]\nnever_together = [["a", "r1"]]', (0.5, 0.6), False),
    ],
)
def test_a_transmitter_in_no_group(check, top, values, blocks):
    names = check("", radios(*values), top=top, data='sar_10g = "1 W/kg"')
    assert names == ({"not-summed"} if blocks else set())


@pytest.mark.parametrize(("sar", "names"), [(1.7, {"no-tolerance"}), (1.5, set())])
def test_a_tolerance_that_only_others_have(check, sar, names):
    data = f'sar_10g = "{sar} W/kg", reference_power = "23 dBm"'
    other = '[transmitters.b]\nfrequency = "900 MHz"\npower = "20 dBm"\ntolerance = "1 dB"\n'
    other += f"data.use = {{ {data} }}"
    assert (
        check("", f'power = "23 dBm"\n{other}', top='never_together = [["*"]]', data=data) == names
    )


def test_a_log_that_never_transmits_is_carried_into_the_sum():
    reading = pe.Reading(frequency="900 MHz", sar_10g="1 W/kg", reference_power="1 W")
    silent = reading.driven_by(pe.PowerLog([0, 400], [0]))
    [finding] = pe.check_ter([silent, reading], "head", strict=True)
    assert (finding.verdict, finding.assumptions[0].name) == ("inconclusive", "silent-log")


@pytest.mark.parametrize(("stated", "names"), [("0.8", {"scaled-down"}), ("1.0", set())])
def test_an_assumption_far_from_the_limit_may_still_break_the_label(check, tables, stated, names):
    tables.write("m.txt", f"SAR最大值为{stated}W/kg，符合GB 21288-2022。起搏器，助听器，植入耳蜗")
    row = f"{HEADER}\nB7,Left Tilt,2535,23,23,1.0"
    assert check(row, 'power = "22 dBm"', top='manual = "m.txt"') == names
