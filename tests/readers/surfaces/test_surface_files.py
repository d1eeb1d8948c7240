"""Each file holds a field that is known at every point, so no average is needed to check it."""

import sys

import meshio
import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from pytest_emf.readers.fields.scatter import is_grid
from tests.physics.area.curved import bodies

BALL = bodies.sphere(12, 400)
OUTWARD = BALL.points / 12
APD = BALL.spot(8) + 1
# E and H lie along the skin, with E over H of 70 Ω, and the Poynting vector points inwards.
ALONG = np.cross(OUTWARD, [0.3, 0.5, 0.8])
ALONG /= np.linalg.norm(ALONG, axis=1)[:, None]
E = np.sqrt(2 * 70 * APD)[:, None] * ALONG * np.exp(0.7j)
H = np.cross(E, OUTWARD) / 70
AREA_MM2 = 4 * np.pi * 12**2 / 400
MESH = {"frequency": "28 GHz", "length_unit": "mm"}


def write(path, header, *columns, separator=" "):
    np.savetxt(path, np.column_stack(columns), header=header, comments="", delimiter=separator)
    return path


def cst(path, name, field, points=BALL.points, area=AREA_MM2):
    unit = {"E": "V/m", "H": "A/m"}[name]
    names = [f"{axis} [mm]" for axis in "xyz"]
    names += [f"{name}{axis}{part} [{unit}]" for axis in "xyz" for part in ("Re", "Im")]
    header = "".join(f"{each:>17}" for each in [*names, "Area [mm^2]"]) + "\n" + "-" * 170
    parts = np.ascontiguousarray(field).view(float)
    return write(path / f"{name}.txt", header, points, parts, np.full(len(points), area))


def comsol_header(*lines):
    return "\n".join(f"% {line}" for line in ("Version: COMSOL 6.1", "Dimension: 3", *lines))


def vtu(path, cells=None, points=BALL.points, suffix=".vtu", **data):
    cells = [("triangle", BALL.triangles)] if cells is None else cells
    meshio.Mesh(points, cells, **data).write(path / f"skin{suffix}")
    return path / f"skin{suffix}"


def test_a_cst_pair_gives_the_inward_flow_with_the_solvers_areas(tmp_path):
    e, h = cst(tmp_path, "E", E, area=1.05 * AREA_MM2), cst(tmp_path, "H", H)
    skin = pe.load(e, h_field=h, frequency="28 GHz")
    assert skin.apd == pytest.approx(APD, rel=5e-3)
    assert skin.area_m2 == pytest.approx(1.05 * 4 * np.pi * 0.012**2)
    assert (access.doubts(skin), len(access.inputs(skin))) == ((), 2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"h": None}, "give h_field"),
        ({"points": BALL.points[::-1]}, "points are not those of the first"),
        ({"area": 100 * AREA_MM2}, "areas add up to"),
        ({"h": H * np.sign(OUTWARD[:, :1])}, "orientation of the surface is unclear"),
        ({"h": H * 1000}, "not the E and H of one run"),
        ({"h": np.where(APD[:, None] > 99, np.nan, H)}, "no value at"),
    ],
)
def test_a_cst_pair_that_cannot_be_right_is_refused(tmp_path, change, words):
    e, h = cst(tmp_path, "E", E, area=change.get("area", AREA_MM2)), change.get("h", H)
    h = None if h is None else cst(tmp_path, "H", h, change.get("points", BALL.points))
    with pytest.raises(pe.EmfError, match=words):
        pe.load(e, h_field=h, frequency="28 GHz")


def test_fields_as_in_air_are_an_assumption_that_the_user_can_settle(tmp_path):
    e, h = cst(tmp_path, "E", E), cst(tmp_path, "H", H * 70 / 377)
    [doubt] = access.doubts(pe.load(e, h_field=h, frequency="28 GHz"))
    assert (doubt.kind, doubt.name) == ("assumption", "plane-in-air")
    assert not access.doubts(pe.load(e, h_field=h, frequency="28 GHz", absorbed=True))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_comsol_plot_of_the_normal_flow_in_either_sign(path, sign):
    write(path, comsol_header("Nodes: 400", "X   Y   Z   Color"), BALL.points / 1e3, sign * APD)
    options = {"frequency": "28 GHz", "length_unit": "m", "unit": "W/m2"}
    assert pe.load(path, absorbed=True, **options).apd == pytest.approx(APD)
    with pytest.raises(pe.EmfError, match="absorbed or incident"):
        pe.load(path, **options)


