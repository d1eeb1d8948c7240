"""A column is read because its name is known, or because the user named it."""

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from tests.readers import writers
from tests.readers.spots import (
    AT_900,
    LOSSY,
    PLANE,
    assumed,
    e_and_h,
    e_spot,
    flow_spot,
    grid,
    passes_with,
    refused,
    sar_spot,
)
from tests.readers.writers import AXES, SAR

BOX = grid(x=(-16, 16, 4), y=(-16, 16, 4), z=(1, 25, 2))
VOLUME = {"kind": "volume", **AT_900}
PEAK_E = {"amplitude": "peak", **LOSSY}
SKIN = {"frequency": "26 GHz", "absorbed": True}


def doubted(exposure):
    return "field-quantity" in {each.name for each in access.doubts(exposure)}


def magnitude(peak=1.0):
    return np.linalg.norm(e_spot(BOX, peak), axis=-1)


@pytest.mark.parametrize(
    ("heading", "known"),
    [
        *((name, True) for name in ("Local SAR", "emw.SAR", "SAR n78 head", "局部SAR", "value")),
        *((name, False) for name in ("SAR uncertainty", "SAR minimum", "noise floor", "SAR误差")),
    ],
)
def test_names_of_sar(path, heading, known):
    writers.table(path, BOX, sar_spot(BOX, 0.5), f"{heading} (W/kg)")
    assert doubted(pe.load(path, **VOLUME)) != known
    assert not doubted(pe.load(path, column=heading, **VOLUME))


@pytest.mark.parametrize(
    ("heading", "known"),
    [
        *((name, True) for name in ("|E|", "emw.normE", "Electric field strength", "电场强度")),
        *((name, False) for name in ("E1", "Eu", "E_perp", "Einc")),
    ],
)
def test_names_of_e(path, heading, known):
    writers.table(path, BOX, magnitude(0.5), f"{heading} (V/m)")
    assert doubted(pe.load(path, **PEAK_E)) != known


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("|H|", "is the magnetic field"),
        ("Magnetic field", "is the magnetic field"),
        ("E tangential", "only part"),
        ("Scattered E", "only part"),
        ("E 瞬时", "only part"),
        ("Fieldy Im", "only part"),
    ],
)
def test_naming_a_column_does_not_make_it_the_whole_of_e(path, heading, message):
    refused(writers.table(path, AXES, SAR, heading), message, unit="V/m", column=heading, **PEAK_E)


def test_no_message_advises_one_component(path):
    heading = ",".join(f"E{n}{part} (V/m)" for n in "123" for part in "ab")
    writers.table(path, BOX, e_spot(BOX, 0.5), heading)
    with pytest.raises(pe.EmfError, match="all are needed") as caught:
        pe.load(path, **PEAK_E)
    assert "column=" not in str(caught.value)
    assert "field-quantity" in assumed(pe.load(path, column="E1b", **PEAK_E))


def test_the_advised_column_is_not_an_average(path):
    values = np.stack([SAR, SAR], axis=-1)
    refused(writers.table(path, AXES, values, "SAR 10g (W/kg),SAR (W/kg)"), 'column="SAR .W/kg."')


@pytest.mark.parametrize("form", ["Field{a}{p} [V/m]", "EField {a} {p} [V/m]", "{p}(E{a}) [V/m]"])
def test_cst_headings_of_components(saved, form):
    names = [form.format(a=axis, p=part) for axis in "xyz" for part in ("Re", "Im")]
    rows = writers.lines(np.c_[writers.points(BOX, 1e3), writers.columns(e_spot(BOX, 0.7))], ";")
    file = saved(f"#x [mm];y [mm];z [mm];{';'.join(names)}\n{rows}")
    passes_with(pe.load(file, **LOSSY), 0.7)


