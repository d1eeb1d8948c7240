"""The pruned search finds the peak of the whole map, and its bounds hold for every cell."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_emf.physics.cube import groups, threads, tile_search
from pytest_emf.physics.cube.blocks import Blocks
from pytest_emf.physics.cube.field import Field
from pytest_emf.physics.cube.patch import Patch
from pytest_emf.physics.cube.search import Bounds, peak_cube
from pytest_emf.physics.cube.whole_map import UNUSED, VALID, average_map
from tests.physics.cube.cube_cases import BODIES, Case, cases, make_case, uniform_edges

GRAM = 0.001  # at 1000 kg/m³, five cells of 2 mm each way


def bar(sar):
    """Solid tissue in 2 mm cells."""
    return Case(uniform_edges(sar.shape, 0.002), np.full(sar.shape, 1000.0), sar, GRAM)


def assert_exact(case):
    averaged, flag = average_map(*case)
    peak = peak_cube(*case)
    assert peak.value == pytest.approx(averaged.max(), rel=1e-9, abs=0)
    cell = tuple(e.searchsorted(at) - 1 for e, at in zip(case.edges, peak.position_m, strict=True))
    assert averaged[cell] == pytest.approx(peak.value, rel=1e-9, abs=0)

    # A wrong bound seldom hides the peak itself, so try the bounds on lower averages too.
    blocks = Blocks(Field(*case))
    bounds, everywhere = Bounds(blocks), tuple(slice(0, n) for n in blocks.tissue.shape)
    for floor in np.quantile(averaged[flag > 0], [0, 0.3, 0.6, 0.9, 0.99, 1]) * (1 - 1e-6):
        for kept, step in zip(bounds.above(floor), (VALID, UNUSED), strict=True):
            missed = (flag == step) & (averaged > floor * (1 + 1e-7))
            for cells in blocks.groups(everywhere, kept).portions(blocks.field):
                missed[tuple(cells)] = False
            assert not missed.any()


@given(cases(12, 32, widest_cube=7))
def test_pruned_peak_is_the_peak_of_the_whole_map(case):
    assert_exact(case)


@given(cases(6, 16, widest_cube=12), st.booleans())
def test_no_cell_exceeds_the_bound_of_its_group(case, halved):
    averaged, flag = average_map(*case)
    blocks = Blocks(Field(*case))
    some = blocks.groups(tuple(slice(0, n) for n in blocks.tissue.shape), blocks.tissue)
    some = some.halves() if halved else some
    centred = Patch(blocks.field).highest_centred(some, blocks.valid_limit(some.first))
    for step, bound in ((VALID, centred), (UNUSED, Patch(blocks.field).highest_faced(some))):
        values = np.where(flag == step, averaged, 0) * (1 - 1e-9)
        boxes = zip(some.first.T, some.last.T + 1, strict=True)
        assert (bound >= [values[tuple(map(slice, *box))].max() for box in boxes]).all()


@pytest.mark.parametrize("body", BODIES)
def test_small_groups_and_portions_change_nothing(monkeypatch, body):
    case = make_case(3, (14, 12, 10), True, body, True, "spots", cube_cells=4)
    expected, expected_flag = average_map(*case)
    monkeypatch.setattr(groups, "_PORTION", 20 if body == "islands" else 200)
    for name, value in {"_FEW_CELLS": 1, "_FIRST_GROUPS": 2, "_GROUPS": 50}.items():
        monkeypatch.setattr(tile_search, name, value)
    averaged, flag = average_map(*case)
    np.testing.assert_array_equal(flag, expected_flag)
    np.testing.assert_allclose(averaged, expected, rtol=1e-9)
    assert peak_cube(*case).value == pytest.approx(expected.max(), rel=1e-9)


def test_a_thin_slab_of_fine_cells_gives_its_whole_spot_over_the_mass():
    # A cube of 1 g is 22 mm wide here and takes the slab's whole depth, so it can hold the spot.
    edges = (np.linspace(0, 0.03, 101),) * 2 + (np.linspace(0, 0.002, 21),)
    sar = np.zeros((100, 100, 20))
    sar[40:60, 30:50, :5] = 1  # 6 by 6 by 0.5 mm
    peak = peak_cube(edges, np.full(sar.shape, 1000.0), sar, GRAM)
    assert peak.value == pytest.approx(0.018, rel=1e-9)


@pytest.mark.parametrize(
    ("graded", "body", "mixed", "field"),
    [
        (False, "fins", False, "twins"),
        (True, "fins", True, "spike and warmth"),
        (True, "cavities", True, "spots"),
        (False, "cavities", False, "uniform"),
        (True, "islands", False, "noise"),
        (False, "foam", True, "ripple"),
    ],
)
def test_pruned_peak_across_several_tiles(graded, body, mixed, field):
    assert_exact(make_case(1, (110, 14, 14), graded, body, mixed, field, cube_cells=5))


def test_broad_warmth_beats_a_sharp_spike():
    sar = np.zeros((100, 9, 9))
    sar[4, 4, 4] = 124  # over the 125 cells of a cube, 0.992
    sar[80:95] = 1
    peak = peak_cube(*bar(sar))
    assert peak.value == pytest.approx(1)
    assert 0.160 < peak.position_m[0] < 0.190


def test_a_thin_stalk_far_from_the_strongest_block_holds_the_peak():
    # The stalk's end needs 125 cells in a row, so its cube is 25 times as wide as the usual one.
    density, sar = np.zeros((200, 9, 9)), np.zeros((200, 9, 9))
    density[:20], sar[:20] = 1000, 1
    density[20:, 4, 4], sar[75:, 4, 4] = 1000, 1.01
    peak = peak_cube(uniform_edges(sar.shape, 0.002), density, sar, GRAM)
    assert peak.value == pytest.approx(1.01)
    assert peak.side_m > 0.12


@pytest.mark.parametrize("faint", [1e-9, 1e-30, 0])
def test_a_faint_region_keeps_its_accuracy_beside_a_strong_one(faint):
    sar = np.full((30, 9, 9), float(faint))
    sar[:5] = np.random.default_rng(0).uniform(1, 1000, (5, 9, 9))
    averaged, _ = average_map(*bar(sar))
    np.testing.assert_allclose(averaged[12:], faint, rtol=1e-9)


def test_results_do_not_depend_on_the_threads(monkeypatch):
    case = make_case(2, (120, 12, 12), False, "block", False, "twins", cube_cells=4)
    results = []
    for count in (1, 4):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        results.append((peak_cube(*case), *(each.tobytes() for each in average_map(*case))))
    assert results[0] == results[1]
