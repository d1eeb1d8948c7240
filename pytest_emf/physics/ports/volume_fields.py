"""The electric field of each port in the cells of a phantom."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pytest_emf.physics import arrays
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import Ints, Region
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.ports import forms
from pytest_emf.physics.ports.forms import Complexes


class VolumeFields:
    """The field of 1 √W at each port, scaled so that |field|² is the local SAR in W/kg.

    Only tissue is held, in the precision that was given.
    """

    def __init__(
        self,
        phantom: SarVolume,
        conductivity: ArrayLike,
        e_fields: Sequence[NDArray[Any]],
        unit_runs: Complexes,
        amplitude: str,
    ) -> None:
        factor = arrays.mean_square_factor(amplitude)
        density, self.count = phantom.density, len(e_fields)
        sigma = conductivity_of(conductivity, density.shape)
        cells = np.count_nonzero(density)
        precision = np.result_type(np.complex64, *(run.dtype for run in e_fields))
        # Every air cell points at one last row of zeros.
        self._slots = np.full(density.shape, cells, np.min_scalar_type(cells))
        self._fields = np.zeros((self.count, cells + 1, 3), precision)
        envelope, start = np.zeros(density.shape), 0
        mixing, absorbed = unit_runs.T.astype(precision), np.zeros(unit_runs.shape, complex)
        dx, dy, dz = map(np.diff, phantom.edges_m)
        areas = np.outer(dy, dz)
        for plane, rho in enumerate(density):
            tissue = np.flatnonzero(rho > 0)
            self._slots[plane].put(tissue, np.arange(start, start + tissue.size))
            held = self._fields[:, start : start + tissue.size].reshape(self.count, -1)
            start += tissue.size
            runs = np.array([run[plane].reshape(-1, 3).take(tissue, axis=0) for run in e_fields])
            parts, rho = held.view(held.real.dtype), rho.take(tissue)
            with np.errstate(all="ignore"):  # whatever is not finite is refused below
                np.matmul(mixing, runs.reshape(self.count, -1), out=held)
                scale = np.sqrt(factor * sigma[plane].ravel().take(tissue) / rho)
                parts *= scale.astype(parts.dtype).repeat(6)
                squares = np.einsum("pc,pc->c", parts, parts).reshape(-1, 6)
                envelope[plane].put(tissue, squares @ np.ones(6, parts.dtype))
                mass = (rho * dx[plane] * areas.take(tissue)).astype(parts.dtype)
                absorbed += (parts * mass.repeat(6)).view(precision).conj() @ held.T
        remedy = "Mend E or the conductivity there, or give those cells density 0 if they are air."
        arrays.require_non_negative(envelope, "the ports' SAR in tissue", remedy)
        self.envelope = phantom._replace(sar=arrays.frozen(envelope), _memo={})
        """The sum of the ports' own SAR. No waves of 1 W in all give more in any cell."""
        self._block_forms: dict[bytes, Floats] = {}
        self._absorbed = forms.packed(absorbed)

    @property
    def nbytes(self) -> int:
        """The memory that the arrays take."""
        return self._fields.nbytes + self._slots.nbytes + self.envelope._nbytes

    def local_sar(self, waves: Complexes, where: Any = slice(None)) -> Floats:
        """The SAR of one excitation in W/kg, in the cells that the index `where` picks."""
        slots = self._slots[where]
        if slots.ndim == 3 and len(slots) > 1:
            return np.stack([self._sar_at(waves, plane) for plane in slots])
        return self._sar_at(waves, slots)

    def cell_forms(self, region: Region) -> Iterator[Floats]:
        """Each entry of the packed form of local SAR in a region, one after the other."""
        slots = self._slots[region]
        tissue = slots < self._fields.shape[1] - 1
        fields = self._fields.take(slots[tissue], axis=1).astype(complex)
        parts = fields.view(float)
        for row in fields:
            turned = ((1 + 1j) * row).view(float)  # so that a dot product gives Re Q + Im Q
            for column in parts:
                entry = np.zeros(slots.shape)
                entry[tissue] = np.einsum("ck,ck->c", turned, column)
                yield entry

    def block_forms(self, starts: Sequence[Ints]) -> Floats:
        """The packed form of the power in W that each block absorbs: `[x, y, z, N²]`."""
        key = np.concatenate(starts).tobytes()
        if key not in self._block_forms:
            slabs = zip(starts[0][:-1], starts[0][1:], strict=True)
            sums = np.stack([self._slab_forms(slice(*rows), starts) for rows in slabs])
            self._block_forms[key] = sums
        return self._block_forms[key]

    def absorbed(self) -> Floats:
        """The packed form of the power in W that all the tissue absorbs."""
        return self._absorbed

    def _sar_at(self, waves: Complexes, slots: NDArray[Any]) -> Floats:
        field = waves @ self._fields.take(slots.ravel(), axis=1).reshape(self.count, -1)
        parts = field.view(float).reshape(-1, 6)
        return np.einsum("ck,ck->c", parts, parts).reshape(slots.shape)

    def _slab_forms(self, rows: slice, starts: Sequence[Ints]) -> Floats:
        dx, dy, dz = map(np.diff, self.envelope.edges_m)
        (y, own_y), (z, own_z) = _members(starts[1]), _members(starts[2])
        density = self.envelope.density[rows]
        filled = np.add.reduceat(density.any(axis=0), starts[1][:-1], axis=0)
        j, k = np.add.reduceat(filled, starts[2][:-1], axis=1).nonzero()
        sums = np.zeros((len(y), len(z), self.count**2))
        if j.size:
            x = np.arange(len(density))[:, None, None]
            cells = (x * dy.size + y[j, None, :, None]) * dz.size + z[k, None, None, :]
            areas = (dy[y] * own_y)[j, None, :, None] * (dz[z] * own_z)[k, None, None, :]
            mass = density.take(cells) * dx[rows, None, None] * areas
            fields = self._fields.take(self._slots[rows].take(cells), axis=1)
            parts = fields.view(fields.real.dtype).reshape(self.count, -1)
            parts *= np.sqrt(mass).astype(parts.dtype).repeat(6)
            fields = fields.reshape(self.count, j.size, -1).swapaxes(0, 1)
            products = fields @ fields.swapaxes(1, 2).conj()
            sums[j, k] = forms.packed(products.conj())
        return sums


