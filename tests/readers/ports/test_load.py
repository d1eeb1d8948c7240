import shutil
import sys

import h5py
import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from pytest_emf.readers.ports.touchstone import read_impedance, read_s_matrix
from tests.antennas import (
    ANTENNA,
    ARRAY_E,
    ARRAY_H,
    ARRAY_WAVES,
    PHONE_RUNS,
    PHONE_WAVES,
    PORTS,
    Lump,
    S,
    phone,
    recorded,
)
from tests.paths import DUMPS

INCIDENT = np.array([recorded(path) for path in PHONE_WAVES])


def touchstone(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def rows_of(matrix):
    return "\n".join(" ".join(f"{z.real:.12g} {z.imag:.12g}" for z in row) for row in matrix)


def test_two_ports_are_listed_by_column_and_more_by_row(tmp_path):
    two = touchstone(tmp_path, "a.s2p", "# GHz S RI R 50\n2 0.11 0 0.21 0 0.12 0 0.22 0\n")
    assert read_s_matrix(two, 2e9, None) == pytest.approx(np.array([[0.11, 0.12], [0.21, 0.22]]))
    three = touchstone(tmp_path, "a.s3p", f"! note\n# MHz S RI R 50\n2000 {rows_of(S)}\n")
    from_file, from_matrix = (Lump().ports(s_parameters=s) for s in (three, S))
    loaded = from_file.excited([1, 0], {3: "open"})
    assert loaded.waves == pytest.approx(from_matrix.excited([1, 0], {3: "open"}).waves)
    assert loaded.waves[2] == pytest.approx(S[2, 0] / (1 - S[2, 2]))


def test_another_reference_impedance_is_never_taken_as_fifty_ohms(tmp_path):
    z = 50 * (np.eye(3) + S) @ np.linalg.inv(np.eye(3) - S)
    s75 = (z - 75 * np.eye(3)) @ np.linalg.inv(z + 75 * np.eye(3))
    path = touchstone(tmp_path, "a.s3p", f"# GHz S RI R 75\n2 {rows_of(s75)}\n")
    with pytest.raises(pe.EmfError, match="75 Ω, not 50"):
        read_s_matrix(path, 2e9, None)
    assert read_s_matrix(path, 2e9, 50.0) == pytest.approx(S)
    antenna = Lump().ports(s_parameters=path, port_impedance="75 ohm")
    assert antenna.excited([1, 0], {3: "75 ohm"}).waves[2] == 0


def test_a_load_from_a_file(tmp_path):
    path = touchstone(tmp_path, "cap.s1p", "# GHz S MA R 75\n1.98 1 -89\n2.02 1 -91\n")
    assert read_impedance(path, 2e9) == pytest.approx(-75j, rel=1e-3)
    state, known = (Lump().ports().excited([1, 0], {3: load}) for load in (str(path), -75j))
    assert state.waves == pytest.approx(known.waves, rel=1e-3)
    assert str(path.resolve()) in access.inputs(state)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.s1p", "# GHz S RI R 50\n1 0 0\n1.5 0 0\n", "covers 1000 MHz to 1500 MHz"),
        ("a.s1p", "# GHz S RI R 50\n1 0 0\n3 0 0\n", "too far apart"),
        ("a.s1p", "# GHz S RI R 50\n1.999 0.5 0\n2.001 -0.5 0\n", "too far apart"),
        ("a.s1p", "2 0.5 0\n", "no Touchstone file"),
        ("a.s1p", "# GHz S RI R 50\n", "missing|not a whole"),
        ("a.s1p", "# GHz S RI R 50\n2 nan 0\n", "not finite"),
        ("a.s2p", "# GHz S RI R 50\n2 0 0 1 0 1\n", "not a whole"),
        ("a.s2p", "# GHz S RI R 50\n2 0 0 1 0 1 0 0 0\n", "a load has one port"),
    ],
)
def test_bad_touchstone_files_are_refused(tmp_path, name, text, message):
    with pytest.raises(pe.EmfError, match=message):
        read_impedance(touchstone(tmp_path, name, text), 2e9)


def test_the_extra_is_named_when_it_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(pe.EmfError, match=r"pytest-emf\[touchstone\]"):
        read_s_matrix(ANTENNA / "antenna.s3p", 2450e6, None)


