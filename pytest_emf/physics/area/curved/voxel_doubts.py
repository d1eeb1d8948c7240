"""What the cells of a curved body may hide, seen along rays that go straight in from its skin."""

from collections.abc import Sequence

import numpy as np

from pytest_emf.physics.area.curved.graph import Mask, lengths, sums
from pytest_emf.physics.area.curved.mesh import point_normals
from pytest_emf.physics.area.curved.search import rough_peak
from pytest_emf.physics.area.curved.skin import Skin
from pytest_emf.physics.area.curved.voxels import VoxelSkin
from pytest_emf.physics.area.depth_integral import STEEPEST_FALL, longest_decay_m
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, defect

_WARM = 0.02  # of the highest density: rays start only where it is above this
_HOT = 0.25
_SAMPLES, _MEAN_DEPTHS = 48, 12
# On spheres simulated by FDTD, the mean fell short by this share for each neper by which the loss
# falls from one cell to the next: by 3.6 % at 0.54 neper, and by 6.1 % at 1.09.
_SHORTFALL_PER_NEPER = 0.07
_NEGLIGIBLE, _MOST_BELOW = 0.005, 0.015
_AREAS_M2 = (1e-4, 4e-4)


class _Rays:
    """Rays into the body from the points where much power enters."""

    def __init__(
        self, edges_m: Sequence[Floats], loss: Floats, tissue: Mask, body: VoxelSkin
    ) -> None:
        self._edges, self._loss, self._tissue = edges_m, loss, tissue
        self.warm = body.apd > _WARM * body.apd.max()
        self._starts = body.points[self.warm]
        self._inward = -point_normals(body.points, body.triangles)[self.warm]

    def _cells(self, depths: Floats) -> tuple[list[np.ndarray], Mask]:
        places = self._starts[:, None] + depths[..., None] * self._inward[:, None]
        found = [np.searchsorted(e, places[..., n]) - 1 for n, e in enumerate(self._edges)]
        cells = [each.clip(0, size - 1) for each, size in zip(found, self._loss.shape, strict=True)]
        return cells, np.asarray(np.equal(found, cells).all(axis=0))

    def at(self, depths: Floats) -> tuple[Floats, Mask, Mask]:
        """The loss, whether there is tissue, and whether it is in the box, `[ray, depth]`."""
        cells, in_box = self._cells(depths)
        return self._loss[*cells], self._tissue[*cells], in_box

    def cell_depths(self) -> Floats:
        """How thick the cell at the start of each ray is, along it."""
        thin = min(np.diff(edges).min() for edges in self._edges)
        deeper, _ = self._cells(np.array([thin / 2]))
        widths = [np.diff(e)[i[:, 0]] for e, i in zip(self._edges, deeper, strict=True)]
        return lengths(np.column_stack(widths) * self._inward)


def voxel_doubts(
    edges_m: Sequence[Floats],
    loss: Floats,
    tissue: Mask,
    body: VoxelSkin,
    skin: Skin,
    frequency_hz: float,
) -> Doubts:
    """The defects of the cell size, of thin parts, and of a box that ends too soon."""
    rays = _Rays(edges_m, loss, tissue, body)
    doubts = [*_cell_doubts(rays, body.apd[rays.warm], skin.sample_areas[rays.warm])]

    def gain(extra: Floats) -> float:
        """The share by which the peak would rise with more power under the warm points."""
        if skin.sample_areas[rays.warm] @ extra < 1e-4 * skin.sample_areas @ body.apd:
            return 0.0
        raised = body.apd.copy()
        raised[rays.warm] += extra
        meshes = skin.carrying(raised), skin.carrying(body.apd)
        return max(rough_peak(meshes[0], a) / rough_peak(meshes[1], a) for a in _AREAS_M2) - 1

    past_middle, below_box = _uncounted(rays, body.mean_depth, longest_decay_m(frequency_hz))
    if (thin := gain(past_middle)) > _NEGLIGIBLE:
        text = (
            "power that passes the middle of a thin part is counted for its far side, which may "
            "understate the value"
        )
        remedy = "Export E and H, or the power flow, on the skin instead of the volume."
        doubts.append(defect("thin-part", text, remedy, 1 + thin))
    if (lost := gain(below_box)) > _MOST_BELOW:
        text = f"the data end under the skin where about {lost:.0%} of the power is still left."
        remedy = "Formula 4 needs it to die away: give data deep enough that under 1% is left."
        doubts.append(defect("too-shallow", text, remedy))
    if body.cut_off:
        text = (
            f"the box seems to cut off the top of the body at {' and '.join(body.cut_off)}, so "
            "the power absorbed beyond it is missing."
        )
        remedy = "Export a box with at least one layer of air over the skin."
        doubts.append(defect("cut-surface", text, remedy))
    return tuple(doubts)


def _cell_doubts(rays: _Rays, apd: Floats, areas: Floats) -> Doubts:
    """The defect of the thickest cells that lie under a hot part of the skin."""
    depths = rays.cell_depths()
    losses, _, _ = rays.at(depths[:, None] * [1, 2])
    # One ray says little on a staircase, so those through cells of like size are taken together.
    sizes, size = np.unique(np.rint(2 * np.log2(depths / depths.min())), return_inverse=True)
    first, second = sums(size, losses * (areas * apd)[:, None], sizes.size).T
    levels = sums(size, areas * apd**2, sizes.size) / sums(size, areas * apd, sizes.size)
    shares = sums(size, areas * apd, sizes.size) / (areas @ apd)
    matters = (levels >= _HOT * levels.max()) & (shares >= 0.01) & (first > 0)
    fall = float((second[matters] / first[matters]).min(initial=1))
    remedy = "Simulate and export smaller cells near the skin, or export E and H on the skin."
    if fall < STEEPEST_FALL:
        text = (
            f"the loss falls to {fall:.0%} from one cell under the skin to the next, too fast for "
            "the cells to follow."
        )
        return (defect("thick-layers", text, remedy),)
    text = "the cells make a staircase of the curved skin, which may understate the value"
    shortfall = max(-_SHORTFALL_PER_NEPER * float(np.log(fall)), 2 * _NEGLIGIBLE)
    return (defect("cell-size", text, remedy, 1 + shortfall),)


def _uncounted(rays: _Rays, mean_depth: float, longest_decay: float) -> tuple[Floats, Floats]:
    """For each ray, the W/m² absorbed past the middle of a thin part, and beyond the box."""
    step = _MEAN_DEPTHS * mean_depth / _SAMPLES
    count = np.arange(_SAMPLES)
    losses, tissue, in_box = rays.at((count + 0.5) * step)
    entered = np.logical_or.accumulate(tissue, axis=1)
    ended = np.logical_or.accumulate((entered & ~tissue) | ~in_box, axis=1)
    # Loss that rises again has come in from the other side.
    falling = np.minimum.accumulate(np.where(entered, losses, np.inf), axis=1)
    falling = np.where(entered & ~ended, falling, 0)
    rows, end = np.arange(len(losses)), ended.argmax(axis=1)
    into_air = ended[rows, end] & ~tissue[rows, end]
    far_half = np.clip(count + 1 - end[:, None] / 2, 0, 1)
    past_middle = into_air * (falling * far_half).sum(axis=1) * step
    last, halfway = falling[rows, np.maximum(end - 1, 0)], falling[rows, end // 2]
    nepers = np.log(np.maximum(halfway, 1e-300)) - np.log(np.maximum(last, 1e-300))
    decay = np.minimum(step * (end - end // 2) / np.maximum(nepers, 1e-9), longest_decay)
    return past_middle, (ended[rows, end] & ~into_air) * last * decay
