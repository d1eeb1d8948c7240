import json
import math
import shutil

import pytest
from hypothesis import given

import pytest_emf as pe
from tests import make
from tests.gate.tables import random_phones
from tests.paths import EXAMPLE

FLAGSHIP = EXAMPLE / "flagship"
UNTESTED = 'untested = { counts = "zero", because = "too far" }'


@pytest.mark.parametrize(
    ("how", "old", "new"),
    [
        ("untested is zero", "", ""),
        ("untested is its worst", "untested =", "# untested ="),
        ("peaks", '"wifi"] }', '"wifi"], combine = "peaks" }'),
    ],
)
def test_the_flagships_twelve_sums(tmp_path, how, old, new):
    shutil.copytree(FLAGSHIP, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "flagship.emf.toml"
    path.write_text(path.read_text().replace(old, new))
    found = pe.load_device(path).check()
    sums = {f.condition: f for f in found if f.clause == "5.4"}
    answers = json.loads((FLAGSHIP / "answers.json").read_text())[how]
    assert {name: f.value for name, f in sums.items()} == pytest.approx(answers, rel=0.005)
    assert {len(f.combinations) for f in sums.values()} == {264}
    assert [f.verdict for f in found if f.clause.startswith("5.2")] == ["pass"] * 646
    assert all((f.verdict == "pass") == (answers[name] <= 1) for name, f in sums.items())


def test_the_flagships_device_file_fits_on_a_page():
    lines = (FLAGSHIP / "flagship.emf.toml").read_text().splitlines()
    kept = [line for line in lines if not line.strip().startswith("#")]
    assert len(kept) <= 60
    assert len("\n".join(kept)) <= 4000


@given(random_phones())
def test_sums_equal_plain_loops_and_positions_never_exceed_peaks(tmp_path_factory, phone):
    folder = tmp_path_factory.mktemp("phone")
    by_position = phone.write(folder).findings()["call head"]
    by_peaks = phone.write(folder, "peaks").findings()["call head"]
    for finding, expected in ((by_position, phone.sums()), (by_peaks, phone.sums(peaks=True))):
        assert finding.value == pytest.approx(max(expected))
        assert sorted(total for _, total in finding.combinations) == pytest.approx(sorted(expected))
    assert by_position.value <= by_peaks.value * (1 + 1e-12)

    raised = {
        each: dbm + 10 * math.log10(dict(by_position.headroom)[f"{each[0]} ANT{each[1]}"])
        for each, dbm in phone.settings.items()
    }
    assert max(phone.sums(raised)) == pytest.approx(1)


def test_the_finding_names_the_worst_combination_and_position(tables):
    finding = tables.findings()["call head"]
    assert finding.value == pytest.approx((0.7 + 0.8) / 2)
    assert (finding.combination, finding.test_position) == (
        "LTE B3 ANT1 + WLAN 5G ANT2",
        "Right Cheek",
    )
    assert [(each.position, each.total) for each in finding.by_position] == [
        ("Left Cheek", pytest.approx(0.5)),
        ("Right Cheek", pytest.approx(0.75)),
    ]


@pytest.mark.parametrize(
    ("rule", "total"),
    [("", 1.8), ('untested = { counts = "0.6 W/kg", because = "estimated" }', 1.6)],
)
def test_an_untested_position_counts_as_the_worst_or_as_stated(tables, rule, total):
    assert tables.edit(UNTESTED, rule).findings()["call head"].value == pytest.approx(total / 2)


def test_a_lower_value_for_untested_positions_needs_a_reason(tables):
    with pytest.raises(pe.EmfError, match="give the reason"):
        tables.edit(', because = "too far"', "").findings()


@pytest.mark.parametrize("spelling", ["right touch", "Right Head Cheek 0 mm", "右脸颊", "RC"])
def test_other_spellings_of_a_position_are_added_together(tables, spelling):
    tables.edit("ANT2,Right Cheek", f"ANT2,{spelling}", "lab.csv").add(
        '[aliases]\nRC = "Right Cheek"'
    )
    assert tables.findings()["call head"].value == pytest.approx(0.75)


@pytest.mark.parametrize(("value", "blocks"), [("0.8", False), ("1.4", True)])
def test_an_unknown_position_counts_where_it_could_break_a_sum(tables, value, blocks):
    tables.edit(
        "Right Cheek,DSI 1,5500,15,15,0.8", f"Rihgt Chek,DSI 1,5500,15,15,{value}", "lab.csv"
    )
    assert ("position-name" in tables.blocked()) == blocks


def test_data_with_no_position_count_at_every_position(tables):
    pe.save(make.block(lambda x: 3, reference_power="1 W"), tables.folder / "uwb.h5")
    tables.edit('"wifi"] }', '"wifi"], transmitters = ["uwb"] }').add(
        '[transmitters.uwb]\nfrequency = "1950 MHz"\npower = "19 dBm"\ndata.head.file = "uwb.h5"'
    )
    totals = [each.total for each in tables.findings()["call head"].by_position]
    assert totals == pytest.approx([0.5 + 0.15, 0.75 + 0.15])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('["WLAN*"] }', '["WLAN*"], backoff = { "LTE*" = "3 dB" } }'),
        ('"wifi"] }', '"wifi"], backoff = { "LTE B3" = "3 dB", "*ANT0" = "1 dB" } }'),
        ('"wifi"] }', '"wifi"], power_state = { "LTE*" = "DSI5" } }'),
    ],
)
def test_a_lower_power_holds_only_in_its_combinations(tables, old, new):
    lines = tables.read("power.csv").splitlines()
    cells = ["DSI5 (dBm)", "17", "17", "-", "-"]
    if "DSI5" in new:
        tables.write("power.csv", "".join(f"{a},{b}\n" for a, b in zip(lines, cells, strict=True)))
    found = tables.edit(old, new).add('alone = { choices = ["cellular"] }').findings()
    assert dict(found["call head"].combinations) == pytest.approx(
        {
            "LTE B3 ANT0 + WLAN 5G ANT2": (0.4 * 10**-0.3 + 0.8) / 2,
            "LTE B3 ANT1 + WLAN 5G ANT2": (0.7 * 10**-0.3 + 0.8) / 2,
            "NR n78 ANT1 + WLAN 5G ANT2": 0.65,
        }
    )
    assert found["alone head"].value == pytest.approx(0.5)
    assert not tables.blocked()


