import math

import numpy as np
import pytest

import pytest_emf as pe
from tests.physics.area.curved import bodies
from tests.physics.area.curved.bodies import spot_in_circle, spot_in_square
from tests.physics.area.curved.slow_ball import SlowBalls


def ball_on_cylinder(radius, width, side):
    """The mean and the area by quadrature: the ball's rim has a closed form on a cylinder."""
    u, v = np.meshgrid(*[bodies.line(16, 0.04)] * 2)
    inside = (2 * radius * np.sin(u / radius / 2)) ** 2 + v**2 < side**2 / math.pi
    return 100 * np.exp(-(u**2 + v**2) / (2 * width**2))[inside].mean(), inside.sum() * 0.04**2


@pytest.mark.parametrize(("cloud", "area", "side"), [(False, "4 cm2", 20), (True, "1 cm2", 10)])
def test_a_ball_on_a_sphere(cloud, area, side):
    """It cuts a cap of the plane circle's area, so a spot measured by chords has the same mean."""
    body = bodies.sphere(12, 3500)
    chords = np.linalg.norm(body.points - [0, 0, 12], axis=1)
    peak = pe.peak_apd(body.surface(100 * np.exp(-(chords**2) / 72), cloud), area, shape="ball")
    assert peak.value == pytest.approx(spot_in_circle(6, side), rel=5e-3)
    assert peak.position_m == pytest.approx((0, 0, 0.012), abs=3.6e-4)
    assert (peak.doubts, peak.slack) == ((), 0)


def test_a_ball_on_a_cylinder_is_divided_by_its_own_area():
    body, (mean, area_mm2) = bodies.cylinder(8, step=0.8), ball_on_cylinder(8, 6, 20)
    peak = pe.peak_apd(body.surface(body.spot(6)), shape="ball")
    assert (peak.value, peak.area_m2) == pytest.approx((mean, area_mm2 / 1e6), rel=3e-3)


@pytest.mark.parametrize(
    "body", [bodies.cylinder(4), bodies.fin(length=18, step=0.5)], ids=["finger", "rim of a fin"]
)
def test_the_square_wraps_like_paper_and_counts_where_it_is_higher(body):
    peak = pe.peak_apd(body.surface(body.spot(5)))
    assert (peak.shape, peak.area_m2) == ("square", pytest.approx(4e-4))
    assert peak.value == pytest.approx(spot_in_square(5, 20), rel=3e-3)


def test_on_a_sphere_the_square_grows_to_keep_its_area():
    body, steps = bodies.sphere(10, 2000), (np.arange(300) + 0.5) / 600
    arcs = np.hypot(*np.meshgrid(steps, steps))

    def area(side):
        return np.sinc(side * arcs / 10 / math.pi) * side**2

    sides = np.linspace(20, 23, 13)
    side = np.interp(400, [area(each).mean() for each in sides], sides)
    exact = np.average(100 * np.exp(-((side * arcs) ** 2) / 128), weights=area(side))
    peak = pe.peak_apd(body.surface(body.spot(8)), shape="square")
    assert (peak.value, peak.area_m2) == pytest.approx((exact, 4e-4), rel=5e-3)


@pytest.mark.parametrize("kind", ["ridge", "spikes"])
def test_a_flat_mesh_gives_what_a_map_gives(kind):
    body = bodies.plate(24, 0.8)
    along, across = 0.9 * body.u + 0.44 * body.v, 0.9 * body.v - 0.44 * body.u
    apd = np.exp(-((along / 12) ** 2) - (across / 2.5) ** 2)
    if kind == "spikes":  # a square that catches several at its corners is easy to miss
        apd = sum(body.spot(1.2, *at) for at in np.random.default_rng(5).uniform(-14, 14, (9, 2)))
    flat = pe.ApdMap([bodies.line(24, 0.8) / 1e3] * 2, apd.reshape(61, 61), frequency="28 GHz")
    assert pe.peak_apd(body.surface(apd)).value == pytest.approx(pe.peak_apd(flat).value, rel=3e-3)


