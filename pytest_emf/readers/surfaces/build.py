"""An ApdSurface from a field on a mesh or a point cloud."""

from typing import Any

import numpy as np

from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.readers.fields.build import amplitude_of, require_local
from pytest_emf.readers.fields.field import E_FIELD, FLOW, H_FIELD, SAR, Field, settle, show_point
from pytest_emf.readers.fields.scatter import Scatter
from pytest_emf.readers.options import Options

_SAME_POINT_M = 1e-6


def to_surface(field: Field, scatter: Scatter, options: Options) -> Exposure:
    """`field` is a power density, a Poynting vector, or E with H beside it."""
    # SciPy is slow to import.
    from pytest_emf.physics.exposures.apd_surface import ApdSurface, on_a_body, with_flow
    from pytest_emf.physics.exposures.surface_cuts import without_cut_faces

    _require_usable(field, scatter, options)
    given: dict[str, Any] = settle(field.frequency_hz, field.reference_power_w, options)
    given |= {"triangles": scatter.triangles, "areas_m2": scatter.areas_m2, "at": scatter.at}
    values = field.values[:, 0, 0]
    if field.quantity == FLOW:
        made = with_flow(ApdSurface(scatter.points_m, np.zeros(len(values)), **given), values.real)
    else:
        h, amplitude = field.beside[H_FIELD][:, 0, 0], amplitude_of(field, options)
        made = ApdSurface.from_fields(scatter.points_m, values, h, amplitude=amplitude, **given)
        if options.flag("absorbed"):
            made = on_a_body(made)
    return made if options.flag("cut_faces") is False else without_cut_faces(made)


def _require_usable(field: Field, scatter: Scatter, options: Options) -> None:
    if field.quantity not in (FLOW, E_FIELD):
        name = "SAR" if field.quantity == SAR else f"the {field.quantity}"
        raise EmfError(
            f"the file holds {name} on a surface. Load the power density there, or "
            "the file of E with the file of H as h_field. SAR needs a volume on a regular grid."
        )
    absorbed = options.flag("absorbed")
    if options.wants_incident or absorbed is False:
        raise EmfError(
            "the data are on a curved surface or a solver's mesh, and incident power density is "
            "averaged on a plane only. Export a regular grid on a plane normal to x, y or z."
        )
    require_local(field, options)
    if field.quantity == FLOW and not (field.absorbed or absorbed):
        raise EmfError(
            "the file does not say whether its power density is absorbed or incident. If it is "
            "the time-averaged power that crosses the skin of a body, give absorbed=True."
        )
    if field.quantity == E_FIELD:
        _require_phasors(field)
    for values in (field.values, *field.beside.values()):
        if (holes := ~np.isfinite(values).reshape(len(values), -1).all(axis=1)).any():
            row = int(holes.argmax())
            place = show_point(scatter.points_m[row]) if scatter.at == "points" else f"cell {row}"
            raise EmfError(
                f"there is no value at {place}, where the peak could lie. Export the field on the "
                "whole surface."
            )


def _require_phasors(field: Field) -> None:
    if H_FIELD not in field.beside:
        raise EmfError(
            'this is a field on a surface. Power density needs E and H there: give h_field="FILE".'
        )
    if not all(f.ndim == 4 and np.iscomplexobj(f) for f in (field.values, field.beside[H_FIELD])):
        raise EmfError(
            "power density needs the phases of E and H. Export the real and imaginary parts of "
            "all three components."
        )


def require_same_points(field: Field, second: Field) -> None:
    """Refuse a second file unless both are on grids, or on the same points of a surface."""
    ours, theirs = field.scatter, second.scatter
    if ours is None and theirs is None:
        return
    same = (
        ours is not None
        and theirs is not None
        and (ours.at, ours.points_m.shape) == (theirs.at, theirs.points_m.shape)
        and np.abs(ours.points_m - theirs.points_m).max() <= _SAME_POINT_M
        and (ours.at == "points" or np.array_equal(ours.triangles, theirs.triangles))  # type: ignore[arg-type]
    )
    if not same:
        raise EmfError(
            "this file's points are not those of the first. Export both on the same surface, with "
            "the points in the same order."
        )
