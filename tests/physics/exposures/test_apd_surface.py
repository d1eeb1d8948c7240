"""An ApdSurface is an ordinary exposure."""

import io

import msgspec
import numpy as np
import pytest
from matplotlib.image import imread

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from pytest_emf.reports.figures import png
from pytest_emf.reports.pictures import Picture, pictures_of
from pytest_emf.standards.term import Assessment, measure
from tests.physics.area.curved import bodies

FINGER = bodies.cylinder(8, 20, 1.25)
MEAN = bodies.spot_in_square(5, 20)
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]) * 0.03
TETRAHEDRON = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]


@pytest.fixture(scope="module")
def finger():
    return FINGER.surface(FINGER.spot(5), reference_power="1 W")


def test_power_duty_and_logs_scale_the_verdict(finger):
    log = pe.PowerLog([0, 180, 360], [0.8, 0.2])
    halved = (finger.at_power("1 W", duty=0.5), finger.driven_by(log))
    found = [pe.check_apd(each, strict=True)[0] for each in (finger, *halved)]
    assert [each.verdict for each in found] == ["fail", "pass", "pass"]
    assert [each.value for each in found] == pytest.approx([MEAN, MEAN / 2, MEAN / 2], rel=5e-3)


def test_fields_on_one_mesh_add_point_by_point(finger):
    behind = FINGER.surface(FINGER.spot(5, u=25.13) + FINGER.spot(5, u=-25.13))
    assert not access.share_grid(finger, FINGER.surface(1, cloud=True))
    [finding] = pe.check_ter([finger, behind], "limb", combine="fields")
    assert finding.value == pytest.approx(MEAN / 20, rel=0.02)


def test_the_picture_shows_the_patch_round_the_hot_spot(finger):
    [finding] = pe.check_apd(finger)
    limit = msgspec.defstruct("Limit", [("quantity", str), ("size", float), ("variant", str)])
    term = measure(finger.at_power("0.5 W"), limit("apd", 4e-4, "total"))
    [picture] = msgspec.json.decode(
        msgspec.json.encode(pictures_of(Assessment(finding, term))), type=list[Picture]
    )
    level, _, outline = picture.views[0].layers()
    assert (picture.top, level[75, 75]) == pytest.approx((50, 1), rel=0.02)
    assert np.argwhere(outline).mean(axis=0) == pytest.approx([74.5, 74.5], abs=3)
    assert np.isnan(level[75, 0])
    assert "square, 4 cm²" in picture.caption
    assert imread(io.BytesIO(png(picture))).shape[1] > 600


def test_each_piece_takes_its_own_inside():
    ball = bodies.sphere(10, 200)
    along = np.cross(ball.points, [0.3, 0.5, 0.8])
    e = 70 * along / np.linalg.norm(along, axis=1)[:, None]
    h = np.cross(e, ball.points) / 700
    points = np.r_[ball.points, ball.points + 30] / 1e3
    triangles = np.r_[ball.triangles, ball.triangles[:, ::-1] + 200]
    pair = pe.ApdSurface.from_fields(
        points, np.r_[e, e], np.r_[h, h / 2], triangles, amplitude="peak", frequency="28 GHz"
    )
    assert pair.apd == pytest.approx(np.repeat([35, 17.5], 200), rel=0.01)


MOBIUS = [[0, 1, 2], [1, 2, 3], [2, 3, 4], [3, 4, 0], [4, 0, 1]]


@pytest.mark.parametrize(
    ("points", "apd", "triangles", "words"),
    [
        (CORNERS * 1000, 1, TETRAHEDRON, "looks like mm"),
        (CORNERS.T, 1, TETRAHEDRON, "a row of x, y, z"),
        (CORNERS * np.nan, 1, TETRAHEDRON, "not finite"),
        (CORNERS[:4], 1, np.add(TETRAHEDRON, 1), "subtract 1"),
        (CORNERS[:4], [1, 2, 3, 4], TETRAHEDRON, 'at="points" or'),
        (CORNERS, [1, 2, 3], TETRAHEDRON, "the 5 points or the 4 triangles"),
        (CORNERS, [1, 2, -3, 4], TETRAHEDRON, "sign of the normal"),
        (CORNERS, [1, 1, 1, 1, 9], TETRAHEDRON, "no triangle uses"),
        (CORNERS, 1, [*TETRAHEDRON, [0, 1, 4]], "not a single skin"),
        (CORNERS, 1, [[0, 1, 2], [2, 1, 0]], "not a single skin"),
        (CORNERS, 1, MOBIUS, "orientation of the surface is unclear"),
        (CORNERS, 1, [[0, 1, 1]], "no area"),
        (CORNERS, 1, None, "too few"),
        (np.random.default_rng(0).random((300, 3)) / 30, 1, None, "fill a volume"),
        (np.outer(np.arange(50), [1, 2, 3]) / 1e3, 1, None, "along lines"),
    ],
)
def test_what_is_no_skin_is_refused(points, apd, triangles, words):
    with pytest.raises(pe.EmfError, match=words):
        pe.ApdSurface(points, apd, triangles, frequency="28 GHz")


def test_triangles_of_points_in_another_order_are_refused(finger):
    points = np.random.default_rng(0).permutation(finger.points_m)
    with pytest.raises(pe.EmfError, match="not neighbours"):
        pe.ApdSurface(points, 1.0, finger.triangles, frequency="28 GHz")


@pytest.mark.parametrize(
    ("kept", "doubts"),
    [(np.asarray, []), (np.real, ["field-quantity"]), (lambda f: abs(f) + 0j, ["field-quantity"])],
)
def test_fields_without_their_phases_are_doubted(kept, doubts):
    plate = bodies.plate(step=4).surface(1.0)
    wave = np.exp(-300j * plate.points_m[:, :1])
    u = plate.points_m[1] - plate.points_m[0]
    v = np.cross(np.cross(*np.diff(plate.points_m[plate.triangles[0]], axis=0)), u)
    u, v = u / np.linalg.norm(u), v / np.linalg.norm(v)
    e, h = wave * (70 + 20j) * (u + 0.3 * v), wave * v
    given = {"amplitude": "peak", "frequency": "28 GHz"}
    made = pe.ApdSurface.from_fields(plate.points_m, kept(e), kept(h), plate.triangles, **given)
    assert [each.name for each in access.doubts(made)] == doubts
