"""What the flat maps of absorbed and of incident power density have in common."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pytest_emf.physics import arrays
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError, one_of

NORMALS = ("+x", "-x", "+y", "-y", "+z", "-z")


class Plane(NamedTuple):
    """A rectilinear grid at constant x, y or z."""

    points_m: list[Floats]
    across: int
    """The number of the axis that is normal to it."""

    @property
    def axis_names(self) -> str:
        """The axes within it, such as "xz"."""
        return "xyz".replace("xyz"[self.across], "")

    def vectors(self, values: ArrayLike, what: str) -> NDArray[Any]:
        """A vector field on it, as `[u, v, 3]`."""
        shape = (self.points_m[0].size, self.points_m[1].size, 3)
        given = arrays.phasors(values, what)
        if given.squeeze().shape != shape:
            raise EmfError(
                f"{what} has shape {given.shape}, but the plane calls for {shape}, with the three "
                "components last."
            )
        return given.squeeze()


def plane_of(points_m: Sequence[ArrayLike], normal: str | None, where: str) -> Plane:
    """The plane of three axes, one with a single point. `where` says where it should lie."""
    axes = arrays.space_axes(points_m, "points_m", 3, least=1)
    flat = [n for n, axis in enumerate(axes) if axis.size == 1]
    if len(flat) != 1:
        raise EmfError(
            f"the points form a grid of {tuple(a.size for a in axes)}, not a flat surface. "
            f"Export E and H on one plane {where}, normal to x, y or z."
        )
    across = "xyz"[flat[0]]
    if normal is not None and one_of(normal, NORMALS, "normal")[1] != across:
        raise EmfError(
            f"normal is {normal!r}, but the plane is at constant {across}. "
            f"Give '+{across}' or '-{across}'."
        )
    return Plane([axis for axis in axes if axis.size > 1], flat[0])


def poynting(e: NDArray[Any], h: NDArray[Any], amplitude: str) -> Floats:
    """The time-averaged power flow in W/m², from "peak" or "rms" phasors."""
    with np.errstate(invalid="ignore"):
        flow: Floats = arrays.mean_square_factor(amplitude) * np.cross(e, h.conj()).real
    return flow


def plane_integral(points_m: Sequence[Floats], values: Floats) -> float:
    """The power in W under a map in W/m²."""
    return float(np.trapezoid(np.trapezoid(values, points_m[1]), points_m[0]))
