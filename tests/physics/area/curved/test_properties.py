import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import pytest_emf as pe
from tests.physics.area.curved import bodies

few = settings(max_examples=max(settings().max_examples // 10, 1))
seeds = st.integers(0, 2**32)


def lump(random):
    """A closed, dented body with unevenly spread points, in m, and a few spots on it."""
    ball = bodies.sphere(1, 500)
    ways = ball.points + random.normal(0, 0.01, ball.points.shape)
    dents = 1 + 0.15 * np.sin(ways @ random.normal(0, 2, 3))
    points = ways * dents[:, None] * random.uniform(0.008, 0.011, 3)
    spots = points[random.integers(0, 500, 3), None]
    apd = random.uniform(10, 100, 3) @ np.exp(-((points - spots) ** 2).sum(axis=-1) / 5e-5)
    return points, ball.triangles, apd


@few
@given(seeds, st.booleans())
def test_turning_shifting_and_renumbering_change_nothing(seed, cloud):
    random = np.random.default_rng(seed)
    points, triangles, apd = lump(random)
    turn, shift = Rotation.from_quat(random.normal(size=4)), random.uniform(-1, 1, 3)
    order = random.permutation(len(points))
    renumbered = random.permuted(random.permutation(np.argsort(order)[triangles]), axis=1)
    first, second = (
        pe.peak_apd(pe.ApdSurface(p, values, None if cloud else t, frequency="28 GHz"))
        for p, values, t in (
            (points, apd, triangles),
            (turn.apply(points[order]) + shift, apd[order], renumbered),
        )
    )
    assert second.value == pytest.approx(first.value, rel=1e-6)
    assert second.position_m == pytest.approx(turn.apply(first.position_m) + shift, abs=1e-6)


@few
@given(seeds, st.floats(1e-3, 1e3), st.booleans(), st.sampled_from(["ball", "square"]))
def test_a_uniform_density_gives_itself(seed, apd, cloud, shape):
    points, triangles, _ = lump(np.random.default_rng(seed))
    skin = pe.ApdSurface(points, apd, None if cloud else triangles, frequency="28 GHz")
    peak = pe.peak_apd(skin, "1 cm2", shape)
    assert (peak.value, skin.mean_apd) == pytest.approx((apd, apd), rel=1e-9)
    assert (peak.doubts, peak.slack) == ((), 0)


@few
@given(st.floats(1.2, 5), st.floats(3, 5), st.booleans())
def test_the_far_side_of_a_fin_never_dilutes_the_near_side(thickness, width, cloud):
    fin = bodies.fin(thickness, length=24, half=10, step=0.6)
    peak = pe.peak_apd(fin.surface(fin.spot(width, u=14), cloud), "1 cm2", "ball")
    assert peak.value == pytest.approx(bodies.spot_in_circle(width, 10), rel=5e-3)
