"""E and H of each port on a plane: on the skin, or in free space beside the device."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import arrays
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.exposures.apd_map import ApdMap, inward_flow
from pytest_emf.physics.exposures.ipd_map import IpdMap, incident_densities
from pytest_emf.physics.exposures.plane import Plane, plane_integral
from pytest_emf.physics.ports import forms
from pytest_emf.physics.ports.drive import Drive
from pytest_emf.physics.ports.flat_bound import Layers, form_layers, pair_layers
from pytest_emf.physics.ports.forms import Complexes

Densities = dict[str, Floats]
"""One excitation's maps in W/m²: "normal", and in free space "total" too."""


class PlaneFields:
    """The RMS fields of 1 √W at each port. `template` is the map of any one of the runs."""

    def __init__(
        self,
        template: ApdMap | IpdMap,
        plane: Plane,
        runs: tuple[Sequence[NDArray[Any]], Sequence[NDArray[Any]]],
        unit_runs: Complexes,
        amplitude: str,
        normal: str | None,
    ) -> None:
        self.template, self._plane, self.count = template, plane, len(unit_runs)
        self.incident = isinstance(template, IpdMap)
        # The two components along the plane come first, in the order whose cross product is normal.
        self._order = (np.arange(3) + plane.across + 1) % 3
        held = self._order if self.incident else self._order[:2]
        given = np.array([[np.moveaxis(run, -1, 0)[held] for run in each] for each in runs])
        mixing = unit_runs.T * np.sqrt(arrays.mean_square_factor(amplitude))
        self._fields = np.tensordot(mixing, given.swapaxes(0, 1), 1)
        """`[port, E or H, component, x, y]`."""
        net = plane_integral(plane.points_m, _normal_flow(self._fields, self._fields).real.sum(0))
        self._sign = normal[0] if normal else "+" if net >= 0 else "-"
        self._inward = 1 if self._sign == "+" else -1

    @property
    def points_m(self) -> Sequence[Floats]:
        """The two axes within the plane."""
        return self._plane.points_m

    @property
    def nbytes(self) -> int:
        """The memory that the arrays take."""
        return self._fields.nbytes

    def flows(self, waves: Complexes) -> Floats:
        """For each row of waves, the flow along the normal's axis, or in free space its vector."""
        flows = np.empty((len(waves), *self._fields.shape[3:], *[3] * self.incident))
        # A few rows of the plane at a time, so that the complex fields stay in cache.
        for start in range(0, flows.shape[1], 8):
            fields = np.tensordot(waves, self._fields[..., start : start + 8, :], 1)
            flow = self._flow(fields, fields) if self.incident else _normal_flow(fields, fields)
            flows[:, start : start + 8] = flow.real
        return flows

    def densities(self, flow: Floats) -> Densities:
        """The maps of one of `flows`, with the checks that a plain map gets."""
        if not self.incident:
            return {"normal": arrays.frozen(inward_flow(self.points_m, flow, self._sign))}
        normal = self._sign + "xyz"[self._plane.across]
        maps = incident_densities(self._plane, flow, normal)
        return dict(zip(("total", "normal"), map(arrays.frozen, maps), strict=True))

    def absorbed(self) -> Floats:
        """The packed form of the net power in W that crosses the plane."""
        areas = np.outer(*(np.diff(arrays.midpoints_and_ends(axis)) for axis in self.points_m))
        e = (self._fields[:, 0, :2] * areas).reshape(self.count, -1)
        h = np.stack([self._fields[:, 1, 1], -self._fields[:, 1, 0]], 1).reshape(self.count, -1)
        product = self._inward * h.conj() @ e.T
        return forms.packed((product + forms.adjoint(product)) / 2)

    def layers(self, drive: Drive, variant: str) -> Layers:
        """Maps that bound the "normal" or "total" density of all the drive's excitations."""
        fields = np.tensordot(drive.basis.T, self._fields, 1)
        if drive.free == "phases" and len(fields) == 2:
            return self._pair_layers(fields, drive, variant)
        rows = _balanced(fields) if variant == "total" else self._forward(fields)
        maps = np.empty((len(fields) ** 2, *fields.shape[3:]))
        for x, row in enumerate(rows):
            maps[:, x] = forms.packed(forms.adjoint(row) @ row).T
        return form_layers(self.points_m, maps, drive)

    def _pair_layers(self, fields: Complexes, drive: Drive, variant: str) -> Layers:
        flow = self._flow if variant == "total" else _normal_flow
        first, second = fields[:1], fields[1:]
        steady = self._inward * flow(fields, fields).real.sum(axis=0)
        cross = self._inward * (flow(second, first) + flow(first, second).conj())[0]

        def density(z: complex) -> Floats:
            moving = steady + z.real * cross.real - z.imag * cross.imag
            if variant != "total":
                return np.maximum(moving, 0)
            # The total density counts only where power flows forward, as it may at some phase.
            forward = (steady + np.abs(cross))[..., self._plane.across] > 0
            return np.sqrt(np.einsum("xyc,xyc->xy", moving, moving)) * forward

        return pair_layers(self.points_m, density, drive)

    def _flow(self, of_e: Complexes, of_h: Complexes) -> Complexes:
        """E × H*, with the components last and in the order x, y, z."""
        flow = np.cross(of_e[:, 0], of_h[:, 1].conj(), axisa=1, axisb=1)
        return flow[..., np.argsort(self._order)]

    def _forward(self, fields: Complexes) -> Complexes:
        """Rows W at each point, such that |Ww|² is at least the inward flow, and at least 0.

        A map counts no outward flow, so the bound must not either: the flow's form is cut down to
        its positive eigenvalues. It has rank four at most, which keeps that cheap.
        """
        parts = np.moveaxis(
            fields[:, :, :2].reshape(len(fields), 4, *fields.shape[3:]), (0, 1), (2, 3)
        )
        pairing = self._inward / 2 * np.diag([1, -1, -1, 1])[::-1]
        basis, small = np.linalg.qr(parts.conj())
        values, vectors = np.linalg.eigh(small @ pairing @ forms.adjoint(small))
        return forms.adjoint(basis @ vectors * np.sqrt(np.maximum(values, 0))[..., None, :])


def _normal_flow(of_e: Complexes, of_h: Complexes) -> Complexes:
    return of_e[:, 0, 0] * of_h[:, 1, 1].conj() - of_e[:, 0, 1] * of_h[:, 1, 0].conj()


def _balanced(fields: Complexes) -> Complexes:
    """Rows W at each point, such that |Ww|² is at least the total density.

    That density is no quadratic form. But |Re(E × H*)| ≤ |E||H| ≤ (|E|²/η + η|H|²)/2 for any
    η > 0, with equality in a plane wave of impedance η.
    """
    e, h = np.sqrt((np.abs(fields) ** 2).sum(axis=(0, 2)))
    ohms = np.divide(e, h, out=np.ones_like(e), where=(e > 0) & (h > 0))
    scaled = fields * np.sqrt(np.stack([1 / ohms, ohms]) / 2)[:, None]
    return np.moveaxis(scaled.reshape(len(fields), 6, *e.shape), (0, 1), (3, 2))