@pytest.mark.parametrize(
    ("paths", "given", "message"),
    [
        (PHONE_RUNS[0], {}, "Give a list"),
        (PHONE_RUNS[:2], {}, "2 fields but 3 files"),
        (PHONE_RUNS, {"incident": None}, "waves are missing"),
        (PHONE_RUNS, {"incident": ARRAY_WAVES[:3]}, "each of the 3 ports"),
        (PHONE_RUNS, {"reference_power": "1 W"}, "Leave reference_power out"),
        ([PHONE_RUNS[0], PHONE_RUNS[0]], {}, "the same field"),
        ([PHONE_RUNS[0], DUMPS / "head_1950_raw.h5"], {}, "is at 1950 MHz"),
        ([PHONE_RUNS[0], DUMPS / "flat_2450_raw.h5"], {}, "grid or density"),
        ([DUMPS / "n78_head_tuner0.csv"], {}, "this file holds none"),
        (ARRAY_E, {"h_field": ARRAY_H[:3]}, "4 E files and 3"),
        (PHONE_RUNS, {"s_parameters": S}, "the waves of the runs give"),
        (PHONE_RUNS, {"s_parameters": PORTS / "array_28g.s4p"}, "but the fields are at 2450"),
    ],
)
def test_bad_sets_of_runs_are_refused(paths, given, message):
    with pytest.raises(pe.EmfError, match=message):
        pe.load_ports(paths, **{"incident": PHONE_WAVES, **given})


def verdict(antenna, **policy):
    state = antenna.excited([1, 0], {3: "1 pF"}).at_power("20 dBm")
    return pe.check_sar(state, "head", **policy)[0].verdict


@pytest.mark.parametrize("slip", ["port order", "scale"])
def test_the_energy_balance_catches_slips(slip):
    s = read_s_matrix(ANTENNA / "antenna.s3p", 2450e6, None)
    s = s[np.ix_([1, 0, 2], [1, 0, 2])] if slip == "port order" else s
    incident = INCIDENT / 2 if slip == "scale" else INCIDENT
    antenna = pe.load_ports(PHONE_RUNS, incident=incident, s_parameters=s)
    assert verdict(antenna) == "inconclusive"


def test_a_solver_with_the_other_time_factor(tmp_path):
    runs = [shutil.copy(path, tmp_path) for path in PHONE_RUNS]
    for path in runs:
        with h5py.File(path, "r+") as file:
            file["FieldData/FD/f0_imag"][...] = -file["FieldData/FD/f0_imag"][...]
    state = pe.load_ports(runs, incident=INCIDENT.conj()).excited([1, 1j, 0]).at_power("20 dBm")
    (finding,) = pe.check_sar(state, "head", strict=True)
    assert (finding.verdict, "time_factor" in str(finding)) == ("inconclusive", True)
    told = pe.load_ports(runs, incident=INCIDENT.conj(), time_factor="-jwt").excited([1, 1j, 0])
    assert np.allclose(told.sar, phone().excited([1, 1j, 0]).sar)
    assert not access.doubts(told)


def test_e_and_h_load_as_incident_density():
    given = {"kind": "incident", "normal": "+z"}
    antenna = pe.load_ports(ARRAY_E, h_field=ARRAY_H, incident=ARRAY_WAVES, **given)
    waves = recorded(ARRAY_WAVES[0])
    direct = pe.load(ARRAY_E[0], h_field=ARRAY_H[0], **given).ipd / np.linalg.norm(waves) ** 2
    state = antenna.excited(waves)
    assert state.ipd == pytest.approx(direct, abs=1e-5 * direct.max())
    # These runs have skin at the plane, which a plain load doubts too.
    assert "field-quantity" in [each.name for each in access.doubts(state)]


def test_a_network_stands_in_for_its_file():
    import skrf

    def network(s, ohms):
        return skrf.Network(f=[2e9], f_unit="Hz", s=np.array([s]), z0=ohms)

    fields = np.arange(1, 4).reshape(3, 1, 1, 1, 1) * np.ones((3, 3, 3, 3), complex)
    given = ([np.linspace(0, 0.03, 4)] * 3, 1000, 1.0, fields)
    options = {"incident": [1, 1, 1], "amplitude": "rms", "frequency": "2 GHz"}
    antenna = pe.Ports.from_e_fields(*given, s_parameters=network(S, 50), **options)
    (state,) = antenna.sweep([[1, 0]], loads=[{3: network([[0]], 75)}])
    gamma = (75 - 50) / (75 + 50)
    assert state.waves[2] == pytest.approx(gamma * S[2, 0] / (1 - gamma * S[2, 2]))
    with pytest.raises(pe.EmfError, match="reference impedance is 75"):
        pe.Ports.from_e_fields(*given, s_parameters=network(S, 75), **options)
