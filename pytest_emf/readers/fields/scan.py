"""A ZoomScan from SAR at a probe's points."""

from typing import Any

import numpy as np

from pytest_emf.physics.doubt import Doubt, assumption, note
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.zoom_scan import ZoomScan
from pytest_emf.readers.fields.field import DENSITY, SAR, Field
from pytest_emf.readers.fields.planes import named_planes
from pytest_emf.readers.fields.symmetry import mirrored_points
from pytest_emf.readers.options import Options

_DEEPEST_FIRST_LAYER_M = 0.005  # as far from the surface as a zoom scan may start


def to_scan(field: Field, options: Options, **settled: Any) -> ZoomScan:
    """`field` has z as the depth below the phantom's inner surface, or below `surface=`."""
    if field.quantity != SAR:
        raise EmfError(f"a probe scan must hold SAR, not the {field.quantity}. Export SAR.")
    if DENSITY in field.beside or options.quantity(DENSITY, DENSITY) not in (None, 1000):
        raise EmfError("a probe scan is averaged at 1000 kg/m³. Leave the density out.")
    surfaces = named_planes(options, "surface")
    if len(surfaces) > 1 or any(plane.axis != 2 for plane in surfaces):
        raise EmfError('a probe scan has one surface, normal to z. Give it as surface="z = 0 mm".')
    field = mirrored_points(field, options, field.values, depth=2)
    x, y, z = field.points_m
    depths = z - (surfaces[0].place_m if surfaces else 0.0)
    scan = ZoomScan([x, y, depths], field.values, **settled)
    if not surfaces and z[0] == 0:
        doubt = _depth_doubt(field)
        field.doubts += [note("scan-at-surface", doubt.text), doubt]
    return scan


def _depth_doubt(field: Field) -> Doubt:
    text = (
        "the first layer is at z = 0, which no probe reaches. If z counts from that layer and not "
        "from the surface, the peak is understated."
    )
    remedy = (
        'Give the place of the surface: surface="z = -2 mm" if the first layer is 2 mm deep, or '
        'surface="z = 0 mm" if its values were extrapolated to the surface.'
    )
    first, second = field.values[..., :2].max(axis=(0, 1))
    if not first > second > 0:
        return assumption("scan-depth", text, remedy)
    growth = np.power(first / second, _DEEPEST_FIRST_LAYER_M / field.points_m[2][1])
    return assumption("scan-depth", text, remedy, float(growth) if growth < 100 else None)