def test_the_peak_just_before_a_ball_reaches_round_a_rim():
    body = bodies.fin(half=14, step=0.5)
    apd = body.spot(4, u=9)
    slow = SlowBalls(body.points / 1e3, body.triangles, apd, 4e-4)
    exact = slow.peak(np.flatnonzero((body.v == 0) & (np.abs(body.u) < 18)))
    assert exact > 1.3 * slow.mean(np.hypot(body.u - 9, body.v).argmin())
    assert pe.peak_apd(body.surface(apd), shape="ball").value == pytest.approx(exact, rel=5e-3)


def test_values_on_triangles_that_turn_either_way_and_repeat_their_points():
    body = bodies.plate(16)
    corners = body.triangles.copy()
    corners[::3] = corners[::3, ::-1]
    points = body.points[corners].reshape(-1, 3)
    apd = 100 * np.exp(-(body.points[corners].mean(axis=1) ** 2).sum(axis=1) / 50)
    skin = pe.ApdSurface(
        points / 1e3, apd, np.arange(len(points)).reshape(-1, 3), frequency="28 GHz"
    )
    assert pe.peak_apd(skin, shape="ball").value == pytest.approx(spot_in_circle(5, 20), rel=3e-3)


def test_random_points_on_a_plane():
    points = np.c_[np.random.default_rng(2).uniform(-18, 18, (2000, 2)), np.zeros(2000)]
    skin = pe.ApdSurface(points / 1e3, 100 * np.exp(-(points**2).sum(1) / 50), frequency="28 GHz")
    peak = pe.peak_apd(skin, shape="ball")
    assert (peak.value, peak.doubts) == (pytest.approx(spot_in_circle(5, 20), rel=0.01), ())


PLATE = bodies.plate(20, 1.25)


@pytest.mark.parametrize(
    ("apd", "cloud", "cut_off"),
    [
        (PLATE.spot(5, u=18), True, True),
        (PLATE.spot(3, u=27), False, True),
        (PLATE.spot(6, height=22) + PLATE.spot(10, u=38), False, True),
        (100 + PLATE.u / 10, False, True),
        (PLATE.spot(4, u=7), True, False),
        (100 * np.exp(-(PLATE.u**2) / 100), False, False),
    ],
    ids=["at the edge", "beyond", "a second, cut off", "slope", "near the edge", "level ridge"],
)
def test_an_open_edge_is_a_defect_only_where_it_could_hold_the_peak(apd, cloud, cut_off):
    peak = pe.peak_apd(PLATE.surface(apd, cloud), shape="ball")
    assert any("open edge" in text for text in peak.doubts) == cut_off


def test_a_hole_at_the_hot_spot_is_an_open_edge():
    body = bodies.plate(20, 1)
    kept = np.hypot(body.u, body.v) > 4
    skin = pe.ApdSurface(body.points[kept] / 1e3, body.spot(5)[kept], frequency="28 GHz")
    assert "open edge" in pe.peak_apd(skin, "1 cm2", "ball").doubts[0]


@pytest.mark.parametrize(("step", "width"), [(2.5, 3), (5, 2), (10, 3)])
def test_coarse_samples_say_how_much_they_may_miss(step, width):
    body = bodies.plate(20, step)
    peak = pe.peak_apd(body.surface(body.spot(width, step / 2, step / 2)), "1 cm2", "ball")
    assert peak.value < 0.98 * spot_in_circle(width, 10)
    assert peak.doubts or peak.value * (1 + peak.slack) >= spot_in_circle(width, 10)


def test_the_steps_of_voxels_are_no_skin():
    def steps(u):
        return np.ceil(u / 2), np.floor(u / 2)

    body = bodies.sheet(bodies.line(24, 1), bodies.line(16, 1), steps)
    peak = pe.peak_apd(body.surface(10), shape="ball")
    assert peak.slack >= math.sqrt(2) - 1


@pytest.mark.parametrize(
    ("body", "words"),
    [(bodies.sphere(4, 100), "the whole surface has 1.9"), (bodies.plate(10.5, 3), "open edge")],
)
def test_a_surface_too_small_for_the_area_is_refused(body, words):
    with pytest.raises(pe.EmfError, match=f"too small to average over 4 cm².*{words}"):
        pe.check_apd(body.surface(1))
