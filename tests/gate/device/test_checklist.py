import pytest

import pytest_emf as pe
from tests import make

LAB = """Band,Position,Frequency (MHz),Conducted (dBm),Tune-up (dBm),Measured SAR 10g (W/kg)
B1,Top,1950,22,23,1.0
B1,Side,1922,23,23,3.0
B5,Top,836,23,23,0.5
"""


def test_a_transmitter_with_no_data_in_a_condition_cannot_pass_nor_can_its_group(phone):
    found = phone.edit('data.head.waived = "off at the ear"', "").findings()
    for name in ("mmw head", "both head"):
        assert found[name].verdict == "inconclusive"
        assert "Add [transmitters.mmw.data.head]" in str(found[name])


@pytest.mark.parametrize(
    ("file", "words"), [("tuner_*.h5", "matches no file"), ("tuner.h5", "tuner.h5: no such file")]
)
def test_missing_files_cannot_pass(phone, file, words):
    found = phone.hand_data(f'file = "{file}"').findings()
    for name in ("lte hand", "both hand"):
        assert found[name].verdict == "inconclusive"
        assert words in str(found[name])


@pytest.mark.parametrize("pattern", ["{transmitter}/t*/f.h5", "lte/t?/f.h5", "lte/t[0-9]/f.h5"])
def test_a_pattern_gives_every_state_and_the_group_takes_the_worst(phone, pattern):
    for state, local in enumerate([10, 35, 20]):
        pe.save(
            make.block(lambda x, v=local: v, reference_power="10 W"),
            phone.folder / f"lte/t{state}/f.h5",
        )
    found = phone.hand_data(f'file = "{pattern}"').findings()
    assert [found[f"lte hand {n}"].value for n in range(3)] == pytest.approx([0.1, 0.35, 0.2])
    assert found["both hand"].value == pytest.approx(0.35 / 4 + 0.25)


def test_one_bad_state_makes_the_group_inconclusive(phone):
    pe.save(make.block(lambda x: 1), phone.folder / "t1.h5")
    phone.write("t2.h5", "")
    found = phone.hand_data('file = "t*.h5"').findings()
    verdicts = [found[name].verdict for name in ("lte hand 1", "lte hand 2", "both hand")]
    assert verdicts == ["pass", "inconclusive", "inconclusive"]


def test_beams_may_not_share_one_h_field(phone):
    for beam in "12":
        phone.write(f"e{beam}.h5", "")
    found = phone.hand_data('file = "e*.h5", options = { h_field = "h1.h5" }').findings()
    assert "each needs its own H field" in str(found["lte hand"])


def test_by_fields_every_combination_of_states_is_tried(phone):
    # The weaker state of "a" is the one that overlaps "b".
    for name, height, x_mm in [("a1", 30, -25), ("a2", 20, 25), ("b", 20, 25)]:
        pe.save(make.spot(height, x_mm), phone.folder / f"{name}.h5")
    radio = '[transmitters.{0}]\nfrequency = "28 GHz"\npower = "1 W"\ndata.hand.file = "{0}*.h5"\n'
    phone.write(
        phone.path.name,
        'version = 1\nconditions.hand.region = "limb"\n'
        'groups.ab = { transmitters = ["a", "b"], combine = "fields" }\n'
        + radio.format("a")
        + radio.format("b"),
    )
    found = phone.findings()
    assert found["ab hand"].value == pytest.approx(2 * found["b hand"].value / 20)


@pytest.mark.parametrize(
    ("name", "table", "key"),
    [
        ("t.csv", "Band,Head (dBm),Hand (dBm)\nlte,16,22\n", '["{transmitter}", "{condition}"]'),
        (
            "t.json",
            '{"lte": {"head": 160, "hand": 220}}',
            '["lte", "{condition}"], unit = "0.1 dBm"',
        ),
        ("t.toml", 'head = "16 dBm"\nhand = "22 dBm"', '"{condition}"'),
    ],
)
def test_power_is_looked_up_for_each_condition(phone, name, table, key):
    phone.write(name, table)
    found = phone.edit('"19 dBm"', f'{{ table = "{name}", key = {key} }}').findings()
    assert found["lte head high"].value == pytest.approx(10**-0.3)
    assert found["lte hand"].value == pytest.approx(2 * 10**0.3)
    assert str((phone.folder / name).resolve()) in found["lte hand"].inputs


def test_the_remedy_allows_for_the_tolerance(phone):
    finding = phone.edit('"19 dBm"', '"25 dBm"').findings()["lte hand"]
    assert "passes at 23.0 dBm or less: set 22.0 dBm" in str(finding)


def test_a_log_is_raised_by_the_tolerance_and_data_may_override_it(phone):
    rows = [f"{t},{100 * (t < 180)}" for t in range(0, 400, 10)]
    phone.write("log.csv", "\n".join(["Time (s),Power (mW)", *rows]))
    phone.edit('power = "19 dBm"', 'log = "log.csv"').edit(
        'state = "low"', 'state = "low"\npower = "9 dBm"'
    )
    found = phone.findings()
    assert found["lte hand"].value == pytest.approx(10**0.1)
    assert found["lte head low"].value == pytest.approx(0.06)
    assert found["both hand"].window_s == (0, 360)


