"""The antenna as a circuit: loads on its ports, the waves that they return, and what it accepts."""

import cmath
import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.ports.forms import Complexes, adjoint

USUAL_OHMS = 50.0
MOST_GAIN = 1.005  # of a passive network's waves; allows for a solver's own error

_WORST_CONDITION = 1e3  # beyond this, the solver's noise in the runs outgrows a unit field
_LEAST_DAMPING = 1e-6
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0}
_PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "P": 1e-12, "N": 1e-9, "U": 1e-6}
_UNIT = re.compile(r"([fpnuμmkKMPNU]?)\s*((?i:ohms?|Ω|f|h))")
_PART = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D.*?)\s*")
_WORDS = {"open": complex(math.inf), "short": 0j}


def part_unit(unit: str) -> tuple[str, float] | None:
    """ "R", "L" or "C" for a unit such as "pF", and its factor to SI. None for any other word."""
    if (found := _UNIT.fullmatch(unicodedata.normalize("NFKC", unit))) is None:
        return None
    return {"f": "C", "h": "L"}.get(found[2].lower(), "R"), _PREFIXES[found[1]]


@lru_cache(maxsize=4096)
def series_impedance(text: str, frequency_hz: float) -> complex:
    """The impedance in Ω of "open", "short", or parts in series such as "1.5 nH + 1 ohm"."""
    if (word := text.strip().lower()) in _WORDS:
        return _WORDS[word]
    omega, ohms = 2 * math.pi * frequency_hz, 0j
    for part in re.split(r"(?<![\d.][eE])\+", text):
        found = _PART.fullmatch(part)
        if not found or not (unit := part_unit(found[2])):
            raise EmfError(
                f'the load {text!r} is not understood. Write "open", "short", parts in series '
                'such as "1.5 nH + 0.8 pF + 1 ohm", or the path of a one-port Touchstone file.'
            )
        kind, value = unit[0], float(found[1]) * unit[1]
        if kind == "C" and value == 0:
            raise EmfError(
                f"the load {text!r} has a capacitance of 0, which is an open circuit. Write "
                '"open" if that is meant, or leave the capacitor out if there is none.'
            )
        ohms += {"R": value, "L": 1j * omega * value}.get(kind, 0)
        ohms += 1 / (1j * omega * value) if kind == "C" else 0
    return ohms


def port_number(port: object, count: int) -> int:
    """The index of a port that the user numbers from 1."""
    if isinstance(port, str) and port.strip().isdecimal():
        port = int(port)
    if isinstance(port, bool) or not isinstance(port, Integral) or not 1 <= int(port) <= count:
        raise EmfError(f"there is no port {port!r}. The ports are numbered from 1 to {count}.")
    return int(port) - 1


def complex_array(values: ArrayLike, what: str) -> Complexes:
    """A copy of finite complex numbers."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufc":
            raise TypeError
    except (TypeError, ValueError):
        raise EmfError(
            f"{what} is {values!r:.80}. Give complex numbers, in √W for waves."
        ) from None
    if not np.isfinite(given).all():
        raise EmfError(f"{what} holds NaN or infinity. Give finite numbers.")
    return given.astype(complex)


def unit_runs(incident: ArrayLike | None, count: int) -> Complexes:
    """The matrix `[run, port]` that turns the runs' fields into those of 1 √W at each port."""
    if incident is None:
        raise EmfError(
            "the incident waves are missing, so the runs cannot be scaled or added. Give "
            "incident=, with the complex wave in √W at the driven port of each run, or at every "
            "port."
        )
    waves = complex_array(incident, "incident")
    if waves.shape not in ((count,), (count, count)):
        raise EmfError(
            f"incident has shape {waves.shape}, but there are {count} fields, one for each port. "
            f"Give {count} waves, or {count} rows with the wave at each of the {count} ports."
        )
    by_run = np.diag(waves) if waves.ndim == 1 else waves
    sizes = np.linalg.norm(by_run, axis=1, keepdims=True)
    if not sizes.all() or np.linalg.cond(by_run / sizes) > _WORST_CONDITION:
        raise EmfError(
            "the incident waves are singular: a run has no wave, or the runs do not drive the "
            "ports independently. Give one run for each port, each with its own waves."
        )
    return np.asarray(np.linalg.inv(by_run.T), complex)


