"""A SarVolume from a field on a 3D grid, with the doubts that its cells and its values leave."""

from typing import Any

from pytest_emf.physics.arrays import Floats, midpoints, space_axes
from pytest_emf.physics.doubt import Doubt, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access, volume_faces
from pytest_emf.physics.exposures.plausibility import with_stated_scale
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.readers.fields import cells, sampling, tissue
from pytest_emf.readers.fields.averaging_signs import averaging_doubts
from pytest_emf.readers.fields.field import DENSITY, SAR, Field
from pytest_emf.readers.fields.planes import named_planes
from pytest_emf.readers.fields.symmetry import half_model_doubts, mirrored_volume
from pytest_emf.readers.options import Options

_AGREES = 0.02
_BEYOND_H = 0.02


def to_volume(field: Field, options: Options, amplitude: str, **settled: Any) -> SarVolume:
    """`field` is SAR, loss density or E on a 3D grid."""
    points = space_axes(field.points_m, "the grid", 3)
    edges = list(field.edges_m or [cells.edges_around(axis) for axis in points])
    values, density = tissue.values_and_density(field, options, amplitude, edges)
    sampled = _is_sampled(field)
    surfaces, faces = named_planes(options, "surface"), list(field.surface_faces)
    for plane in surfaces:
        own = edges[plane.axis]
        index = sampling.surface_edge(
            points[plane.axis], density > 0, plane, None if sampled else own
        )
        faces += _face_at(plane.axis, index, own)
        edges[plane.axis] = sampling.with_edge_at(own, index, plane.place_m) if sampled else own
    make = SarVolume if field.quantity == SAR else SarVolume.from_loss_density
    volume = volume_faces.with_surface_faces(make(edges, density, values, **settled), faces)
    _check_totals(field, volume)
    if field.reference_power_w is not None:
        volume = with_stated_scale(volume)
    volume = mirrored_volume(volume, options)
    field.doubts += _doubts(field, volume, options, {plane.axis for plane in surfaces})
    return volume


def _is_sampled(field: Field) -> bool:
    """Whether the values are samples at points, and not those of the solver's own cells."""
    return field.edges_m is None or field.at_nodes


def _doubts(field: Field, volume: SarVolume, options: Options, placed: set[int]) -> list[Doubt]:
    """What the file leaves open. The caller has named a surface on the `placed` axes."""
    sampled = _is_sampled(field)
    doubts = sampling.spacing_doubts(volume, sampled=sampled)
    if DENSITY not in field.beside:
        doubts += half_model_doubts(volume, placed)
    if sampled:
        doubts += sampling.surface_doubts(volume, field.points_m, placed, at_nodes=field.at_nodes)
    if field.quantity == SAR and not field.known_local and "averaged" not in options:
        doubts += averaging_doubts(volume)
    return doubts + (_label_doubts(volume) if field.unlabelled else [])


def _label_doubts(volume: SarVolume) -> list[Doubt]:
    """In tissue |H|² is under a hundredth of |E|², so H could not absorb this much of the input."""
    reference_w = volume.reference_power_w
    if reference_w and (access.absorbed_w(volume) or 0) > _BEYOND_H * reference_w:
        return []
    text = "the dump does not say whether it holds E or H, and is taken as E."
    remedy = 'If it is E (dump_type=10), give unit="V/m". If not, dump E, or better a raw SAR dump.'
    return [assumption("field-quantity", text, remedy)]


def with_named_planes(volume: SarVolume, options: Options) -> SarVolume:
    """A volume that was saved, under the options `surface` and `symmetry`."""
    for plane in named_planes(options, "surface"):
        edges = volume.edges_m[plane.axis]
        index = sampling.surface_edge(midpoints(edges), volume.density > 0, plane, edges)
        volume = volume_faces.with_surface_faces(volume, _face_at(plane.axis, index, edges))
    return mirrored_volume(volume, options)


def _face_at(axis: int, index: int, edges: Floats) -> list[str]:
    """The name of the box's face, if that edge is one."""
    return [
        f"{sign}{'xyz'[axis]}" for sign, end in (("-", 0), ("+", edges.size - 1)) if index == end
    ]


def _check_totals(field: Field, volume: SarVolume) -> None:
    """Hold a local-SAR dump, whose density we had to assume, against the totals that it states."""
    remedy = "Use a raw dump (dump_type=29), which holds each cell's density."
    mass, power = field.stated_mass_kg, field.stated_power_w
    if mass and abs(access.tissue_mass_kg(volume) / mass - 1) > _AGREES:
        raise EmfError(
            f"with this density the tissue weighs {access.tissue_mass_kg(volume) * 1e3:.4g} g, but "
            f"the file states {mass * 1e3:.4g} g. Correct the density, or leave it out. {remedy}"
        )
    absorbed_w = (access.absorbed_w(volume) or 0.0) if power else 0.0
    if power and abs(absorbed_w / power - 1) > _AGREES:
        raise EmfError(
            f"the map adds up to {absorbed_w / power:.1%} of the absorbed power that the "
            "file states. So the density is wrong or not uniform, the map is already averaged, or "
            f"the box holds other lossy parts. {remedy}"
        )