def test_lab_rows_scale_to_the_power_and_those_left_out_need_a_reason(phone):
    phone.write("lab.csv", LAB)
    found = phone.hand_data('lab_table = "lab.csv", where = { band = "b1" }').findings()
    assert found["lte hand Top"].value == pytest.approx(10**-0.2)
    assert found["lte hand Side"].value == pytest.approx(3 * 10**-0.3)
    assert found["lte hand Side"].source == "lab.csv, row 3"
    assert found["lab results left out"].verdict == "inconclusive"
    assert "lab.csv, row 4" in str(found["lab results left out"])
    phone.edit("version = 1", 'version = 1\nother_lab_rows = "B5 is not fitted"')
    assert phone.findings()["lab results left out"].verdict == "skipped"


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("{}", "far from the transmitter's"),
        ('{ band = "B3" }', "has the band 'B3'"),
        ('{ band = "B1", position = ["Top", "Sid"] }', "Did you mean 'Side'"),
        ('{ band = "B1", position = [] }', "has the position"),
        ('{ bnd = "B1" }', "Did you mean 'band'"),
    ],
)
def test_a_wrong_pick_of_lab_rows_cannot_pass(phone, where, words):
    phone.write("lab.csv", LAB)
    finding = phone.hand_data(f'lab_table = "lab.csv", where = {where}').findings()["lte hand"]
    assert finding.verdict == "inconclusive"
    assert words in str(finding)


@pytest.mark.parametrize(("separation", "verdict"), [("20 cm", "pass"), ("201 mm", "skipped")])
def test_beyond_20_cm_is_out_of_scope(phone, separation, verdict):
    found = phone.edit('"0 mm"', f'"{separation}"').findings()
    for name in ("lte head high", "both head"):
        assert found[name].verdict == verdict
        assert ("clause 1 covers use within 20 cm" in str(found[name])) == (verdict == "skipped")


def test_a_frequency_out_of_scope_names_clause_1(phone):
    found = phone.edit('"1950 MHz"', '"1950 Hz"').findings()
    assert (found["lte hand"].clause, found["lte hand"].verdict) == ("1", "inconclusive")
    assert found["both hand"].verdict == "inconclusive"


def test_a_waiver_for_one_standard_leaves_its_sum_unpassed_and_the_others_checked(phone):
    phone.edit('["gb21288-2020"]', '["gb21288-2020", "eu-1999-519"]')
    assert phone.findings("eu-1999-519")["both hand"].verdict == "inconclusive"
    phone.edit("duty = 0.5", 'duty = 0.5\nwaived = { eu-1999-519 = "see the lab\'s report" }')
    assert phone.findings("eu-1999-519")["both hand"].verdict == "skipped"
    assert phone.findings()["mmw hand"].verdict == "pass"
    assert phone.edit('"2 W/kg"', '"5 W/kg"').findings("eu-1999-519")["both hand"].verdict == "fail"


@pytest.mark.parametrize(("stated", "verdict"), [("2.0", "pass"), ("1.9", "fail")])
def test_the_label_is_held_against_the_whole_device(phone, stated, verdict):
    phone.write("m.txt", f"SAR最大值为{stated}W/kg，功率密度最大值为10W/m2，符合GB 21288-2020")
    found = phone.edit("version = 1", 'version = 1\nmanual = "m.txt"').findings()
    assert found["label in the manual"].verdict == verdict
    assert found["precautions in the manual"].verdict == "fail"


def test_no_label_is_checked_while_a_source_that_is_on_is_waived(phone):
    phone.write("m.txt", "SAR最大值为2.0W/kg，符合GB 21288-2020")
    phone.edit("version = 1", 'version = 1\nmanual = "m.txt"')
    phone.edit("duty = 0.5", 'duty = 0.5\nwaived = { gb21288-2020 = "with the lab" }')
    label = phone.findings()["label in the manual"]
    assert label.verdict == "skipped"
    assert "mmw hand is waived" in str(label)


def test_each_file_of_a_pattern_may_look_up_its_own_reference_power(phone):
    for state, watts in (("a", 1e-26), ("b", 2e-26)):
        pe.save(make.block(lambda x: 1e-25, reference_power=None), phone.folder / f"t{state}.h5")
        phone.write(f"t{state}.json", f'{{"accepted_w": {watts}}}')
    lookup = '{ table = "t{state}.json", key = "accepted_w" }'
    found = phone.hand_data(f'file = "t*.h5", reference_power = {lookup}').findings()
    assert [found[f"lte hand {state}"].value for state in "ab"] == pytest.approx([1, 0.5])


def test_a_weaker_state_with_coarse_samples_still_keeps_the_sum_from_passing(phone):
    fine = make.spot(100, width_mm=8)
    points, values = [axis[::5] for axis in fine.points_m], fine.apd[::5, ::5]
    coarse = pe.ApdMap(points, values, frequency="28 GHz", reference_power="1 W")
    # Beside a share of 0.5, they take 0.495 and 0.49; the second truly holds about 4 % more.
    for name, made, value in (("a1", fine, 9.9), ("a2", coarse, 9.8)):
        apd = made.apd * value / pe.peak_apd(made).value
        scaled = pe.ApdMap(made.points_m, apd, frequency="28 GHz", reference_power="1 W")
        pe.save(scaled, phone.folder / f"{name}.h5")
    phone.write(
        phone.path.name,
        'version = 1\nconditions.hand.region = "limb"\ngroups.ab.transmitters = ["a", "b"]\n'
        'transmitters.a = { frequency = "28 GHz", power = "1 W", data.hand.file = "a*.h5" }\n'
        'transmitters.b = { frequency = "2 GHz", data.hand.sar_10g = "2 W/kg" }',
    )
    assert phone.findings()["ab hand"].verdict == "inconclusive"
