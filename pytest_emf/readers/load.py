"""`load`: any field file to an exposure, with the format found from the content."""

from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

import numpy as np

from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import IpdMap
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.readers import native
from pytest_emf.readers.containers.files import StrPath, existing_file, naming, read_head
from pytest_emf.readers.containers.hdf5 import is_hdf5, open_archive
from pytest_emf.readers.containers.matlab import is_mat
from pytest_emf.readers.containers.sheets import TextSheet, open_sheets
from pytest_emf.readers.containers.table import find_tables, only_table
from pytest_emf.readers.fields import point_table
from pytest_emf.readers.fields.build import to_exposure
from pytest_emf.readers.fields.field import (
    E_FIELD,
    H_FIELD,
    OPTION_FOR,
    Field,
    averaged_hint,
    averaged_sign,
)
from pytest_emf.readers.fields.phasors import Phasors, phasors_of, require_phases
from pytest_emf.readers.fields.second_files import joined
from pytest_emf.readers.fields.tissue import require_air
from pytest_emf.readers.fields.volume import with_named_planes
from pytest_emf.readers.options import FILE_OPTIONS, Options, names_file, resolve_options
from pytest_emf.readers.solvers import (
    comsol,
    cst,
    feko,
    gprmax,
    hfss,
    hfss_near_field,
    openems,
    sim4life,
    unread,
    vtk,
)
from pytest_emf.readers.surfaces import comsol_sections, mesh_file
from pytest_emf.readers.surfaces.build import require_same_points, to_surface

ENTRY_POINT_GROUP = "pytest_emf.readers"
_OPTIONS = (
    *("frequency", "reference_power", "kind", "amplitude", "normal", "absorbed", "averaged"),
    *("unit", "length_unit", "column", "snapshot", "output", "missing", "zeros", "surface"),
    *("symmetry", "dispersive", "rescaled", "cut_faces"),
    *FILE_OPTIONS,
    *(f"{name}_unit" for name in FILE_OPTIONS),
)
_TEXT_READERS = (comsol_sections, hfss, hfss_near_field, feko, comsol)
_HDF5_READERS = (openems, gprmax, cst, sim4life)


def load(
    path: StrPath,
    *,
    frequency: str | None = None,
    reference_power: str | None = None,
    **options: Any,
) -> Exposure:
    """Read a solver's export or a probe scan, as the exposure that it stands for.

    The result is a SarVolume or ZoomScan in W/kg (clause 3.4), or a power density in W/m² (clause
    3.5). `frequency` is needed if the file has none, or several. `reference_power` is the input
    power at which its data hold. docs/formats.md lists the other options, and an error names any
    that is due.

    >>> scan = pe.load(
    ...     "data/n78_head_tuner0.csv", kind="scan", frequency="3500 MHz", reference_power="20 dBm"
    ... )
    >>> type(scan).__name__, scan.sar.shape
    ('ZoomScan', (7, 7, 7))
    """
    return read(path, {"frequency": frequency, "reference_power": reference_power, **options})


def read(
    path: StrPath, given: Mapping[str, Any], seen: Callable[[Field], None] = lambda field: None
) -> Exposure:
    """`load`, which shows `seen` the field as soon as the file is parsed."""
    file = existing_file(path)
    inputs = [file]
    # Overflow in a damaged file ends as infinity or NaN, which the exposures refuse.
    with naming(path), np.errstate(all="ignore"):
        exposure = _read_foreign(file, given)
        if exposure is None:
            options = Options(resolve_options(given, file.parent), _OPTIONS)
            found = _read_file(path, options, None)
            if isinstance(found, Field):
                seen(found)
                exposure = _built(found, options, inputs)[1]
            else:
                exposure = _as_saved(found, options)
                options.finish("a file in pytest-emf's own format")
    return _with_source(exposure, path, inputs)


def read_phasors(path: StrPath, given: Mapping[str, Any]) -> Phasors:
    """One run's complex E, with its materials or its H. `given` are the options of `load`."""
    file = existing_file(path)
    inputs = [file]
    with naming(path), np.errstate(all="ignore"):
        options = Options(resolve_options(given, file.parent), _OPTIONS)
        if "symmetry" in options:
            raise EmfError(
                "symmetry cannot be used with several ports, since waves of any phase break it. "
                "Simulate the whole model."
            )
        field, exposure = _built(require_phases(_read_file(path, options, None)), options, inputs)
        return phasors_of(field, _with_source(exposure, path, inputs), options)