@dataclass(frozen=True, eq=False)
class Circuit:
    """The S-matrix at one frequency, if it is known, for ports of one real impedance."""

    count: int
    frequency_hz: float
    s: Complexes | None
    ohms: float = USUAL_OHMS

    def __post_init__(self) -> None:
        if self.s is None:
            return
        if self.s.shape != (self.count, self.count):
            raise EmfError(
                f"the S-matrix has shape {self.s.shape}, but there are {self.count} fields. Give "
                "one field for each port, tuner ports included, and S at their frequency only."
            )
        if (gain := np.linalg.norm(self.s, 2)) > MOST_GAIN:
            raise EmfError(
                f"the S-matrix is not passive: it returns up to {gain**2:.1%} of the power that "
                "goes in. Check its format (dB, magnitude or real and imaginary) and that the "
                "simulation has converged."
            )

    def reflections(self, loads: Mapping[int, object] | None) -> dict[int, complex]:
        """The reflection coefficient at each loaded port, by the port's index."""
        if loads is None:
            return {}
        if not isinstance(loads, Mapping):
            raise EmfError(f'loads is {loads!r}. Give a load for each port, as {{3: "1 pF"}}.')
        found = {port_number(port, self.count): self._gamma(load) for port, load in loads.items()}
        if len(found) < len(loads):
            raise EmfError(f"loads names one port twice: {loads!r}. Give each port one load.")
        return found

    def transfer(self, reflections: Mapping[int, complex]) -> Complexes:
        """The matrix `[port, feed]` from the waves on the feeds to the waves on all ports."""
        loaded = list(reflections)
        feeds = [port for port in range(self.count) if port not in reflections]
        if not feeds:
            raise EmfError("every port has a load, so none is fed. Leave the feeds out of loads.")
        transfer = np.eye(self.count, dtype=complex)[:, feeds]
        if not any(reflections.values()):
            return transfer
        if self.s is None:
            raise EmfError(
                "a load sends a wave back into the antenna, and finding it needs the S-matrix. "
                "Give s_parameters, from the model that includes the body."
            )
        returned = np.array(list(reflections.values()))[:, None] * self.s[loaded]
        loop = np.eye(len(loaded)) - returned[:, loaded]
        if np.linalg.svd(loop, compute_uv=False)[-1] < _LEAST_DAMPING:
            raise EmfError(
                "these loads resonate with the antenna without any loss, so the waves have no "
                'finite size. Give each load its resistance, as in "1 pF + 0.5 ohm".'
            )
        transfer[loaded] = np.linalg.solve(loop, returned[:, feeds])
        return transfer

    def accepted(self) -> Complexes:
        """The form whose value is the power that the antenna accepts; with no S, the most."""
        everything = np.eye(self.count, dtype=complex)
        return everything if self.s is None else everything - adjoint(self.s) @ self.s

    def _gamma(self, load: object) -> complex:
        if isinstance(load, str):
            load = series_impedance(load, self.frequency_hz)
        if not isinstance(load, complex) or cmath.isnan(load):
            raise EmfError(
                f'the load {load!r} has no unit. Write it as "50 ohm" or "1 pF", or give a complex '
                "impedance in Ω."
            )
        if cmath.isinf(load):
            return 1
        if abs(load - self.ohms) > MOST_GAIN * abs(load + self.ohms):
            raise EmfError(f"the load of {load:.4g} Ω is not passive. Check its resistance.")
        return (load - self.ohms) / (load + self.ohms)
