"""Made-up bodies and fields on which cube averaging is hard."""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

BODIES = ("block", "ball", "cavities", "fins", "foam", "islands")
FIELDS = ("decay", "spots", "spike and warmth", "noise", "twins", "uniform", "ripple")


class Case(NamedTuple):
    """In the order of the arguments of `peak_cube` and `average_map`."""

    edges: tuple
    density: np.ndarray
    sar: np.ndarray
    mass: float


def uniform_edges(shape, cell_m):
    return tuple(np.arange(n + 1) * cell_m for n in shape)


def cases(least, most, widest_cube):
    """Grids of `least` to `most` cells a side. A cube is at most `widest_cube` cells wide."""
    return st.builds(
        make_case,
        seed=st.integers(0, 2**32),
        shape=st.tuples(*[st.integers(least, most)] * 3),
        graded=st.booleans(),
        body=st.sampled_from(BODIES),
        mixed=st.booleans(),
        field=st.sampled_from(FIELDS),
        # Whole numbers put the faces of cubes on the faces of cells.
        cube_cells=st.integers(1, widest_cube) | st.floats(0.7, widest_cube),
    )


def make_case(seed, shape, graded, body, mixed, field, cube_cells):
    random = np.random.default_rng(seed)
    edges = uniform_edges(shape, 0.002)
    if graded:
        edges = tuple(_graded(random, n) for n in shape)
    place = np.stack(np.meshgrid(*(np.linspace(-1, 1, n) for n in shape), indexing="ij"), axis=-1)
    tissue = _body(random, body, place)
    tissue[tuple(n // 2 for n in shape)] = True
    density = 1000.0 * tissue
    if mixed:  # lung, fat, muscle and bone, in bands
        band = (2 * place @ random.normal(size=3)).astype(int) % 4
        density = random.permutation([390.0, 911.0, 1090.0, 1908.0])[band] * tissue
    whole = np.einsum("ijk,i,j,k", density, *map(np.diff, edges))
    mass = min(1000 * (0.002 * cube_cells) ** 3, random.uniform(0.3, 0.9) * whole)
    return Case(edges, density, _field(random, field, place) * tissue, float(mass))


def _graded(random, count):
    wave = np.sin(np.arange(count) * random.uniform(0.1, 1) + random.uniform(0, 6))
    widths = 0.002 * np.exp(0.8 * wave + random.uniform(-0.3, 0.3, count))
    return np.cumsum([random.uniform(-0.1, 0.1), *widths])


def _body(random, kind, place):
    def balls(count, radius):
        centres = random.uniform(-1, 1, (count, 3))
        return np.any([np.linalg.norm(place - centre, axis=-1) < radius for centre in centres], 0)

    if kind == "ball":
        return np.linalg.norm(place, axis=-1) < random.uniform(0.8, 1.4)
    if kind == "cavities":
        return ~balls(6, random.uniform(0.2, 0.5))
    if kind == "islands":
        return balls(6, random.uniform(0.3, 0.7))
    if kind == "foam":
        return random.random(place.shape[:3]) > random.choice([0.05, 0.1, 0.4])
    if kind == "fins":
        tissue = place[..., 2] < 0
        tissue[:: random.integers(3, 12)] = True
        return tissue
    return np.ones(place.shape[:3], bool)


def _field(random, kind, place):
    def spot(width, at=place):
        return np.exp(-((at - random.uniform(-1, 1, 3)) ** 2).sum(axis=-1) / width**2)

    if kind == "decay":
        return np.exp(place @ random.normal(0, 3, 3))
    if kind == "spots":
        return sum(random.uniform(0.9, 1) * spot(0.3) for _ in range(6))
    if kind == "spike and warmth":
        return spot(1.0) + random.uniform(5, 100) * (random.random(place.shape[:3]) < 0.002)
    if kind == "noise":
        return random.lognormal(0, 2, place.shape[:3])
    if kind == "twins":
        return spot(0.4, abs(place))
    if kind == "ripple":
        return random.uniform(0.99, 1.01, place.shape[:3])
    return np.full(place.shape[:3], 2.0)