def test_radios_under_logs_that_take_turns_are_not_each_charged_their_worst(tables):
    rows = [f"{t},{100 * (t < 400)},{100 * (t >= 400)}" for t in range(0, 800, 10)]
    tables.write("log.csv", "\n".join(["Time (s),a power (mW),b power (mW)", *rows]))
    for name in "ab":
        tables.add(
            f'[transmitters.{name}]\nfrequency = "900 MHz"\ntolerance = "0 dB"\n'
            f'log = {{ file = "log.csv", column = "{name} power" }}\n'
            'data.head = { sar_10g = "0.4 W/kg", reference_power = "20 dBm" }'
        )
    tables.edit('"wifi"] }', '"wifi"], transmitters = ["a", "b"] }')
    assert tables.findings()["call head"].value == pytest.approx(0.75 + 0.2)


def test_a_lower_combination_that_is_in_doubt_keeps_the_group_from_passing(tables):
    # At the lab's level this row would give (1.5 + 0.8) / 2; at its setting it is not the worst.
    tables.edit("3500,20,20,0.5", "3500,26,26,1.5", "lab.csv")
    finding = tables.findings()["call head"]
    assert (finding.verdict, finding.value) == ("inconclusive", pytest.approx(0.75))
    assert "NR n78" in finding.reasons[0]
    accepted = tables.findings(accept={"scaled-down": "so it is"})["call head"]
    assert (accepted.verdict, [each.reason for each in accepted.accepted]) == ("pass", ["so it is"])
