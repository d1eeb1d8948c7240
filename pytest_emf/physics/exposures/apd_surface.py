"""Absorbed power density on a curved surface (clause 3.5)."""

from collections.abc import Sequence
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pytest_emf.physics import arrays
from pytest_emf.physics.area.curved.cloud import cloud_skin
from pytest_emf.physics.area.curved.flow import inward
from pytest_emf.physics.area.curved.graph import Indices, dots
from pytest_emf.physics.area.curved.mesh import Mesh
from pytest_emf.physics.area.curved.search import SHAPES, peak_patch
from pytest_emf.physics.area.curved.skin import Skin, mesh_skin, place_text
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.phases import lost_phase_doubts
from pytest_emf.physics.peak import Peak, doubted

_LARGEST_M2 = 3.0  # more than a whole body's skin
_MOST_FOLDING = 5.0  # a skin's area over that of the box around it; an ear has under 1
# E over H along a surface: about 70 Ω on skin at 28 GHz, and 377 Ω in free space.
_PLAUSIBLE_OHMS = (3.0, 5000.0)
_AIRY_OHMS = 250.0

AnySurface = TypeVar("AnySurface", bound="ApdSurface")


class ApdSurface(Exposure):
    """Absorbed power density in W/m² on the skin of a body of any shape (clause 3.5).

    `points_m` is `[N, 3]`, in metres. `triangles` is `[M, 3]` and counts the points from 0; without
    it the points are a cloud, and `areas_m2` may give the solver's own area for each. `apd` has a
    value for each point or each triangle. If N equals M, say which with `at="points"` or
    `at="triangles"`.

    >>> corners = [[0, 0, 0], [0.04, 0, 0], [0.04, 0.04, 0.01], [0, 0.04, 0]]
    >>> skin = pe.ApdSurface(corners, [12, 12], [[0, 1, 2], [0, 2, 3]], frequency="28 GHz")
    >>> round(pe.peak_apd(skin).value, 6)
    12.0
    """

    points_m: Floats
    apd: Floats
    """At the reference power."""
    triangles: Indices | None
    areas_m2: Floats | None
    """The solver's own area for each point of a cloud, if it was given."""
    at: str
    """Where `apd` is given: "points" or "triangles"."""
    _skin: Skin
    _depth_doubts: Doubts = ()  # of the volume that it was integrated from

    def __init__(
        self,
        points_m: ArrayLike,
        apd: ArrayLike,
        triangles: ArrayLike | None = None,
        *,
        frequency: str,
        reference_power: str | None = None,
        areas_m2: ArrayLike | None = None,
        at: str | None = None,
    ) -> None:
        points = _points(points_m)
        corners = None if triangles is None else _triangles(triangles, len(points))
        values = arrays.real_array(apd, "apd")
        if values.ndim == 0:
            values, at = np.full(len(points), values), "points"
        at = _located(values.shape, len(points), corners, at)
        remedy = "Give the power flowing into the body everywhere; check the sign of the normal."
        arrays.require_non_negative(values, "apd", remedy)
        areas = None if areas_m2 is None else _areas(areas_m2, len(points), corners)
        if corners is None:
            skin = cloud_skin(points, areas)
        else:
            skin = mesh_skin(points, corners, at == "triangles")
            _require_all_used(points, corners, values, at)
        if (area := skin.corner_areas.sum()) > _LARGEST_M2:
            raise EmfError(f"the surface has {area:.3g} m², more than a body. Give metres.")
        _require_untangled(points, area)
        held = {"points_m": points, "triangles": corners, "areas_m2": areas, "at": at}
        super().__init__(frequency, reference_power, apd=arrays.frozen(values), _skin=skin, **held)

    @classmethod
    def from_fields(
        cls,
        points_m: ArrayLike,
        e_field: ArrayLike,
        h_field: ArrayLike,
        triangles: ArrayLike | None = None,
        *,
        amplitude: str,
        frequency: str,
        reference_power: str | None = None,
        areas_m2: ArrayLike | None = None,
        at: str | None = None,
    ) -> Self:
        """From "peak" or "rms" phasors E in V/m and H in A/m on the skin (formula 5).

        The fields have three components for each point or each triangle. The inside of each piece
        of surface is the side into which its net power flows. Power that flows out counts as zero.

        >>> corners = [[0, 0, 0], [0.04, 0, 0], [0.04, 0.04, 0], [0, 0.04, 0]]
        >>> e, h = [[40j, 0, 0]] * 4, [[0, 0.5j, 0]] * 4
        >>> skin = pe.ApdSurface.from_fields(
        ...     corners, e, h, [[0, 1, 2], [0, 2, 3]], amplitude="peak", frequency="28 GHz"
        ... )
        >>> skin.apd.tolist()
        [10.0, 10.0, 10.0, 10.0]
        """
        factor = arrays.mean_square_factor(amplitude)
        e, h = arrays.phasors(e_field, "e_field"), arrays.phasors(h_field, "h_field")
        if e.shape != h.shape or e.shape[1:] != (3,):
            raise EmfError(
                f"E has shape {e.shape} and H {h.shape}. Give both as one row of three components "
                "for each point or each triangle."
            )
        for name, field in (("e_field", e), ("h_field", h)):
            arrays.require_non_negative(np.abs(field), name, "Export it on the whole surface.")
        bare = cls(
            points_m,
            np.zeros(len(e)),
            triangles,
            frequency=frequency,
            reference_power=reference_power,
            areas_m2=areas_m2,
            at=at,
        )
        normals = bare._skin.normals
        doubts = _impedance_doubts(*(np.linalg.norm(np.cross(normals, f)) for f in (e, h)))
        doubts += lost_phase_doubts(e, h)
        return with_flow(bare, factor * np.cross(e, h.conj()).real)._replace(_doubts=doubts)

    @property
    def area_m2(self) -> float:
        """The area of the whole surface, in m².

        >>> corners = [[0, 0, 0], [0.04, 0, 0], [0, 0.03, 0]]
        >>> round(pe.ApdSurface(corners, 5, [[0, 1, 2]], frequency="28 GHz").area_m2, 9)
        0.0006
        """
        return float(self._skin.corner_areas.sum())

    @property
    def mean_apd(self) -> float:
        """The mean over the whole surface, in W/m² at the reference power. No clause limits it.

        >>> corners = [[0, 0, 0], [0.04, 0, 0], [0, 0.03, 0]]
        >>> round(pe.ApdSurface(corners, [1, 2, 6], [[0, 1, 2]], frequency="28 GHz").mean_apd, 9)
        3.0
        """
        return self._absorbed_w() / self.area_m2

    @property
    def _nbytes(self) -> int:
        held = (*vars(self).values(), *vars(self._skin).values())
        return sum(each.nbytes for each in held if isinstance(each, np.ndarray))

    def _peak_apd(self, area_m2: float) -> Peak:
        return doubted(peak_patch(mesh_of(self), area_m2, SHAPES), *self._depth_doubts)

    def _peak_apd_shaped(self, area_m2: float, shape: str) -> Peak:
        return doubted(peak_patch(mesh_of(self), area_m2, (shape,)), *self._depth_doubts)

    def _absorbed_w(self) -> float:
        return float(mesh_of(self).watts.sum())

    def _top_density(self) -> float:
        return float(self.apd.max())

    def _shares_grid(self, other: Exposure) -> bool:
        return (
            isinstance(other, ApdSurface)
            and self.at == other.at
            and all(
                np.array_equal(getattr(self, name), getattr(other, name))
                for name in ("points_m", "triangles", "areas_m2")
            )
        )

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Self:
        return self._replace(apd=sum(weight * part.apd for weight, part in parts), _memo={})


