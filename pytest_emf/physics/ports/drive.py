"""One state of an antenna: the waves at all its ports, and what is left free in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.ports import forms
from pytest_emf.physics.ports.forms import Complexes

_FIRST_REFINED = 8


@dataclass(frozen=True, eq=False)
class Drive:
    """The waves are `basis @ c`. A basis of one column leaves nothing free."""

    basis: Complexes
    """`[port, column]`, in √W."""
    free: Literal["phases", "waves"] = "phases"
    """Whether each entry of c has modulus 1, or c is any vector of length 1."""

    @property
    def fixed(self) -> bool:
        """Whether the waves are known."""
        return self.basis.shape[1] == 1

    @property
    def _has_closed_form(self) -> bool:
        return self.free == "waves" or self.basis.shape[1] <= 2

    @property
    def most_power_w(self) -> float:
        """No excitation has a larger sum of |wave|² over all ports."""
        columns = self.basis.shape[1]
        if self.fixed:
            return float(np.vdot(self.basis, self.basis).real)
        return float(np.linalg.norm(self.basis, 2)) ** 2 * (columns if self.free == "phases" else 1)

    def reduced(self, rows: Floats) -> Floats:
        """Packed forms in the waves, as packed forms in c."""
        return forms.packed(forms.adjoint(self.basis) @ forms.unpacked(rows) @ self.basis)

    def ceilings(self, reduced: Floats, floor: float) -> Floats:
        """A quick bound on each form, which is tighter where it is above `floor`."""
        phases = self.free == "phases"
        bounds = np.linalg.norm(reduced, axis=-1) * (self.basis.shape[1] if phases else 1)
        ahead = np.flatnonzero(bounds > floor)
        matrices = forms.unpacked(reduced[ahead])
        bounds[ahead] = (
            forms.rough_phase_bound(matrices) if phases else np.linalg.eigvalsh(matrices)[:, -1]
        )
        return bounds

    def estimates(self, reduced: Floats, floor: float) -> Floats:
        """A bound on each form, which is nearly tight where it is above `floor`."""
        bounds = self.ceilings(reduced, floor)
        if not self._has_closed_form and (ahead := np.flatnonzero(bounds > floor)).size:
            quick = forms.quick_phase_bound(forms.unpacked(reduced[ahead]))
            bounds[ahead] = np.minimum(bounds[ahead], quick)
        return bounds

    def bounds(self, reduced: Floats) -> Floats:
        """The lowest proven bound on each form."""
        if self._has_closed_form:
            return self.ceilings(reduced, -np.inf)
        return forms.free_phases(forms.unpacked(reduced))[0]

    def scores(self, reduced: Floats, floor: float) -> Floats:
        """A bound on each form. The highest is as low as `bounds` gives, if it is above `floor`."""
        bounds = self.ceilings(reduced, floor)
        if self._has_closed_form:
            return bounds
        order, count = np.argsort(-bounds), _FIRST_REFINED
        while (order := order[bounds[order] > floor]).size:
            some, order, count = order[:count], order[count:], 4 * count
            bounds[some] = self.bounds(reduced[some])
            floor = max(floor, bounds[some].max())
        return bounds

    def nearest(self, reduced: Floats) -> Complexes:
        """The waves that come nearest to the bound on one form."""
        matrix = forms.unpacked(reduced)
        if self.free == "waves":
            return self.basis @ np.linalg.eigh(matrix)[1][:, -1]
        return self.basis @ forms.free_phases(matrix[None])[1][0]


class Drives:
    """Many states, scored together. The fixed ones take a single matrix product."""

    def __init__(self, drives: Sequence[Drive]) -> None:
        self.each = drives
        self._free = [n for n, drive in enumerate(drives) if not drive.fixed]
        self._weights = forms.weights_of(np.array([drive.basis.sum(axis=1) for drive in drives]))
        self.most_power_w = np.array([drive.most_power_w for drive in drives])

    def typical(self, rows: Floats) -> Floats:
        """`[state, form]`: the value for one excitation of each state."""
        return self._weights @ rows.T

    def scores(self, rows: Floats, floors: Floats, *, tight: bool) -> Floats:
        """`[state, form]`: the value of a fixed state, and a proven bound for any other."""
        scores = self.typical(rows)
        for n in self._free:
            drive = self.each[n]
            score = drive.scores if tight else drive.ceilings
            scores[n] = score(drive.reduced(rows), floors[n])
        return scores
