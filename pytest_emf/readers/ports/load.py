"""`load_ports`: one field file for each port of an antenna."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.ipd_map import IpdMap
from pytest_emf.physics.exposures.plane import plane_of
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.ports.antenna import Antenna
from pytest_emf.physics.ports.circuit import Circuit, complex_array, unit_runs
from pytest_emf.physics.ports.forms import Complexes, adjoint
from pytest_emf.physics.ports.plane_fields import PlaneFields
from pytest_emf.physics.ports.time_sign import is_mirrored, plane_phase_doubts, volume_phase_doubts
from pytest_emf.physics.ports.volume_fields import VolumeFields
from pytest_emf.physics.ports.worst_case import widest
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.fields.phasors import Phasors
from pytest_emf.readers.load import read_phasors
from pytest_emf.readers.ports.network import circuit_of, is_path, read_waves, s_files
from pytest_emf.readers.ports.ports import Ports

_SAME_POWER = 0.05


def load_ports(
    paths: Sequence[StrPath],
    *,
    incident: ArrayLike | Sequence[StrPath] | None = None,
    s_parameters: StrPath | ArrayLike | None = None,
    h_field: Sequence[StrPath] | None = None,
    port_impedance: str | None = None,
    time_factor: str | None = None,
    **options: Any,
) -> Ports:
    """Read one solver run for each port: complex E in a volume, or E and `h_field` on a plane.

    `incident[k]` is the complex RMS wave in √W at every port in run k, or only at the driven one,
    or a JSON file of them. `s_parameters`, a Touchstone file or a matrix, is needed for loads.
    `port_impedance` is "50 ohm" and `time_factor` "+jwt" unless given. The rest are as in `load`.

    >>> runs = [f"antenna/port{n}_raw.h5" for n in (1, 2, 3)]
    >>> waves = [f"antenna/port{n}.json" for n in (1, 2, 3)]
    >>> antenna = pe.load_ports(runs, incident=waves)
    >>> round(pe.peak_sar(antenna.excited([1, 1j], loads={3: "open"})).value, 2)
    15.35
    """
    if options.get("reference_power") is not None:
        raise EmfError(
            "the incident waves set the scale of each port's field. Leave reference_power out, and "
            "set the transmit power with at_power()."
        )
    mirrored = is_mirrored(time_factor)
    runs = _read_runs(_listed(paths, "paths"), h_field, options)
    first, count = runs[0].exposure, len(runs)
    waves = read_waves(incident, count, first.frequency_hz)
    if mirrored:
        runs, waves = [_conjugated(run) for run in runs], waves.conjugated()
    circuit = circuit_of(count, first.frequency_hz, s_parameters, port_impedance, waves)
    _require_stated_powers(runs, complex_array(waves.incident, "incident"), circuit)
    doubts = widest(each for run in runs for each in access.doubts(run.exposure))
    files = [file for run in runs for file in access.inputs(run.exposure)]
    source = f"{first.source} and {count - 1} more" if count > 1 else first.source
    fields, phase_doubts = _unit_fields(runs, unit_runs(waves.incident, count), time_factor)
    inputs = (*files, *waves.files, *s_files(s_parameters))
    return Ports(Antenna(fields, circuit, doubts + phase_doubts, source, inputs))


def _listed(paths: Any, what: str) -> list[StrPath]:
    if is_path(paths) or not isinstance(paths, Iterable) or isinstance(paths, set | Mapping):
        raise EmfError(f"{what} is {paths!r}. Give a list with one file for each port, in order.")
    if not (listed := list(paths)):
        raise EmfError(f"{what} is empty. Give one file for each port.")
    return listed


def _read_runs(paths: list[StrPath], h_field: Any, options: Mapping[str, Any]) -> list[Phasors]:
    beside: Sequence[StrPath | None] = [None] * len(paths)
    if h_field is not None and len(beside := _listed(h_field, "h_field")) != len(paths):
        raise EmfError(
            f"there are {len(paths)} E files and {len(beside)} in h_field. Give both for each port."
        )
    runs: list[Phasors] = []
    for path, h_path in zip(paths, beside, strict=True):
        run = read_phasors(path, {**options, "h_field": h_path})
        for earlier in runs:
            _require_distinct(earlier, run)
        if runs:
            _require_alike(runs[0], run)
        runs.append(run)
    return runs


def _require_distinct(earlier: Phasors, run: Phasors) -> None:
    pairs = [(earlier.e_field, run.e_field), (earlier.h_field, run.h_field)]
    if any(one is not None and other is not None and _same(one, other) for one, other in pairs):
        raise EmfError(
            f"{run.exposure.source}: it has the same field as {earlier.exposure.source}, so one "
            "port's run is missing. Give each port its own E file, and its own H file."
        )


def _same(one: Any, other: Any) -> bool:
    return len(one) == len(other) and all(map(np.array_equal, one, other))


def _require_alike(first: Phasors, run: Phasors) -> None:
    one, other = first.exposure, run.exposure
    remedy = "Simulate every port in one model, and export them all in the same way."
    if not math.isclose(one.frequency_hz, other.frequency_hz, rel_tol=1e-6):
        raise EmfError(
            f"{other.source}: it is at {units.show_frequency(other.frequency_hz)}, and "
            f"{one.source} is at {units.show_frequency(one.frequency_hz)}. {remedy}"
        )
    if not (_same(first.points_m, run.points_m) and access.share_grid(one, other)):
        raise EmfError(f"{other.source}: its grid or density is not that of {one.source}. {remedy}")
    if first.conductivity is not None and not _same(first.conductivity, run.conductivity):
        raise EmfError(f"{other.source}: its conductivity is not that of {one.source}. {remedy}")
    if first.amplitude != run.amplitude:
        raise EmfError(f"{other.source}: it is {run.amplitude}, unlike {one.source}. {remedy}")


def _conjugated(run: Phasors) -> Phasors:
    h_field = None if run.h_field is None else run.h_field.conj()
    return replace(run, e_field=run.e_field.conj(), h_field=h_field)


def _require_stated_powers(runs: Sequence[Phasors], waves: Complexes, circuit: Circuit) -> None:
    """A file that states its power means either the incident or the accepted one."""
    for run, wave in zip(runs, np.diag(waves) if waves.ndim == 1 else waves, strict=True):
        if (stated := run.exposure.reference_power_w) is None:
            continue
        offered = float(np.linalg.norm(wave) ** 2)
        accepted = float((adjoint(wave[:, None]) @ circuit.accepted() @ wave).real[0])
        fits = any(math.isclose(stated, w, rel_tol=_SAME_POWER) for w in (offered, accepted))
        if not (fits or (circuit.s is None and stated < offered)):
            raise EmfError(
                f"{run.exposure.source}: the file says that its field holds at {stated:.4g} W, but "
                f"its incident wave carries {offered:.4g} W. Give the waves in the field's scale."
            )


def _unit_fields(
    runs: Sequence[Phasors], mixing: Complexes, time_factor: str | None
) -> tuple[VolumeFields | PlaneFields, Doubts]:
    """The fields of 1 √W at each port, and the doubts about their phases."""
    first, e = runs[0], [run.e_field for run in runs]
    if isinstance(first.exposure, SarVolume) and first.conductivity is not None:
        volume = VolumeFields(first.exposure, first.conductivity, e, mixing, first.amplitude)
        return volume, volume_phase_doubts(
            e, first.exposure.density, first.conductivity, time_factor
        )
    if not isinstance(first.exposure, ApdMap | IpdMap):
        raise EmfError(
            f"{first.exposure.source}: the fields of ports are added in a volume or on a plane, "
            "and this is neither. Export E in a box, or E and H on a plane."
        )
    plane = plane_of(first.points_m, first.normal, "at the skin or beside the device")
    e = [plane.vectors(run, "e_field") for run in e]
    h = [plane.vectors(np.asarray(run.h_field), "h_field") for run in runs]
    flat = PlaneFields(first.exposure, plane, (e, h), mixing, first.amplitude, first.normal)
    return flat, plane_phase_doubts(plane, e, h, time_factor)
