"""Whether the ports' fields have their phases, and with which time factor."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import one_of
from pytest_emf.physics.exposures.plane import Plane

_CLEAR = 0.15  # simulated antennas beside a head score about +0.4
_CLEAR_ON_A_PLANE = 0.5  # fields that obey Faraday's law score nearly +1
_FAINT = 1e-6  # of the strongest cell's power, below which noise may rule
_REACH = 20  # cells each way from the strongest
_SURVEYED = 64  # cells along each axis among which the strongest is sought
_ONE_DIRECTION = 1e-6


def is_mirrored(time_factor: str | None) -> bool:
    """Whether the user's `time_factor` calls for the conjugate of the solver's phasors."""
    given = "+jwt" if time_factor is None else time_factor
    return one_of(given, ("+jwt", "-jwt"), "time_factor") == "-jwt"


def volume_phase_doubts(
    e_fields: Sequence[NDArray[Any]], density: Floats, conductivity: Floats, time_factor: str | None
) -> Doubts:
    """With exp(+jωt) the phase falls wherever the wave fades. Doubt fields in which it rises.

    The fields are already converted from `time_factor`.
    """
    spots = [_hot_spot(run, density, conductivity) for run in e_fields]
    if len(spots) > 1 and any(_lost_phases(field) for field, _ in spots):
        text = (
            "a port's field has no imaginary part, so it may be magnitudes or the field at one "
            "instant. The fields of several ports add with their phases."
        )
        remedy = "Give the complex phasors of all three components."
        return (assumption("field-quantity", text, remedy),)
    if not np.mean([_lag_with_decay(*spot) for spot in spots]) < -_CLEAR:
        return ()
    return _wrong_sign("their phase rises as they fade into the tissue", time_factor)


def plane_phase_doubts(
    plane: Plane,
    e_fields: Sequence[NDArray[Any]],
    h_fields: Sequence[NDArray[Any]],
    time_factor: str | None,
) -> Doubts:
    """With exp(+jωt), curl E is -jωμH. Doubt fields, each `[u, v, 3]`, in which it is +jωμH."""
    scores = [_faraday(plane, e, h) for e, h in zip(e_fields, h_fields, strict=True)]
    if not np.mean(scores) < -_CLEAR_ON_A_PLANE:
        return ()
    return _wrong_sign("the curl of E has the wrong sign beside H", time_factor)


def _wrong_sign(evidence: str, time_factor: str | None) -> Doubts:
    if time_factor == "+jwt":
        return ()
    taken, seen = ("-", "+") if time_factor else ("+", "-")
    text = (
        f"the ports' fields are taken to have the time factor exp({taken}jωt), but they look like "
        f"exp({seen}jωt): read that way, {evidence}. Every phase would then have the wrong sign, "
        "and a beam or tuner state could read far too low."
    )
    remedy = (
        "Leave time_factor out, unless the solver's manual confirms exp(-jωt)."
        if time_factor
        else 'Give time_factor="-jwt" if that is the solver\'s convention, or "+jwt" if it is not.'
    )
    return (assumption("time-sign", text, remedy),)


def _hot_spot(
    e_field: NDArray[Any], density: Floats, conductivity: Floats
) -> tuple[NDArray[Any], Floats]:
    """The tissue's field near its strongest cell, scaled to 1, and the conductivity there."""
    steps = [-(-size // _SURVEYED) for size in conductivity.shape]
    survey = tuple(slice(None, None, step) for step in steps)
    strength = np.where(density[survey] > 0, np.abs(e_field[survey]).max(axis=-1), 0)
    strongest = np.multiply(np.unravel_index(strength.argmax(), strength.shape), steps)
    near = tuple(slice(max(int(n) - _REACH, 0), int(n) + _REACH + 1) for n in strongest)
    tissue = density[near] > 0
    field = np.where(tissue[..., None], e_field[near], 0).astype(complex)
    return field / (np.abs(field).max() or 1), np.where(tissue, conductivity[near], 0)


def _lost_phases(field: NDArray[Any]) -> bool:
    """A field from a formula may be real, but then it usually points one way everywhere."""
    if field.imag.any():
        return False
    vectors = field.real.reshape(-1, 3)
    spread = np.linalg.eigvalsh(vectors.T @ vectors)
    return bool(spread[1] > _ONE_DIRECTION * spread[2])


def _faraday(plane: Plane, e: NDArray[Any], h: NDArray[Any]) -> float:
    """From 1 if the normal parts of curl E and of -jH agree everywhere, to -1 if they oppose."""
    u, v = (axis for axis in range(3) if axis != plane.across)
    curl = np.gradient(e[..., v], plane.points_m[0], axis=0)
    curl = (curl - np.gradient(e[..., u], plane.points_m[1], axis=1)) * (-1) ** plane.across
    due = -1j * h[..., plane.across]
    size = np.linalg.norm(curl) * np.linalg.norm(due)
    return float(np.vdot(due, curl).real / size) if size else 0.0


def _lag_with_decay(field: NDArray[Any], conductivity: Floats) -> float:
    """From 1 if phase and size always fall together, to -1 if they never do."""
    products = []
    for axis in range(3):
        e, sigma = np.moveaxis(field, axis, 0), np.moveaxis(conductivity, axis, 0)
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
