"""Which time factor a solver's phasors have, judged by how they travel into lossy tissue."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, assumption

_CLEAR = 0.15  # simulated antennas beside a head score about +0.4
_FAINT = 1e-6  # of the strongest cell's power, below which noise may rule
_REACH = 20  # cells each way from the strongest


def time_sign_doubts(e_fields: Iterable[NDArray[Any]], conductivity: Floats) -> Doubts:
    """With exp(+jωt) the phase falls wherever the wave fades. Doubt fields in which it rises."""
    agreement = np.mean([_lag_with_decay(run, conductivity) for run in e_fields])
    if not agreement < -_CLEAR:
        return ()
    text = (
        "the phase of the ports' fields rises as they fade into the tissue, as it does with the "
        "time factor exp(-jωt), but exp(+jωt) is assumed. Every phase would then have the wrong "
        "sign, and a beam or tuner state could read far too low."
    )
    remedy = 'Give time_factor="-jwt" if that is the solver\'s convention, or "+jwt" if it is not.'
    return (assumption("time-sign", text, remedy),)


def _lag_with_decay(e_field: NDArray[Any], conductivity: Floats) -> float:
    """From 1 if phase and size always fall together near the hot spot, to -1 if they never do."""
    strongest = np.unravel_index(np.abs(e_field).argmax(), e_field.shape)[:3]
    near = tuple(slice(max(int(n) - _REACH, 0), int(n) + _REACH + 1) for n in strongest)
    field = e_field[near].astype(complex) / np.abs(e_field[near]).max()
    products = []
    for axis in range(3):
        e, sigma = np.moveaxis(field, axis, 0), np.moveaxis(conductivity[near], axis, 0)
        alike = (sigma[1:] == sigma[:-1]) & (sigma[1:] > 0)
        power = (np.abs(e) ** 2).sum(axis=-1)
        advance = (e[1:] * e[:-1].conj()).sum(axis=-1).imag
        # Each step counts by its relative change: the strongest cells are in the near field.
        mean = (power[1:] + power[:-1]) / 2
        counted = alike & (mean > _FAINT)
        products.append((np.diff(power, axis=0) * advance)[counted] / mean[counted] ** 2)
    joined = np.concatenate(products)
    size = np.abs(joined).sum()
    return float(joined.sum() / size) if size > 1e-6 else 0.0