def mesh_of(surface: ApdSurface) -> Mesh:
    """The surface as triangles with their density, at the reference power."""
    return surface._skin.carrying(surface.apd)


def with_flow(surface: AnySurface, flow: Floats) -> AnySurface:
    """The surface with the inward part of a flow in W/m²: vectors, or either normal component."""
    arrays.require_non_negative(np.abs(flow), "the power flow", "Export it on the whole surface.")
    across = dots(flow, surface._skin.normals) if flow.ndim == 2 else flow
    return surface._replace(apd=arrays.frozen(inward(surface._skin, across)), _memo={})


def on_a_body(surface: AnySurface) -> AnySurface:
    """The surface of a user who says that it is skin, whatever E over H is."""
    return surface._replace(_doubts=tuple(d for d in surface._doubts if d.name != "plane-in-air"))


def _points(points_m: ArrayLike) -> Floats:
    points = arrays.real_array(points_m, "points_m")
    if points.shape[1:] != (3,) or len(points) < 3:
        raise EmfError(f"points_m has shape {points.shape}. Give a row of x, y, z for each point.")
    if not np.isfinite(points).all():
        row = arrays.first_index(~np.isfinite(points))[0]
        raise EmfError(f"points_m is not finite in row {row}. Mend it.")
    if (span := np.ptp(points, axis=0).max()) > arrays.LONGEST_AXIS_M:
        raise EmfError(f"points_m spans {span:g} m, which looks like mm. Give metres.")
    return arrays.frozen(points)


