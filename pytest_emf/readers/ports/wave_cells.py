"""The headings of a codebook, and its amplitudes and phases as waves."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.numerals import Numerals
from pytest_emf.readers.ports.columns import PORT_WORDS, number_and_unit, words_of

_ROLES = {
    "amplitude": "amplitude amplitudes amp ampl magnitude mag weight 幅度 振幅 幅值",
    "power": "power pwr 功率",
    "phase": "phase phases ph 相位",
    "real": "re real 实部",
    "imaginary": "im imag imaginary 虚部",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_NAMED = {
    "beam": "beam beamid beamindex beamidx beamno beamnumber beamname id index name 波束 波束id "
    "波束编号 波束号",
    "partner": "pairedwith pair paired pairid pairedbeam pairedbeamid beampair partner "
    "配对波束 配对",
    "module": "module modulename moduleid 模组 模块",
    "file": "pdcharcodebookname file filename",
    "label": "polarization polarisation pol theta phi azimuth elevation direction 极化",
}
_NAME_OF = {word: role for role, words in _NAMED.items() for word in words.split()}

# Each unit of amplitude as (exponent, factor): the wave is (factor × value) ** exponent.
_LINEAR = {"√w": (1, 1), "v": (1, 1), "mv": (1, 1e-3), "w": (0.5, 1), "mw": (0.5, 1e-3)}
_DECIBELS = {"db": 1, "dbw": 1, "dbm": 1e-3}
_ANGLES = {"deg": math.pi / 180, "rad": 1.0}
_SPELT = {"watt": "w", "watts": "w", "volt": "v", "volts": "v", "degree": "deg", "degrees": "deg"}
_SPELT |= {"°": "deg", "度": "deg", "radian": "rad", "radians": "rad", "弧度": "rad", "瓦": "w"}
_UNITS = {"amplitude": (*_LINEAR, *_DECIBELS), "power": ("w", "mw", *_DECIBELS)}
_UNITS |= {"phase": tuple(_ANGLES), "real": ("√w", "v"), "imaginary": ("√w", "v")}
_OFF = ("off", "-", "-inf")


@dataclass(frozen=True)
class Column:
    """What a heading says: a role, and for a wave perhaps its port and unit."""

    role: str
    port: str | None = None
    unit: str | None = None


def column_of(text: str) -> Column | None:
    """The meaning of a heading; None unless every word of it is known."""
    words = [_SPELT.get(word, word) for word in words_of(text)]
    if role := _NAME_OF.get("".join(word for word in words if word != "deg")):
        return Column(role)
    if words and set(words) <= PORT_WORDS | {"id", "no", "name"}:
        return Column("ports")
    roles = {_ROLE_OF[word] for word in words if word in _ROLE_OF}
    if len(roles) != 1:
        return None
    role = roles.pop()
    ports = [str(int(word)) for word in words if word.isdecimal()]
    units = [word for word in words if word in _UNITS[role]]
    known = sum(word in _ROLE_OF or word in PORT_WORDS or word == "in" for word in words)
    if len(ports) > 1 or len(units) > 1 or known + len(ports) + len(units) < len(words):
        return None
    return Column(role, next(iter(ports), None), next(iter(units), None))


class WaveCells:
    """Reads the cells of one codebook. `given` holds the user's unit for each role."""

    def __init__(self, number: Numerals, given: Mapping[str, str | None]) -> None:
        self._number = number
        self._given = {role: unit and _unit(unit, role) for role, unit in given.items()}
        self._given["power"] = self._given["amplitude"]
        self._degrees: list[float] = []
        self._scales: set[str] = set()

    def wave(self, cells: Mapping[str, tuple[str, str | None]]) -> complex:
        """The wave at one port, from each role's cell and the unit in its heading."""
        if not any(cell for cell, _ in cells.values()):
            return 0j
        if set(cells) == {"real", "imaginary"}:
            return complex(*(self._finite(cells[role][0]) for role in ("real", "imaginary")))
        role = "power" if "power" in cells else "amplitude"
        if set(cells) != {role, "phase"}:
            raise EmfError(
                f"there are columns for {' and '.join(cells)}, but a wave needs an amplitude and a "
                "phase, or a real and an imaginary part. Give one such pair for each port."
            )
        size = 0.0 if cells[role][0].lower() in _OFF else self._size(role, *cells[role])
        return cmath.rect(size, self._angle(*cells["phase"])) if size else 0j

    def finish(self) -> None:
        """Refuse what only shows in the whole table."""
        if len(self._scales) > 1:
            raise EmfError(
                "the amplitudes mix volts, watts or plain dB. Give them all in one unit."
            )
        small = all(abs(value) <= 2 * math.pi for value in self._degrees)
        if small and any(value % 1 for value in self._degrees) and not self._given["phase"]:
            raise EmfError(
                "the phases are read as degrees, but none is above 2π, so they look like radians. "
                'Correct the heading, or give phase_unit="deg" if they are degrees.'
            )

    def _size(self, role: str, cell: str, heading_unit: str | None) -> float:
        value, unit = self._measured(role, cell, heading_unit)
        self._scales.add(unit if unit == "db" else "v" if unit.endswith("v") else "w")
        if unit in _DECIBELS:
            return math.sqrt(_DECIBELS[unit] * 10 ** (min(value, 1000) / 10))
        exponent, factor = _LINEAR[unit]
        if value < 0:
            raise EmfError(f"the {role} is {cell}. Give 0 or more, or name the unit if it is dB.")
        return float((factor * value) ** exponent)

    def _angle(self, cell: str, heading_unit: str | None) -> float:
        value, unit = self._measured("phase", cell, heading_unit)
        if unit == "deg":
            self._degrees.append(value)
        elif abs(value) > 4 * math.pi:
            raise EmfError(
                f"the phase is {cell} radians, which looks like degrees. Check its unit."
            )
        return value * _ANGLES[unit]

    def _measured(self, role: str, cell: str, heading_unit: str | None) -> tuple[float, str]:
        digits, own = number_and_unit(cell)
        option = "phase_unit" if role == "phase" else "amplitude_unit"
        stated, given = _unit(own, role) if own else heading_unit, self._given[role]
        if stated and given and stated != given:
            raise EmfError(f"{option} does not agree with the table's own unit. Leave it out.")
        if (unit := stated or given) is None:
            choices = (
                '"deg" or "rad"'
                if role == "phase"
                else '"sqrt(W)" or "V" for wave amplitudes, "W" for powers, or "dB"'
            )
            raise EmfError(
                f"the {role} has no unit, and codebooks differ in it. Put the unit in the heading, "
                f"or give {option}={choices}."
            )
        return self._finite(digits), _unit(unit, role)

    def _finite(self, cell: str) -> float:
        if not math.isfinite(value := self._number(cell)):
            raise EmfError(f"{cell!r} is not a finite number. Correct it.")
        return value


def _unit(text: str, role: str) -> str:
    unit = "".join(_SPELT.get(word, word) for word in words_of(str(text)))
    if unit not in _UNITS[role]:
        choices = {"phase": "deg or rad", "power": "W, mW, dBm or dB"}
        known = choices.get(role, "sqrt(W), V, W, mW, dBm or dB")
        raise EmfError(f"{text!r} is no unit of {role}. Use {known}.")
    return unit
