"""The work that the states of one sweep share."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from pytest_emf.physics.arrays import Floats, frozen
from pytest_emf.physics.cube.search import peak_of
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.peak import Peak
from pytest_emf.physics.ports.beam_places import best_places
from pytest_emf.physics.ports.cube_search import CubeSearch
from pytest_emf.physics.ports.drive import Drive, Drives
from pytest_emf.physics.ports.forms import Complexes, weights_of
from pytest_emf.physics.ports.lattice import Survey
from pytest_emf.physics.ports.plane_fields import Densities, PlaneFields
from pytest_emf.physics.ports.volume_fields import VolumeFields

_BATCH_POINTS = 1_300_000  # of the maps that are searched together and then dropped
_HELD_FIELDS = 2  # a sum by fields asks for the same few many times


class VolumeSweep:
    """States in one volume. The first peak that is asked for finds the cubes of all."""

    def __init__(self, fields: VolumeFields, drives: Sequence[Drive]) -> None:
        self.fields, self.drives = fields, drives
        self._searches: dict[float, CubeSearch] = {}
        self._held: dict[int, Floats] = {}

    def sar(self, state: int) -> Floats:
        """The whole local SAR of a fixed state."""
        if state not in self._held:
            if len(self._held) == _HELD_FIELDS:
                del self._held[next(iter(self._held))]
            self._held[state] = frozen(self.fields.local_sar(self.drives[state].basis[:, 0]))
        return self._held[state]

    def waves(self, state: int, mass_kg: float) -> Complexes:
        """The state's waves, or those that come nearest to its bound."""
        drive = self.drives[state]
        if drive.fixed:
            return drive.basis[:, 0]
        return drive.nearest(drive.reduced(self._search(mass_kg).forms[state]))

    def peak(self, state: int, mass_kg: float) -> Peak:
        """The state's peak or bound, with the doubts that the plain field of its waves has."""
        search = self._search(mass_kg)
        sar = cast(Floats, _LocalSar(self.fields, self.waves(state, mass_kg)))
        return peak_of(replace(search.field, sar=sar), search.best(state))

    def reached(self, state: int, mass_kg: float) -> float:
        """The SAR that `waves` give in the peak's cube."""
        return float(weights_of(self.waves(state, mass_kg)) @ self._search(mass_kg).forms[state])

    def _search(self, mass_kg: float) -> CubeSearch:
        if mass_kg not in self._searches:
            self._searches[mass_kg] = CubeSearch(self.fields, Drives(self.drives), mass_kg)
        return self._searches[mass_kg]


class _LocalSar:
    """Stands in for an array of local SAR, and computes only the cells that are indexed."""

    def __init__(self, fields: VolumeFields, waves: Complexes) -> None:
        self._fields, self._waves = fields, waves
        self.shape = fields.envelope.density.shape

    def __getitem__(self, where: Any) -> Floats:
        return self._fields.local_sar(self._waves, where)


class PlaneSweep:
    """States on one plane. Their maps are made and searched a batch at a time."""

    def __init__(self, fields: PlaneFields, drives: Sequence[Drive]) -> None:
        self.fields, self.drives = fields, drives
        self._size = max(_BATCH_POINTS // int(np.prod([len(a) for a in fields.points_m])), 1)
        self._held: dict[int, Densities] = {}
        self._places: dict[Hashable, Floats | None] = {}
        self._surveys: dict[Hashable, Survey] = {}

    def densities(self, state: int) -> Densities:
        """The maps of a fixed state."""
        if state in self._held:
            return self._held[state]
        return self.fields.densities(self.fields.flows(self.drives[state].basis.T)[0])

    def place(self, state: int, area_m2: float, shape: str, variant: str) -> list[float] | None:
        """The best place on a fixed state's map; None if that takes the full search."""
        kind, points, side = (area_m2, shape, variant), self.fields.points_m, area_m2**0.5
        if min(np.ptp(axis) for axis in points) < side:
            return None
        if (state, kind) not in self._places:
            if state not in self._held:
                self._hold_batch(state - state % self._size)
            if (side, shape) not in self._surveys:
                self._surveys[side, shape] = Survey(points, side, shape)
            if self._held:
                maps = np.stack([each[variant] for each in self._held.values()])
                places = best_places(points, maps, self._surveys[side, shape], side, shape)
                self._places.update(zip(((n, kind) for n in self._held), places, strict=True))
        place = self._places.get((state, kind))
        return None if place is None else place.tolist()

    def _hold_batch(self, start: int) -> None:
        batch = range(start, min(start + self._size, len(self.drives)))
        states = [n for n in batch if self.drives[n].fixed]
        flows = self.fields.flows(np.array([self.drives[n].basis[:, 0] for n in states]))
        self._held = {}
        for state, flow in zip(states, flows, strict=True):
            try:
                self._held[state] = self.fields.densities(flow)
            except EmfError:
                continue  # raised again when that state's own map is asked for
