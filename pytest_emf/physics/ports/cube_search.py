"""The peak cube of many states at once.

The cubes of IEC/IEEE 62704-1 depend on the density alone, so all states choose from one list. A
box around a cube absorbs at least as much as the cube in every state, which rules out most blocks.
The cubes that are left are grown once, and each gets one form that serves every state.
"""

from collections.abc import Iterator

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.blocks import Blocks, tiles
from pytest_emf.physics.cube.field import Field, Ints, Mask, Region, cells_in
from pytest_emf.physics.cube.growth import Cubes
from pytest_emf.physics.cube.patch import FACES, Patch
from pytest_emf.physics.cube.search import Bounds
from pytest_emf.physics.cube.table import Axes, Cut, Table, batches
from pytest_emf.physics.cube.tile_search import NO_FLOOR, Best, uncovered
from pytest_emf.physics.ports.drive import Drives
from pytest_emf.physics.ports.volume_fields import VolumeFields

_PLACINGS = (np.full((3, 1), 0.5), FACES)  # of the cubes of step 1 and of step 2
_ROUNDING = 1e-4  # of a block's sums, which may be in single precision, as a share of their trace
_ALL_FACES = frozenset(sign + axis for sign in "-+" for axis in "xyz")
_SEED_CHOICES = 2000
_SCORES = 500_000  # at a time, so that memory does not grow with the states