def test_a_table_of_the_poynting_vector(path):
    header = "x (mm),y (mm),z (mm),Sx (mW/cm2),Sy (mW/cm2),Sz (mW/cm2)"
    write(path, header, BALL.points, ALONG - APD[:, None] / 10 * OUTWARD, separator=",")
    assert pe.load(path, frequency="28 GHz", absorbed=True).apd == pytest.approx(APD, abs=0.5)


@pytest.mark.parametrize(
    ("heading", "options", "words"),
    [
        ("Sz (W/m2)", {"absorbed": True}, "not the power that crosses this surface"),
        ("APD 4cm2 (W/m2)", {}, "already averaged"),
        ("Incident PD (W/m2)", {}, "is incident"),
        ("PD (W/m2)", {"kind": "incident"}, "on a plane only"),
        ("SAR (W/kg)", {}, "not on a rectilinear grid"),
        ("APD (W/m2)", {"symmetry": "x = 0 mm"}, "does not use the option symmetry"),
    ],
)
def test_other_quantities_are_not_taken_for_the_absorbed_one(path, heading, options, words):
    write(path, f"x (mm),y (mm),z (mm),{heading}", BALL.points, APD, separator=",")
    with pytest.raises(pe.EmfError, match=words):
        pe.load(path, frequency="28 GHz", **options)


@pytest.mark.parametrize("jitter", [0, 0.02, 0.2])
@pytest.mark.parametrize("lost", [slice(200, 201), slice(210, 231), slice(300, None)])
def test_a_grid_that_lacks_rows_is_not_read_as_a_cloud(path, jitter, lost):
    flat = bodies.plate(20, 2)
    points = flat.points + np.random.default_rng(1).uniform(-jitter, jitter, flat.points.shape) * [
        1,
        1,
        0,
    ]
    rows = np.delete(np.c_[points, flat.spot(5)], lost, axis=0)
    write(path, "x (mm),y (mm),z (mm),APD (W/m2)", rows, separator=",")
    with pytest.raises(pe.EmfError, match=r"no row|not on a rectilinear grid"):
        pe.load(path, frequency="28 GHz")


def cut_finger():
    """A cylinder closed by two flat ends, with a hot spot beside one of them."""
    side = bodies.cylinder(8, 15, 1.5)
    rim = np.flatnonzero(side.v == 15)
    fans = [
        np.c_[rim[:-1] - n, rim[1:] - n, np.full(rim.size - 1, side.u.size + end)]
        for end, n in enumerate((0, 20))
    ]
    points, triangles = (
        np.r_[side.points, [[0, 15, 0], [0, -15, 0]]],
        np.vstack([side.triangles, *fans]),
    )
    on_sides = side.spot(5, v=12)[side.triangles].mean(axis=1)
    return points, triangles, np.r_[on_sides, np.full(2 * (rim.size - 1), 0.1)]


def test_cut_faces_are_left_out_so_a_hot_spot_beside_them_cannot_pass(tmp_path):
    points, triangles, apd = cut_finger()
    file = vtu(tmp_path, [("triangle", triangles)], points, cell_data={"apd": [apd / 4]})
    skin, whole = (pe.load(file, unit="W/m2", cut_faces=cut, **MESH) for cut in (None, False))
    assert whole.area_m2 - skin.area_m2 == pytest.approx(2 * np.pi * 0.008**2, rel=0.01)
    [finding] = pe.check_apd(skin)
    assert finding.verdict == "inconclusive"
    assert "open edge" in str(finding)
    assert "y = -15 mm, y = 15 mm" in str(finding)


def sectionwise(path, nodes=400):
    facts = [f"Nodes: {nodes}", "Elements: 796", "Expressions: 2", "Length unit: mm"]
    sections = {
        comsol_header(*facts, "Coordinates"): BALL.points,
        "% Elements (triangles)": BALL.triangles + 1,
        "% Data (emw.nPoav (W/m^2) @ freq=2.8E10)": -APD,
        "% Data (emw.nPoav (W/m^2) @ freq=3.9E10)": -2 * APD,
    }
    with path.open("w") as file:
        for header, rows in sections.items():
            np.savetxt(file, rows, "%.12g", header=header, comments="")
    return path


