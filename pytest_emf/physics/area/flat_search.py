"""The search for the place on a flat map where a square or circle has its highest mean.

A place is a row of centre x, centre y and angle in radians. A region's size is `side`, that of a
square of its area.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.area.bilinear import Bilinear
from pytest_emf.physics.arrays import Floats, midpoints_and_ends
from pytest_emf.physics.errors import EmfError

ANGLES = np.radians(np.arange(0, 90, 5.0))
_FINEST, _COARSEST = 48, 8  # lattice cells along the square's side
_LATTICE_CELLS = 400  # along the map's side, where that keeps between the two
_ROUGH = 32  # samples along the square's side in the first climb on a fine map
_STARTS, _LEVELS = 16, 9
_MOVES = np.array([(x, y, a) for x in (0, -1, 1) for y in (0, -1, 1) for a in (0, -1, 1)][1:])

Means = Callable[[Bilinear, Floats, float], Floats]


@dataclass(frozen=True)
class Region:
    """A shape to average over."""

    means: Means
    """The exact mean at each place."""
    cover: Callable[[NDArray[np.intp], NDArray[np.intp], float, float], Floats]
    """The covered part of the lattice cell at an offset x, y, given the side in cells and angle."""
    width: float
    """Its least width, in sides."""
    width_name: str
    turns: bool


def best_place(
    surface: Bilinear, region: Region, side: float, names: str
) -> tuple[list[float], float]:
    """The place with the highest mean, and that mean. Beyond the map counts as zero.

    Every position and angle is surveyed on a lattice, and the best are refined with exact means.
    """
    require_room(surface, region, side, names)
    starts, pitch = _survey(surface, region, side)
    moves = _MOVES if region.turns else _MOVES[_MOVES[:, 2] == 0]
    steps = np.array([pitch, pitch, ANGLES[1]]) / 2
    rough = _thinned(surface, side / _ROUGH)
    places, means = _climb(
        lambda at: region.means(rough, at, side), starts, moves * steps, range(_LEVELS)
    )
    if rough is not surface:
        straight = moves[np.abs(moves).sum(axis=1) == 1]
        places, means = _climb(
            lambda at: region.means(surface, at, side),
            places,
            straight * steps,
            range(1, _LEVELS, 2),
        )
    return places[means.argmax()].tolist(), float(means.max())


def require_room(surface: Bilinear, region: Region, side: float, names: str) -> None:
    """Refuse a map that the region does not fit on."""
    width = region.width * side
    for name, axis in zip(names, surface.axes, strict=True):
        if axis[-1] - axis[0] < width * (1 - 1e-9):
            raise EmfError(
                f"the data span {(axis[-1] - axis[0]) * 1e3:.3g} mm in {name}, too small for the "
                f"{width * 1e3:.3g} mm {region.width_name} of the averaging region. Scan or export "
                "a wider area."
            )


def _survey(surface: Bilinear, region: Region, side: float) -> tuple[Floats, float]:
    """Rows of (x, y, angle) from which to climb, and the lattice's pitch."""
    from scipy import fft  # slow to import, and a lab table needs none of it

    extent = np.sqrt(np.prod([axis[-1] - axis[0] for axis in surface.axes]))
    pitch = side / np.clip(round(side * _LATTICE_CELLS / extent), _COARSEST, _FINEST)
    lines = [np.arange(axis[0], axis[-1] + pitch, pitch) for axis in surface.axes]
    cells = surface.cell_integrals(*lines)
    cells = (cells / (cells.max() or 1)).astype(np.float32)
    reach = int(side / pitch * 0.71) + 1
    shape = [fft.next_fast_len(n + 2 * reach, real=True) for n in cells.shape]
    spectrum = fft.rfft2(cells, shape)
    dx, dy = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    found = []
    for angle in ANGLES if region.turns else ANGLES[:1]:
        kernel = region.cover(dx, dy, side / pitch, angle).astype(np.float32)
        means = fft.irfft2(spectrum * fft.rfft2(kernel / kernel.sum(), shape), shape)
        means = means[reach : reach + cells.shape[0], reach : reach + cells.shape[1]]
        for _ in range(4):  # rival hot spots may change places once the means are exact
            i, j = np.unravel_index(means.argmax(), means.shape)
            found.append((lines[0][i] + pitch / 2, lines[1][j] + pitch / 2, angle))
            near = reach // 2
            means[max(i - near, 0) : i + near + 1, max(j - near, 0) : j + near + 1] = -1
    starts = np.array(found)
    # Also try each start square-on and pushed inside the map, which is best at an edge.
    inside, half = np.zeros_like(starts), region.width * side / 2
    for n, axis in enumerate(surface.axes):
        inside[:, n] = np.clip(starts[:, n], axis[0] + half, axis[-1] - half)
    return np.unique(np.vstack([inside, starts]), axis=0), float(pitch)


def _thinned(surface: Bilinear, pitch: float) -> Bilinear:
    """The surface as means over cells of `pitch`, if that leaves far fewer samples."""
    counts = [max(int(np.ptp(axis) / pitch), 2) for axis in surface.axes]
    if 2 * counts[0] * counts[1] > surface.values.size:
        return surface
    axes = [np.linspace(a[0], a[-1], n + 1) for a, n in zip(surface.axes, counts, strict=True)]
    lines = [midpoints_and_ends(axis) for axis in axes]
    return Bilinear(axes, surface.cell_integrals(*lines) / np.outer(*map(np.diff, lines)))


def _climb(
    means_at: Callable[[Floats], Floats], starts: Floats, moves: Floats, levels: range
) -> tuple[Floats, Floats]:
    """A pattern search from the best starts, dropping the weaker half as the step halves."""
    places, means = starts, means_at(starts)
    for level in levels:
        best = np.argsort(-means, kind="stable")[: max(_STARTS >> level, 2)]
        places, means = places[best], means[best]
        moving = np.arange(len(places))
        for _ in range(6):
            trials = places[moving, None] + moves / 2**level
            tried = means_at(trials.reshape(-1, 3)).reshape(len(moving), -1)
            gains = tried.max(axis=1) > means[moving] * (1 + 1e-12)
            moving, chosen = moving[gains], tried[gains].argmax(axis=1)
            places[moving], means[moving] = trials[gains, chosen], tried[gains, chosen]
            if not moving.size:
                break
    return places, means