def _triangles(triangles: ArrayLike, count: int) -> Indices:
    given = arrays.real_array(triangles, "triangles")
    if given.shape[1:] != (3,) or not given.size:
        raise EmfError(
            f"triangles has shape {given.shape}. Give a row of three point numbers for each "
            "triangle, and split any quadrilaterals."
        )
    if (bad := ~((given >= 0) & (given < count) & (given == np.floor(given)))).any():
        raise EmfError(
            f"triangles holds {given[bad][0]:g}, but the points are numbered 0 to {count - 1}. "
            "If the numbers start at 1, subtract 1."
        )
    corners = given.astype(np.intp)
    corners.flags.writeable = False
    return corners


def _located(shape: tuple[int, ...], points: int, triangles: Indices | None, at: str | None) -> str:
    """Whether values of this shape belong to the points or to the triangles."""
    counts = {"points": points} | ({} if triangles is None else {"triangles": len(triangles)})
    if at is not None:
        counts = {at: counts[one_of(at, counts, "place of the values")]}
    fitting = [name for name, count in counts.items() if shape == (count,)]
    if not fitting:
        due = " or ".join(f"the {count} {name}" for name, count in counts.items())
        raise EmfError(f"the values have shape {shape}. Give one for each of {due}.")
    if len(fitting) > 1:
        raise EmfError(
            f"there are {points} points and as many triangles, so the values could belong to "
            'either. Give at="points" or at="triangles".'
        )
    return fitting[0]


def _areas(areas_m2: ArrayLike, count: int, triangles: Indices | None) -> Floats:
    if triangles is not None:
        raise EmfError("triangles have their own areas. Leave areas_m2 out.")
    areas = arrays.real_array(areas_m2, "areas_m2")
    if areas.shape != (count,):
        raise EmfError(f"areas_m2 has shape {areas.shape}. Give one for each of {count} points.")
    arrays.require_non_negative(areas, "areas_m2", "Export the areas again, or leave them out.")
    return arrays.frozen(areas)


def _require_untangled(points: Floats, area_m2: float) -> None:
    """Refuse triangles that join points at random, on which a search would take hours."""
    sides = np.ptp(points, axis=0)
    if area_m2 > _MOST_FOLDING * 2 * (sides @ np.roll(sides, 1)):
        raise EmfError(
            f"the triangles add up to {area_m2 * 1e4:.3g} cm², far more than a skin of this size "
            "has, so they join points that are not neighbours. Give the points in the order in "
            "which the triangles number them."
        )


def _require_all_used(points: Floats, triangles: Indices, values: Floats, at: str) -> None:
    """Refuse a mesh that leaves out the place where the density is highest."""
    if at == "points" and values.max() > values[triangles].max():
        raise EmfError(
            f"the highest value is at {place_text(points[values.argmax()])}, a point that no "
            "triangle uses. Give the triangles of the whole skin, or remove the points off it."
        )


def _impedance_doubts(e_along: np.floating, h_along: np.floating) -> Doubts:
    """What E over H along the surface says about where the fields come from."""
    if not e_along and not h_along:
        return ()
    ohms = e_along / h_along if h_along else np.inf
    if not _PLAUSIBLE_OHMS[0] < ohms < _PLAUSIBLE_OHMS[1]:
        raise EmfError(
            f"E over H is {ohms:.3g} Ω, so these are not the E and H of one run. Give E in V/m "
            "first, and then H in A/m."
        )
    if ohms <= _AIRY_OHMS:
        return ()
    text = (
        f"E over H along the surface is {ohms:.0f} Ω, as in air and not on tissue. With no body "
        "there, the result is incident power density, not absorbed."
    )
    remedy = "Export the fields on the skin. If they are, give absorbed=True when loading them."
    return (assumption("plane-in-air", text, remedy),)
