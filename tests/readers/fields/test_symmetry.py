"""Half and quarter models never pass as they are, and give the whole's peak when mirrored."""

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from pytest_emf.readers.load import read_phasors
from tests.readers import writers
from tests.readers.spots import (
    AT_900,
    LOSSY,
    assumed,
    e_and_h,
    e_spot,
    finding,
    flow_spot,
    grid,
    passes_with,
    refused,
    sar_spot,
)

VOLUME = {"kind": "volume", **AT_900}


@pytest.mark.parametrize(
    ("box", "symmetry"),
    [
        ({"y": (1, 21, 2)}, "y = 0 mm"),
        ({"y": (0, 21, 3)}, "Y=0 m"),
        ({"x": (-21, 0, 3)}, "x = 0 mm"),
        ({"x": (-23, -1, 2), "y": (0, 21, 3)}, ["x = 0 mm", "y = 0 mm"]),
    ],
)
def test_part_of_a_volume(path, box, symmetry):
    axes = grid(**box)
    writers.table(path, axes, sar_spot(axes, 1.4))
    assert finding(pe.load(path, **VOLUME), strict=False).verdict == "inconclusive"
    passes_with(pe.load(path, symmetry=symmetry, **VOLUME), 1.4)


def test_the_reference_power_is_the_whole_devices(path):
    axes = grid(x=(1, 21, 2))
    writers.table(path, axes, sar_spot(axes))
    half = pe.load(path, reference_power="0.1 W", **VOLUME)
    pe.save(half.at_power("50 mW"), path)
    whole = pe.load(path, symmetry="x = 0 mm")
    assert access.absorbed_w(whole) == pytest.approx(2 * access.absorbed_w(half))
    passes_with(whole, 0.5)


def test_a_half_model_in_a_whole_box(path):
    axes = grid(x=(-7, 21, 2), z=(-1, 27, 2))
    writers.hfss(path, axes, np.where(axes[0][:, None, None] > 0, sar_spot(axes), np.nan))
    assert assumed(pe.load(path, **AT_900)) == ["cut-face"]
    passes_with(pe.load(path, symmetry="x = 0 mm", **AT_900), 1)


@pytest.mark.parametrize("quarter", [False, True])
def test_a_part_in_a_whole_box_cannot_pass_for_a_whole_over_the_limit(path, quarter):
    axes = grid(x=(-7, 21, 2), y=(-21, 21, 2), z=(-1, 27, 2))
    x, y, _ = np.meshgrid(*axes, indexing="ij")
    kept = (x > 0) & ((y < 0) | (not quarter))
    writers.hfss(path, axes, np.where(kept, sar_spot(axes, 2.1), np.nan))
    found = finding(pe.load(path, **AT_900), strict=False)
    assert found.value < 1.7
    assert found.verdict == "inconclusive"


def test_half_a_plane_and_half_a_scan(path):
    axes = grid(x=(0, 20, 2), y=(-21, -1, 2), z=(0, 0, 1))
    writers.nfd(path, axes, {"28GHz": e_and_h(flow_spot(axes, 15))})
    passes_with(pe.load(path, symmetry=["x = 0 mm", "y = 0 mm"]), 15)
    refused(path, "parallel to the body's surface", symmetry="z = 0 mm")
    axes = grid(x=(0, 25, 5), y=(-20, 20, 5), z=(2, 32, 5))
    writers.table(path, axes, sar_spot(axes, 1.1))
    passes_with(pe.load(path, symmetry="x = 0 mm", kind="scan", frequency="900 MHz"), 1.1)


def test_symmetry_does_not_mend_a_box_that_misses_the_hot_spot(path):
    axes = grid(x=(15, 41, 2))
    writers.table(path, axes, sar_spot(axes, 2.5))
    assert assumed(pe.load(path, symmetry="x = 14 mm", **VOLUME)) == ["cut-face"]


def test_a_body_that_really_ends_at_two_faces(path):
    axes = grid(x=(1, 21, 2))
    writers.table(path, axes, sar_spot(axes))
    volume = pe.load(path, surface=["z = 0 mm", "x = 0 mm"], **VOLUME)
    assert assumed(volume) == []
    assert finding(pe.load(path, surface="z = 0 mm", **VOLUME)).verdict == "inconclusive"


def test_a_box_that_starts_below_the_named_surface(path):
    axes = grid(z=(5, 31, 2))
    refused(writers.table(path, axes, sar_spot(axes)), "starts below", surface="z = 0 mm", **VOLUME)


@pytest.mark.parametrize(
    ("symmetry", "message"),
    [
        ("y = 0 mm", "already hold both halves"),
        ("x = -9 mm", "must end at that plane"),
        (["x = 0 mm", "x = 22 mm"], "two planes"),
        ("x", "Give a plane"),
        (True, "Give a plane"),
        ("x = 0", "not a length"),
    ],
)
def test_refusals(path, symmetry, message):
    axes = grid(x=(1, 9, 2), y=(-4, 4, 2), z=(1, 5, 2))
    refused(writers.table(path, axes, sar_spot(axes)), message, symmetry=symmetry, **VOLUME)


def test_ports_cannot_be_mirrored(path):
    axes = grid(x=(1, 9, 2), y=(-4, 4, 2), z=(1, 5, 2))
    writers.cst(path, axes, e_spot(axes), "E [V/m]")
    with pytest.raises(pe.EmfError, match="whole model"):
        read_phasors(path, {"symmetry": "x = 0 mm", **LOSSY})
