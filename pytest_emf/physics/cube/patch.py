"""Tables over one part of the grid, and the cubes of both steps within it."""

import math
from collections.abc import Callable

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import MOST_AIR, SIDE_SPREAD, Field, Ints, Mask
from pytest_emf.physics.cube.growth import Cubes, grow
from pytest_emf.physics.cube.table import Axes, Cut, Table, batches

FACES = np.array(
    [[behind if axis == normal else 0.5 for normal in range(3) for behind in (0.0, 1.0)]
     for axis in range(3)]
)  # fmt: skip
"""`Cubes.behind` for the six cubes of step 2, one in each column."""

# A sum below this share of its table's total has lost too many digits to cancellation.
_FAINT = 1e-5


class Patch:
    """The cells in a box. Tables are built when first needed."""

    def __init__(self, field: Field, low: Floats, high: Floats) -> None:
        self._field = field
        self._region = field.region(low, high)
        edges = [e[r.start : r.stop + 1] for e, r in zip(field.edges, self._region, strict=True)]
        dx, dy, dz = np.ix_(*map(np.diff, edges))
        self._sizes = dx, dy * dz
        self._axes = Axes(edges)
        self._density, self._sar = field.density[self._region], field.sar[self._region]
        self._usual_side = math.cbrt(field.target / 1050)  # soft tissue's; searches start there
        self._tables: dict[str, Table] = {}

    @classmethod
    def around(cls, field: Field, cells: Ints, margin: float) -> "Patch":
        """A patch that reaches `margin` metres beyond the cells."""
        low, high = field.bounds(cells)
        return cls(field, low - margin, high + margin)

    def centred(self, cells: Ints, limit: Floats) -> tuple[Ints, Cubes]:
        """The cells whose centred cube has a side under `limit`, and those cubes (step 1)."""
        anchor = self._field.centres(cells)
        limits = Cubes(anchor, np.broadcast_to(0.5, anchor.shape), limit)
        cubes = self._grow(limits)
        grown = np.isfinite(cubes.side)
        return (cells, cubes) if grown.all() else (cells[:, grown], cubes[grown])

    def valid(self, cubes: Cubes) -> Mask:
        """Whether each cube is at most 10 % air and touches tissue with all six faces."""
        valid = np.ones(cubes.side.size, bool)
        for batch in batches(valid.size):
            ends = self._axes.locate(*cubes[batch].box())
            valid[batch] = self._count.whole(ends) == (ends[1] - ends[0] + 1).prod(axis=0)
        airy = np.flatnonzero(~valid)
        for batch in batches(airy.size):
            some = cubes[airy[batch]]
            cut = Cut(self._axes, *some.box())
            full = self._volume.inside(cut) >= (1 - MOST_AIR - 1e-9) * some.side**3
            for end, axis in np.ndindex(2, 3):
                layer = cut.ends[:, :, full]
                layer[1 - end, axis] = layer[end, axis]
                full[full] = self._count.whole(layer) > 0
            valid[airy[batch]] = full
        return valid

    def faced(self, cells: Ints, floor: float = 0.0) -> tuple[Floats, Cubes]:
        """Each cell's average by step 2, and its cube.

        A cell with too little tissue on every side for any of the six gets its centred cube,
        whatever air that holds, so that its SAR still counts.
        """
        field, total = self._field, cells.shape[1]
        averages = np.empty(total)
        chosen = Cubes(np.empty((3, total)), np.empty((3, total)), np.empty(total))
        pending, patch, limit = np.arange(total), self, min(1.3 * self._usual_side, field.span)
        while pending.size:
            patch = patch.widened(cells[:, pending], limit * SIDE_SPREAD)
            if limit < 4 * field.span:
                owner, cubes = patch._face_cubes(cells[:, pending], limit)
            else:
                owner = np.arange(pending.size)
                _, cubes = patch.centred(cells[:, pending], np.full(pending.size, limit))
            values = patch.averages(cubes, floor)
            ranked = np.lexsort((-values, owner))
            top = ranked[np.unique(owner[ranked], return_index=True)[1]]
            done, best = pending[owner[top]], cubes[top]
            averages[done], chosen.side[done] = values[top], best.side
            chosen.anchor[:, done], chosen.behind[:, done] = best.anchor, best.behind
            pending = np.delete(pending, owner[top])
            limit *= 1.5
        return averages, chosen

    def averages(self, cubes: Cubes, floor: float = 0.0) -> Floats:
        """Each cube's SAR in W/kg. Values far below `floor` may keep fewer digits."""
        if not cubes.side.size:
            return np.empty(0)
        power = self._inside(self._power, cubes)
        if floor * self._field.target < _FAINT * self._power.total:
            faint = np.flatnonzero(power < _FAINT * self._power.total)
            if faint.size:
                power[faint] = self._faint_power(cubes[faint])
        return power / self._field.target

    def widened(self, cells: Ints, margin: float) -> "Patch":
        """This patch if it reaches `margin` metres beyond the cells, or else one that does."""
        wanted = Patch.around(self._field, cells, margin)
        pairs = zip(self._region, wanted._region, strict=True)
        return self if all(a.start <= b.start and b.stop <= a.stop for a, b in pairs) else wanted

    def _face_cubes(self, cells: Ints, limit: float) -> tuple[Ints, Cubes]:
        """The cubes that count for each cell whose smallest is under `limit`, with their owners."""
        total = cells.shape[1]
        behind = np.repeat(FACES, total, axis=1)
        low, high = (np.tile(self._field.corners(c), 6) for c in (cells, cells + 1))
        anchor = low * (1 - behind) + high * behind
        cubes = Cubes(anchor, behind, np.full(6 * total, limit * SIDE_SPREAD))

        # The direction with most tissue goes first. Its side rules out most of the others.
        rough = self._most_mass(cubes.sized(np.full(6 * total, self._usual_side)))
        first = rough.reshape(6, total).argmax(axis=0) * total + np.arange(total)
        side = np.full(6 * total, np.inf)
        side[first] = self._grow(cubes[first]).side
        cubes = cubes.sized(np.tile(np.minimum(side[first], limit) * SIDE_SPREAD, 6))
        rivals = self._most_mass(cubes) >= self._field.target
        rivals[first] = False
        side[rivals] = self._grow(cubes[rivals]).side

        smallest = np.tile(side.reshape(6, total).min(axis=0), 6)
        counted = np.flatnonzero((smallest <= limit) & (side <= smallest * SIDE_SPREAD))
        return counted % total, cubes.sized(side)[counted]

    def _faint_power(self, cubes: Cubes) -> Floats:
        """Power in cubes that are far weaker than their surroundings.

        Cell powers are split into multiples of a power of two, whose sums and differences are
        exact, and a small remainder, which is split again for as long as it matters.
        """
        power, pending = np.zeros(cubes.side.size), np.arange(cubes.side.size)
        rest = self._density * self._sizes[0] * self._sizes[1] * self._sar
        while pending.size and (total := float(rest.sum())) > 0:
            quantum = 2 * math.ulp(total)
            exact = np.floor(rest / quantum) * quantum
            rest -= exact
            power[pending] += self._inside(Table(exact), cubes[pending])
            pending = pending[power[pending] < 1e11 * rest.sum()]
        return power

    def _grow(self, limits: Cubes) -> Cubes:
        return grow(self._axes, self._mass, limits, self._field.target, self._usual_side)

    def _inside(self, table: Table, cubes: Cubes) -> Floats:
        cuts = (Cut(self._axes, *cubes[batch].box()) for batch in batches(cubes.side.size))
        return np.concatenate([table.inside(cut) for cut in cuts])

    def _most_mass(self, cubes: Cubes) -> Floats:
        ends = (self._axes.locate(*cubes[batch].box()) for batch in batches(cubes.side.size))
        return np.concatenate([self._mass.whole(each) for each in ends])

    def _table(self, name: str, build: Callable[[], Table]) -> Table:
        # Not cached_property: in Python 3.11 one lock serves all instances, and stalls the threads.
        if name not in self._tables:
            self._tables[name] = build()
        return self._tables[name]

    @property
    def _mass(self) -> Table:
        return self._table("mass", lambda: Table(self._density, *self._sizes))

    @property
    def _power(self) -> Table:
        return self._table("power", lambda: Table(self._density, *self._sizes, self._sar))

    @property
    def _volume(self) -> Table:
        return self._table("volume", lambda: Table(self._density > 0, *self._sizes))

    @property
    def _count(self) -> Table:
        return self._table("count", lambda: Table(self._density > 0, dtype=np.int32))
