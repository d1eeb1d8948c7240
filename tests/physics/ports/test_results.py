"""The states of an antenna are ordinary exposures, and bad input never passes."""

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from tests.antennas import Lump, Row, S, unit

BODY = Lump()
WAVES = unit([1, 1j, -0.5])


def verdict(exposure):
    (finding,) = pe.check_sar(exposure.at_power("1 mW"), "head", strict=True)
    return finding.verdict


def defects(exposure):
    return [each.name for each in access.doubts(exposure) if each.kind == "defect"]


def test_powers_and_logs_scale_a_state_and_a_worst_case():
    log = pe.PowerLog([0, 180, 360], [0.2, 0.0])
    for state in (BODY.ports().excited(WAVES), BODY.ports().worst_case()):
        at_one_watt = pe.peak_sar(state).value
        assert verdict(state) == "pass"
        assert pe.peak_sar(state.at_power("20 dBm", 0.5)).value == pytest.approx(at_one_watt / 20)
        assert pe.peak_sar(state.driven_by(log)).value == pytest.approx(at_one_watt / 10)
    nearest = state.at_power("20 dBm").nearest()
    assert pe.peak_sar(nearest).value == pytest.approx(at_one_watt / 10)


def total(*sources):
    (finding,) = pe.check_ter(sources, "head", combine="fields")
    return finding.value


def test_states_add_by_fields_and_a_worst_case_by_its_peak():
    antenna, other = BODY.ports(), BODY.plain([0, 0, 1])
    state, worst = antenna.excited([1, 0, 0]), antenna.worst_case([1, 1, 0])
    expected = total(BODY.plain([1, 0, 0]), other)
    assert [total(state, other), total(other, state)] == pytest.approx([expected] * 2)
    by_peaks = (pe.peak_sar(worst).value + pe.peak_sar(other).value) / 2
    assert [total(worst, other), total(other, worst)] == pytest.approx([by_peaks] * 2)


def test_beams_on_a_plane_add_by_fields():
    row = Row()
    swept = row.ports().sweep(np.eye(3)[[0, 2]])
    assert total(*swept) == pytest.approx(total(*map(row.plain, np.eye(3)[[0, 2]])), rel=3e-4)


def test_a_state_is_saved_as_its_field_and_a_worst_case_is_not(tmp_path):
    pe.save(BODY.ports().excited(WAVES), tmp_path / "state.h5")
    assert np.allclose(pe.load(tmp_path / "state.h5").sar, BODY.plain(WAVES).sar)
    with pytest.raises(pe.EmfError, match="cannot be saved"):
        pe.save(BODY.ports().worst_case(), tmp_path / "worst.h5")


def test_one_kind_of_density_never_stands_in_for_the_other():
    for ohms, standard in ((70, "fcc"), (377, "gb21288-2022")):
        for state in (Row(ohms).ports().worst_case(), Row(ohms).ports().excited(WAVES)):
            findings = pe.check_ter([state.at_power("1 mW")], "head", standard=standard)
            assert {finding.verdict for finding in findings} == {"inconclusive"}


def test_a_worst_case_doubts_a_hot_spot_that_is_cut_off_for_another_feed():
    row, beyond = Row(), Row(middle=0.021)
    row.e[2], row.h[2] = beyond.e[2], beyond.h[2]
    worst = row.ports().worst_case()
    assert not pe.peak_apd(worst.nearest()).doubts
    assert "still rising at the edge" in pe.peak_apd(worst).doubts[0]


@pytest.mark.parametrize("wave", [0.2, 1e-9, 1e9])
def test_one_run_on_the_wrong_scale_spoils_every_state(wave):
    antenna = BODY.ports(incident=[1, 1, wave / 10])
    assert verdict(antenna.excited([1, 0, 0])) == "inconclusive"
    assert verdict(antenna.worst_case([1, 1, 0])) == "inconclusive"


