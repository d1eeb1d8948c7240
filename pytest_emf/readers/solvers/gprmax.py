"""The SAR output of gprMax 4, which lists only the cells of tagged tissue."""

import math

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import midpoints
from pytest_emf.physics.doubt import note
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.hdf5 import Archive
from pytest_emf.readers.fields.field import DENSITY, SAR, Field, choose_frequency
from pytest_emf.readers.options import Options


def recognises(archive: Archive) -> bool:
    """Whether gprMax wrote the file."""
    return archive.attribute("", "gprMax") is not None


def read(archive: Archive, options: Options, want: str | None) -> Field:
    """Local SAR and density from one `#sar` output, of the main grid or of a subgrid."""
    group = _output(archive, options)
    if archive.attribute(group, "Dimensionality") == 2:
        raise EmfError("the model is two-dimensional, so it has no mass to average. Run it in 3D.")
    if archive.attribute(group, "Units") != "W/kg":
        raise EmfError(f"/{group} is not in W/kg. Update pytest-emf.")
    frequencies = archive.floats(f"{group}/frequency").tolist()
    row = choose_frequency(frequencies, options)
    if not archive.array(f"{group}/valid")[row]:
        raise EmfError(
            "gprMax marks this frequency as not valid: the source is too weak there, or the mesh "
            "too coarse. Change the waveform or refine the mesh."
        )
    indices = archive.array(f"{group}/cell_indices", per_cell=3).astype(np.int64, casting="safe")
    first = indices.min(axis=0)
    shape = tuple((indices.max(axis=0) - first + 1).tolist())
    options.allow_cells(math.prod(shape))
    sar, density = np.zeros(shape), np.zeros(shape)
    cells = tuple((indices - first).T)
    sar[cells] = archive.array(f"{group}/sar", row=row).reshape(len(indices))
    density[cells] = archive.floats(f"{group}/density").reshape(len(indices))
    if np.count_nonzero(density > 0) != len(indices):
        raise EmfError(f"/{group} lists a cell twice, or one with no density. Run gprMax again.")

    steps = 2 * np.array(archive.attribute(group, "CellCentreOffset"), float)
    origin = np.array(archive.attribute(group, "CellIndexOrigin"), float)
    edges = [origin[n] + steps[n] * (first[n] + np.arange(shape[n] + 1)) for n in range(3)]
    field = Field(
        "gprMax HDF5",
        SAR,
        [midpoints(axis) for axis in edges],
        sar,
        unit="W/kg",
        edges_m=edges,
        beside={DENSITY: density},
        frequency_hz=frequencies[row],
        zeros="tissue",
        known_local=True,
    )
    if archive.attribute(group, "Normalisation") in ("incident_power", "accepted_power"):
        field.reference_power_w = float(archive.attribute(group, "TargetPower"))
    if count := archive.attribute(group, "ExcludedPMLCellCount"):
        field.doubts.append(
            note(
                "absorbing-boundary",
                f"gprMax left out {count} cells of tissue in the absorbing boundary.",
            )
        )
    else:
        field.surface_faces = _inner_faces(archive, first, first + shape)
    return field


def _inner_faces(
    archive: Archive, start: NDArray[np.int64], stop: NDArray[np.int64]
) -> tuple[str, ...]:
    """The faces of the tissue's box that lie within the model, where the tagged tissue ends."""
    size = np.ravel(archive.attribute("", "nx_ny_nz") or [])
    if size.size != 3:
        return ()
    inner = {"-": start > 0, "+": stop < size}
    return tuple(f"{sign}{'xyz'[n]}" for sign in inner for n in np.flatnonzero(inner[sign]))


def _output(archive: Archive, options: Options) -> str:
    holders = ["sar", *(f"subgrids/{name}/sar" for name in archive.members("subgrids"))]
    groups = {
        f"{holder}/{name}".removeprefix("sar/"): f"{holder}/{name}"
        for holder in holders
        for name in archive.members(holder)
    }
    if not groups:
        raise EmfError("this gprMax file has no SAR output. Add a #sar command, in gprMax 4.")
    if (chosen := options.text("output")) is not None:
        return groups[one_of(chosen, groups, "output")]
    if len(groups) > 1:
        raise EmfError(
            f"the file holds the SAR outputs {', '.join(groups)}. Check each in turn, as "
            f'output="{next(iter(groups))}".'
        )
    return groups.popitem()[1]
