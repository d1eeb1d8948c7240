"""The waves that each run recorded, and the antenna's S-matrix."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.ports.circuit import (
    USUAL_OHMS,
    Circuit,
    complex_array,
    series_impedance,
    unit_runs,
)
from pytest_emf.physics.ports.forms import Complexes
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.text import read_text
from pytest_emf.readers.fields.field import SAME_FREQUENCY
from pytest_emf.readers.ports.touchstone import is_network, read_s_matrix, title_of

_INCIDENT, _OUTGOING = "incident_wave_sqrt_w", "outgoing_wave_sqrt_w"
_SAME_S = 0.02


@dataclass(frozen=True)
class Waves:
    """The waves `[run, port]`, or only the driven port's. `files` are those that held them."""

    incident: Any
    outgoing: Complexes | None = None
    files: tuple[str, ...] = ()

    def conjugated(self) -> "Waves":
        """The same waves under the other time factor."""
        outgoing = None if self.outgoing is None else self.outgoing.conj()
        incident = complex_array(self.incident, "incident").conj()
        return replace(self, incident=incident, outgoing=outgoing)


def is_path(value: object) -> bool:
    """Whether an argument names a file."""
    return isinstance(value, str | os.PathLike)


def s_files(s_parameters: Any) -> tuple[str, ...]:
    """The absolute path of the S-matrix, if it is a file."""
    return (str(Path(s_parameters).resolve()),) if is_path(s_parameters) else ()


def read_waves(incident: Any, count: int, frequency_hz: float) -> Waves:
    """`incident` is numbers, or one JSON file for each run."""
    listed = [incident] if is_path(incident) else incident
    if not (isinstance(listed, Sequence) and listed and all(map(is_path, listed))):
        unit_runs(incident, count)
        return Waves(incident)
    if len(listed) != count:
        raise EmfError(f"there are {count} fields but {len(listed)} files of waves. Give one each.")
    records = [_record(path, count, frequency_hz) for path in listed]
    whole = all(_OUTGOING in record for record in records)
    return Waves(
        np.array([record[_INCIDENT] for record in records]),
        np.array([record[_OUTGOING] for record in records]) if whole else None,
        tuple(str(Path(path).resolve()) for path in listed),
    )


def _record(path: StrPath, count: int, frequency_hz: float) -> dict[str, Complexes]:
    with naming(path):
        try:
            record = json.loads(read_text(existing_file(path)))
            keys = [_INCIDENT, *[_OUTGOING] * (_OUTGOING in record)]
            pairs = {key: np.array(record[key], float).reshape(count, 2) for key in keys}
            hertz = float(record.get("frequency_hz", frequency_hz))
        except (ValueError, TypeError, KeyError, RecursionError):
            raise EmfError(
                f'this is no record of a run\'s waves. It must be JSON with "{_INCIDENT}": a list '
                f"of [real, imaginary] for each of the {count} ports."
            ) from None
        if not abs(hertz - frequency_hz) <= SAME_FREQUENCY * frequency_hz:
            raise EmfError(
                f"its waves are at {units.show_frequency(hertz)}, but the fields are at "
                f"{units.show_frequency(frequency_hz)}. Give the waves of the same runs."
            )
        return {key: complex_array(pair @ [1, 1j], key) for key, pair in pairs.items()}


def circuit_of(
    count: int,
    frequency_hz: float,
    s_parameters: Any,
    port_impedance: str | None,
    waves: Waves | None = None,
) -> Circuit:
    """The circuit, with S from `s_parameters` or the recorded waves. The two must agree."""
    ohms = None if port_impedance is None else _resistance(port_impedance, frequency_hz)
    recorded = None
    if waves is not None and waves.outgoing is not None:
        recorded = waves.outgoing.T @ unit_runs(waves.incident, count)
    if not (is_path(s_parameters) or is_network(s_parameters)):
        s = recorded if s_parameters is None else complex_array(s_parameters, "s_parameters")
        return _agreeing(Circuit(count, frequency_hz, s, ohms or USUAL_OHMS), recorded)
    with naming(title_of(s_parameters)):
        s = read_s_matrix(s_parameters, frequency_hz, ohms)
        return _agreeing(Circuit(count, frequency_hz, s, ohms or USUAL_OHMS), recorded)


def _agreeing(circuit: Circuit, recorded: Complexes | None) -> Circuit:
    if recorded is None or circuit.s is None:
        return circuit
    gaps = np.abs(circuit.s - recorded)
    if gaps.max() > _SAME_S:
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        raise EmfError(
            f"S{i + 1},{j + 1} is {circuit.s[i, j]:.3f}, but the waves of the runs give "
            f"{recorded[i, j]:.3f}. Take S from the model that includes the body, with its ports "
            "in the same order and of the same impedance."
        )
    return circuit


def _resistance(text: str, frequency_hz: float) -> float:
    try:
        ohms = series_impedance(text, frequency_hz) if isinstance(text, str) else 0j
    except EmfError:
        ohms = 0j
    if ohms.imag or not 0 < ohms.real < np.inf:
        raise EmfError(f'port_impedance is {text!r}. Give a resistance, such as "50 ohm".')
    return ohms.real
