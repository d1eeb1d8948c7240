"""What every field reader gives: values on a grid, and whatever else the file states."""

import dataclasses
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubt
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.fields.scatter import Scatter
from pytest_emf.readers.options import Options

# The quantities, named as the kinds of unit are.
SAR, LOSS, FLOW = "sar", "loss density", "power density"
E_FIELD, H_FIELD = "electric field", "magnetic field"
DENSITY, CONDUCTIVITY = "density", "conductivity"
QUANTITIES = (SAR, LOSS, FLOW, E_FIELD, H_FIELD, DENSITY, CONDUCTIVITY)
OPTION_FOR = {H_FIELD: "h_field", DENSITY: "density", CONDUCTIVITY: "conductivity"}

SAME_FREQUENCY = 1e-3
_AVERAGED = re.compile(
    r"(?<![\d.])(10?[-_ ]?(g|gram|克)|[14][-_ ]?cm\^?2)(?![a-z\d])"
    r"|(?<!time)(?<!time[-_ ])(averag\w*|avg)"
    r"|ps(sar|apd)|(?<!时间)平均",
    re.IGNORECASE,
)
# The standards' short names for spatial averages. People also use the s for "surface".
_AVERAGED_HINT = re.compile(r"pspd|(?<![a-z])s(sar|apd)(?![a-z])", re.IGNORECASE)


@dataclasses.dataclass
class Field:
    """One quantity in SI units, `[x, y, z]` or `[x, y, z, 3]`, NaN where there is no value."""

    format: str
    quantity: str
    points_m: list[Floats]
    values: NDArray[Any]
    unit: str = ""
    """As the file has it, for `inspect`."""
    edges_m: list[Floats] | None = None
    kind: str | None = "volume"
    """Whether a 3D grid is a solver's "volume" or a probe's "scan"; None if the file is silent."""
    beside: dict[str, NDArray[Any]] = dataclasses.field(default_factory=dict)
    """Density, conductivity or H from the same file."""
    frequency_hz: float | None = None
    reference_power_w: float | None = None
    amplitude: str | None = None
    zeros: str | None = None
    """Whether cells that absorb nothing are "air" or "tissue", where the format settles it."""
    left_out: str | None = None
    """If a table has no row for some points of its grid, a phrase that says which."""
    maybe_averaged: str | None = None
    """Why the values may be averages already."""
    averaged_hint: str | None = None
    """A name in or of the file that may mean an average, or something else."""
    known_local: bool = False
    """Whether the format or a name says that the values are not averaged."""
    unlabelled: bool = False
    """Whether a vector is taken as E although the file does not say so."""
    at_nodes: bool = False
    """Whether `edges_m` only lie midway between samples, and are not the solver's own."""
    surface_faces: tuple[str, ...] = ()
    """The faces of the box, such as "-z", beyond which the file shows that there is no tissue."""
    frame: str = ""
    """The local coordinate system, if the file names one."""
    more_files: tuple[Path, ...] = ()
    """Files that the format keeps beside the one that was named."""
    scatter: Scatter | None = None
    """The true places of values on a curved surface. `points_m` then only counts them."""
    absorbed: bool = False
    """Whether a power density is labelled as the absorbed one."""
    stated_mass_kg: float | None = None
    stated_power_w: float | None = None
    doubts: list[Doubt] = dataclasses.field(default_factory=list)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.points_m)

    def __post_init__(self) -> None:
        for values in (self.values, *self.beside.values()):
            if values.shape not in (self.shape, (*self.shape, 3)) or not values.size:
                raise EmfError(
                    f"the values have shape {values.shape}, but the axes call for {self.shape}. "
                    "Export the file again."
                )
        if self.values.ndim == 4 and self.quantity not in (E_FIELD, H_FIELD, FLOW):
            raise EmfError(f"the {self.quantity} has three components. Export it as a scalar.")

    def place(self, index: Sequence[int]) -> str:
        """A grid point, for messages."""
        return show_point([axis[i] for axis, i in zip(self.points_m, index, strict=False)])


def show_point(point_m: Sequence[float]) -> str:
    """A position in millimetres."""
    return f"({', '.join(f'{round(value * 1e3, 4) + 0.0:.6g}' for value in point_m)}) mm"


