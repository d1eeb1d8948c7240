"""The simulated flat phantom, written in each format, keeps the peak that openEMS gives."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import pytest_emf as pe
from tests.paths import DUMPS, accepted_power
from tests.readers import writers
from tests.readers.writers import LIQUID

PEAK = 24.5265
SIGMA = {"conductivity": "1.8 S/m", **LIQUID}


@pytest.fixture(scope="module")
def flat():
    raw = pe.load(DUMPS / "flat_2450_raw.h5", reference_power=accepted_power("flat_2450"))
    sar = np.where(raw.density > 0, raw.sar / raw.reference_power_w, np.nan)
    centres = [(edges[1:] + edges[:-1]) / 2 for edges in raw.edges_m]
    wet = centres[2] > 0
    smooth = RegularGridInterpolator(
        [*centres[:2], centres[2][wet]], np.log(sar[..., wet]), bounds_error=False, fill_value=None
    )

    def sampled(first_mm):
        axes = [np.arange(*span) * 1e-3 for span in ((-28, 29, 2), (-32, 33, 2), (first_mm, 33))]
        even = np.exp(smooth(writers.points(axes))).reshape([axis.size for axis in axes])
        return axes, np.where(axes[2] < 0, np.nan, even)

    axes, even = sampled(-1.5)
    return SimpleNamespace(
        edges=raw.edges_m, centres=centres, sar=sar, axes=axes, even=even, sampled=sampled
    )


def phasor(sar):
    """A peak E with this SAR in the liquid."""
    return np.sqrt(2 * sar * 1000 / 1.8)[..., None] * np.array([0.6, 0.48j, -0.64])


def peak(path, options):
    return pe.peak_sar(pe.load(path, **options)).value


def in_tissue(sar):
    return np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(sar)))


GRADED = {
    "table": (lambda p, f: writers.table(p, f.centres, f.sar), LIQUID),
    "table, shuffled, no air": (
        lambda p, f: writers.table(p, f.centres, f.sar, pick=in_tissue(f.sar)),
        LIQUID,
    ),
    "CST ASCII": (lambda p, f: writers.cst(p, f.centres, np.nan_to_num(f.sar)), LIQUID),
    "CST HDF5": (
        lambda p, f: writers.cst_hdf5(p, f.centres, f.sar),
        {"averaged": False, **LIQUID},
    ),
    "CST HDF5, E": (
        lambda p, f: writers.cst_hdf5(p, f.centres, phasor(f.sar), "E-Field", "V/m"),
        SIGMA,
    ),
    "COMSOL text": (lambda p, f: writers.comsol(p, f.centres, f.sar), LIQUID),
    "COMSOL CSV, loss": (
        lambda p, f: writers.comsol(p, f.centres, f.sar * 1e3, ["emw.Qh (W/m^3)"], ","),
        LIQUID,
    ),
    "Sim4Life": (lambda p, f: writers.sim4life(p, f.edges, f.sar), {"unit": "W/kg", **LIQUID}),
    "Sim4Life 7.3, E": (
        lambda p, f: writers.sim4life(p, f.edges, phasor(f.sar), hdf5=True),
        {"unit": "V/m", "amplitude": "peak", **SIGMA},
    ),
}
EVEN = {
    "HFSS": (lambda p, f: writers.hfss(p, f.axes, f.even), LIQUID),
    "HFSS, E": (
        lambda p, f: writers.hfss(p, f.axes, phasor(f.even), "<Ex,Ey,Ez>", "mm"),
        {"amplitude": "peak", **SIGMA},
    ),
    "CST ASCII, E": (lambda p, f: writers.cst(p, f.axes, phasor(f.even), "E [V/m]"), SIGMA),
    "gprMax": (
        lambda p, f: writers.gprmax(p, [2e-3, 2e-3, 1e-3], 1000.0 * (f.even > 0), f.even),
        {},
    ),
}


@pytest.mark.parametrize("name", GRADED)
def test_formats_that_hold_the_graded_mesh(flat, path, name):
    write, options = GRADED[name]
    assert peak(write(path, flat), options) == pytest.approx(PEAK, rel=5e-3)


@pytest.mark.parametrize("name", EVEN)
def test_formats_of_evenly_spaced_points(flat, path, name):
    write, options = EVEN[name]
    assert peak(write(path, flat), options) == pytest.approx(PEAK, rel=0.02)


@pytest.mark.parametrize("first_mm", [-2, -1.1, 0.9])
def test_a_surface_that_is_not_midway_between_points(flat, path, first_mm):
    writers.cst_hdf5(path, *flat.sampled(first_mm), "Point SAR")
    unplaced = pe.load(path, **LIQUID)
    stated = int(re.search(r"differ by about (\d+)%", unplaced.notes[-1])[1]) / 100
    assert 0.02 < abs(pe.peak_sar(unplaced).value / PEAK - 1) < stated
    assert peak(path, {"surface": "z = 0 mm", **LIQUID}) == pytest.approx(PEAK, rel=0.02)
    with pytest.raises(pe.EmfError, match="does not end there"):
        pe.load(path, surface="z = 5 mm", **LIQUID)


def test_our_own_format(path):
    raw = pe.load(DUMPS / "flat_2450_raw.h5", reference_power=accepted_power("flat_2450"))
    pe.save(raw.at_power("1 W"), path)
    assert peak(path, {}) == pytest.approx(PEAK, rel=1e-4)