def test_no_excitation_may_absorb_more_than_the_antenna_accepts():
    assert defects(BODY.ports().excited(WAVES)) == []
    assert defects(BODY.ports(s_parameters=np.eye(3)).excited(WAVES)) == ["over-unity"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"incident": None}, "incident waves are missing"),
        ({"incident": [1, 1]}, "there are 3 fields"),
        ({"incident": [1, 0, 1]}, "singular"),
        ({"incident": [[1, 1, 0], [2, 2, 0], [0, 0, 1]]}, "singular"),
        ({"incident": [1, np.nan, 1]}, "NaN"),
        ({"incident": ["1 W"] * 3}, "complex numbers"),
        ({"s_parameters": 2 * S}, "not passive"),
        ({"s_parameters": S[:2, :2]}, "there are 3 fields"),
        ({"port_impedance": 50}, "Give a resistance"),
    ],
)
def test_bad_antennas_are_refused(given, message):
    with pytest.raises(pe.EmfError, match=message):
        BODY.ports(**given)


@pytest.mark.parametrize(
    ("change", "message"),
    [(np.abs, "phases"), (lambda e: e[:, 1:], "one grid"), (lambda e: e * np.nan, "NaN")],
)
def test_bad_fields_are_refused(change, message):
    body = Lump()
    body.e = change(body.e)
    with pytest.raises(pe.EmfError, match=message):
        body.ports()


@pytest.mark.parametrize(
    ("waves", "loads", "message"),
    [
        ([1, 0], None, "3 ports have no load"),
        ([1, 0, 0], {3: "open"}, "2 ports have no load"),
        ([0, 0, 0], None, "all the waves are zero"),
        ({3: 1}, {3: "open"}, "both a wave and a load"),
        ([1, 0], {0: "open"}, "numbered from 1"),
        ([1, 0], {3: 50}, "no unit"),
        ([1, 0], {3: "1"}, "not understood"),
        ([1, 0], {3: "1 pF || 2 nH"}, "not understood"),
        ([1, 0], {3: "-5 ohm"}, "not understood"),
        ([1, 0], {3: -5 + 0j}, "not passive"),
        ([1, 0], {3: "0 pF"}, "open circuit"),
        ([1, 0], {3: "open", "3": "short"}, "twice"),
        ([], dict.fromkeys((1, 2, 3), "open"), "none is fed"),
    ],
)
def test_bad_states_are_refused(waves, loads, message):
    with pytest.raises(pe.EmfError, match=message):
        BODY.ports().excited(waves, loads)


def test_other_refusals():
    with pytest.raises(pe.EmfError, match="needs the S-matrix"):
        BODY.ports(s_parameters=None).excited([1, 0], {3: "open"})
    with pytest.raises(pe.EmfError, match="without any loss"):
        BODY.ports(s_parameters=np.eye(3)).excited([1, 0], {3: "open"})
    with pytest.raises(pe.EmfError, match="no phase"):
        BODY.ports().worst_case([1, 1j, 1])
    for beams, loads in (([], None), ([WAVES], [])):
        with pytest.raises(pe.EmfError, match="nothing would be checked"):
            BODY.ports().sweep(beams, loads)


@pytest.mark.parametrize(
    ("load", "ohms"),
    [
        ("1.5 nH + 1 ohm", 1 + 18.84956j),
        ("1pF+2nH+0.1kΩ", 100 - 54.44473j),
        ("1e+0 pF", -79.57747j),
        ("Short", 0j),
    ],
)
def test_loads_are_parts_in_series(load, ohms):
    typed, known = (BODY.ports().excited([1, 0], {3: each}) for each in (load, ohms))
    assert typed.waves == pytest.approx(known.waves, rel=1e-5)


def test_a_sweep_names_its_states():
    states = BODY.ports().sweep({"left": [1, 0], "right": {2: 1}}, {"low": {3: "1 pF"}})
    assert [state.name for state in states] == ["beam left, tuner low", "beam right, tuner low"]


def test_an_incident_worst_case_that_next_to_nothing_crosses_is_doubted():
    axis, ones = np.linspace(0, 0.04, 5), np.ones((2, 5, 5, 1, 1), complex)
    given = {"amplitude": "rms", "frequency": "28 GHz", "kind": "incident", "normal": "+z"}
    fields = ([axis, axis, [0]], ones * [3.77, 0, 0], ones * [0, 0.01, 0])
    worst = pe.Ports.from_plane_fields(*fields, incident=[1, 1], **given).worst_case()
    (finding,) = pe.check_ipd(worst.at_power("0.1 W"), standard="fcc", strict=True)
    assert (finding.verdict, "low-absorption" in str(finding)) == ("inconclusive", True)
