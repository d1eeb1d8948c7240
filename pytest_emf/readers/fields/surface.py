"""An ApdMap or IpdMap from a field on a plane."""

from typing import Any

import numpy as np

from pytest_emf.physics.arrays import Floats, space_axes
from pytest_emf.physics.doubt import assumption
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_map import ApdMap, inward_flow
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import IpdMap
from pytest_emf.physics.exposures.plane import NORMALS, plane_of
from pytest_emf.readers.fields.field import FLOW, H_FIELD, Field
from pytest_emf.readers.fields.symmetry import mirrored_points
from pytest_emf.readers.options import Options

# E over H along a surface: about 70 Ω on skin at 28 GHz, and 377 Ω in free space.
_PLAUSIBLE_OHMS = (3.0, 5000.0)
_AIRY_OHMS = 250.0


def to_map(field: Field, options: Options, amplitude: str, **settled: Any) -> Exposure:
    """`field` is a power density, a Poynting vector, or E with H beside it."""
    ohms = 0.0 if field.quantity == FLOW else _impedance(field)
    field = mirrored_points(field, options, _strength(field), depth=field.shape.index(1))
    if options.wants_incident:
        return _incident(field, options, amplitude, **settled)
    if field.quantity == FLOW:
        return _from_flow(field, options, **settled)
    if options.flag("absorbed") is False:
        raise EmfError('absorbed is False. For incident power density, give kind="incident".')
    if ohms > _AIRY_OHMS and not options.flag("absorbed"):
        text = (
            f"E over H is {ohms:.0f} Ω, as in air and not on tissue, but the plane is taken as the "
            "body's surface."
        )
        remedy = (
            'Export the plane at the skin. If the model has no body, give kind="incident". If the '
            "plane does lie on the body, give absorbed=True."
        )
        field.doubts.append(assumption("plane-in-air", text, remedy))
    # The doubt is raised here, with the remedies for a file.
    e, h, normal = field.values, field.beside[H_FIELD], options.text("normal")
    return ApdMap.from_fields(
        field.points_m, e, h, amplitude=amplitude, normal=normal, absorbed=True, **settled
    )


def _strength(field: Field) -> Floats:
    """Something in proportion to the power density at each point."""
    size = np.abs(field.values) ** (1 if field.quantity == FLOW else 2)
    return np.asarray(size.sum(axis=-1) if size.ndim == 4 else size)


def _incident(field: Field, options: Options, amplitude: str, **settled: Any) -> Exposure:
    options.take("kind")
    if options.flag("absorbed"):
        raise EmfError('absorbed is True, but kind is "incident". Give only the one that holds.')
    normal: Any = options.text("normal")  # IpdMap asks for it by name
    if field.quantity != FLOW:
        e, h = field.values, field.beside[H_FIELD]
        return IpdMap.from_fields(
            field.points_m, e, h, normal=normal, amplitude=amplitude, **settled
        )
    if field.values.ndim == 4:
        return IpdMap.from_power_flow(field.points_m, field.values, normal=normal, **settled)
    if np.iscomplexobj(field.values) or (field.values < 0).any():
        raise EmfError(
            "the power density is complex or negative, so it is one component and not the total. "
            "Export the whole vector, or E and H."
        )
    if normal is not None:  # the total has no direction, but a wrong one shows a wrong file
        plane_of(field.points_m, one_of(normal, NORMALS, "normal"), "beside the device")
    flat = field.shape.index(1)
    plane = [axis for axis in field.points_m if axis.size > 1]
    made: Any = IpdMap(plane, field.values.take(0, axis=flat), **settled)
    return access.with_axis_names(made, "xyz".replace("xyz"[flat], ""))


def _from_flow(field: Field, options: Options, **settled: Any) -> ApdMap:
    if options.flag("absorbed") is False or not (field.absorbed or options.flag("absorbed")):
        raise EmfError(
            "the file does not say whether its power density is absorbed or incident. If it is "
            "the time-averaged power that enters the body, give absorbed=True. If the model has "
            'no body, give kind="incident".'
        )
    flat = field.shape.index(1)
    plane = space_axes([axis for axis in field.points_m if axis.size > 1], "the plane", 2)
    flow = field.values.take(0, axis=flat)
    if flow.ndim == 3:
        flow = flow[..., flat]
    made = ApdMap(plane, inward_flow(plane, flow.real), **settled)
    return access.with_axis_names(made, "xyz".replace("xyz"[flat], ""))


def _impedance(field: Field) -> float:
    """E over H along the plane, in Ω. Fields that cannot give a power density are refused."""
    if H_FIELD not in field.beside:
        raise EmfError(
            'this is a field on a plane. Power density needs E and H there: give h_field="FILE". '
            "For SAR, export a volume."
        )
    e, h = field.values, field.beside[H_FIELD]
    if not all(part.ndim == 4 and np.iscomplexobj(part) for part in (e, h)):
        raise EmfError(
            "power density needs the phases of E and H. Export the real and imaginary parts of "
            "all three components."
        )
    along = [axis for axis, size in enumerate(field.shape) if size > 1]
    ohms = np.linalg.norm(e[..., along]) / np.linalg.norm(h[..., along])
    if not _PLAUSIBLE_OHMS[0] < ohms < _PLAUSIBLE_OHMS[1]:
        raise EmfError(
            f"E over H is {ohms:.3g} Ω, so these are not the E and H of one run. "
            "Load the E file, and give the H file of the same run as h_field."
        )
    return float(ohms)
