"""What the data show at one face of their box: the tissue there, and how SAR runs up to it."""

from functools import cached_property

import numpy as np

from pytest_emf.physics.arrays import Floats, midpoints
from pytest_emf.physics.cube.field import Field, Mask, Region

_SLABS = 4  # to the side of a cube
_SAME = 1.03  # SAR that differs by less is level
_WIDENS = 1.3
_BRISK_DROP = 0.12  # of log SAR, from one slab to the next
_STEEPER = 1.08
_JUMP = 2.5  # of SAR, as from fat to muscle
_UNLIKE = 1.3  # soft tissues are within this of each other in density
_CAP_CELLS = 2.5  # a rounded body that only touches the face comes to a tip within so many cells


class BoxFace:
    """One of the six faces, looked at on the scale of a cube of `side` metres.

    `field.sar` is only ever indexed, so it may be computed on demand.
    """

    def __init__(self, field: Field, axis: int, end: int, side: float) -> None:
        self._field, self._side = field, side
        self.axis, self.end = axis, end
        self.name = f"{'-+'[end]}{'xyz'[axis]}"
        self._across = [n for n in range(3) if n != axis]
        self._look_from(0)
        if self.holds_tissue and self._is_sliver:
            self._look_from(1)

    def _look_from(self, layer: int) -> None:
        self._first = -1 - layer if self.end else layer
        self._inward = slice(self._first, None, -1 if self.end else 1)
        self._density = self._field.density[self._layer(self._first)]
        edges = self._field.edges[self.axis][self._inward]
        self._depths = np.abs(edges - edges[0])
        self._sections = self._areas()

    @property
    def _is_sliver(self) -> bool:
        """Whether the last layer is part of a full one, as in a table that was cut short."""
        return self.widens and bool(self._sections[1] * _SAME > self._sections.max())

    def __str__(self) -> str:
        return f"{self.name[1]} = {round(self.place_m * 1e3, 3) + 0:g} mm"

    @property
    def place_m(self) -> float:
        """The face's coordinate."""
        return float(self._field.edges[self.axis][self.end])

    @property
    def holds_tissue(self) -> bool:
        return bool(self._density.any())

    @cached_property
    def sar(self) -> Floats:
        """Local SAR in the outermost layer of cells, and 0 in air."""
        return np.where(self._density > 0, self._field.sar[self._layer(self._first)], 0.0)

    @cached_property
    def hot_spot_m(self) -> Floats:
        """The point of the face around which a cube's footprint absorbs most."""
        first, second = (self._field.edges[n] for n in self._across)
        power = self.sar * self._density * np.outer(np.diff(first), np.diff(second))
        sums = self._sums_within(power, self._side / 2)
        row, column = np.unravel_index(sums.argmax(), sums.shape)
        point = np.full(3, self.place_m)
        point[self._across] = midpoints(first)[row], midpoints(second)[column]
        return point

    @cached_property
    def profile(self) -> Floats:
        """Mean SAR in slabs a quarter of a cube thick, from the hot spot of the face inwards."""
        field, region = self._field, self._column(self._side / 2)
        first, second = (np.diff(field.edges[n])[region[n]] for n in self._across)
        density = field.density[region]
        power = np.where(density > 0, density * field.sar[region], 0.0)
        depths = self._depths
        step = self._slab_m
        marks = np.arange(max(round(depths[-1] / step), 1) + 1) * step

        def in_slabs(values: Floats) -> Floats:
            layers = (np.moveaxis(values, self.axis, 0) @ second @ first)[self._inward]
            return np.diff(np.interp(marks, depths, np.r_[0, (layers * np.diff(depths)).cumsum()]))

        mass = in_slabs(density)
        filled = mass > 1e-3 * mass[0]
        return in_slabs(power)[filled] / mass[filled]

    @cached_property
    def _first_hill(self) -> Floats:
        """The profile, until it climbs again after its first fall."""
        fallen = self.profile * _SAME < np.maximum.accumulate(self.profile)
        lowest = np.minimum.accumulate(np.where(fallen, self.profile, np.inf))
        return self.profile[: int(np.r_[self.profile > 1.25 * lowest, True].argmax())]

    @property
    def summit(self) -> int:
        """The slab in which the SAR nearest to the face is highest; 0 is at the face."""
        hill = self._first_hill
        highest = int(hill.argmax())
        return 0 if highest == 1 and hill[1] < _SAME * hill[0] else highest

    @property
    def rise(self) -> float:
        """By what factor SAR climbs on its way out to the face; 1 if it does not."""
        if self.summit:
            return 1.0
        factor = _ratio(self.profile[0], self._first_hill.min())
        return factor if factor > _SAME else 1.0

    def fall(self, slabs: int) -> float:
        """SAR at the face, over that so many slabs further in."""
        return _ratio(self.profile[0], self.profile[: slabs + 1][-1])

    @property
    def gain_to_origin(self) -> float:
        """How much SAR would grow on its way out to the coordinate 0, if that is just outside."""
        gap = -self.place_m if self.end else self.place_m
        if not 0.6 * self._depths[1] < gap < self._side / 2:
            return 1.0
        return float(max(self.fall(1), 1.0) ** (gap / self._slab_m))

    @property
    def _slab_m(self) -> float:
        return float(max(min(self._side, self._depths[-1]) / _SLABS, self._depths[1]))

    @property
    def lean(self) -> float:
        """Mean SAR in the outer half of the profile, over that in the inner half."""
        half = self.profile.size // 2
        return _ratio(self.profile[:half].mean(), self.profile[half:].mean()) if half else 1.0

    @property
    def is_level(self) -> bool:
        """Whether there is room for a cube behind the face, and SAR does not change along it."""
        near = self.profile[: _SLABS + 1]
        return bool(self._depths[-1] >= self._side and near.max() <= _SAME * near.min())

    @property
    def levels_off(self) -> bool:
        """Whether SAR flattens out towards the face. At a surface it is steepest there."""
        drops = self._drops
        return bool(drops[0] < 0.45 * drops[-1] and drops[0] < drops[1])

    @property
    def is_flank(self) -> bool:
        """Whether SAR falls ever faster from the face inwards, as on the side of a hot spot."""
        drops = self._drops
        return bool(drops[0] > _BRISK_DROP and (drops[1:] > _STEEPER * drops[:-1]).all())

    @property
    def _drops(self) -> Floats:
        """The fall of log SAR from each slab of the first cube to the next; 0 if unknown."""
        near = self.profile[:_SLABS]
        if near.size < _SLABS or near.min() <= 0:
            return np.zeros(_SLABS - 1)
        return -np.diff(np.log(near))

    @property
    def near_air(self) -> bool:
        """Whether the tissue ends, within the face, close to the hot spot."""
        region = self._column(0.75 * self._side)
        return not self._density[tuple(region[n] for n in self._across)].all()

    @property
    def fed_from_the_side(self) -> bool:
        """Whether the face is hottest beside the air, as a cut through a body is."""
        core = self._sums_within(self._density == 0, self._side / 2) == 0
        return bool(self.sar[core].max(initial=0) < 0.9 * self.sar.max())

    @property
    def shows_layers(self) -> bool:
        """Whether unlike tissues, such as skin and bone, lie side by side in the face."""
        tissue = self._density[self._density > 0]
        return bool(tissue.max() > _UNLIKE * tissue.min()) or any(map(self._jumps_along, (0, 1)))

    def _jumps_along(self, axis: int) -> bool:
        """Whether SAR steps up or down along a whole row of the face, as between two tissues."""
        sar = np.moveaxis(self.sar, axis, 0)
        counts = np.count_nonzero(sar, axis=1)
        rows = np.log(sar.sum(axis=1)[counts > 0] / counts[counts > 0])
        if rows.size < 4:
            return False
        steps = np.abs(np.diff(rows))
        sudden = steps[1:-1] - np.maximum(steps[:-2], steps[2:]) > np.log(_JUMP)
        warm = np.maximum(rows[1:-2], rows[2:-1]) > rows.max() - np.log(_JUMP)
        return bool((sudden & warm).any())

    @property
    def is_section(self) -> bool:
        """Whether both the tissues in the face and the SAR behind it are those of a cut."""
        return (self.levels_off or self.is_flank) and self.shows_layers

    @property
    def widens(self) -> bool:
        """Whether the body's cross-section grows from the face inwards."""
        return bool(self._sections.max() > _WIDENS * self._sections[0])

    @property
    def tapers(self) -> bool:
        """Whether each of the last layers holds less tissue than the one behind it."""
        return bool(self._sections.size >= 3 and (np.diff(self._sections[:3]) > 0).all())

    @property
    def lacks_its_cap(self) -> bool:
        """Whether the body narrows steadily towards a tip that lies well beyond the face."""
        if not (self.widens and self.tapers):
            return False
        sections, centres = self._sections, midpoints(self._depths)
        growth = (sections[2] - sections[0]) / (centres[2] - centres[0])
        return bool(sections[0] / growth > _CAP_CELLS * self._depths[1])

    def _areas(self) -> Floats:
        """The area of tissue in each layer that is within a cube of the face."""
        if self._density.all() or not self._density.any():
            return np.ones(1)
        density = self._field.density
        first, second = (np.diff(self._field.edges[n]) for n in self._across)
        count = int(self._depths[:-1].searchsorted(self._side))
        layers = np.arange(density.shape[self.axis])[self._inward][:count]
        return np.array([first @ (density[self._layer(n)] > 0) @ second for n in layers])

    def _layer(self, index: int) -> tuple[int | slice, ...]:
        place = int(index) % self._field.density.shape[self.axis]
        return tuple(place if n == self.axis else slice(None) for n in range(3))

    def _column(self, reach: float) -> Region:
        """The cells within `reach` of the line from the hot spot through the whole box."""
        half = np.where(np.arange(3) == self.axis, np.inf, reach)
        return self._field.region(self.hot_spot_m - half, self.hot_spot_m + half)

    def _sums_within(self, values: Floats | Mask, reach: float) -> Floats:
        """For each cell of the face, the sum over the cells whose centres are within `reach`."""
        sums = values.astype(float)
        for n in self._across:
            centres = midpoints(self._field.edges[n])
            running = np.concatenate([np.zeros_like(sums[:1]), sums.cumsum(axis=0)])
            last = centres.searchsorted(centres + reach, "right")
            sums = (running[last] - running[centres.searchsorted(centres - reach)]).T
        return sums


def _ratio(upper: float, lower: float) -> float:
    return float(upper / max(lower, 1e-9 * upper)) if upper > 0 else 0.0
