"""An ApdMap from a field on a plane."""

from typing import Any

import numpy as np

from pytest_emf.physics.arrays import space_axes
from pytest_emf.physics.doubt import (
    note,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_map import ApdMap, inward_flow
from pytest_emf.readers.fields.field import H_FIELD, Field
from pytest_emf.readers.options import Options

# E over H along a surface: about 70 Ω on skin at 28 GHz, and 377 Ω in free space.
_PLAUSIBLE_OHMS = (3.0, 5000.0)
_AIRY_OHMS = 250.0


def from_flow(field: Field, options: Options, **settled: Any) -> ApdMap:
    """`field` is a power density or a Poynting vector."""
    if options.flag("absorbed") is False or not (field.absorbed or options.flag("absorbed")):
        raise EmfError(
            "the power density may be the incident one, which is not what the limits apply to. "
            "If it is the time-averaged power that enters the body, give absorbed=True."
        )
    flat = field.shape.index(1)
    plane = space_axes([axis for axis in field.points_m if axis.size > 1], "the plane", 2)
    flow = field.values.take(0, axis=flat)
    if flow.ndim == 3:
        flow = flow[..., flat]
    made = ApdMap(plane, inward_flow(plane, flow.real), **settled)
    return access.with_axis_names(made, "xyz".replace("xyz"[flat], ""))


def from_e_and_h(field: Field, options: Options, amplitude: str, **settled: Any) -> ApdMap:
    """`field` is E, with H beside it (formula 5)."""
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
    if ohms > _AIRY_OHMS:
        field.doubts.append(
            note(
                "plane-in-air",
                f"E over H is {ohms:.0f} Ω, as in air and not on tissue. With no body at this "
                "plane, the result is incident power density, not absorbed.",
            )
        )
    return ApdMap.from_fields(
        field.points_m, e, h, amplitude=amplitude, normal=options.text("normal"), **settled
    )