class CubeSearch:
    """For each state: the highest score, its cell and cube, and that cube's form."""

    def __init__(self, fields: VolumeFields, drives: Drives, mass_kg: float) -> None:
        phantom, count = fields.envelope, len(drives.each)
        self._fields, self._drives = fields, drives
        # If there is air all round, saying so once spares each state a look at the faces.
        density = phantom.density
        cut = any(np.moveaxis(density, axis, 0)[[0, -1]].any() for axis in range(3))
        surfaces = phantom._surface_faces if cut else _ALL_FACES
        self.field = Field(phantom.edges_m, density, phantom.sar, mass_kg, surfaces)
        self._blocks = Blocks(self.field)
        self._bounds = Bounds(self._blocks)
        self._block_forms = fields.block_forms(self._blocks._starts)
        self._running = np.pad(self._block_forms, [(1, 0)] * 3 + [(0, 0)])
        for axis in range(3):
            np.cumsum(self._running, axis=axis, out=self._running)

        self.values = np.full(count, NO_FLOOR)
        self.forms = np.zeros((count, fields.count**2))
        self._cells = np.zeros((3, count), np.intp)
        self._cubes = Cubes(np.zeros((3, count)), np.zeros((3, count)), np.zeros(count))
        self._by_step_two = np.zeros(count, bool)
        self._run()

    def best(self, state: int) -> Best:
        """The peak of one state."""
        cube = self._cubes[state : state + 1]
        centred = bool((cube.behind == 0.5).all())
        stranded = centred and bool(self._by_step_two[state])
        value = max(float(self.values[state]), 0.0)
        return Best(value, self._cells[:, state : state + 1], cube, stranded)

    def _run(self) -> None:
        unsearched = self._bounds.sides > 0
        seeds = unsearched & self._seeds()
        for tile in tiles(seeds[0] | seeds[1]):
            self._search(seeds, tile)
        unsearched &= ~seeds & self._above_lowest_floor()
        left = tiles(unsearched[0] | unsearched[1])
        for tile in sorted(left, key=lambda tile: -self._bounds.highest[:, *tile].max()):
            for step in (0, 1):
                blocks = cells_in(tile, unsearched[step][tile])
                unsearched[step][tuple(blocks)] = self._promising(blocks, step)
            self._search(unsearched, tile)

    def _seeds(self) -> Mask:
        """The block that absorbs most in each state. Its cubes set a first floor."""
        power = np.where(self._blocks.tissue, self._blocks.power, -1).ravel()
        choices = np.argsort(-power)[: min(_SEED_CHOICES, int(self._blocks.tissue.sum()))]
        rows = self._block_forms.reshape(power.size, -1)[choices]
        highest, strongest = np.full(self.values.size, -np.inf), np.zeros(self.values.size, np.intp)
        for some in self._portions(choices.size):
            scores = self._drives.typical(rows[some])
            ahead = scores.max(axis=1) > highest
            highest[ahead] = scores.max(axis=1)[ahead]
            strongest[ahead] = choices[some][scores.argmax(axis=1)[ahead]]
        seeds = np.zeros(self._blocks.tissue.shape, bool)
        seeds.put(strongest, True)
        return seeds

    def _above_lowest_floor(self) -> Mask:
        floor = float((self.values / self._drives.most_power_w).min())
        return self._bounds.highest * (1 + _ROUNDING) > floor

    def _promising(self, blocks: Ints, step: int) -> Mask:
        """Whether a cube of each block could beat the floor of any state."""
        side = self._bounds.sides[step][tuple(blocks)]
        kept = np.isinf(side)
        for behind in _PLACINGS[step].T:
            open_ = np.flatnonzero(~kept)
            rows = self._around(blocks[:, open_], side[open_], behind) / self.field.target
            diagonal = rows[:, :: self._fields.count + 1]
            diagonal += _ROUNDING * diagonal.sum(axis=1, keepdims=True)
            kept[open_] = self._ahead(rows)
        return kept

    def _around(self, blocks: Ints, side: Floats, behind: Floats) -> Floats:
        """The form of all the blocks that any such cube of each block can overlap."""
        nodes = []
        for edges, index, share in zip(self._blocks._edges, blocks, behind, strict=True):
            start = edges.searchsorted(edges[index] - share * side, "right") - 1
            stop = edges.searchsorted(edges[index + 1] + (1 - share) * side, "left")
            nodes.append(np.clip([start, stop], 0, edges.size - 1))
        sums = self._running[nodes[0][:, None, None], nodes[1][:, None], nodes[2]]
        for _ in range(3):
            sums = sums[1] - sums[0]
        return sums

    def _search(self, chosen: Mask, tile: Region) -> None:
        blocks, patch = self._blocks, Patch(self.field)
        centred, faced = (blocks.groups(tile, each[tile]) for each in chosen)
        # Step 2 goes first: it usually holds the peak, which spares most of step 1.
        for cells in faced.portions(self.field):
            self._try_unused(patch, cells[:, uncovered(blocks, patch, cells, sparse=True)])
        for cells in centred.portions(self.field):
            owners, cubes = patch.centred(cells, blocks.valid_limit(cells))
            valid = patch.valid(cubes)
            self._keep(owners[:, valid], cubes[valid], self._forms(cubes[valid]), step=1)

    def _try_unused(self, patch: Patch, cells: Ints) -> None:
        if not cells.size:
            return
        owner, cubes = patch.step_two(cells)
        rows = self._forms(cubes)
        # Proving a cell unused takes every cube near it, so that is only done for contenders.
        ahead = np.flatnonzero(self._ahead(rows))
        if ahead.size:
            ahead = ahead[uncovered(self._blocks, patch, cells[:, owner[ahead]], sparse=False)]
            self._keep(cells[:, owner[ahead]], cubes[ahead], rows[ahead], step=2)

    def _forms(self, cubes: Cubes) -> Floats:
        """The packed form of each cube's SAR."""
        rows = np.empty((cubes.side.size, self._fields.count**2))
        if not rows.size:
            return rows
        low, high = cubes.box()
        region = self.field.region(low.min(axis=1), high.max(axis=1))
        edges = [e[r.start : r.stop + 1] for e, r in zip(self.field.edges, region, strict=True)]
        dx, dy, dz = np.ix_(*map(np.diff, edges))
        share = self.field.density[region] * (dx * dy * dz) / self.field.target
        cuts = [(batch, Cut(Axes(edges), *cubes[batch].box())) for batch in batches(len(rows))]
        for column, entry in enumerate(self._fields.cell_forms(region)):
            table = Table(entry, share)
            for batch, cut in cuts:
                rows[batch, column] = table.inside(cut)
        return rows

    def _ahead(self, rows: Floats) -> Mask:
        """Whether each form may beat the floor of some state."""
        trace = rows[:, :: self._fields.count + 1].sum(axis=1)
        ahead = trace > (self.values / self._drives.most_power_w).min()
        contenders = np.flatnonzero(ahead)
        for some in self._portions(contenders.size):
            scores = self._drives.scores(rows[contenders[some]], self.values, tight=False)
            ahead[contenders[some]] = (scores > self.values[:, None]).any(axis=0)
        return ahead

    def _keep(self, cells: Ints, cubes: Cubes, rows: Floats, step: int) -> None:
        for some in self._portions(len(rows)):
            scores = self._drives.scores(rows[some], self.values, tight=True)
            top = scores.argmax(axis=1)
            values = np.take_along_axis(scores, top[:, None], axis=1)[:, 0]
            states = np.flatnonzero(values > self.values)
            top = top[states] + some.start
            self.values[states], self.forms[states] = values[states], rows[top]
            self._cells[:, states], self._by_step_two[states] = cells[:, top], step == 2
            self._cubes.anchor[:, states] = cubes.anchor[:, top]
            self._cubes.behind[:, states] = cubes.behind[:, top]
            self._cubes.side[states] = cubes.side[top]

    def _portions(self, count: int) -> Iterator[slice]:
        size = max(_SCORES // self.values.size, 16)
        return (slice(start, start + size) for start in range(0, count, size))
