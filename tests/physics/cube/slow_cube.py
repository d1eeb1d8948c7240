"""IEC/IEEE 62704-1 cell by cell, as plainly as it can be written. It shares no code with ours."""

import numpy as np
from scipy.optimize import brentq

AIR, UNUSED, USED, VALID = range(4)


class SlowCube:
    def __init__(self, edges, density, sar, mass):
        self.edges, self.density, self.mass = edges, density, mass
        self.tissue = density > 0
        self.loss = np.where(self.tissue, density * sar, 0)
        self.largest = 3 * max(axis[-1] - axis[0] for axis in edges)

    def average(self):
        """The average and the flag of every cell."""
        average, flag = np.zeros(self.density.shape), np.where(self.tissue, UNUSED, AIR)
        cover = np.full(self.density.shape, -1.0)
        cell_volume = np.einsum("i,j,k", *map(np.diff, self.edges))
        for cell in zip(*self.tissue.nonzero(), strict=True):
            side, lengths = self.grow(cell, (0.5, 0.5, 0.5))
            average[cell] = self.sar(lengths)  # stands if step 2 finds no cube either
            if self.is_valid(side, lengths):
                flag[cell] = VALID
                inside = np.einsum("i,j,k", *lengths) > 0.999 * cell_volume
                cover[inside] = np.maximum(cover[inside], average[cell])

        used = (flag == UNUSED) & (cover >= 0)
        flag[used], average[used] = USED, cover[used]

        for cell in zip(*(flag == UNUSED).nonzero(), strict=True):
            placings = [np.roll([end, 0.5, 0.5], axis) for axis in range(3) for end in (0, 1)]
            cubes = [cube for placing in placings if (cube := self.grow(cell, placing))]
            if cubes:
                smallest = min(side for side, _ in cubes)
                average[cell] = max(
                    self.sar(lengths)
                    for side, lengths in cubes
                    if side**3 <= (1.05 + 1e-9) * smallest**3
                )
        return average, flag

    def grow(self, cell, placing):
        """The cube's side, and how much of each cell's width it takes; None if tissue runs out.

        `placing` is where the cell sits along each axis of the cube: 0, 1/2 or 1.
        """

        def lengths(side):
            taken = []
            for edges, index, share in zip(self.edges, cell, placing, strict=True):
                low = edges[index] + share * (edges[index + 1] - edges[index] - side)
                clipped = np.minimum(np.maximum(edges, low), low + side)
                taken.append(clipped[1:] - clipped[:-1])
            return taken

        def excess(side):
            # A hair short, so that a face which should end on a cell's face never passes it.
            return total(self.density, lengths(side)) - self.mass * (1 - 1e-10)

        if excess(self.largest) < 0:
            return None
        side = brentq(excess, 0, self.largest, xtol=1e-16, maxiter=500)
        return side, lengths(side)

    def is_valid(self, side, lengths):
        if total(self.tissue, lengths) < (0.9 - 1e-9) * side**3:
            return False
        if any(taken.sum() < side * (1 - 1e-12) for taken in lengths):
            return False  # a face lies outside the data, in air
        touched = self.tissue[np.ix_(*(taken > 0 for taken in lengths))]
        return all(touched.take(end, axis).any() for axis in range(3) for end in (0, -1))

    def sar(self, lengths):
        return total(self.loss, lengths) / total(self.density, lengths)


def total(per_volume, lengths):
    x, y, z = lengths
    return x @ (per_volume @ z) @ y
