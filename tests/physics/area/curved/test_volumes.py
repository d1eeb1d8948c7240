"""Formula 4 under skins that are not flat. The loss falls by e in each `DECAY` mm."""

import math

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.volume_faces import with_surface_faces
from tests.physics.area.curved.bodies import line, spot_in_circle

DECAY = 0.8


def volume(edges_mm, body):
    """`body(x, y, z)` gives the tissue, and the loss in W/m² for each mm of depth."""
    tissue, loss = body(*np.meshgrid(*[(e[1:] + e[:-1]) / 2 for e in edges_mm], indexing="ij"))
    edges = [each / 1e3 for each in edges_mm]
    return pe.SarVolume(edges, 1000.0 * tissue, loss * tissue, frequency="28 GHz")


def doubts(exposure):
    return {doubt.name: doubt.factor for doubt in access.surface(exposure)._depth_doubts}


def slope(thickness=math.inf, bottom=3.5, step=0.25):
    """A slab tilted by 0.2 rad under a spot of width 4 mm, on a grid that is graded every way."""

    def body(x, y, z):
        depth, u = z * math.cos(0.2) - x * math.sin(0.2), x * math.cos(0.2) + z * math.sin(0.2)
        loss = 100 / DECAY * np.exp(-(u**2 + y**2) / 32 - depth.clip(0) / DECAY)
        return (depth > 0) & (depth < thickness), loss

    across = np.cumsum(0.6 * 1.05 ** np.arange(16))
    across, down = np.r_[-across[::-1], 0, across], np.arange(-3.5, bottom + 0.01, step)
    deep = down[-1] + np.cumsum(step * 1.3 ** np.arange(1, 8 if bottom > 3 else 1))
    return volume([across, across, np.r_[down, deep]], body)


def sphere(x, y, z):
    """Of radius 8 mm, taking in 10 W/m² times the cosine from its top, where that is positive."""
    r = np.sqrt(x**2 + y**2 + z**2)
    return r < 8, 10 / DECAY * np.clip(-z / r, 0, 1) * np.exp((r - 8) / DECAY) * (
        8 / r.clip(2)
    ) ** 2


def test_a_sphere_has_its_true_area_and_mean():
    ball = volume([line(8, 0.4)] * 3, sphere)  # it touches all six faces of its box
    surface, peak = access.surface(ball), pe.peak_apd(ball, shape="ball")
    assert surface.area_m2 == pytest.approx(4 * math.pi * 0.008**2, rel=0.01)
    assert access.absorbed_w(surface) == pytest.approx(access.absorbed_w(ball))
    # The mean of the cosine over a cap is 1 less the cap's share of the sphere.
    assert peak.value == pytest.approx(10 * (1 - 400 / (4 * math.pi * 64)), rel=0.025)
    assert (peak.doubts, list(doubts(ball))) == ((), ["cell-size"])


def test_a_graded_grid():
    peak = pe.peak_apd(slope(), "1 cm2", "ball")
    assert peak.value == pytest.approx(spot_in_circle(4, 10), rel=0.025)
    assert (peak.doubts, 0.01 < peak.slack < 0.05) == ((), True)


def test_a_thin_part_says_how_much_its_far_side_may_have_taken():
    fin, absorbed = slope(thickness=2), spot_in_circle(4, 10) * (1 - math.exp(-2 / DECAY))
    peak = pe.peak_apd(fin, "1 cm2", "ball")
    assert 1.1 * peak.value < absorbed < peak.value * (1 + peak.slack) < 1.15 * absorbed
    assert "thin-part" in doubts(fin)


def test_the_cell_size_keeps_a_value_near_the_limit_from_passing():
    body = access.with_reference_power(slope(), 1.0)
    watts = 20 / pe.peak_apd(body).value
    near, far = (pe.check_apd(body.at_power(f"{share * watts} W"))[0] for share in (0.99, 0.9))
    assert (near.verdict, far.verdict) == ("inconclusive", "pass")
    assert "smaller cells" in str(near)


def test_thick_cells_and_shallow_boxes_never_pass():
    assert doubts(slope(step=1.75))["thick-layers"] is None
    assert doubts(slope(bottom=1.25))["too-shallow"] is None  # its flat bottom is no skin


def test_a_box_that_cuts_off_the_top_of_the_body_never_passes():
    cut = volume([line(8, 0.4), line(8, 0.4), np.arange(-6.8, 0.1, 0.4)], sphere)
    assert doubts(cut)["cut-surface"] is None
    assert "cut-surface" not in doubts(with_surface_faces(cut, ["-z"]))


@pytest.mark.parametrize(("flare", "names"), [(0, []), (4, ["cut-face"])])
def test_flat_data_that_begin_in_a_body_that_widens_are_an_assumption(flare, names):
    def body(x, y, z):
        return np.hypot(x, y) < 18 + flare * z, np.exp(-(x**2 + y**2) / 32 - z / DECAY)

    flat = volume([line(24, 1), line(24, 1), np.arange(0, 6, 0.25)], body)
    assert list(doubts(flat)) == names
    assert not doubts(with_surface_faces(flat, ["-z"]))
