"""Plain tables of x, y, (z,) and a value."""

import numpy as np
import pytest

import pytest_emf as pe
from tests.readers import writers
from tests.readers.writers import AXES, LIQUID, SAR

SCAN = {"frequency": "2450 MHz", "kind": "scan"}


def refused(path, message, **options):
    with pytest.raises(pe.EmfError, match=message):
        pe.load(path, **options)


def beside(*arrays):
    return np.stack(np.broadcast_arrays(*arrays), axis=-1)


def test_a_zoom_scan_gives_the_reference_values(path):
    axes = [np.arange(-15, 16, 5) * 1e-3] * 2 + [np.arange(3, 34, 5) * 1e-3]
    x, y, z = np.meshgrid(*axes, indexing="ij")
    writers.table(path, axes, np.exp(-z / 0.04) * np.cos(np.pi * np.hypot(x, y) / 0.2) ** 2)
    refused(path, 'kind="scan"', frequency="2450 MHz")
    refused(path, 'kind="scan"', **LIQUID)
    scan = pe.load(path, **SCAN)
    assert pe.peak_sar(scan).value == pytest.approx(0.7586, rel=0.01)
    assert pe.peak_sar(scan, "1 g").value == pytest.approx(0.8812, rel=0.01)


def test_a_probe_may_stand_slightly_off_its_points(saved):
    where = writers.points(AXES, 1e3) + np.random.default_rng(2).uniform(-0.02, 0.02, (60, 3))
    file = saved("x_mm,y_mm,depth_mm,sar_w_kg\n" + writers.lines(np.c_[where, SAR.ravel()], ","))
    scan = pe.load(file, frequency="2450 MHz")
    assert scan.sar == pytest.approx(SAR)
    assert scan.points_m[2] == pytest.approx(AXES[2], abs=2e-5)


def test_a_scan_that_starts_at_the_surface_is_noted(path):
    writers.table(path, [*AXES[:2], AXES[2] - 1e-3], SAR)
    assert "no probe reaches" in pe.load(path, **SCAN).notes[0]


def test_conductivity_must_cover_the_tissue(tmp_path):
    file = writers.table(tmp_path / "e.csv", AXES, SAR, "E rms (V/m)")
    writers.table(tmp_path / "sigma.csv", AXES, SAR, "sigma (S/m)", pick=slice(45))
    refused(file, "covers only part", conductivity="sigma.csv", **LIQUID)
    values = beside(SAR, np.where(SAR > 59, np.nan, 1), 1000.0)
    writers.table(file, AXES, values, "E rms (V/m),sigma (S/m),rho (kg/m3)")
    refused(file, "has the value nan", frequency="1 GHz", zeros="tissue")


def test_holes_in_a_scan(path):
    refused(writers.table(path, AXES, SAR, pick=np.arange(60) != 7), r"\(-2, 3, 5\) mm", **SCAN)
    refused(path, "hole in the probe scan", missing="air", **SCAN)
    refused(writers.table(path, AXES, np.where(SAR == 8.5, np.nan, SAR)), "hole", **SCAN)
    refused(writers.table(path, AXES, SAR, pick=np.arange(60) % 5 != 2), "12 of the", **SCAN)


def test_duplicate_points_must_agree(path):
    content = writers.table(path, AXES, SAR).read_text()
    assert pe.load(writers.text(path, content + "-2,1,3,2.5\n"), **SCAN).sar == pytest.approx(SAR)
    refused(writers.text(path, content + "-2,1,3,2\n"), "line 62: the same point as line 3", **SCAN)


def test_rows_left_out_are_air_only_if_the_caller_says_so(path):
    for values, heading, options in (
        (SAR, "SAR (W/kg)", LIQUID),
        (beside(SAR, 1000.0), "SAR (W/kg),density (kg/m3)", {"frequency": "1 GHz"}),
    ):
        writers.table(path, AXES, values, heading, pick=slice(-1))
        refused(path, 'missing="air"', **options)
        assert np.count_nonzero(pe.load(path, missing="air", **options).density) == 59


def test_a_plane_left_out_is_not_closed_up(path):
    writers.table(path, AXES, SAR, pick=np.arange(60) % 5 != 2)
    assert not pe.load(path, missing="air", **LIQUID).density[..., 2].any()
    assert pe.load(path, missing="nothing", **LIQUID).density.all()


def test_a_lone_nan_within_tissue_is_not_air(path):
    sar = SAR.copy()
    sar[1, 1, 2] = np.nan
    refused(writers.table(path, AXES, sar), r"\(0, 3, 5\) mm is NaN", **LIQUID)


