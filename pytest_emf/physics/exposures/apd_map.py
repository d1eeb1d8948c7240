"""Absorbed power density on a flat surface (clause 3.5)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pytest_emf.physics import arrays
from pytest_emf.physics.area.depth_integral import DepthIntegral
from pytest_emf.physics.area.map_doubts import spacing_doubts
from pytest_emf.physics.area.square import peak_square
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import (
    Doubts,
)
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.peak import Peak, doubted

_NORMALS = ("+x", "-x", "+y", "-y", "+z", "-z")
# On a body's surface a little power flows back out; more means that the plane is elsewhere.
_MOST_BACKFLOW = 0.25


class ApdMap(Exposure):
    """Absorbed power density in W/m² at the points of a rectilinear grid, bilinear between them."""

    points_m: tuple[Floats, ...]
    apd: Floats
    """At the reference power."""
    _axis_names: str = "xy"
    _depth_doubts: Doubts = ()  # of the volume or scan that it was integrated from

    def __init__(
        self,
        points_m: Sequence[ArrayLike],
        apd: ArrayLike,
        *,
        frequency: str,
        reference_power: str | None = None,
    ) -> None:
        points = tuple(arrays.space_axes(points_m, "points_m of a flat surface", 2))
        values = arrays.real_array(apd, "apd", tuple(axis.size for axis in points))
        arrays.require_non_negative(
            values, "apd", "Give the power flowing into the body at every point; check the normal."
        )
        super().__init__(frequency, reference_power, points_m=points, apd=arrays.frozen(values))

    @classmethod
    def from_fields(
        cls,
        points_m: Sequence[ArrayLike],
        e_field: ArrayLike,
        h_field: ArrayLike,
        *,
        amplitude: str,
        frequency: str,
        normal: str | None = None,
        reference_power: str | None = None,
    ) -> Self:
        """From "peak" or "rms" phasors E in V/m and H in A/m on a plane (formula 5).

        `points_m` are three axes, one with a single point. The fields are `[x, y, z, 3]`; the flat
        axis may be left out. `normal`, such as "+z", points into the body; by default it is the
        way that the net power flows.
        """
        factor = arrays.mean_square_factor(amplitude)
        axes = arrays.space_axes(points_m, "points_m", 3, least=1)
        flat = [n for n, axis in enumerate(axes) if axis.size == 1]
        if len(flat) != 1:
            raise EmfError(
                f"the points form a grid of {tuple(a.size for a in axes)}, not a flat surface. "
                "Export E and H on one plane at the skin, normal to x, y or z."
            )
        across = "xyz"[flat[0]]
        if normal is not None and one_of(normal, _NORMALS, "normal")[1] != across:
            raise EmfError(
                f"normal is {normal!r}, but the plane is at constant {across}. "
                f"Give '+{across}' or '-{across}', or leave it out."
            )
        plane = [axis for axis in axes if axis.size > 1]
        shape = (plane[0].size, plane[1].size, 3)
        e, h = arrays.phasors(e_field, "e_field"), arrays.phasors(h_field, "h_field")
        if e.squeeze().shape != shape or h.squeeze().shape != shape:
            raise EmfError(
                f"E has shape {e.shape} and H {h.shape}, but the plane calls for {shape}, with the "
                "three components last."
            )
        with np.errstate(invalid="ignore"):
            flow = factor * np.cross(e.squeeze(), h.squeeze().conj()).real[..., flat[0]]
        inward = inward_flow(plane, flow, normal[0] if normal else None)
        made = cls(plane, inward, frequency=frequency, reference_power=reference_power)
        return made._replace(_axis_names="xyz".replace(across, ""))

    def _peak_apd(self, area_m2: float) -> Peak:
        peak = peak_square(self.points_m, self.apd, area_m2**0.5, self._axis_names)
        coarse = spacing_doubts(self.points_m, self.apd, area_m2**0.5 / 2)
        return doubted(peak, *coarse, *self._depth_doubts)

    def _absorbed_w(self) -> float:
        return _integral(self.points_m, self.apd)

    def _shares_grid(self, other: Exposure) -> bool:
        return (
            isinstance(other, ApdMap)
            and self._axis_names == other._axis_names
            and all(map(np.array_equal, self.points_m, other.points_m))
        )

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Self:
        return self._replace(apd=sum(weight * part.apd for weight, part in parts), _memo={})


def integrated_map(integral: DepthIntegral, frequency_hz: float) -> ApdMap:
    """The surface of a volume or scan, as a map."""
    made = ApdMap(integral.points_m, integral.apd, frequency=f"{frequency_hz!r} Hz")
    return made._replace(_axis_names=integral.axis_names, _depth_doubts=integral.doubts)


def inward_flow(points_m: Sequence[Floats], flow: Floats, sign: str | None = None) -> Floats:
    """The part of a signed power flow (W/m²) that enters the body.

    `sign`, "+" or "-", says which sign is inward; by default, that of the net flow.
    """
    arrays.require_non_negative(np.abs(flow), "the power flow", "Export the whole plane.")
    parts = {"+": np.maximum(flow, 0), "-": np.maximum(-flow, 0)}
    watts = {key: _integral(points_m, part) for key, part in parts.items()}
    inward, outward = ("+", "-") if watts["+"] >= watts["-"] else ("-", "+")
    if sign == outward and watts[inward] > 0:
        raise EmfError(
            "the net power flows against the given normal, out of the body. "
            "Reverse the normal, or leave it out."
        )
    if watts[outward] > _MOST_BACKFLOW * watts[inward]:
        raise EmfError(
            f"power crosses the plane both ways ({watts[outward] / watts[inward]:.0%} as much back "
            "as forth), so it is not the body's surface. Export the plane at the skin."
        )
    return parts[inward]


def _integral(points_m: Sequence[Floats], values: Floats) -> float:
    return float(np.trapezoid(np.trapezoid(values, points_m[1]), points_m[0]))
