"""A field with its phases, before it is reduced to SAR or power flow, so that runs can be added."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.readers.fields.field import CONDUCTIVITY, E_FIELD, H_FIELD, Field
from pytest_emf.readers.fields.tissue import material
from pytest_emf.readers.options import Options


@dataclass(frozen=True)
class Phasors:
    """One solver run in SI units. The fields are complex, `[x, y, z, 3]`, and 0 in air."""

    exposure: Exposure
    """What `load` gives for this run: its frequency, cells, density, doubts and input files."""
    points_m: list[Floats]
    """Three axes. On a plane, one of them has a single point."""
    e_field: NDArray[Any]
    amplitude: str
    """Whether the fields are "peak" or "rms" values."""
    conductivity: Floats | None = None
    """In a volume, `[x, y, z]`."""
    h_field: NDArray[Any] | None = None
    """On a plane."""
    normal: str | None = None
    """On a plane, the caller's `normal`."""


def require_phases(field: object) -> Field:
    """Refuse whatever is not a complex vector E on a grid."""
    if (
        isinstance(field, Field)
        and field.scatter is None
        and field.quantity == E_FIELD
        and field.values.ndim == 4
        and np.iscomplexobj(field.values)
    ):
        return field
    raise EmfError(
        "the fields of several ports add with their phases, and this file holds none. Export the "
        "real and imaginary parts of all three components of E, on a regular grid."
    )


def phasors_of(field: Field, exposure: Exposure, options: Options) -> Phasors:
    """The phasors behind the `exposure` that was built from `field`."""
    amplitude = field.amplitude or str(options.text("amplitude"))
    if not isinstance(exposure, SarVolume):
        h_field, normal = field.beside[H_FIELD], options.text("normal")
        return Phasors(exposure, field.points_m, field.values, amplitude, None, h_field, normal)
    conductivity = np.where(exposure.density > 0, material(field, options, CONDUCTIVITY), 0.0)
    e_field = np.where((conductivity > 0)[..., None], field.values, 0)
    return Phasors(exposure, field.points_m, e_field, amplitude, conductivity)
