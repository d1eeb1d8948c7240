"""Incident power density on a plane in free space, which the FCC and the EU limit."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pytest_emf.physics import arrays
from pytest_emf.physics.area.flat import flat_peak, higher
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubt, Doubts, assumption, defect
from pytest_emf.physics.errors import EmfError, NotHeldError, one_of
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.phases import is_ideal_wave, lost_phase_doubts
from pytest_emf.physics.exposures.plane import NORMALS, Plane, plane_integral, plane_of, poynting
from pytest_emf.physics.peak import Peak

VARIANTS = ("total", "normal")
SHAPES = ("circle", "square")
_FADE_DEG = 5.0  # the total density fades out over these last degrees before grazing
# On tissue E over H is 50 to 190 Ω, and they are nearly in phase. In free space it is that low
# only in the reactive field of a magnetic source, where they are far out of phase.
_MOST_TISSUE_OHMS = 200.0
_LEAST_TISSUE_POWER_FACTOR = 0.7
_PLAUSIBLE_OHMS = (3.0, 5000.0)
_LOW_SHARE = 1e-3  # what is left of any field after a slip between W and mW
_LEAST_POWER_W = 1e-12
_LEAST_SHARE = 1e-9
_MOST_SHARE = 1.1  # near an antenna, some power circles back and crosses the plane twice


class IpdMap(Exposure):
    """Incident power density in W/m² on a plane, with no body present (47 CFR 1.1310(e)).

    `points_m` are two axes in m. `ipd` is the total density (sPDtot+) at each point, before any
    averaging, and `normal_ipd` is the normal density (sPDn+), if it is known.

    >>> axis = [0, 0.02, 0.04]
    >>> plane = pe.IpdMap([axis, axis], 8.0, frequency="28 GHz")
    >>> pe.peak_ipd(plane).value
    8.0
    """

    points_m: tuple[Floats, ...]
    ipd: Floats
    """The total density, at the reference power."""
    normal_ipd: Floats | None
    """The normal density, at the reference power."""
    _axis_names: str = "xy"

    def __init__(
        self,
        points_m: Sequence[ArrayLike],
        ipd: ArrayLike,
        normal_ipd: ArrayLike | None = None,
        *,
        frequency: str,
        reference_power: str | None = None,
    ) -> None:
        points = tuple(arrays.space_axes(points_m, "points_m of a flat surface", 2))
        total = _density(ipd, "ipd", points)
        normal = None if normal_ipd is None else _density(normal_ipd, "normal_ipd", points)
        if normal is not None and (above := normal > total + 1e-3 * total.max()).any():
            raise EmfError(
                f"normal_ipd is above ipd at index {arrays.first_index(above)}, but it is only one "
                "component of the total. Check that the two are not swapped."
            )
        super().__init__(frequency, reference_power, points_m=points, ipd=total, normal_ipd=normal)

    @classmethod
    def from_fields(
        cls,
        points_m: Sequence[ArrayLike],
        e_field: ArrayLike,
        h_field: ArrayLike,
        *,
        normal: str,
        amplitude: str,
        frequency: str,
        reference_power: str | None = None,
    ) -> Self:
        """From "peak" or "rms" phasors E in V/m and H in A/m on a plane.

        `points_m` are three axes, one with a single point. The fields are `[x, y, z, 3]`; the flat
        axis may be left out. `normal`, such as "+z", points away from the device, to the user.

        >>> import numpy as np
        >>> axis, ones = [0, 0.02, 0.04], np.ones((3, 3, 1))
        >>> e, h = ones * [75, 0, 0], ones * [0, 0.2, 0]
        >>> plane = pe.IpdMap.from_fields(
        ...     [axis, axis, [0.002]], e, h, normal="+z", amplitude="peak", frequency="28 GHz"
        ... )
        >>> pe.peak_ipd(plane).value
        7.5
        """
        plane = _plane(points_m, normal)
        e, h = plane.vectors(e_field, "e_field"), plane.vectors(h_field, "h_field")
        flow = poynting(e, h, amplitude)
        made = cls.from_power_flow(
            points_m, flow, normal=normal, frequency=frequency, reference_power=reference_power
        )
        _require_one_run(e, h)
        incomplete = lost_phase_doubts(e, h) or _lost_normal_parts(e, h, plane.across)
        return made._replace(_doubts=_body_present(e, h) + incomplete)

    @classmethod
    def from_power_flow(
        cls,
        points_m: Sequence[ArrayLike],
        flow: ArrayLike,
        *,
        normal: str,
        frequency: str,
        reference_power: str | None = None,
    ) -> Self:
        """From the time-averaged Poynting vector in W/m², laid out as in `from_fields`.

        >>> import numpy as np
        >>> axis, flow = [0, 0.02, 0.04], np.ones((3, 3, 1)) * [3, 0, 4]
        >>> plane = pe.IpdMap.from_power_flow(
        ...     [axis, axis, [0.002]], flow, normal="+z", frequency="28 GHz"
        ... )
        >>> pe.peak_ipd(plane).value, pe.peak_ipd(plane, variant="normal").value
        (5.0, 4.0)
        """
        plane = _plane(points_m, normal)
        total, forward = incident_densities(plane, plane.vectors(flow, "flow").real, normal)
        made = cls(
            plane.points_m, total, forward, frequency=frequency, reference_power=reference_power
        )
        return made._replace(_axis_names=plane.axis_names)

    def _peak_ipd(self, area_m2: float, variant: str, shape: str | None) -> Peak:
        values = self.ipd if variant == "total" else self.normal_ipd
        if values is None:
            raise NotHeldError(
                "the map holds the total density only. Give normal_ipd too, or give E and H."
            )
        peaks = []
        for each in SHAPES if shape is None else [shape]:
            place = self._known_place(area_m2, each, variant)
            peaks.append(flat_peak(self.points_m, values, area_m2, self._axis_names, each, place))
        return higher(peaks)

    def _known_place(self, area_m2: float, shape: str, variant: str) -> Sequence[float] | None:
        """The best place, for a subclass that can find it faster than a search of this map."""
        return None

    def _top_density(self) -> float:
        return float(self.ipd.max())

    def _shares_grid(self, other: Exposure) -> bool:
        return (
            isinstance(other, IpdMap)
            and self._axis_names == other._axis_names
            and all(map(np.array_equal, self.points_m, other.points_m))
        )

    def _blend(self, parts: Sequence[tuple[float, Self]]) -> Self:
        normals = [weight * p.normal_ipd for weight, p in parts if p.normal_ipd is not None]
        return self._replace(
            ipd=sum(weight * part.ipd for weight, part in parts),
            normal_ipd=sum(normals) if len(normals) == len(parts) else None,
            _memo={},
        )


def incident_densities(plane: Plane, flow: Floats, normal: str) -> tuple[Floats, Floats]:
    """The total and normal densities at each point, from the power flow `[u, v, 3]` in W/m²."""
    size = np.linalg.norm(flow, axis=-1)
    arrays.require_non_negative(size, "the power flow", "Export the whole plane.")
    forward = flow[..., plane.across] * (1 if normal[0] == "+" else -1)
    if size.any() and plane_integral(plane.points_m, forward) <= 0:
        raise EmfError(
            f"no net power crosses the plane towards {normal}. The normal must point away from "
            "the device: reverse it, or check that the plane lies wholly outside the device."
        )
    sine = np.divide(forward, size, out=np.zeros_like(size), where=size > 0)
    above_grazing_deg = np.degrees(np.arcsin(np.clip(sine, -1, 1)))
    return size * np.clip(above_grazing_deg / _FADE_DEG, 0, 1), np.maximum(forward, 0)


def incident_scale_defect(exposure: Exposure) -> Doubt | None:
    """Why the power that crosses an `IpdMap` cannot be right; None if it is plausible."""
    if not isinstance(exposure, IpdMap):
        return None
    normal, reference_w = exposure.normal_ipd, exposure.reference_power_w
    watts = _crossing_w(exposure)
    if watts == 0:
        remedy = "Check the excitation and the export."
        return defect("zero-field", "the field is zero everywhere.", remedy)
    if watts < (_LEAST_SHARE * reference_w if reference_w else _LEAST_POWER_W):
        text = f"only {watts:.3g} W crosses the plane, so the field is on a solver's raw scale."
        remedy = (
            "Set reference_power to the port's accepted power in the run that made the data, then "
            "call at_power() with the transmit power."
        )
        return defect("raw-scale", text, remedy)
    # The total density counts power that flows along the plane, so its integral is no power.
    if normal is not None and reference_w and watts > _MOST_SHARE * reference_w:
        text = f"{watts:.3g} W crosses the plane, but only {reference_w:.3g} W was put in."
        remedy = "Check reference_power, peak against RMS, and the unit of length."
        return defect("over-unity", text, remedy)
    return None


def incident_scale_assumptions(exposure: Exposure) -> Doubts:
    """The assumption behind an `IpdMap` that next to none of its input crosses."""
    if not (isinstance(exposure, IpdMap) and exposure.reference_power_w):
        return ()
    share = _crossing_w(exposure) / exposure.reference_power_w
    if not 0 < share < _LOW_SHARE:
        return ()
    text = (
        f"only {100 * share:.2g}% of the reference power crosses the plane. That is right for a "
        "plane far from the antenna or behind it, but a wrong unit looks the same."
    )
    remedy = "Check reference_power and the units of the values and of length."
    return (assumption("low-absorption", text, remedy, 1 / share),)


def _crossing_w(plane: IpdMap) -> float:
    values = plane.ipd if plane.normal_ipd is None else plane.normal_ipd
    return plane._once("crossing", lambda: plane_integral(plane.points_m, values))


def _density(values: ArrayLike, what: str, points_m: Sequence[Floats]) -> Floats:
    array = arrays.real_array(values, what, tuple(axis.size for axis in points_m))
    arrays.require_non_negative(array, what, "Give the power density in W/m² at every point.")
    return arrays.frozen(array)


def _plane(points_m: Sequence[ArrayLike], normal: str) -> Plane:
    if normal is None:
        raise EmfError(
            'incident power density needs the direction away from the device, as normal="+z".'
        )
    return plane_of(points_m, one_of(normal, NORMALS, "normal"), "beside the device")


def _require_one_run(e: NDArray[Any], h: NDArray[Any]) -> None:
    size_e, size_h = np.linalg.norm(e), np.linalg.norm(h)
    if size_e and size_h and not _PLAUSIBLE_OHMS[0] < size_e / size_h < _PLAUSIBLE_OHMS[1]:
        raise EmfError(
            f"E over H is {size_e / size_h:.3g} Ω, so these are not the E and H of one run. Give E "
            "in V/m first, and then H in A/m."
        )


def _lost_normal_parts(e: NDArray[Any], h: NDArray[Any], across: int) -> Doubts:
    """Without them no power flows along the plane, and the total is only the normal density."""
    if e[..., across].any() or h[..., across].any() or is_ideal_wave(e, h):
        return ()
    text = (
        f"E and H have no {'xyz'[across]} components, as if only those along the plane were "
        "exported. Near an antenna, the total density can then read half its true value."
    )
    return (assumption("field-quantity", text, "Give all three components of E and of H."),)


def _body_present(e: NDArray[Any], h: NDArray[Any]) -> Doubts:
    """With a body at the plane, E and H give the absorbed density, which is lower."""
    size_e, size_h = np.linalg.norm(e), np.linalg.norm(h)
    active = np.linalg.norm(poynting(e, h, "rms"), axis=-1).sum()
    in_phase = active > _LEAST_TISSUE_POWER_FACTOR * size_e * size_h
    if not (in_phase and size_e < _MOST_TISSUE_OHMS * size_h):
        return ()
    text = (
        f"E over H is {size_e / size_h:.0f} Ω, as on tissue (free space has 377 Ω), but the fields "
        "are taken as incident. With a body in the model they give the lower, absorbed density."
    )
    return (assumption("field-quantity", text, "Export E and H from a run with no body."),)
