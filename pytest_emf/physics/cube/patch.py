"""Tables over one part of the grid, and the cubes of both steps within it."""

import math
from collections.abc import Callable

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import MOST_AIR, SIDE_SPREAD, Field, Ints, Mask, Region
from pytest_emf.physics.cube.groups import Groups
from pytest_emf.physics.cube.growth import Cubes, grow
from pytest_emf.physics.cube.table import ROUNDING, Axes, Cut, Table, batches

FACES = np.array(
    [[behind if axis == normal else 0.5 for normal in range(3) for behind in (0.0, 1.0)]
     for axis in range(3)]
)  # fmt: skip
"""`Cubes.behind` for the six cubes of step 2, one in each column."""
_PLACINGS = FACES[:, :, None]

# A sum below this share of its table's total has lost too many digits to cancellation.
_FAINT = 1e-5
_FIRST_LIMIT = 1.15  # step 2 first tries cubes up to this many times the usual side


class Patch:
    """The cells around a box. It widens as cubes need; tables are built when first needed."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self._usual_side = math.cbrt(field.target / 1050)  # soft tissue's; searches start there
        self._region: Region = ()
        self._tables: dict[str, Table] = {}
        self.first_reach = _FIRST_LIMIT * self._usual_side * SIDE_SPREAD
        """How far from its cells step 2 looks at first."""

    def widen(self, low: Floats, high: Floats, margin: float = 0.0) -> None:
        """Reach at least `margin` metres beyond a box."""
        region = self._field.region(low - margin, high + margin)
        pairs = zip(region, self._region or region, strict=True)
        region = tuple(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in pairs)
        if region != self._region:
            self._take(region)

    def centred(self, cells: Ints, limit: Floats) -> tuple[Ints, Cubes]:
        """The cells whose centred cube has a side under `limit`, and those cubes (step 1)."""
        self.widen(*self._field.bounds(cells, cells), limit.max() / 2)
        anchor = self._field.centres(cells)
        cubes = self._grow(Cubes(anchor, np.broadcast_to(0.5, anchor.shape), limit))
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
        """Each cell's average by step 2, and its cube."""
        owner, cubes = self.step_two(cells)
        values = self.averages(cubes, floor)
        ranked = np.lexsort((-values, owner))
        top = ranked[np.unique(owner[ranked], return_index=True)[1]]
        return values[top], cubes[top]

    def step_two(self, cells: Ints) -> tuple[Ints, Cubes]:
        """Every cube that counts for the cells in step 2, and the index of the cell that owns it.

        A cell with too little tissue on every side for any of the six gets its centred cube,
        whatever air that holds, so that its SAR still counts.
        """
        owner, cubes = self._face_cubes(Groups(cells, cells))
        stranded = np.flatnonzero(np.bincount(owner, minlength=cells.shape[1]) == 0)
        if stranded.size:
            _, more = self.centred(cells[:, stranded], np.full(stranded.size, 4 * self._field.span))
            owner, cubes = np.concatenate([owner, stranded]), Cubes.joined([cubes, more])
        return owner, cubes

    def highest_centred(self, groups: Groups, limit: Floats) -> Floats:
        """No centred cube of a group's cells, with a side under `limit`, has a higher average."""
        self.widen(*self._field.bounds(groups.first, groups.last), limit.max() / 2)
        near, far = self._field.centres(groups.first), self._field.centres(groups.last)
        core = self._grow(Cubes((near + far) / 2, np.broadcast_to(0.5, near.shape), limit))
        side = np.minimum(core.side * (1 + 1e-9) + (far - near).max(axis=0), limit)
        return self._highest(Cut(self._axes, near - side / 2, far + side / 2))

    def highest_faced(self, groups: Groups) -> Floats:
        """No cell of a group has a higher average by step 2."""
        field = self._field
        owner, cores = self._face_cubes(groups)
        near, far = (field.anchors(c[:, owner], cores.behind) for c in (groups.first, groups.last))
        side = np.full(len(groups), np.inf)
        np.minimum.at(side, owner, cores.side * (1 + 1e-9) + (far - near).max(axis=0))
        bounded = np.isfinite(side)
        highest = np.full(len(groups), np.inf)
        if bounded.any():
            groups, side = groups[bounded], side[bounded] * SIDE_SPREAD
            self.widen(*field.bounds(groups.first, groups.last), side.max())
            low = field.anchors(groups.first[:, None], _PLACINGS) - _PLACINGS * side
            high = field.anchors(groups.last[:, None], _PLACINGS) + (1 - _PLACINGS) * side
            reach = Cut(self._axes, low.reshape(3, -1), high.reshape(3, -1))
            heavy = self._mass.inside(reach) >= field.target * (1 - 1e-9)
            highest[bounded] = (heavy * self._highest(reach)).reshape(6, -1).max(axis=0)
        return highest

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

    def _take(self, region: Region) -> None:
        field = self._field
        edges = [e[r.start : r.stop + 1] for e, r in zip(field.edges, region, strict=True)]
        dx, dy, dz = np.ix_(*map(np.diff, edges))
        self._region, self._sizes, self._axes = region, (dx, dy * dz), Axes(edges)
        self._density, self._sar = field.density[region], field.sar[region]
        self._tables.clear()

    def _highest(self, cut: Cut) -> Floats:
        return (self._power.inside(cut) + ROUNDING * self._power.total) / self._field.target

    def _face_cubes(self, groups: Groups) -> tuple[Ints, Cubes]:
        """The cubes that count in step 2, and their owners. With too little tissue, there are none.

        For a group of several cells these are cores. A cube of any of the cells contains the core
        if it is placed alike, and is larger by the distance between the cells.
        """
        pending, owners, found = np.arange(len(groups)), [], []
        limit = min(_FIRST_LIMIT * self._usual_side, self._field.span)
        while pending.size and limit < 4 * self._field.span:
            owner, cubes = self._face_cubes_under(limit, groups[pending])
            owners.append(pending[owner])
            found.append(cubes)
            pending = np.delete(pending, owner)
            limit *= 1.5
        return np.concatenate(owners), Cubes.joined(found)

    def _face_cubes_under(self, limit: float, groups: Groups) -> tuple[Ints, Cubes]:
        field, total = self._field, len(groups)
        self.widen(*field.bounds(groups.first, groups.last), limit * SIDE_SPREAD)
        near, far = (field.anchors(c[:, None], _PLACINGS) for c in (groups.first, groups.last))
        anchor = (far + (near - far) * _PLACINGS).reshape(3, -1)
        cubes = Cubes(anchor, FACES.repeat(total, axis=1), np.full(6 * total, limit * SIDE_SPREAD))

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
