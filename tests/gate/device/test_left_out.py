"""Slips in a version 2 file that would leave an input out of every check."""

import pytest

import pytest_emf as pe
from tests.gate.tables import GROUPS, HEADER, LAB

WLAN = "WLAN 5G ANT2 head Right Cheek DSI1"


@pytest.mark.parametrize("heading", ["Antenna", "Chain", "天线"])
@pytest.mark.parametrize("group", ['choices = ["cellular", "wifi"]', 'transmitters = ["WLAN*"]'])
def test_antennas_that_are_one_transmitter_cannot_all_be_on(tables, heading, group):
    tables.add("WLAN 5G,ANT3,Right Cheek,DSI 1,5500,15,15,0.8", "lab.csv")
    tables.edit("Antenna", heading, "lab.csv").edit('["band", "antenna"]', '["band"]')
    tables.edit(GROUPS, f"{GROUPS * ('choices' in group)}[groups.mimo]\n{group}")
    with pytest.raises(pe.EmfError, match="WLAN 5G has rows for ANT2 and ANT3"):
        tables.findings()


def test_a_band_that_switches_antennas_may_be_one_transmitter(tables):
    assert not tables.edit('["band", "antenna"]', '["band"]').blocked()


def test_a_list_of_choices_that_no_group_uses_is_refused(tables):
    tables.edit("wifi = [", 'endc = [{ bands = ["LTE*", "NR*"] }]\nwifi = [')
    with pytest.raises(pe.EmfError, match="no group uses the list 'endc'"):
        tables.findings()


def test_a_group_that_adds_nothing_is_no_sum(tables):
    tables.edit('["cellular", "wifi"] }', '["cellular"] }\nnet = { choices = ["wifi"] }')
    tables.edit("15,15,0.8", "15,15,1.5", "lab.csv")
    assert "LTE B3 ANT0 is in no group that adds it" in tables.blocked()


def test_the_options_of_one_list_need_no_sum(tables):
    tables.edit('"NR*"]', '"NR*", "WLAN*"]').edit('wifi = [{ all = ["WLAN*"] }]', "")
    assert not tables.edit(', "wifi"', "").edit("15,15,0.8", "15,15,1.5", "lab.csv").blocked()


@pytest.mark.parametrize(("position", "blocks"), [("Cheek", 1), ("10 mm", 1), ("250 mm", 0)])
def test_rows_near_the_body_are_not_skipped_for_a_far_condition(tables, position, blocks):
    tables.edit("Cheek", position, "lab.csv").edit('"head" }', '"head", separation = "25 cm" }')
    assert ("wrong-separation" in tables.blocked()) == blocks


def test_a_setting_that_rose_to_the_labs_limit_still_needs_its_tolerance(tables):
    tables.edit('tolerance = "1 dB"', "")
    assert "no-tolerance" in tables.blocked()


@pytest.mark.parametrize("pattern", ["DSI1", "DSI*", "*"])
def test_a_pattern_that_fits_checked_cells_hides_no_new_band(tables, pattern):
    tables.edit("unused = {", f'unused = {{ "{pattern}" = "spare",')
    assert not tables.blocked()
    assert "NR n79, ANT1, DSI1" in tables.add("NR n79,ANT1,24,19", "power.csv").blocked()


def test_a_key_that_spells_its_power_state_out_keeps_it(tables):
    tables.edit('"head" }', '"head", power_state = "DSI1" }')
    tables.add('[transmitters."WLAN*"]\npower = { key = ["{band}", "{antenna}", "DSI0"] }')
    assert tables.findings()[WLAN].value == pytest.approx(0.8 * 10**0.4)


def test_a_power_state_picks_the_back_off_where_that_is_what_varies(tables):
    rows = ("LTE B3,ANT0,24,4,1", "LTE B3,ANT1,24,4,1", "NR n78,ANT1,24,5,2", "WLAN 5G,ANT2,18,4,4")
    header = "Band,Antenna,Max (dBm),DSI1 (dB),DSI2 (dB)"
    tables.write("power.csv", "\n".join([header, *rows, ""]))
    tables.edit('"{Power State}"]', '"Max"]\nbackoff.key = ["{band}", "{antenna}", "{DSI}"]')
    tables.edit('"head" }', '"head", power_state = "DSI1" }')
    assert tables.findings()[WLAN].value == pytest.approx(0.8)
    tables.edit('["WLAN*"] }', '["WLAN*"], power_state = { "LTE*" = "DSI2" } }')
    assert tables.findings()["call head"].value == pytest.approx((0.7 * 10**0.3 + 0.8) / 2)


def test_a_side_of_the_head_may_be_its_cheek(tables):
    tables.edit("Right Cheek,DSI 1,5500,15,15,0.8", "Left Head,DSI 1,5500,15,15,1.2", "lab.csv")
    assert "position-name" in tables.blocked()


def test_two_labs_may_each_have_their_own_names_for_the_positions(tables):
    lab = LAB.replace("Left Cheek", "LC").replace("Right Cheek", "RC")
    wlan = (f"WLAN 5G,ANT{n},Pos A,DSI 1,5500,15,15,0.6\n" for n in (2, 3))
    tables.write("lab.csv", lab.partition("WLAN")[0] + "".join(wlan))
    assert "position-name" in tables.add("WLAN 5G,ANT3,18,14", "power.csv").blocked()


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('[aliases]\nmargin = "3 dB"', r"margin stands under \[aliases\]. Move it to the top"),
        ('accept = { scaled-down = "it is" }', r"accept stands under \[groups\]"),
        ('[power.unused]\nmanual = "manual.pdf"', r"manual stands under \[power.unused\]"),
        ('[power.unused]\noffset = "2 dB"', r"Move it up, under \[power\]"),
    ],
)
def test_a_key_under_the_wrong_heading_is_not_taken_for_a_name(tables, lines, words):
    tables.edit('unused = { DSI0 = "free space" }', "").add(lines)
    with pytest.raises(pe.EmfError, match=words):
        tables.findings()


def test_each_csv_file_is_a_sheet_to_pick_by(tables):
    tables.write("wrist.csv", f"{HEADER}\nLTE B3,ANT0,Back,DSI 1,1747,21,21,3\n")
    tables.edit("[lab]", '[[lab]]\ntable = "wrist.csv"\ntransmitter = ["band", "antenna"]\n[[lab]]')
    tables.edit('"head" }', '"head", where.sheet = "lab" }\nhand.region = "limb"')
    found = tables.edit("[choices]", 'hand.where.sheet = "wrist"\n[choices]').findings()
    assert found["LTE B3 ANT0 hand Back DSI 1"].value == pytest.approx(3)
    assert found["call head"].verdict == "pass"


def test_a_column_without_its_braces_is_pointed_out(tables):
    message = tables.edit("{Power State}", "Power State").blocked()
    assert 'write it in braces, as "{Power State}"' in message
    assert "power.csv: power.csv" not in message


def test_one_state_among_several_neither_vanishes_nor_waives_the_rest(tables):
    high = '{ state = "a", sar_10g = "3 W/kg", reference_power = "20 dBm" }'
    tables.add(
        f'[transmitters."NR n78"]\nfrequency = "3.5 GHz"\ndata.head = [{high}, {{ state = "b" }}]'
    )
    assert tables.findings()["NR n78 ANT1 head b"].verdict == "inconclusive"
    found = tables.edit('"b" }', '"b", waived = "not fitted" }').findings()
    assert [found[f"NR n78 ANT1 head {each}"].verdict for each in "ab"] == ["fail", "skipped"]
