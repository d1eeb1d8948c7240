"""`Ports`: an antenna with one simulated field for each port, and every state that follows."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.apd_map import ApdMap
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import IpdMap
from pytest_emf.physics.exposures.plane import plane_of
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.ports.antenna import Antenna
from pytest_emf.physics.ports.circuit import unit_runs
from pytest_emf.physics.ports.entries import Beam, TunerState
from pytest_emf.physics.ports.feeding import Feeding
from pytest_emf.physics.ports.plane_fields import PlaneFields
from pytest_emf.physics.ports.time_sign import is_mirrored, plane_phase_doubts, volume_phase_doubts
from pytest_emf.physics.ports.volume_fields import VolumeFields, complex_runs, conductivity_of
from pytest_emf.physics.ports.worst_case import widest
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.ports.network import circuit_of, s_files
from pytest_emf.readers.ports.touchstone import (
    is_network,
    names_touchstone,
    read_impedance,
    title_of,
)

Loads = Mapping[int, Any] | TunerState


class Ports:
    """An antenna whose ports are numbered from 1. `load_ports` reads one from files.

    Waves are complex RMS values in √W, with the time factor exp(+jωt). Every result is an ordinary
    exposure whose reference power is 1 W, incident on the feeds together.

    >>> import glob
    >>> antenna = pe.load_ports(
    ...     sorted(glob.glob("antenna/port?_raw.h5")),
    ...     incident=sorted(glob.glob("antenna/port?.json")),
    ... )
    >>> antenna
    <Ports: 3 at 2450 MHz>
    """

    def __init__(self, antenna: Antenna) -> None:
        if not isinstance(antenna, Antenna):
            raise EmfError(
                "make a Ports with load_ports(), from_e_fields() or from_plane_fields()."
            )
        self._antenna = antenna

    def __repr__(self) -> str:
        return f"<Ports: {self.count} at {units.show_frequency(self.frequency_hz)}>"

    @property
    def count(self) -> int:
        """The number of ports."""
        return self._antenna.circuit.count

    @property
    def frequency_hz(self) -> float:
        """The frequency of the fields."""
        return self._antenna.circuit.frequency_hz

    @classmethod
    def from_e_fields(
        cls,
        edges_m: Sequence[ArrayLike],
        density: ArrayLike,
        conductivity: ArrayLike,
        e_fields: ArrayLike,
        *,
        incident: ArrayLike | None = None,
        amplitude: str,
        frequency: str,
        s_parameters: StrPath | ArrayLike | None = None,
        port_impedance: str | None = None,
        time_factor: str | None = None,
    ) -> Self:
        """From density in kg/m³, conductivity in S/m and complex E in V/m (formula 2).

        `e_fields` is `[port, x, y, z, 3]`, "peak" or "rms". The rest is as in `load_ports`.

        >>> import numpy as np
        >>> edges, e = [np.linspace(0, 0.03, 4)] * 3, np.full((2, 3, 3, 3, 3), 10 + 0j)
        >>> antenna = pe.Ports.from_e_fields(
        ...     edges, 1000, 1.0, e, incident=[1, 1], amplitude="rms", frequency="900 MHz"
        ... )
        >>> round(pe.peak_sar(antenna.excited([1, 1])).value, 3)
        0.6
        """
        phantom = SarVolume(edges_m, density, 0.0, frequency=frequency)
        runs = complex_runs(e_fields, "e_fields", (*phantom.density.shape, 3))
        mixing = unit_runs(incident, len(runs))
        if is_mirrored(time_factor):
            runs, mixing = [run.conj() for run in runs], mixing.conj()
        circuit = circuit_of(len(runs), phantom.frequency_hz, s_parameters, port_impedance)
        fields = VolumeFields(phantom, conductivity, runs, mixing, amplitude)
        sigma = conductivity_of(conductivity, phantom.density.shape)
        doubts = volume_phase_doubts(runs, phantom.density, sigma, time_factor)
        return cls(Antenna(fields, circuit, doubts, None, s_files(s_parameters)))

    @classmethod
    def from_plane_fields(
        cls,
        points_m: Sequence[ArrayLike],
        e_fields: ArrayLike,
        h_fields: ArrayLike,
        *,
        incident: ArrayLike | None = None,
        amplitude: str,
        frequency: str,
        kind: str = "absorbed",
        normal: str | None = None,
        s_parameters: StrPath | ArrayLike | None = None,
        port_impedance: str | None = None,
        time_factor: str | None = None,
    ) -> Self:
        """From complex E in V/m and H in A/m on a plane, each `[port, x, y, z, 3]` (formula 5).

        `kind` is "absorbed" on the skin, or "incident" in free space. `points_m` and `normal` are
        as in `ApdMap.from_fields` and `IpdMap.from_fields`, and the rest as in `load_ports`.

        >>> import numpy as np
        >>> axis, ones = [0, 0.02, 0.04], np.ones((2, 3, 3, 1, 1), complex)
        >>> antenna = pe.Ports.from_plane_fields(
        ...     [axis, axis, [0]], ones * [40, 0, 0], ones * [0, 0.5, 0],
        ...     incident=[1, 1], amplitude="peak", frequency="28 GHz",
        ... )
        >>> round(pe.peak_apd(antenna.excited([1, 1])).value, 3)
        20.0
        """
        make: Any = (
            IpdMap if one_of(kind, ("absorbed", "incident"), "kind") == "incident" else ApdMap
        )
        plane = plane_of(points_m, normal, "at the skin or beside the device")
        shape = (*(axis.size for axis in plane.points_m), 3)
        e, h = complex_runs(e_fields, "e_fields", shape), complex_runs(h_fields, "h_fields", shape)
        if len(e) != len(h):
            raise EmfError(
                f"there are {len(e)} E fields and {len(h)} H fields. Give both for each."
            )
        mixing = unit_runs(incident, len(e))
        if is_mirrored(time_factor):
            e, h, mixing = [run.conj() for run in e], [run.conj() for run in h], mixing.conj()
        given = {"amplitude": amplitude, "frequency": frequency, "normal": normal}
        runs = [make.from_fields(points_m, *run, **given) for run in zip(e, h, strict=True)]
        circuit = circuit_of(len(e), runs[0].frequency_hz, s_parameters, port_impedance)
        fields = PlaneFields(runs[0], plane, (e, h), mixing, amplitude, normal)
        doubts = widest(each for run in runs for each in access.doubts(run))
        e, h = ([run.squeeze() for run in each] for each in (e, h))
        doubts += plane_phase_doubts(plane, e, h, time_factor)
        return cls(Antenna(fields, circuit, doubts, None, s_files(s_parameters)))

    def excited(
        self, waves: ArrayLike | Mapping[int, complex] | Beam, loads: Loads | None = None
    ) -> Exposure:
        """The exposure of one wave on each port that has no load. Only the waves' ratios count.

        `loads` maps ports to parts in series ("1.5 nH + 1 ohm"), "open", "short" or a one-port
        Touchstone file. The result has `waves` at all ports, and `accepted_power_w`.

        >>> import glob
        >>> runs = sorted(glob.glob("antenna/port?_raw.h5"))
        >>> antenna = pe.load_ports(runs, incident=sorted(glob.glob("antenna/port?.json")))
        >>> round(pe.peak_sar(antenna.excited([1, 0], loads={3: "1 pF"})).value, 3)
        0.538
        """
        return self._antenna.sweep([Feeding.of(waves, "")], self._resolved([loads]))[0]

    def worst_case(
        self, amplitudes: ArrayLike | Mapping[int, float] | None = None, loads: Loads | None = None
    ) -> Exposure:
        """A proven bound on any waves, or on these `amplitudes` (√W) at any phases.

        Its `nearest()` is the excitation that comes nearest to the bound.

        >>> import glob
        >>> runs = sorted(glob.glob("antenna/port?_raw.h5"))
        >>> antenna = pe.load_ports(runs, incident=sorted(glob.glob("antenna/port?.json")))
        >>> round(pe.peak_sar(antenna.worst_case([1, 1], loads={3: "1 pF"})).value, 2)
        6.56
        """
        return self._antenna.sweep([worst_feeding(amplitudes)], self._resolved([loads]))[0]

    def sweep(
        self, beams: Iterable[Any] | Mapping[str, Any], loads: Iterable[Loads] | None = None
    ) -> list[Exposure]:
        """For each state of `loads`, each of `beams`, as named exposures that share their work.

        `beams` are sets of waves as in `excited`, or a codebook. `loads` are sets of loads, or a
        tuner table. Either may be a dict by name.

        >>> import glob
        >>> runs = sorted(glob.glob("antenna/port?_raw.h5"))
        >>> antenna = pe.load_ports(runs, incident=sorted(glob.glob("antenna/port?.json")))
        >>> states = antenna.sweep([[1, 0], [0, 1]], loads=[{3: "open"}, {3: "1 pF"}])
        >>> [round(pe.peak_sar(state).value, 1) for state in states]
        [16.5, 11.6, 0.5, 11.2]
        >>> states[2].name
        'beam 0, 1 pF on port 3'
        """
        named = _by_name(beams, "beams", "load_codebook")
        feedings = [b if isinstance(b, Feeding) else Feeding.of(b, name) for name, b in named]
        tuners = [_as_state(each) for each in _load_states(loads)]
        names = [state_name(beam, tuner) for tuner in tuners for beam in feedings]
        exposures = self._antenna.sweep(feedings, self._resolved(tuners))
        return [each.named(name) for each, name in zip(exposures, names, strict=True)]

    def _resolved(self, states: Sequence[Loads | None]) -> list[TunerState]:
        """The states, with each file or `Network` read as an impedance."""
        ohms: dict[Path, complex] = {}
        resolved = []
        for state in map(_as_state, states):
            paths = {port: Path(load) for port, load in _files_of(state.loads).items()}
            for path in set(paths.values()) - set(ohms):
                ohms[path] = read_impedance(path, self.frequency_hz)
            if paths:
                loads = {**state.loads, **{port: ohms[path] for port, path in paths.items()}}
                files = (*state.files, *(str(path.resolve()) for path in paths.values()))
                state = replace(state, loads=loads, files=files)
            if networks := {port: load for port, load in state.loads.items() if is_network(load)}:
                read = {
                    port: read_impedance(load, self.frequency_hz) for port, load in networks.items()
                }
                state = replace(state, loads={**state.loads, **read})
            resolved.append(state)
        return resolved


def worst_feeding(amplitudes: Any, name: str = "") -> Feeding:
    """Any waves, or these amplitudes at any phases."""
    if amplitudes is None:
        return Feeding(name, None, "waves")
    return Feeding(name, [amplitudes], apart=True)


def state_name(beam: Feeding, tuner: TunerState) -> str:
    """A state as messages and baselines name it."""
    label = f"tuner {tuner.name}" if tuner.name else show_loads(tuner.loads)
    return ", ".join(filter(None, (f"beam {beam.name}", label)))


def show_loads(loads: Mapping[int, object]) -> str:
    """Loads in words: "1 pF on port 3"."""
    return ", ".join(f"{_shown(load)} on port {port}" for port, load in loads.items())


def _shown(load: object) -> str:
    if is_network(load):
        return str(title_of(load))
    if isinstance(load, str | os.PathLike):
        return Path(load).name if names_touchstone(load) else str(load)
    return f"{load:.6g} ohm" if isinstance(load, complex) else repr(load)


def _files_of(loads: Mapping[int, Any]) -> dict[int, Any]:
    return {port: load for port, load in loads.items() if names_touchstone(load)}


def _as_state(loads: object, name: str = "") -> TunerState:
    if isinstance(loads, TunerState):
        return loads
    if not isinstance(loads, Mapping | None):
        raise EmfError(f'loads is {loads!r:.80}. Give a load for each port, as {{3: "1 pF"}}.')
    return TunerState(name, dict(loads or {}))


def _load_states(loads: Any) -> list[Loads | None]:
    if loads is None or isinstance(loads, TunerState):
        return [loads]
    if not isinstance(loads, Mapping):
        return [state for _, state in _by_name(loads, "loads", "load_tuner")]
    if loads and all(isinstance(state, Mapping) for state in loads.values()):
        return [_as_state(state, str(name)) for name, state in loads.items()]
    return [loads]


def _by_name(given: Any, what: str, reader: str) -> list[tuple[str, Any]]:
    if isinstance(given, str | os.PathLike) or not np.iterable(given):
        raise EmfError(f"{what} is {given!r}. Give a list, or read a file with {reader}().")
    pairs = given.items() if isinstance(given, Mapping) else enumerate(given)
    if not (named := [(str(name), each) for name, each in pairs]):
        raise EmfError(f"{what} is empty, so nothing would be checked. Give at least one.")
    return named