def test_comsols_sectionwise_layout_gives_its_triangles(path):
    skin = pe.load(sectionwise(path), frequency="39 GHz", absorbed=True)
    assert skin.triangles.tolist() == BALL.triangles.tolist()
    assert (skin.apd, skin.points_m) == (pytest.approx(2 * APD), pytest.approx(BALL.points / 1e3))
    with pytest.raises(pe.EmfError, match="cut short"):
        pe.load(sectionwise(path, nodes=401), frequency="39 GHz", absorbed=True)


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".ply"])
def test_a_mesh_with_values_at_its_points(tmp_path, suffix):
    cells = [("triangle", BALL.triangles.astype(np.int32))]
    file = vtu(tmp_path, cells, suffix=suffix, point_data={"APD": APD / 10, "thickness": APD * 0})
    skin = pe.load(file, unit="mW/cm2", averaged=False, **MESH)
    assert (skin.apd, access.doubts(skin)) == (pytest.approx(APD), ())
    assert skin.points_m == pytest.approx(BALL.points / 1e3)


def test_a_gmsh_file(path):
    mesh = meshio.Mesh(BALL.points, [("triangle", BALL.triangles)], point_data={"apd (W/m2)": APD})
    meshio.gmsh.write(path, mesh, "2.2")
    assert pe.load(path, **MESH).apd == pytest.approx(APD)


def test_quadrilaterals_keep_their_values_and_lines_are_passed_over(tmp_path):
    points = [[0, 0, 0], [30, 0, 0], [30, 30, 0], [0, 30, 0], [15, 50, 0]]
    cells = [("line", [[0, 1]]), ("quad", [[0, 1, 2, 3]]), ("triangle", [[3, 2, 4]])]
    file = vtu(tmp_path, cells, points, cell_data={"f": [[9.0], [2.0], [6.0]], "g": [[0.0]] * 3})
    skin = pe.load(file, column="f", unit="W/m2", absorbed=True, averaged=False, **MESH)
    assert (skin.area_m2, skin.mean_apd) == pytest.approx((12e-4, 3))
    assert not access.doubts(skin)


def test_a_mesh_with_e_and_h(tmp_path):
    parts = {"E_real": E.real, "E_imag": E.imag, "H_real": H.real, "H_imag": H.imag}
    file = vtu(tmp_path, point_data=parts | {"Normals": OUTWARD})
    skin = pe.load(file, unit="V/m", h_field_unit="A/m", amplitude="rms", **MESH)
    assert (skin.apd, access.doubts(skin)) == (pytest.approx(2 * APD, rel=5e-3), ())


def test_an_array_of_unknown_name_is_an_assumption(tmp_path):
    skin = pe.load(vtu(tmp_path, point_data={"error": APD}), unit="W/m2", absorbed=True, **MESH)
    assert [doubt.name for doubt in access.doubts(skin)] == ["field-quantity", "already-averaged"]


@pytest.mark.parametrize(
    ("mesh", "words"),
    [
        ({}, "a shape but no values"),
        ({"suffix": ".stl"}, "a shape but no values"),
        ({"point_data": {"apd": APD}}, 'unit="W/m2"'),
        ({"point_data": {"a": APD, "b": APD}}, "holds the arrays a, b"),
        ({"point_data": {"apd": APD}, "cells": [("tetra", [[0, 1, 2, 3]])]}, "'tetra'"),
    ],
)
def test_meshes_that_cannot_be_used(tmp_path, mesh, words):
    with pytest.raises(pe.EmfError, match=words):
        pe.load(vtu(tmp_path, **mesh), **MESH)


def test_a_mesh_that_is_cut_short_or_lacks_meshio(tmp_path, monkeypatch):
    file = vtu(tmp_path, point_data={"apd": APD})
    file.write_bytes(file.read_bytes()[:-2000])
    with pytest.raises(pe.EmfError, match="cut short"):
        pe.load(file, **MESH)
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(pe.EmfError, match=r"pytest-emf\[mesh\]"):
        pe.load(file, **MESH)


def test_no_size_of_cloud_is_taken_for_a_grid_by_chance():
    for seed in range(60):
        points = np.random.default_rng(seed).normal(size=(20 * seed + 200, 3))
        points[:, :2] /= np.linalg.norm(points[:, :2], axis=1, keepdims=True)
        assert not is_grid(list(points.T)), seed
