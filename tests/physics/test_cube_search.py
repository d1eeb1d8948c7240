"""The pruned search finds the peak of the whole map, and its bounds hold for every cell."""

import numpy as np
import pytest
from hypothesis import given

from pytest_emf.physics.cube import threads
from pytest_emf.physics.cube.blocks import Blocks
from pytest_emf.physics.cube.field import Field
from pytest_emf.physics.cube.search import Bounds, peak_cube
from pytest_emf.physics.cube.whole_map import UNUSED, VALID, average_map
from tests.physics.cube_cases import Case, cases, make_case, uniform_edges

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
            missed[tuple(blocks.cells(everywhere, kept & blocks.tissue))] = False
            assert not missed.any()


@given(cases(12, 32, widest_cube=7))
def test_pruned_peak_is_the_peak_of_the_whole_map(case):
    assert_exact(case)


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
