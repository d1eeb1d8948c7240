"""Checks on the arrays that callers hand in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pytest_emf.physics.errors import EmfError, one_of

Floats = NDArray[np.float64]

# No body or scan is this long; coordinates that are must be in mm.
LONGEST_AXIS_M = 4.0


def real_array(values: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> Floats:
    """A float64 copy in C order. Masked entries become NaN. A constant fills `shape`."""
    try:
        if np.iscomplexobj(values):
            raise EmfError(f"{what} is complex. Give real values.")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise EmfError(f"{what} is not an array of numbers in SI units: {error}") from None
    if shape is not None and array.ndim == 0:
        return np.full(shape, array)
    if shape is not None and array.shape != shape:
        hint = " The axes look reversed: transpose it." if array.shape == shape[::-1] else ""
        raise EmfError(
            f"{what} has shape {array.shape}, but its axes call for {shape} (x, y, z).{hint}"
        )
    return array


def frozen(array: Floats) -> Floats:
    """The same array, read-only, so that cached averages stay true."""
    array.flags.writeable = False
    return array


def rising_axis(values: ArrayLike, what: str, least: int = 2) -> Floats:
    """A read-only axis of finite, strictly rising values."""
    axis = real_array(values, what)
    if axis.ndim != 1 or axis.size < least:
        raise EmfError(f"{what} has shape {axis.shape}. Give a row of at least {least} values.")
    if not np.isfinite(axis).all():
        raise EmfError(f"{what} is not finite at index {first_index(~np.isfinite(axis))}. Mend it.")
    if (stalls := axis[1:] <= axis[:-1]).any():
        raise EmfError(
            f"{what} does not rise after index {first_index(stalls)}. Sort it, with its data, "
            "and remove repeats."
        )
    return frozen(axis)


def space_axes(axes: Sequence[ArrayLike], what: str, count: int, least: int = 2) -> list[Floats]:
    """`count` rising axes in metres."""
    if not hasattr(axes, "__len__") or len(axes) != count:
        raise EmfError(f"{what} must be {count} one-dimensional arrays, one for each axis.")
    checked = [rising_axis(axis, f"{what}[{n}]", least) for n, axis in enumerate(axes)]
    if (longest := max(axis[-1] - axis[0] for axis in checked)) > LONGEST_AXIS_M:
        raise EmfError(f"{what} spans {longest:g} m, which looks like mm. Give metres.")
    return checked


def midpoints(axis: Floats) -> Floats:
    """The points halfway between neighbours."""
    return (axis[1:] + axis[:-1]) / 2


def midpoints_and_ends(axis: Floats) -> Floats:
    """`midpoints`, between the axis's own first and last point."""
    return np.r_[axis[0], midpoints(axis), axis[-1]]


def first_index(mask: NDArray[np.bool_]) -> list[int]:
    """The index of the first true entry, for messages."""
    return [int(i) for i in np.unravel_index(mask.argmax(), mask.shape)]


def require_non_negative(array: Floats, what: str, remedy: str) -> None:
    """Refuse NaN, infinite and negative entries."""
    if not (array.min() >= 0 and array.max() < np.inf):
        bad = ~((array >= 0) & (array < np.inf))
        index = first_index(bad)
        raise EmfError(
            f"{what} is {array[tuple(index)]:g} at index {index} ({bad.sum()} of {bad.size} values "
            f"are NaN, infinite or negative). {remedy}"
        )


def phasors(values: ArrayLike, what: str) -> NDArray[Any]:
    """A field in double precision: raw solver fields underflow when squared in single."""
    try:
        array: NDArray[Any] = np.ma.filled(np.ma.asarray(values), np.nan)
        return array.astype(np.complex128 if np.iscomplexobj(array) else np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise EmfError(f"{what} is not an array of numbers: {error}") from None


def mean_square_factor(amplitude: str) -> float:
    """What turns a product of two fields into a time average: 1/2 for "peak", 1 for "rms"."""
    return 0.5 if one_of(amplitude, ("peak", "rms"), "amplitude") == "peak" else 1.0
