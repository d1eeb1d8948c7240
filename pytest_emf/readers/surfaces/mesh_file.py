"""Surface meshes with values, in the formats of VTK, Gmsh and PLY. meshio parses them."""

import contextlib
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.fields.field import Field
from pytest_emf.readers.fields.scatter import Scatter
from pytest_emf.readers.options import Options
from pytest_emf.readers.surfaces.arrays import field_of_arrays

# Each of meshio's readers, and how its files begin.
_SIGNATURES = {
    "vtu": rb"<VTKFile[^>]*type=.UnstructuredGrid",
    "vtk": rb"\A# vtk DataFile.*DATASET\s+UNSTRUCTURED_GRID",
    "gmsh": rb"\A\$MeshFormat",
    "ply": rb"\Aply\s",
}
_POLYDATA = rb"<VTKFile[^>]*type=.PolyData|\A# vtk DataFile.*DATASET\s+POLYDATA"
_SHAPE_ONLY = (".stl", ".obj", ".off")
# The triangles that each kind of cell is split into. Cells with no area are passed over.
_SPLITS = {
    "triangle": [[0, 1, 2]],
    "quad": [[0, 1, 2], [0, 2, 3]],
    "triangle6": [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
}


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file is a mesh, whether or not it can be used."""
    patterns = (*_SIGNATURES.values(), _POLYDATA)
    return path.suffix.lower() in _SHAPE_ONLY or any(re.search(p, head, re.S) for p in patterns)


def read(path: Path, head: bytes, options: Options, want: str | None) -> Field:
    """The field on the mesh."""
    if re.search(_POLYDATA, head, re.S):
        raise EmfError(
            "this is VTK polygon data, which meshio does not read. Save it as an unstructured "
            "grid (.vtu); in ParaView, apply Append Datasets first."
        )
    format = next((name for name, sign in _SIGNATURES.items() if re.search(sign, head, re.S)), None)
    if format is None:
        raise EmfError(
            f"a {path.suffix} file holds a shape but no values. Export the power density with "
            "the mesh, for example as a .vtu file."
        )
    options.allow_unpacked(path.stat().st_size)
    mesh = _parsed(path, format)
    options.allow_rows(len(mesh.points))
    triangles, on_triangles = _triangles(mesh)
    metres = options.unit_factor("length_unit", "length", None, "its points")
    points = np.pad(mesh.points.astype(float), ((0, 0), (0, max(3 - mesh.points.shape[1], 0))))
    on_points = {name: np.asarray(values, float) for name, values in mesh.point_data.items()}
    held = {"points": on_points, "triangles": on_triangles}
    scatter = Scatter(points * metres, triangles)
    return field_of_arrays(f"{format.upper()} mesh", scatter, held, options, want)


def _parsed(path: Path, format: str) -> Any:
    try:
        import meshio
    except ImportError:
        raise EmfError('reading a mesh needs meshio: pip install "pytest-emf[mesh]"') from None
    # meshio.read would end the process on a damaged file; a format's own reader raises.
    with contextlib.redirect_stderr(io.StringIO()) as complaints:
        try:
            mesh = getattr(meshio, format).read(str(path))
        except MemoryError:
            raise
        except Exception as error:
            raise _damaged(repr(error)) from None
    # It only warns when it skips cells or arrays, which could hold the peak.
    if complaint := " ".join(complaints.getvalue().split()):
        raise _damaged(complaint)
    if mesh.points.ndim != 2:
        raise _damaged("it has no points")
    return mesh


def _damaged(cause: str) -> EmfError:
    return EmfError(f"the mesh is cut short, damaged or unusual ({cause[:200]}). Export it again.")


def _triangles(mesh: Any) -> tuple[Any, dict[str, Any]]:
    """All the triangles, or None for a cloud, and the arrays that are given on them."""
    blocks = {n: b for n, b in enumerate(mesh.cells) if not re.match("vertex|line", b.type)}
    if other := [block.type for block in blocks.values() if block.type not in _SPLITS]:
        raise EmfError(
            f"the mesh has cells of the kind {other[0]!r}. Export the skin alone, as triangles or "
            "quadrilaterals. SAR needs a volume on a regular grid."
        )
    if not blocks:
        return None, {}
    triangles = [block.data[:, _SPLITS[block.type]].reshape(-1, 3) for block in blocks.values()]
    arrays = {
        name: np.concatenate(
            [np.repeat(parts[n], len(_SPLITS[b.type]), axis=0) for n, b in blocks.items()]
        ).astype(float)
        for name, parts in mesh.cell_data.items()
    }
    return np.concatenate(triangles), arrays