def _as_saved(exposure: Exposure, options: Options) -> Exposure:
    """What `save` wrote, under the few options that apply to it."""
    if isinstance(exposure, IpdMap) and options.wants_incident:
        options.take("kind")
    return with_named_planes(exposure, options) if isinstance(exposure, SarVolume) else exposure


def _built(found: Field, options: Options, inputs: list[Path]) -> tuple[Field, Exposure]:
    """The field with what its second files add, and the exposure that it stands for."""
    # Only a format that cannot hold averages carries each cell's density and size.
    if not (found.beside and found.edges_m):
        if sign := averaged_sign(inputs[0].stem):
            found.maybe_averaged = f"its name has {sign!r}"
        found.averaged_hint = found.averaged_hint or averaged_hint(inputs[0].stem)
    inputs += found.more_files
    field = _with_second_files(found, options, inputs)
    made = (
        to_surface(field, field.scatter, options) if field.scatter else to_exposure(field, options)
    )
    exposure = access.with_doubts(made, field.doubts)
    options.finish(f"this file ({field.format}, read as {type(exposure).__name__})")
    return field, exposure


def _with_source(exposure: Exposure, path: StrPath, inputs: list[Path]) -> Exposure:
    return access.with_source(exposure, str(path), [str(each.resolve()) for each in inputs])


def _read_file(path: StrPath, options: Options, want: str | None) -> Field | Exposure:
    """`want` is the quantity that a second file should hold."""
    head = read_head(path, 1024)
    if is_hdf5(head):
        with open_archive(Path(path), options) as archive:
            if native.recognises(archive):
                return native.read(archive, options)
            for reader in _HDF5_READERS:
                if reader.recognises(archive):
                    return reader.read(archive, options, want)
            unread.refuse_by_name(Path(path), head)
            raise unread.unknown_archive(archive)
    if is_mat(head):
        return sim4life.read_mat(Path(path), options, want)
    if vtk.recognises(head):
        return vtk.read(Path(path), options, want)
    if mesh_file.recognises(Path(path), head):
        return mesh_file.read(Path(path), head, options, want)
    unread.refuse_by_name(Path(path), head)
    unread.refuse_by_content(head)
    return _read_text(Path(path), options, want)


def _read_text(path: Path, options: Options, want: str | None) -> Field:
    """The field in a text file or workbook."""
    sheets = open_sheets(path, options)
    if isinstance(sheets, TextSheet):
        for reader in _TEXT_READERS:
            if reader.recognises(sheets):
                return reader.read(sheets, options, want)
    table = only_table(find_tables(sheets, options, point_table.score, point_table.HEADER))
    if cst.recognises_table(table):
        return cst.read_table(table, want)
    return point_table.read(table, "table", want)


def _with_second_files(field: Field, options: Options, inputs: list[Path]) -> Field:
    for quantity, option in OPTION_FOR.items():
        if option not in options:
            continue
        if quantity in field.beside:
            raise EmfError(f"the file holds its own {quantity}. Leave {option} out.")
        on_plane = 1 in field.shape
        needed = {
            "density": not on_plane,
            "conductivity": field.quantity == E_FIELD and not on_plane,
            "h_field": field.quantity == E_FIELD and on_plane,
        }
        if option == "h_field" and field.quantity == E_FIELD and not on_plane:
            raise EmfError("E fills a volume. With h_field, export both on one plane, at the skin.")
        if needed[option] and (names_file(path := options.take(option)) or option == "h_field"):
            inputs.append(existing_file(path))
            with naming(path):
                second = _read_file(path, options, quantity)
                if not isinstance(second, Field):
                    raise EmfError(f"this is a whole exposure. Give an export of the {quantity}.")
                inputs += second.more_files
                require_same_points(field, second)
                field = joined(field, second, quantity)
                if second.shape != field.shape and quantity != H_FIELD:
                    second.left_out = "this file covers only part of the first one's grid"
                    require_air(second, options)
    return field


@cache
def _foreign_readers() -> list[EntryPoint]:
    return sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name)


def _read_foreign(file: Path, given: Mapping[str, Any]) -> Exposure | None:
    """Offer the file to other packages' readers: each gives an exposure, or None if not its own."""
    options = {name: value for name, value in given.items() if value is not None}
    for entry in _foreign_readers():
        try:
            exposure = entry.load()(file, **options)
        except EmfError:
            raise
        except Exception as error:
            raise EmfError(
                f"the reader {entry.name!r} ({entry.value}) failed with {error!r}. "
                "Update or uninstall its package."
            ) from error
        if isinstance(exposure, Exposure):
            return exposure
        if exposure is not None:
            raise EmfError(f"the reader {entry.name!r} gave no exposure. Update its package.")
    return None