def choose_frequency(held_hz: Sequence[float], options: Options) -> int:
    """The index of the frequency that the caller chose, or of the only one."""
    if not len(held_hz) or not all(0 < hertz < math.inf for hertz in held_hz):
        raise EmfError("the file holds no valid frequency. Export it in the frequency domain.")
    wanted = options.quantity("frequency", "frequency")
    shown = [units.show_frequency(tidy(hertz)) for hertz in held_hz[:20]]
    if wanted is None:
        if len(held_hz) > 1:
            raise EmfError(
                f"the file holds {len(held_hz)} frequencies ({', '.join(shown)}). "
                f'Choose one, as frequency="{shown[0]}".'
            )
        return 0
    nearest = int(np.argmin([abs(hertz - wanted) for hertz in held_hz]))
    if abs(held_hz[nearest] - wanted) > SAME_FREQUENCY * held_hz[nearest]:
        raise EmfError(
            f"frequency is {units.show_frequency(wanted)}, but the file holds "
            f"{', '.join(shown)}. Give one that it holds, or the file for that frequency."
        )
    return nearest


def tidy(hertz: float) -> float:
    """Undo single-precision rounding, which would move 30 GHz across the border of a clause."""
    short = float(f"{hertz:.7g}")
    return short if hertz < 1e38 and np.float32(short) == np.float32(hertz) else float(hertz)


def settle(frequency_hz: float | None, power_w: float | None, options: Options) -> dict[str, Any]:
    """`frequency` and `reference_power` for a constructor, from the file and the caller."""
    if frequency_hz is not None:
        choose_frequency([frequency_hz], options)
    # The file's own frequency stands, so that a near miss cannot change the clause.
    frequency = f"{tidy(frequency_hz)!r} Hz" if frequency_hz else options.take("frequency")
    if frequency is None:
        raise EmfError('the file does not state its frequency. Give it, as frequency="1950 MHz".')
    given = options.quantity("reference_power", "power")
    if power_w is not None and given is not None and not math.isclose(given, power_w, rel_tol=2e-3):
        raise EmfError(
            f"reference_power is {given:.4g} W, but the file says that its data hold at "
            f"{power_w:.4g} W. Leave it out, and set the power to check with at_power()."
        )
    watts = given if power_w is None else power_w
    return {"frequency": frequency, "reference_power": None if watts is None else f"{watts!r} W"}


def quantity_of(unit: str) -> tuple[str, float] | None:
    """The quantity that a unit measures, and its factor to SI."""
    unit = re.sub(r"^V[.*· ]?A(?=/)", "W", unit)  # CST's power flow
    for quantity in QUANTITIES:
        if (factor := units.unit_factor(unit, quantity)) is not None:
            return quantity, factor
    return None


def value_unit(
    stated: str | None, options: Options, want: str | None, what: str
) -> tuple[str, float, str]:
    """The quantity, factor to SI and unit of `what`. `want` is the quantity of a second file."""
    option = f"{OPTION_FOR[want]}_unit" if want else "unit"
    given = options.text(option)
    unit = stated or given
    if unit is None:
        example = next(iter(units.UNITS[want or SAR]))
        raise EmfError(
            f'the file gives no unit for {what}. Give it, as {option}="{example}"'
            + ("." if want else ' for SAR, "W/m3" for loss density, "V/m" or "W/m2".')
        )
    found = quantity_of(unit)
    if found is None and unit.lower().startswith("db"):
        raise EmfError(f"{what} is in decibels. Export linear values, as in W/kg, V/m or W/m2.")
    if found is None:
        name = {"v": "volts (V)", "pa": "pascals (Pa)"}.get(unit.lower(), repr(unit))
        raise EmfError(
            f"{what} is in {name}, which is no measure of RF exposure. Export SAR (W/kg), loss "
            "density (W/m3), the electric field (V/m) or absorbed power density (W/m2)."
        )
    if given is not None and quantity_of(given) != found:
        raise EmfError(f"{option} is {given!r}, but {what} is in {stated}. Leave it out.")
    return *found, unit


def averaged_hint(name: str) -> str | None:
    """The part of a name, such as sAPD, that may stand for a spatial average."""
    return found[0] if (found := _AVERAGED_HINT.search(name)) else None


def averaged_sign(name: str) -> str | None:
    """The part of a file's or column's name that speaks of a spatial average."""
    return found[0] if (found := _AVERAGED.search(name)) else None


def partial_field(held: str) -> EmfError:
    """The refusal of part of a field, which would understate it."""
    return EmfError(
        f"the file holds only part of the field ({held}), which would understate it. Export the "
        "real and imaginary parts of all three components in one file, or the complex magnitude "
        "of the whole vector."
    )


def already_averaged(evidence: str) -> EmfError:
    """The refusal of a map that a solver has averaged."""
    return EmfError(
        f"the map is already averaged ({evidence}), and averaging it again would understate the "
        "peak. Export the local values, or give the solver's own peak as a Reading."
    )
