"""Cube averaging against other programs and closed forms."""

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.cube.search import peak_cube
from tests.paths import DATA, DUMPS, accepted_power
from tests.physics.cube.cube_cases import make_case, uniform_edges
from tests.physics.cube.slow_cube import SlowCube


def volume(density, sar, cell_m=0.002):
    return pe.SarVolume(uniform_edges(density.shape, cell_m), density, sar, frequency="900 MHz")


def cell_centres(shape, cell_m=0.002):
    return np.meshgrid(*((np.arange(n) + 0.5) * cell_m for n in shape), indexing="ij")


@pytest.mark.parametrize("grams", [1, 10])
@pytest.mark.parametrize("name", ["fin", "finger", "cavity", "pegs"])
def test_uniform_grids_match_gprmax(name, grams):
    with np.load(DATA / "reference" / f"{name}.npz") as grid:
        body = volume(grid["density"], grid["sar"], grid["cell_size_m"].flat[0])
        expected, flag = np.nan_to_num(grid[f"average_{grams}g"]), grid[f"flag_{grams}g"]
    averaged = pe.average_sar(body, f"{grams} g")
    np.testing.assert_array_equal(averaged.flag, flag)
    np.testing.assert_allclose(averaged.sar, expected, rtol=0, atol=1e-6 * expected.max())
    assert pe.peak_sar(body, f"{grams} g").value == pytest.approx(expected.max(), rel=1e-6)


@pytest.mark.parametrize(
    ("case", "peak_1g", "peak_10g", "cell_mm"),
    [("flat_2450", 53.9460, 24.5265, (0.75, 0, 0.25)), ("head_1950", 42.5695, 17.2875, (1, 0, -5))],
)
def test_graded_dumps_match_openems(case, peak_1g, peak_10g, cell_mm):
    dump = pe.load(DUMPS / f"{case}_raw.h5", reference_power=accepted_power(case)).at_power("1 W")
    peak = pe.peak_sar(dump)
    assert peak.value == pytest.approx(peak_10g, rel=1e-5)
    assert pe.average_sar(dump).sar.max() == pytest.approx(peak_10g, rel=1e-5)
    assert pe.peak_sar(dump, "1 g").value == pytest.approx(peak_1g, rel=1e-5)
    x, y, z = (1000 * at for at in peak.position_m)
    assert (abs(x), y, z) == pytest.approx(cell_mm, abs=1e-3)  # the field is symmetric in x
    assert peak.notes == ()


def test_the_peak_cube_rests_on_a_flat_surface():
    shape, side = (45, 45, 20), 1e-5 ** (1 / 3)
    x, y, z = cell_centres(shape)
    across = 1 - (abs(x - 0.045) + abs(y - 0.045)) / 0.09
    body = volume(np.where(z > 0.004, 1000.0, 0), across * np.exp(-z / 0.01))
    peak = pe.peak_sar(body)

    def mean(profile, low):
        taken = np.diff(np.clip(np.arange(profile.size + 1) * 0.002, low, low + side))
        return profile @ taken / side

    off_centre = mean(abs(x[:, 0, 0] - 0.045), 0.045 - side / 2)
    expected = (1 - 2 * off_centre / 0.09) * mean(np.exp(-z[0, 0] / 0.01), 0.004)
    assert peak.value == pytest.approx(expected, rel=1e-9)
    assert peak.position_m == pytest.approx((0.045, 0.045, 0.005))
    assert peak.centre_m == pytest.approx((0.045, 0.045, 0.004 + side / 2))
    assert peak.side_m == pytest.approx(side)
    assert peak.notes == ()
    numbers = [peak.value, peak.side_m, *peak.position_m, *peak.centre_m]
    assert {type(number) for number in numbers} == {float}


def test_cube_faces_that_fall_on_cell_faces_still_touch_tissue():
    density = np.pad(np.full((7, 7, 7), 1000.0), 2)
    flag = pe.average_sar(volume(density, 1), "1 g").flag
    np.testing.assert_array_equal(
        flag, np.pad(np.pad(np.full((3, 3, 3), 3), 2, constant_values=2), 2)
    )


def test_tissue_of_just_the_mass_gives_its_mean():
    sar = np.random.default_rng(0).random((5, 5, 5))
    body = volume(np.full(sar.shape, 1000.0), sar)
    assert pe.peak_sar(body, "1 g").value == pytest.approx(sar.mean(), rel=1e-9)


def test_a_cell_that_neither_step_can_serve_still_counts():
    # Three crossed rods of 61 cells. A cube takes 55, but no half through the middle has over 51.
    density = np.zeros((21, 21, 21))
    density[:, 10, 10] = density[10, :, 10] = density[10, 10, :] = 1000
    sar = np.pad(np.ones((19, 19, 19)), 1)
    averaged = pe.average_sar(volume(density, sar), "0.44 g")
    assert averaged.flag[10, 10, 10] == 1
    assert averaged.sar[10, 10, 10] == pytest.approx(1)


def test_a_peak_in_a_cell_that_neither_step_can_serve_is_noted():
    case = make_case(143, (5, 5, 5), False, "foam", False, "noise", cube_cells=9)
    peak = peak_cube(*case)
    assert peak.centre_m == pytest.approx(peak.position_m)
    assert peak.value == pytest.approx(SlowCube(*case).average()[0].max())
    assert any("too small for any cube" in note for note in peak.notes)


def test_a_cube_may_be_smaller_than_a_cell():
    sar = np.random.default_rng(0).random((4, 4, 4))
    body = volume(np.full(sar.shape, 1000.0), sar, cell_m=0.03)
    np.testing.assert_allclose(pe.average_sar(body).sar, sar, rtol=1e-9)
    assert pe.peak_sar(body).value == pytest.approx(sar.max(), rel=1e-9)


def test_a_zero_field_gives_zero():
    body = volume(np.full((12, 12, 12), 1000.0), 0)
    assert pe.peak_sar(body).value == 0
    assert not pe.average_sar(body).sar.any()


@pytest.mark.parametrize("average", [pe.peak_sar, pe.average_sar])
def test_less_tissue_than_the_mass_is_refused(average):
    with pytest.raises(pe.EmfError, match="8 g of tissue, less than the averaging mass of 10 g"):
        average(volume(np.full((10, 10, 10), 1000.0), 1))


def test_sar_too_high_to_add_up_is_refused():
    body = volume(np.full((4, 4, 4), 1000.0), np.finfo(float).max, cell_m=0.01)
    with pytest.raises(pe.EmfError, match="marks missing data"):
        pe.peak_sar(body)
