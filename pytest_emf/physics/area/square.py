"""The highest mean over a square at any position and rotation (clauses 5.2.3 and 5.2.4)."""

from collections.abc import Sequence

import numpy as np

from pytest_emf.physics.area.bilinear import Bilinear
from pytest_emf.physics.area.map_doubts import corner_doubts, edge_doubts, sampling_slack
from pytest_emf.physics.arrays import Floats, midpoints_and_ends
from pytest_emf.physics.doubt import (
    coarse_samples,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.peak import Peak, doubted

_ANGLES = np.radians(np.arange(0, 90, 5.0))
_FINEST, _COARSEST = 48, 8  # lattice cells along the square's side
_LATTICE_CELLS = 400  # along the map's side, where that keeps between the two
_ROUGH = 32  # samples along the square's side in the first climb on a fine map
_STARTS, _LEVELS = 16, 9
_MOVES = np.array([(x, y, a) for x in (0, -1, 1) for y in (0, -1, 1) for a in (0, -1, 1)][1:])


def peak_square(
    points_m: Sequence[Floats], values: Floats, side_m: float, names: str, *, rotate: bool = True
) -> Peak:
    """Survey every position and angle on a lattice, then climb from the best with exact means.

    Beyond the map counts as zero, so the result never overstates what the data hold.
    """
    for name, axis in zip(names, points_m, strict=True):
        if axis[-1] - axis[0] < side_m * (1 - 1e-9):
            raise EmfError(
                f"the data span {(axis[-1] - axis[0]) * 1e3:.3g} mm in {name}, too small for the "
                f"{side_m * 1e3:.3g} mm side of the averaging region. Scan or export a wider area."
            )
    surface = Bilinear(points_m, values)
    starts, pitch = _survey(surface, side_m, _ANGLES if rotate else _ANGLES[:1])
    moves = _MOVES if rotate else _MOVES[_MOVES[:, 2] == 0]
    steps = np.array([pitch, pitch, _ANGLES[1]]) / 2
    rough = _thinned(surface, side_m / _ROUGH)
    places, means = _climb(rough, side_m, starts, moves * steps, range(_LEVELS))
    if rough is not surface:
        straight = moves[np.abs(moves).sum(axis=1) == 1]
        places, means = _climb(surface, side_m, places, straight * steps, range(1, _LEVELS, 2))
    mean, (x, y, angle) = float(means.max()), places[means.argmax()].tolist()
    doubts = edge_doubts(surface, side_m, (x, y), angle, mean, names)
    if rotate and not doubts:
        doubts = corner_doubts(surface, side_m, (x, y), _ANGLES, mean)
    peak = Peak(
        value=float(np.clip(mean, values.min(), values.max())),
        position_m=(x, y),
        centre_m=(x, y),
        side_m=side_m,
        rotation_deg=float(np.degrees(angle) % 90),
    )
    slack = sampling_slack(surface, side_m, (x, y, angle), mean)
    return doubted(peak, *doubts, *coarse_samples(slack))


def _survey(surface: Bilinear, side: float, angles: Floats) -> tuple[Floats, float]:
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
    for angle in angles:
        cos, sin = np.cos(angle), np.sin(angle)
        along, across = np.abs(dx * cos + dy * sin), np.abs(dy * cos - dx * sin)
        rim = side / pitch / 2 + 0.5
        kernel = (np.clip(rim - along, 0, 1) * np.clip(rim - across, 0, 1)).astype(np.float32)
        means = fft.irfft2(spectrum * fft.rfft2(kernel / kernel.sum(), shape), shape)
        means = means[reach : reach + cells.shape[0], reach : reach + cells.shape[1]]
        for _ in range(4):  # rival hot spots may change places once the means are exact
            i, j = np.unravel_index(means.argmax(), means.shape)
            found.append((lines[0][i] + pitch / 2, lines[1][j] + pitch / 2, angle))
            near = reach // 2
            means[max(i - near, 0) : i + near + 1, max(j - near, 0) : j + near + 1] = -1
    starts = np.array(found)
    # Also try each start square-on and pushed inside the map, which is best at an edge.
    inside = np.zeros_like(starts)
    for n, axis in enumerate(surface.axes):
        inside[:, n] = np.clip(starts[:, n], axis[0] + side / 2, axis[-1] - side / 2)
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
    surface: Bilinear, side: float, starts: Floats, moves: Floats, levels: range
) -> tuple[Floats, Floats]:
    """A pattern search from the best starts, dropping the weaker half as the step halves."""
    places, means = starts, surface.square_means(starts, side)
    for level in levels:
        best = np.argsort(-means, kind="stable")[: max(_STARTS >> level, 2)]
        places, means = places[best], means[best]
        moving = np.arange(len(places))
        for _ in range(6):
            trials = places[moving, None] + moves / 2**level
            tried = surface.square_means(trials.reshape(-1, 3), side).reshape(len(moving), -1)
            gains = tried.max(axis=1) > means[moving] * (1 + 1e-12)
            moving, chosen = moving[gains], tried[gains].argmax(axis=1)
            places[moving], means[moving] = trials[gains, chosen], tried[gains, chosen]
            if not moving.size:
                break
    return places, means
