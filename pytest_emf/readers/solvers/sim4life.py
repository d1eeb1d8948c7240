"""Sim4Life's MATLAB export: node axes, and one column of values for each snapshot."""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.arrays import midpoints, space_axes
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.hdf5 import Archive, as_complex
from pytest_emf.readers.containers.matlab import MatFile
from pytest_emf.readers.fields.field import E_FIELD, H_FIELD, Field, partial_field, value_unit
from pytest_emf.readers.options import Options

_AXES = ("Axis0", "Axis1", "Axis2")


def recognises(archive: Archive) -> bool:
    """Whether this is the export in MATLAB's version 7.3 format, which is HDF5."""
    return _AXES[0] in archive


def read(archive: Archive, options: Options, want: str | None) -> Field:
    """The field in a version 7.3 file."""

    def variable(name: str) -> NDArray[Any]:
        return as_complex(archive.array(name, per_cell=min(*archive.shape(name), 3) or 1)).T

    return _field(archive.members(), variable, options, want)


def read_mat(path: Path, options: Options, want: str | None) -> Field:
    """The field in a version 5 file."""
    file = MatFile(path, options)
    return _field(file.names, file.array, options, want)


def _field(
    names: Iterable[str],
    variable: Callable[[str], NDArray[Any]],
    options: Options,
    want: str | None,
) -> Field:
    name = _snapshot(list(names), options, want)
    quantity, factor, unit = value_unit(None, options, want, "its values")
    stated = None if "length_unit" in options else "m"
    metres = options.unit_factor("length_unit", "length", stated, "its axes")
    nodes = space_axes([variable(a).ravel() * metres for a in _AXES], "the axes", 3, least=1)
    values = np.atleast_2d(variable(name))
    values = values.T if values.shape[0] == 1 else values
    centres = [midpoints(axis) if axis.size > 1 else axis for axis in nodes]
    fitting = [p for p in (centres, nodes) if math.prod(a.size for a in p) == len(values)]
    if not fitting or values.shape[1:] not in ((1,), (3,)):
        raise EmfError(
            f"{name} has shape {values.shape}, which fits neither the cells nor the nodes of the "
            f"{' × '.join(str(a.size) for a in nodes)} grid. Export the field at cell centres."
        )
    vector, values = values.shape[1] == 3, _whole(values, quantity, name)
    points = fitting[0]
    values = values.reshape([*(axis.size for axis in points), -1], order="F") * factor
    # A node's cell ends midway to the next node, and at the grid's own border.
    edges = (
        nodes
        if points is centres
        else [np.r_[n[0], c, n[-1]] for n, c in zip(nodes, centres, strict=True)]
    )
    return Field(
        f"Sim4Life MATLAB, values at {'cells' if points is centres else 'nodes'}",
        quantity,
        points,
        values if vector else values[..., 0],
        unit=unit,
        edges_m=edges if min(axis.size for axis in nodes) > 1 else None,
        at_nodes=points is not centres,
    )


def _whole(values: NDArray[Any], quantity: str, name: str) -> NDArray[Any]:
    """The values, real if they are a scalar. Part of a field is refused."""
    vector = values.shape[1] == 3
    if quantity in (E_FIELD, H_FIELD) and np.iscomplexobj(values) != vector:
        raise partial_field(f"{name} is one component, or has no imaginary part")
    if np.iscomplexobj(values) and not vector and not values.imag.any():
        values = values.real
    return values


def _snapshot(names: list[str], options: Options, want: str | None) -> str:
    """The name of the variable to read."""
    snapshots = [name for name in names if re.fullmatch(r"Snapshot\d+", name)]
    if not snapshots or not set(_AXES) <= set(names):
        raise EmfError(
            f"a MATLAB file with the variables {names[:8]}, not Sim4Life's Axis0, Axis1, Axis2 and "
            "Snapshot0. Export the field with Sim4Life's MATLAB exporter."
        )
    if len(snapshots) > 1 and "snapshot" not in options:
        raise EmfError(
            f"the file holds {len(snapshots)} snapshots, one for each frequency. Choose one, as "
            "snapshot=0, and give its frequency."
        )
    name = f"Snapshot{options.count('snapshot', 0)}"
    if len(snapshots) == 1 and (want or "snapshot" not in options):
        name = snapshots[0]
    if name not in snapshots:
        raise EmfError(f"the file has no {name}. It holds {', '.join(snapshots[:20])}.")
    return name