@pytest.mark.parametrize("form", ["{p}({f}{a}) ({u})", "{f}{a}_{p} [{u}]", "{p}_{f}{a} ({u})"])
def test_hz_is_a_component_beside_hx(path, form):
    names = [
        form.format(f=field, u=unit, a=axis, p=part)
        for field, unit in (("E", "V/m"), ("H", "A/m"))
        for axis in "xyz"
        for part in ("Re", "Im")
    ]
    e, h = e_and_h(flow_spot(PLANE, 11))
    # On a plane at constant x, the flow is carried by Ey and Hz.
    values = np.concatenate([np.roll(e, 1, -1), np.roll(h, 1, -1)], axis=-1).transpose(2, 0, 1, 3)
    writers.table(path, [PLANE[2], *PLANE[:2]], values, ",".join(names))
    passes_with(pe.load(path, frequency="26 GHz", amplitude="peak"), 11)


def test_cst_power_flow_in_text_and_hdf5(path):
    flow = flow_spot(PLANE, 9)[..., None] * np.array([0.2, 0, -1])
    writers.cst(path, PLANE, flow * (1 + 0.5j), "P [V.A/m^2]")
    passes_with(pe.load(path, **SKIN), 9)
    refused(path, "not the power that crosses", column="PzIm", **SKIN)
    refused(path, "not the power that crosses", column="PxRe", **SKIN)
    path.unlink()
    passes_with(pe.load(writers.cst_hdf5(path, PLANE, flow, "Power Flow", "V.A/m^2"), **SKIN), 9)


def test_a_cst_dataset_of_one_component_is_refused(path):
    refused(
        writers.cst_hdf5(path, AXES, SAR, "E-Field (Abs Y Component)", "V/m"), "only part", **LOSSY
    )


@pytest.mark.parametrize("heading", ["S tangential", "Im(S)", "reactive power flow", "Poynting y"])
def test_flow_that_does_not_enter_is_refused(path, heading):
    refused(
        writers.table(path, PLANE, flow_spot(PLANE), f"{heading} (W/m2)"), "not the power", **SKIN
    )


def test_flow_under_an_unknown_name_is_assumed(path):
    writers.table(path, PLANE, flow_spot(PLANE), "S_par (W/m2)")
    assert assumed(pe.load(path, **SKIN)) == ["field-quantity"]


@pytest.mark.parametrize(
    "row", ["#N/A,#N/A,#N/A,#N/A", "0,3,5,#DIV/0!", "0,3,5", "0,3,5,-", "0,3,,4"]
)
def test_a_broken_row_is_never_taken_for_air(path, row):
    lines = writers.table(path, AXES, SAR).read_text().splitlines()
    lines[23] = row
    refused(writers.text(path, "\n".join(lines)), "line 24", missing="air", **VOLUME)


def test_incident_power_density(path):
    flow, incident = flow_spot(PLANE, 8), {"frequency": "28 GHz", "kind": "incident"}
    writers.nfd(path, PLANE, {"28GHz": e_and_h(flow, ohms=377)})
    refused(path, "normal=", **incident)
    plane = pe.load(path, normal="+z", **incident)
    assert plane.ipd == pytest.approx(flow[..., 0])
    pe.save(plane, path)
    assert isinstance(pe.load(path, kind="incident"), pe.IpdMap)

    writers.table(path, PLANE, flow[..., None] * [0.6, 0, 0.8], "Sx (W/m2),Sy (W/m2),Sz (W/m2)")
    assert pe.load(path, normal="+z", **incident).normal_ipd == pytest.approx(0.8 * flow[..., 0])
    refused(path, "one component", column="Sz", **incident)
    refused(path, "only the one that holds", normal="+z", absorbed=True, **incident)
    for heading, unclear in (("local total IPD", False), ("local IPD", True)):
        plane = pe.load(writers.table(path, PLANE, flow, f"{heading} (W/m2)"), **incident)
        assert bool(pe.check_ipd(plane, standard="fcc")[0].assumptions) == unclear
    refused(path, 'kind="incident"', frequency="28 GHz", absorbed=True)
    refused(writers.table(path, PLANE, flow, "APD (W/m2)"), "is absorbed", **incident)
    refused(writers.table(path, AXES, SAR), "fill a volume", **incident)
