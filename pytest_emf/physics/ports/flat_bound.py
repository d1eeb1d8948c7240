"""The worst case on a plane: the highest bound over all places of a square or circle."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import Ints
from pytest_emf.physics.ports.drive import Drive
from pytest_emf.physics.ports.forms import Complexes
from pytest_emf.physics.ports.lattice import (
    Survey,
    at_edge,
    climb,
    extent_of,
    leaders,
    node_weights,
)

_CONTENDS = 0.95  # of the best bound in the survey
_RIVALS, _PROBES = 3, 16
_PAIR_PHASES = 64


@dataclass(frozen=True)
class Layers:
    """Maps whose means over any region give a bound on the mean of every excitation there."""

    points_m: Sequence[Floats]
    maps: Floats
    """`[layer, x, y]`."""
    bounds: Callable[[Floats], Floats]
    """The bound for each region, from its row of means."""
    estimates: Callable[[Floats, float], Floats]
    """A quicker bound, which may be loose where it is under the given floor."""
    nearest: Callable[[Floats], Complexes]
    """The waves that come nearest to the bound of one row."""


def form_layers(points_m: Sequence[Floats], maps: Floats, drive: Drive) -> Layers:
    """`maps` are the entries of a packed form in the drive's free coefficients."""
    return Layers(points_m, maps, drive.bounds, drive.estimates, drive.nearest)


def pair_layers(
    points_m: Sequence[Floats], density: Callable[[complex], Floats], drive: Drive
) -> Layers:
    """For two beams at any relative phase z, where `density(z)` is convex in z.

    A convex function is highest at a corner of any polygon, so one drawn round the unit circle
    bounds every phase. With 64 corners it overstates the interference term by 0.12 % at most.
    """
    phases = np.exp(2j * np.pi * np.arange(_PAIR_PHASES) / _PAIR_PHASES)
    maps = np.stack([density(z / np.cos(np.pi / _PAIR_PHASES)) for z in phases])
    return Layers(
        points_m,
        maps,
        lambda rows: rows.max(axis=1),
        lambda rows, floor: rows.max(axis=1),
        lambda row: drive.basis @ np.array([1, phases[row.argmax()]]),
    )


class FlatBound:
    """The highest bound found, its place, and the waves that come nearest to it."""

    def __init__(self, layers: Layers, side: float, shape: str) -> None:
        self._layers, self._side, self._shape = layers, side, shape
        self.value, self.place = -np.inf, np.zeros(3)
        starts = self._starts()
        owners = np.zeros(len(starts), np.intp)
        self.climb_from(starts[leaders(starts, self._bounds(starts), owners, side, 2)])

    @property
    def waves(self) -> Complexes:
        """The excitation that comes nearest to the bound."""
        return self._layers.nearest(self._means(self.place))

    def climb_from(self, starts: Floats) -> None:
        """Raise the bound, if a place near one of `starts` has a higher one."""
        owners = np.zeros(len(starts), np.intp)
        places, values = climb(self._bounds, starts, owners, self._side, levels=1)
        # At an edge of the map the bound has a kink, which only smaller steps can close in on.
        if at_edge(self._layers.points_m, places, self._side, self._shape).any():
            best = np.argsort(-values)[:2]
            places, values = climb(self._bounds, places[best], owners[best], self._side, levels=5)
        if values.max() > self.value:
            self.value, self.place = float(values.max()), places[values.argmax()]

    def _starts(self) -> Floats:
        survey = Survey(self._layers.points_m, self._side, self._shape)
        floor, found = 0.0, []
        for angle, means in survey.means(self._layers.maps):
            rows = means.reshape(len(means), -1).T.astype(float, order="C")
            probes = rows[np.argsort(-np.linalg.norm(rows, axis=1))[:_PROBES]]
            floor = max(floor, _CONTENDS * self._layers.estimates(probes, floor).max())
            bounds = self._layers.estimates(rows, floor).reshape(1, *means.shape[1:])
            found.append(survey.summits(bounds, angle, _RIVALS))
        places, values = (np.concatenate(part, axis=1)[0] for part in zip(*found, strict=True))
        starts = places[values >= min(_CONTENDS * values.max(), values.max())]
        # Also try each square-on and pushed inside the map, which is best at an edge.
        inside = starts * [1, 1, 0]
        half = extent_of(inside, self._side, self._shape)
        for n, axis in enumerate(self._layers.points_m):
            inside[:, n] = np.clip(inside[:, n], axis[0] + half, axis[-1] - half)
        return np.unique(np.vstack([starts, inside]), axis=0)

    def _bounds(self, places: Floats, owners: Ints | None = None) -> Floats:
        return self._layers.bounds(np.array([self._means(place) for place in places]))

    def _means(self, place: Floats) -> Floats:
        under, weights = node_weights(self._layers.points_m, place, self._side, self._shape)
        return np.einsum("lxy,xy->l", self._layers.maps[:, *under], weights)
