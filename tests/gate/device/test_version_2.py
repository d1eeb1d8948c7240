import tomllib

import jsonschema
import pytest

import pytest_emf as pe
from pytest_emf.gate.device.json_schema import device_schema
from tests.paths import DATA, EXAMPLE

B3 = "LTE B3 ANT0 head Left Cheek DSI 1"
SAMPLE = DATA / "v2" / "tables.emf.toml"


def test_the_version_2_sample(tables):
    found = tables.write(tables.path.name, SAMPLE.read_text()).findings()
    assert found["call head"].value == pytest.approx((1.0 + 0.6) * 10**-0.1 / 2)
    assert found["WLAN 5G ANT2 head Right Cheek DSI 1"].value == pytest.approx(0.4)
    assert not tables.blocked()


def test_transmitters_and_states_come_from_the_tables(tables):
    device = pe.load_device(tables.edit("ANT0,24,20", "ANT0,24,22", "power.csv").path)
    assert device.transmitters == ("LTE B3 ANT0", "LTE B3 ANT1", "NR n78 ANT1", "WLAN 5G ANT2")
    finding = tables.findings()[B3]
    assert (finding.value, finding.frequency_hz) == (pytest.approx(10**0.2), 1747e6)
    assert {(fact.place, fact.value) for fact in finding.facts} == {
        ("power.csv, line 2, DSI1", "22"),
        ("phone.emf.toml, [power] tolerance", "1"),
        ("lab.csv, row 2", "1 W/kg at 21 dBm"),
    }


def test_an_edit_to_the_power_table_is_seen_by_a_device_that_is_loaded(tables):
    device = pe.load_device(tables.path)
    before = device.check()[0].value
    tables.edit("ANT0,24,20", "ANT0,24,21", "power.csv")
    assert device.check()[0].value == pytest.approx(before * 10**0.1)


@pytest.mark.parametrize(
    ("name", "row", "words"),
    [
        ("power.csv", "NR n79,ANT1,24,19", "nothing checks 1 of the powers in power.csv: NR n79"),
        ("power.csv", "NR n78,ANT0,24,19", "NR n78, ANT0, DSI1"),
        ("lab.csv", "NR n79,ANT1,Left Cheek,DSI 1,4700,20,20,0.1", "no row has the cell 'NR n79'"),
        ("lab.csv", "NR n78,ANT1,Left Tilt,DSI 7,3500,20,20,0.1", "DSI 7"),
        ("lab.csv", "NR n78,ANT1,Left Tilt,DSI 1,3500,20,20,-", "untested-position"),
    ],
)
def test_what_one_table_gains_and_the_other_lacks_blocks(tables, name, row, words):
    assert words in tables.add(row, name).blocked()


def test_a_band_in_both_tables_and_in_no_choice_blocks(tables):
    tables.add("UWB,ANT3,24,19", "power.csv").add(
        "UWB,ANT3,Left Cheek,DSI 1,4000,20,20,0.9", "lab.csv"
    )
    assert "UWB ANT3 is in no group" in tables.blocked()


@pytest.mark.parametrize("alias", ['"LTE B3" = "B3"', '"lte b*" = "B*"'])
def test_aliases_join_two_spellings(tables, alias):
    assert "[aliases]" in tables.edit("LTE B3", "B3", "power.csv").blocked()
    assert not tables.add(f"[aliases]\n{alias}").blocked()


def test_overrides_apply_by_pattern_and_the_last_wins(tables):
    tables.add('[transmitters."LTE*"]\ntolerance = "2 dB"')
    tables.add('[transmitters."LTE B3 ANT1"]\ndata.head.tolerance = "1.5 dB"')
    tables.add('[transmitters."NR n78"]\npower = { backoff = "1 dB", offset = "3 dB" }')
    found = tables.findings()
    assert found[B3].value == pytest.approx(10**0.1)
    assert found[B3.replace("ANT0", "ANT1")].value == pytest.approx(0.3 * 10**0.05)
    assert found["NR n78 ANT1 head Left Cheek DSI 1"].value == pytest.approx(0.6 * 10**0.2)


def test_a_power_may_be_a_base_less_a_looked_up_backoff(tables):
    lines = [
        f"{line},{cell}"
        for line, cell in zip(
            tables.read("power.csv").split("\n")[:5],
            ["Head back-off (dB)", 3, 4, 5, 4],
            strict=True,
        )
    ]
    tables.write("power.csv", "\n".join(lines) + "\n")
    tables.edit(
        '"{Power State}"]', '"DSI0"]\nbackoff = { key = ["{band}", "{antenna}", "Head back-off"] }'
    )
    tables.edit("{ DSI0 =", "{ DSI1 =")
    assert tables.findings()[B3].value == pytest.approx(10**0.1)
    assert not tables.blocked()


