"""Quadratic forms in the waves. The mean over a cube or square is wᴴQw, with Q Hermitian.

Q is stored packed, as the N² real numbers of Re Q + Im Q. Then wᴴQw is the plain dot product of
packed Q and packed wwᴴ, so many regions and many states are one real matrix product.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats

Complexes = NDArray[np.complex128]

_SWEEPS, _QUICK_SWEEPS = 150, 12
_SETTLED = 1e-7
_PROVEN = 1e-6  # a bound this near to a value that is reached needs no more work


def adjoint(matrices: Complexes) -> Complexes:
    """The conjugate transpose of each matrix."""
    return matrices.conj().swapaxes(-1, -2)


def packed(matrices: Complexes) -> Floats:
    """Hermitian matrices `[..., N, N]` as real rows `[..., N²]`."""
    return (matrices.real + matrices.imag).reshape(*matrices.shape[:-2], matrices.shape[-1] ** 2)


def unpacked(rows: Floats) -> Complexes:
    """The inverse of `packed`."""
    size = math.isqrt(rows.shape[-1])
    square = rows.reshape(*rows.shape[:-1], size, size)
    turned = square.swapaxes(-1, -2)
    return np.asarray((square + turned) / 2 + 0.5j * (square - turned), complex)


def weights_of(waves: Complexes) -> Floats:
    """For waves `[..., N]`, the rows whose dot product with packed Q is wᴴQw."""
    return packed(waves[..., :, None] * waves[..., None, :].conj())


def free_phases(matrices: Complexes) -> tuple[Floats, Complexes]:
    """For each Q, a proven bound on wᴴQw over all w with |wᵢ| = 1, and the best w found.

    Any real diagonal D gives the bound tr D + N λmax(Q − D). At the best phases there is usually a
    D that makes it equal to the value reached. Where there is not, the phases are relaxed to unit
    vectors, which leads to the lowest bound of this kind: that of the semidefinite programme.
    """
    vectors = np.linalg.eigh(matrices)[1][..., ::-1]
    phases = _climbed(matrices, vectors[..., :1])
    reached, bound = _value_and_bound(matrices, phases)
    loose = np.flatnonzero(bound - reached > _PROVEN * np.abs(bound))
    if loose.size:
        hard = matrices[loose]
        relaxed = _climbed(hard, vectors[loose, :, : math.isqrt(2 * matrices.shape[-1]) + 1])
        bound[loose] = np.minimum(bound[loose], _value_and_bound(hard, relaxed)[1])
        rounded = _climbed(hard, np.linalg.svd(relaxed)[0][..., :1])
        better = _value_and_bound(hard, rounded)[0] > reached[loose]
        phases[loose[better]] = rounded[better]
    return np.minimum(bound, rough_phase_bound(matrices)), phases[..., 0]


def quick_phase_bound(matrices: Complexes) -> Floats:
    """The bound of `free_phases` after a short climb. It is as sure, but may be a little higher."""
    start = np.linalg.eigh(matrices)[1][..., -1:]
    return _value_and_bound(matrices, _climbed(matrices, start, _QUICK_SWEEPS))[1]


def rough_phase_bound(matrices: Complexes) -> Floats:
    """A quick bound of the same kind as `free_phases`. It is exact for two phases."""
    moduli = np.abs(matrices).sum(axis=(-1, -2))
    if matrices.shape[-1] <= 2:
        return moduli
    return np.minimum(moduli, matrices.shape[-1] * np.linalg.eigvalsh(matrices)[..., -1])


def _climbed(matrices: Complexes, start: Complexes, sweeps: int = _SWEEPS) -> Complexes:
    """Turn each row of `start` in turn to where the others pull it, until none moves."""
    rows = _unit_rows(start, np.eye(1, start.shape[-1], dtype=complex))
    coupling = matrices * (1 - np.eye(matrices.shape[-1]))
    moving = np.arange(len(rows))
    for _ in range(sweeps):
        some, pulls = rows[moving], coupling[moving]
        for n in range(matrices.shape[-1]):
            some[:, n] = _unit_rows(np.einsum("mj,mjr->mr", pulls[:, n], some), some[:, n])
        moved = np.abs(some - rows[moving]).max(axis=(1, 2))
        rows[moving] = some
        if not (moving := moving[moved > _SETTLED]).size:
            break
    return rows


def _unit_rows(rows: Complexes, fallback: Complexes) -> Complexes:
    length = np.hypot.reduce(np.abs(rows), axis=-1, keepdims=True)
    if length.all():
        return rows / length
    return np.where(length > 0, rows / np.where(length > 0, length, 1), fallback)


def _value_and_bound(matrices: Complexes, rows: Complexes) -> tuple[Floats, Floats]:
    size = matrices.shape[-1]
    diagonal = (rows.conj() * (matrices @ rows)).real.sum(axis=-1)
    excess = np.linalg.eigvalsh(matrices - diagonal[..., None] * np.eye(size))[..., -1]
    value = diagonal.sum(axis=-1)
    return value, value + size * np.maximum(excess, 0)
