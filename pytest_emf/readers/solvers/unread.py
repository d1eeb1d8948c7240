"""Formats that we know by sight and do not read, each with what to export instead."""

import re
from pathlib import Path

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.hdf5 import Archive
from pytest_emf.readers.containers.vtk_xml import vtk_type

_AS_TABLE = "a table of x, y, z and local SAR on a regular grid"
_AS_VTR = "Save it as a rectilinear grid (.vtr), or as a CSV table of x, y, z and the value."
_NIFTI = ("a NIfTI image, which states no quantity or unit", f"Export {_AS_TABLE}.")
_PACKED = ("a compressed file", "Unpack it first.")
_BY_START = {
    rb"!remcomfdtd": ("XFdtd's binary SAR or field output", f"Export {_AS_TABLE}."),
    rb".{344}n[+i]1\x00|.{4}n[+i]2\x00": _NIFTI,
    rb"\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!": _PACKED,
    rb"# vtk DataFile": ("a file in VTK's legacy format", _AS_VTR),
    rb"\x93NUMPY": ("a NumPy array", "Load it yourself, and give it to SarVolume or ApdMap."),
    rb"\$begin '": ("an Ansys project", "Use the field calculator's Export On Grid."),
    rb"MATLAB 4|# Created by Octave": ("an old MATLAB or Octave file", "Save it with -v7."),
    rb"%PDF": ("a PDF document", "Export the solver's or the scanner's values as a table."),
}
_BY_SUFFIX = {
    r"\.nii\.gz": _NIFTI,
    r"\.npz": ("a NumPy archive", "Load it yourself, and give its arrays to SarVolume or ApdMap."),
    r"\.mph": ("a COMSOL model", "Use Export > Data, as a Spreadsheet on a regular grid."),
    r"\.(cst|m3d|m3t)": ("a CST project or result", "Export the 3D result as ASCII or HDF5."),
    r"\.smash": ("a Sim4Life project", "Export the field with Sim4Life's MATLAB exporter."),
    r"\.(bof|cfx|fek)": ("a Feko model or result", "Export a near field as .efe and .hfe."),
    r"\.(da4|da5\d?|d6\w+|d8\w+)": ("a DASY measurement", "Export the zoom scan as a table."),
}


def refuse_by_content(head: bytes) -> None:
    """Refuse a file whose first bytes are those of a format that we do not read."""
    for start, (what, remedy) in _BY_START.items():
        if re.match(start, head, re.DOTALL):
            raise _unread(what, remedy)
    if kind := vtk_type(head):
        raise _unread(f"a VTK file of the type {kind}", _AS_VTR)


def refuse_by_name(path: Path, head: bytes) -> None:
    """Refuse a binary file that has the suffix of such a format. Most are archives of some kind."""
    if b"\0" not in head or head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return
    for suffix, (what, remedy) in _BY_SUFFIX.items():
        if re.search(suffix + "$", path.name, re.IGNORECASE):
            raise _unread(what, remedy)


def unknown_archive(archive: Archive) -> EmfError:
    """The refusal of an HDF5 file that no reader knows."""
    if "FieldGroups" in archive and "Meshes" in archive:
        remedy = "Export local SAR or E with Sim4Life's MATLAB exporter."
        return _unread("Sim4Life's own solver output, with fields on the cells' edges", remedy)
    if "VTKHDF" in archive:
        return _unread("a VTKHDF file", _AS_VTR)
    return EmfError(
        f"an HDF5 file of unknown layout (it holds {', '.join(archive.members()[:8])}). "
        "Export from openEMS, gprMax, CST or Sim4Life, or as a table of x, y, z and value."
    )


def _unread(what: str, remedy: str) -> EmfError:
    return EmfError(f"this is {what}, and that format is not read. {remedy}")