@pytest.mark.parametrize(
    ("values", "heading", "options", "expected"),
    [
        (SAR, "SAR [mW/kg]", {}, SAR / 1e3),
        (SAR, "value", {"unit": "mW/g"}, SAR),
        (SAR, "loss density (W/m³)", {}, SAR / 1e3),
        (SAR, "E rms (V/m)", {"conductivity": "2 S/m"}, SAR**2 / 500),
        (SAR, "|E| (V/m)", {"conductivity": "2 S/m", "amplitude": "peak"}, SAR**2 / 1e3),
        (beside(SAR, 2.0), "E_V_m,sigma_S_m", {"amplitude": "rms"}, SAR**2 / 500),
        (
            beside(SAR, SAR, SAR),
            "|Ex| (V/m),|Ey| (V/m),|Ez| (V/m)",
            {"conductivity": "1 S/m", "amplitude": "rms"},
            3 * SAR**2 / 1e3,
        ),
        (
            beside(SAR, 0, 0, SAR, 0, 0),
            ",".join(f"{part}(E{axis})" for axis in "xyz" for part in ("Re", "Im")),
            {"conductivity": "1 S/m", "amplitude": "peak", "unit": "V/m"},
            SAR**2 / 1e3,
        ),
        (beside(SAR, 7.0, 2.45), "SAR (W/kg),T (K),f (GHz)", {}, SAR),
        (beside(SAR, 2 * SAR), "A (W/kg),B (W/kg)", {"column": "b"}, 2 * SAR),
    ],
)
def test_quantities(path, values, heading, options, expected):
    volume = pe.load(writers.table(path, AXES, values, heading), **options, **LIQUID)
    assert volume.sar == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "heading", "options", "message"),
    [
        (SAR, "SAR", {}, 'unit="W/kg"'),
        (SAR, "SAR (W/kg)", {"unit": "mW/kg"}, "Leave it out"),
        (SAR, "SAR (W/kg)", {"length_unit": "m"}, "Leave it out"),
        (SAR, "SAR (dB)", {"unit": "W/kg"}, "in decibels"),
        (SAR, "SAR (dBW/kg)", {"unit": "W/kg"}, "in decibels"),
        (SAR, "SAR 10g (W/kg)", {}, "may be already averaged"),
        (SAR, "psSAR (W/kg)", {}, "may be already averaged"),
        (SAR, "SAR (W/kg)", {"amplitude": "peak"}, "does not use the option amplitude"),
        (SAR, "SAR (W/kg)", {"max_rows": 50}, "61 rows are over the limit"),
        (SAR, "SAR (W/kg)", {"max_cells": 50}, "60 cells are over the limit"),
        (-SAR, "SAR (W/kg)", {}, "nothing is absorbed"),
        (SAR - 3, "SAR (W/kg)", {}, "negative"),
        (SAR, "E (V/m)", {"conductivity": "1 S/m"}, "peak or RMS"),
        (SAR, "E (V/m)", {"amplitude": "rms"}, "holds no conductivity"),
        (SAR, "Ex (V/m)", {}, "part of the field"),
        (SAR, "Ex", {"unit": "V/m"}, "part of the field"),
        (SAR, "Re(E) (V/m)", {}, "part of the field"),
        (beside(SAR, SAR, SAR), "Ex (V/m),Ey (V/m),Ez (V/m)", {}, "part of the field"),
        (beside(SAR, SAR), "A (W/kg),B (W/kg)", {}, 'column="A .W/kg."'),
        (beside(SAR, SAR), "SAR (W/kg),X (mm)", {}, "are both x"),
        (SAR, "APD (W/m2)", {}, "Export one plane"),
    ],
)
def test_refusals(path, values, heading, options, message):
    refused(writers.table(path, AXES, values, heading), message, **options, **LIQUID)


def test_a_name_that_speaks_of_an_average(tmp_path):
    file = writers.table(tmp_path / "head_10g.csv", AXES, SAR)
    refused(file, "its name has '10g'", **LIQUID)
    assert pe.load(file, averaged=False, **LIQUID).sar == pytest.approx(SAR)


def test_rows_of_several_frequencies(saved):
    rows = [np.c_[writers.points(AXES), SAR.ravel() * f, np.full(60, f)] for f in (900, 2450)]
    file = saved("x/m,y/m,z/m,SAR (W/kg),MHz\n" + writers.lines(np.vstack(rows), ","))
    refused(file, "2 frequencies", kind="scan")
    assert pe.load(file, **SCAN).sar == pytest.approx(SAR * 2450)