def test_other_data_take_the_conditions_power_state_from_the_labs_rows(tables):
    tables.add("NR n257,ANT6,20,13", "power.csv").add(
        '[transmitters."NR n257"]\nfrequency = "28 GHz"\nlabels = { antenna = "ANT6" }\n'
        'data.head = { apd_4cm2 = "4 W/m2", reference_power = "11 dBm" }'
    )
    assert tables.findings()["NR n257 head"].value == pytest.approx(4 * 10**0.3)
    assert not tables.blocked()


def test_a_condition_may_name_the_power_state(tables):
    tables.edit("Power State,", "", "lab.csv").edit("DSI 1,", "", "lab.csv")
    assert "Nothing gives {Power State} a value" in tables.blocked()
    found = tables.edit('"head" }', '"head", power_state = "DSI1" }').findings()
    assert found["LTE B3 ANT0 head Left Cheek DSI1"].value == pytest.approx(1)


def test_a_transmitter_with_no_rows_in_a_condition_needs_a_waiver(tables):
    tables.add("LTE B3,ANT0,Back,DSI 1,1747,21,21,0.5", "lab.csv").edit(
        'head = { region = "head" }',
        'head = { region = "head", where = { position = "*cheek" } }\n'
        'body = { region = "trunk", where = { position = "Back" } }',
    )
    assert 'or [transmitters."NR n78 ANT1".data.body]' in tables.blocked()
    for pattern in ("*ANT1", "WLAN*"):
        tables.add(f'[transmitters."{pattern}"]\ndata.body.waived = "off when worn"')
    assert not tables.blocked()


def test_rows_that_no_condition_picks_block(tables):
    tables.edit('"head" }', '"head", where = { position = "Right*" } }')
    assert "no condition picks 3 of the lab's results" in tables.blocked()


def test_rows_that_differ_only_in_another_column_are_named_by_it(tables):
    lines = tables.read("lab.csv").splitlines()
    rows = [f"{lines[0]},Battery", *(f"{line},Std" for line in lines[1:]), f"{lines[1]},Slim"]
    assert {f"{B3} Std", f"{B3} Slim"} <= set(tables.write("lab.csv", "\n".join(rows)).findings())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"LTE*"', '"LET*"', r"\[choices\] cellular: unknown transmitter 'LET\*'"),
        ('"LTE*"', '"LTE B"', "Did you mean 'LTE B3'"),
        ('["cellular", "wifi"]', '["cellular", "wlan"]', "unknown list of choices 'wlan'"),
        ('"NR*"]', '{ bands = ["NR*", "*ANT1"], antennas = "different" }]', "no transmitters fit"),
        ('"band", "antenna"]', '"band", "aerial"]', "names transmitters by 'aerial'"),
        ('"head" }', '"head", where = { sheet = "Head" } }', "sheet"),
        ('"1 dB"', '"TODO: the tolerance"', "power.tolerance: the tolerance"),
        ("version = 2", "version = 2\nstrict = false", "always strict"),
        ("version = 2", "version = 1", "write version = 2"),
        ("version = 2", 'version = 2\naccept = { scaled = "yes" }', "Did you mean 'scaled-down'"),
        ("[choices]", '[transmitters."GSM*"]\nduty = 0.5\n[choices]', "unknown transmitter 'GSM"),
        ('"lab.csv"', '"labs.csv"', "Did you mean 'lab.csv'"),
    ],
)
def test_a_mistake_is_refused_with_its_place(tables, old, new, words):
    with pytest.raises(pe.EmfError, match=f"(?s)phone.emf.toml: .*{words}"):
        tables.edit(old, new).findings()


@pytest.fixture(scope="module")
def validator():
    jsonschema.Draft7Validator.check_schema(device_schema())
    return jsonschema.Draft7Validator(device_schema())


@pytest.mark.parametrize(
    "path", [*EXAMPLE.rglob("*.emf.toml"), *DATA.rglob("*.emf.toml")], ids=lambda path: path.name
)
def test_the_schema_accepts_every_device_file(validator, path):
    validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("tolerance", "tolerence"),
        ('n = "head"', 'n = "ear"'),
        ("antennas", "antenna"),
        ("duty = 0.5", "duty = 50"),
        ("scaled-down", "scaled"),
    ],
)
def test_the_schema_refuses_a_mistake(validator, old, new):
    assert not validator.is_valid(tomllib.loads(SAMPLE.read_text().replace(old, new)))


def test_every_key_has_its_help():
    definitions = device_schema()["definitions"].values()
    keys = {key: own for each in definitions for key, own in each["properties"].items()}
    assert [key for key, own in keys.items() if not own.get("description")] == ["version"]
