"""Tissue that touches a face of a volume's box: is that the body's skin, or a cut through it?"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats, midpoints

Mask = NDArray[np.bool_]

# The first layer of a round body that only touches the face lies at most one cell under its top.
_MOST_CAP_CELLS = 1.4
_WIDENING = 1.01


class Contact(NamedTuple):
    """A connected region of tissue in the outermost layer of cells."""

    cells: Mask
    entered: bool
    """Whether the loss falls inwards from it faster than it changes along it."""
    touching: bool
    """Whether it is just the top of a round body."""
    widening: bool
    """Whether the body is wider in the next layer."""

    @property
    def is_skin(self) -> bool:
        return self.touching or self.entered

    @property
    def cuts_off_the_top(self) -> bool:
        """Whether power enters where the body seems to go on beyond the box."""
        return self.entered and self.widening and not self.touching


def contacts(
    edges_m: Sequence[Floats], loss: Floats, tissue: Mask, axis: int, end: int
) -> list[Contact]:
    """The regions of tissue on the face at the `end`, 0 or -1, of an axis."""
    from scipy import ndimage  # slow to import, and most volumes need none of it

    layers = [end, end + (1 if end == 0 else -1)] if tissue.shape[axis] > 1 else [end, end]
    (outer, inner), (first, second) = (
        np.moveaxis(each.take(layers, axis), axis, 0) for each in (tissue, loss)
    )
    gaps = [np.diff(midpoints(edges)) for n, edges in enumerate(edges_m) if n != axis]
    fall = np.where(inner, first - second, 0) / np.diff(edges_m[axis])[layers].mean()
    slope = _slope(first, outer, gaps[0]) + _slope(first.T, outer.T, gaps[1]).T
    (regions, count), beneath = ndimage.label(outer), ndimage.label(inner)[0]
    widths = [ndimage.distance_transform_edt(each) ** 2 for each in (outer, inner)]
    found = []
    for number in range(1, count + 1):
        cells = regions == number
        below = inner & np.isin(beneath, beneath[cells])
        # Near the top of a round body, the square of its width grows in step with the depth.
        width, next_width = widths[0][cells].max(), widths[1][below].max(initial=0)
        touching = not inner.all() and width <= _MOST_CAP_CELLS * (next_width - width)
        entered = fall[cells].sum() > slope[cells].sum() / 2
        widening = below.sum() > _WIDENING * cells.sum()
        found.append(Contact(cells, bool(entered), bool(touching), bool(widening)))
    return found


def _slope(loss: Floats, tissue: Mask, gaps: Floats) -> Floats:
    """How fast the loss changes along the first axis, within tissue."""
    steps = np.abs(np.diff(loss, axis=0)) * (tissue[1:] & tissue[:-1]) / gaps[:, None]
    return np.pad(steps, ((0, 1), (0, 0)))