def test_materials_from_second_files(tmp_path):
    density = np.where(SAR > 30, 2000.0, 1000.0)
    writers.cst_hdf5(tmp_path / "rho.h5", AXES, density / 1e3, "Density", "g/cm^3")
    writers.table(tmp_path / "sigma.csv", AXES, density / 500, "sigma")
    file = writers.table(tmp_path / "e.csv", AXES, SAR, "E rms (V/m)")
    options = {"frequency": "1 GHz", "density": ".\\rho.h5", "conductivity": "sigma.csv"}
    refused(file, "conductivity_unit", **options)
    volume = pe.load(file, conductivity_unit="S/m", **options)
    assert volume.density == pytest.approx(density)
    assert volume.sar == pytest.approx(SAR**2 / 500)
    assert len(volume._inputs) == 3


def test_a_second_file_must_fit(tmp_path):
    file = writers.table(tmp_path / "sar.csv", AXES, SAR, pick=slice(45))
    options = {"frequency": "1 GHz", "density": "rho.csv"}
    writers.table(tmp_path / "rho.csv", AXES, SAR * 0 + 1000, "rho (kg/m3)")
    refused(file, "15 cells are missing", **options)
    writers.table(tmp_path / "rho.csv", [a + 1e-3 for a in AXES], SAR + 1000, "rho (kg/m3)")
    refused(file, "same points", **options)
    writers.table(tmp_path / "rho.csv", AXES, 1000.0 * (SAR < 40), "rho (kg/m3)")
    refused(file, "SAR in 6 cells with no density", **options)


def test_a_lossless_shell_must_not_dilute_the_average(path):
    sar = np.where(np.arange(5) == 0, 0, SAR)
    writers.table(path, AXES, beside(sar, 1000.0), "SAR (W/kg),rho (kg/m3)")
    refused(path, 'zeros="air"', frequency="1 GHz")
    assert not pe.load(path, frequency="1 GHz", zeros="air").density[..., 0].any()


def test_power_density_maps(saved):
    body = writers.lines(np.c_[writers.points(AXES[:2], 1e2), SAR[..., 0].ravel()], ";")

    def headed(heading):
        return saved(f"x (cm);y (cm);{heading}\n{body}")

    plane = pe.load(headed("APD (mW/cm²)"), frequency="28 GHz")
    assert plane.apd == pytest.approx(10 * SAR[..., 0])
    assert plane.points_m[0] == pytest.approx(AXES[0])
    refused(headed("PD (W/m2)"), "absorbed=True", frequency="28 GHz")
    refused(headed("incident PD (W/m2)"), "is incident", frequency="28 GHz", absorbed=True)
    refused(headed("APD 4cm2 (W/m2)"), "already averaged", frequency="28 GHz")
    refused(headed("Sx (W/m2)"), "the z component", frequency="28 GHz", absorbed=True)
    refused(headed("SAR (W/kg)"), "on a plane", frequency="1 GHz")


def test_e_and_h_in_one_table(path):
    names = [
        f"{f}{a}_{p} ({u})"
        for f, u in (("E", "V/m"), ("H", "A/m"))
        for a in "xyz"
        for p in ("re", "im")
    ]
    values = np.ones((4, 3, 1, 1)) * np.array([80, 0, 0, 0, 1 + 1j, 0])
    writers.table(path, [*AXES[:2], AXES[2][:1]], values, ",".join(names))
    assert pe.load(path, frequency="28 GHz", amplitude="rms").apd == pytest.approx(
        np.full((4, 3), 80)
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,2,3,4\n5,6,7,8\n", "no header was found .the file starts '1,2,3,4'"),
        ("x,y,z,SAR (W/kg)\n", "no rows"),
        ("x,y,z,SAR (W/kg)\n1,2,3,4\n", 'length_unit="mm"'),
        ("x (in),y (in),SAR (W/kg)\n1,2,3\n", "is in in"),
        ("x_mm,y_mm,SAR (W/kg)\n1,2,3\n1,3,\n", "line 3, column 'SAR .W/kg.': the cell is empty"),
        ("x_mm,y_mm,SAR (W/kg)\n1,2,3\n1,3,4,5\n", "line 3: 4 cells under 3 headings"),
        ("x_mm y_mm SAR (W/kg)\n1 2 3\n1 3\n", "line 3: 2 cells under 3 headings"),
        ("x_mm,y_mm,SAR (W/kg)\n1,2,3\nnan,3,4\n", "line 3: a coordinate is not finite"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ],
)
def test_malformed_tables(saved, content, message):
    refused(saved(content), message, **SCAN)
