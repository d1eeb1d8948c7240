"""Absorbed power density on a flat surface (clause 3.5)."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pytest_emf.physics import arrays
from pytest_emf.physics.area.depth_integral import DepthIntegral
from pytest_emf.physics.area.flat import flat_peak
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.phases import lost_phase_doubts
from pytest_emf.physics.exposures.plane import plane_integral, plane_of, poynting
from pytest_emf.physics.peak import Peak, doubted

# On a body's surface a little power flows back out; more means that the plane is elsewhere.
_MOST_BACKFLOW = 0.25
_AIRY_OHMS = 250.0  # E over H along a surface is about 70 Ω on skin at 28 GHz, and 377 Ω in air


class ApdMap(Exposure):
    """Absorbed power density in W/m² at the points of a rectilinear grid, bilinear between them.

    `points_m` are two axes in m, and `apd` is indexed by them in turn (clause 3.5).

    >>> axis = [0, 0.02, 0.04]
    >>> skin = pe.ApdMap([axis, axis], 12.0, frequency="28 GHz")
    >>> pe.peak_apd(skin).value
    12.0
    """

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
        absorbed: bool = False,
    ) -> Self:
        """From "peak" or "rms" phasors E in V/m and H in A/m on a plane (formula 5).

        `points_m` are three axes, one with a single point. The fields are `[x, y, z, 3]`; the flat
        axis may be left out. `normal`, such as "+z", points into the body; by default it is the
        way that the net power flows. `absorbed=True` vouches that the plane lies on the body, even
        if E over H is as high as in free space.

        >>> import numpy as np
        >>> axis, ones = [0, 0.02, 0.04], np.ones((3, 3, 1))
        >>> e, h = ones * [40, 0, 0], ones * [0, 0.5, 0]
        >>> plane = [axis, axis, [0]]
        >>> skin = pe.ApdMap.from_fields(plane, e, h, amplitude="peak", frequency="28 GHz")
        >>> pe.peak_apd(skin).value
        10.0
        """
        plane = plane_of(points_m, normal, "at the skin")
        e, h = plane.vectors(e_field, "e_field"), plane.vectors(h_field, "h_field")
        flow = poynting(e, h, amplitude)[..., plane.across]
        inward = inward_flow(plane.points_m, flow, normal[0] if normal else None)
        made = cls(plane.points_m, inward, frequency=frequency, reference_power=reference_power)
        doubts = () if absorbed else _in_air(e, h, plane.across)
        doubts += lost_phase_doubts(e, h)
        return made._replace(_axis_names=plane.axis_names, _doubts=doubts)

    def _peak_apd(self, area_m2: float) -> Peak:
        return self._peak_apd_shaped(area_m2, "square")

    def _peak_apd_shaped(self, area_m2: float, shape: str) -> Peak:
        region = "circle" if shape == "ball" else shape  # a ball meets a plane in a circle
        place = self._known_place(area_m2, region)
        peak = flat_peak(self.points_m, self.apd, area_m2, self._axis_names, region, place)
        return doubted(peak, *self._depth_doubts)

    def _known_place(self, area_m2: float, shape: str) -> Sequence[float] | None:
        """The best place, for a subclass that can find it faster than a search of this map."""
        return None

    def _absorbed_w(self) -> float:
        return plane_integral(self.points_m, self.apd)

    def _top_density(self) -> float:
        return float(self.apd.max())

    def _shares_grid(self, other: Exposure) -> bool:
        return (
            isinstance(other, ApdMap)
            and self._axis_names == other._axis_names
            and all(map(np.array_equal, self.points_m, other.points_m))
        )

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Self:
        return self._replace(apd=sum(weight * part.apd for weight, part in parts), _memo={})


def _in_air(e: NDArray[Any], h: NDArray[Any], across: int) -> Doubts:
    """With no body at the plane, E and H give the incident density, which can be the lower."""
    size_e, size_h = (np.linalg.norm(np.delete(field, across, axis=-1)) for field in (e, h))
    if not size_e > _AIRY_OHMS * size_h > 0:
        return ()
    text = (
        f"E over H is {size_e / size_h:.0f} Ω, as in air and not on tissue, but the plane is taken "
        "as the body's surface."
    )
    remedy = (
        "If the model has no body, these are incident fields: use IpdMap.from_fields. If the plane "
        "does lie on the body, give absorbed=True."
    )
    return (assumption("plane-in-air", text, remedy),)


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
    watts = {key: plane_integral(points_m, part) for key, part in parts.items()}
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