def _members(starts: Ints) -> tuple[Ints, NDArray[np.bool_]]:
    """A row of cells for each block along an axis, and which of them are truly the block's."""
    cells = starts[:-1, None] + np.arange(np.diff(starts).max())
    return np.minimum(cells, starts[-1] - 1), cells < starts[1:, None]


def conductivity_of(values: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    """The conductivity of each cell, not copied."""
    if type(values) is np.ndarray and values.shape == shape and values.dtype.kind == "f":
        return values
    if isinstance(values, float):
        return np.broadcast_to(values, shape)
    return arrays.real_array(values, "conductivity", shape)


def complex_runs(fields: Any, what: str, shape: tuple[int, ...]) -> list[NDArray[Any]]:
    """One complex array of `shape` for each port, not copied."""
    try:
        runs = [np.ma.filled(run, np.nan) for run in fields]
    except (TypeError, ValueError):
        runs = []
    if not runs:
        raise EmfError(f"{what} holds no fields. Give one complex array for each port.")
    for number, run in enumerate(runs, 1):
        if not np.iscomplexobj(run):
            raise EmfError(
                f"{what} is real for port {number}, but the fields of several ports add with their "
                "phases. Give the complex phasors of all three components."
            )
        if [n for n in run.shape if n != 1] != [n for n in shape if n != 1]:
            raise EmfError(
                f"{what} has shape {run.shape} for port {number}, but the grid calls for {shape}. "
                "Give every port on one grid, with the port first and the components last."
            )
    return [run.reshape(shape) for run in runs]
