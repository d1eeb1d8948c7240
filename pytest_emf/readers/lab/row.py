"""One row of a lab's table as a Reading, scaled to the tune-up limit."""

import math
import re

from pytest_emf.physics import units
from pytest_emf.physics.doubt import (
    note,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.readers.containers.files import naming
from pytest_emf.readers.containers.headings import Heading
from pytest_emf.readers.containers.numerals import Exact, Numerals, split_unit
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import Table
from pytest_emf.readers.lab.columns import KINDS, TARGET, UPPER_LIMIT, Columns
from pytest_emf.readers.powers import cell_watts, column_unit

UNTESTED = re.compile(r"[-–—―/\\]+|n/?a|nt|not tested|未测试?|不适用", re.IGNORECASE)
_SI = {"sar": "W/kg", "power density": "W/m2"}
_UNIT_LIKE = re.compile(r"[(\[] ?(dB[^)\]]*|\w?W ?/ ?\d* ?k?g) ?[)\]]", re.IGNORECASE)
_ROUNDING = 0.01  # of powers to 0.01 dB and factors to two decimals
_MOST_DRIFT_DB = 0.22  # 5 %


class LabRow:
    """The cells of one tested row, by role."""

    def __init__(self, table: Table, columns: Columns, number: Numerals, row: Row) -> None:
        self._table, self._columns, self._number, self._row = table, columns, number, row
        self._options = table.options
        self._doubts = list(columns.doubts)
        self.conducted_w: float | None = None
        self.tested_duty: float | None = None
        self.allowed_duty: float | None = None

    def reading(self, frequency: str | None = None) -> Reading:
        """Each result is the higher of ours and the one that the table reports."""
        results = {
            key: (self._result(key, key), self._result(f"reported_{key}", key)) for key in KINDS
        }
        all_reported = all(reported or not measured for measured, reported in results.values())
        tune_up = self._tune_up()
        scale = self._power_scale(tune_up, all_reported) * self._duty_scale(all_reported)
        # A factor that shows only in the lab's 1 g value holds for its 10 g value too.
        implied = [
            reported[0] / measured[0]
            for measured, reported in results.values()
            if measured and reported and measured[0] and _excess(measured, reported, scale) > 0
        ]
        values = {}
        for key, (measured, reported) in results.items():
            if measured or reported:
                own = scale if reported else max([scale, *implied])
                values[key] = f"{self._gated(key, measured, reported, own)!r} {_SI[KINDS[key]]}"
        drift = self._plain("drift")
        if drift is not None and abs(drift) > (5 if self._in_percent("drift") else _MOST_DRIFT_DB):
            self._doubts.append(
                note(
                    "power-drift",
                    f"the power drifted by over 5 % ({drift:g}); that is not corrected.",
                )
            )
        frequency = frequency or self._frequency()
        with naming(self._table.place(self._row)):
            power = None if tune_up is None else f"{tune_up!r} W"
            made = Reading(frequency=frequency, reference_power=power, **values)
        return access.with_doubts(made, self._doubts)

    def _gated(
        self,
        key: str,
        measured: tuple[float, float] | None,
        reported: tuple[float, float] | None,
        scale: float,
    ) -> float:
        ours = measured[0] * scale if measured else 0.0
        if measured and reported and _excess(measured, reported, scale):
            unit = _SI[KINDS[key]]
            self._doubts.append(
                note(
                    "lab-arithmetic",
                    f"the table reports {reported[0]:.4g} {unit} for {key}, but its measured "
                    f"{measured[0]:.4g} {unit} scales to {ours:.4g} {unit}. The higher is checked.",
                )
            )
        return max(ours, reported[0] if reported else 0.0)

    def _cell(self, role: str) -> tuple[str, Heading, str] | None:
        """The text, heading and place of a role's cell, unless it is absent or struck out."""
        column = self._columns.one(role)
        if column is None or UNTESTED.fullmatch(cell := self._row.cells[column]):
            return None
        return cell, self._table.headings[column], self._table.place(self._row, column)

    def _finite(self, cell: str) -> float:
        if not math.isfinite(value := self._number(cell)):
            raise EmfError(f"{cell} is not a finite number. Correct it.")
        return value

    def _plain(self, role: str) -> float | None:
        found = self._cell(role)
        if found is None or not found[0]:
            return None
        # A tolerance is written ±1, +/-1 or +1/-2, of which the upper side counts.
        cell = re.sub(r"^(±|\+/-) ?|(?<=\d) ?/ ?-.*", "", found[0])
        with naming(found[2]):
            return self._finite(split_unit(cell)[0])

    def _factor(self, role: str) -> float | None:
        """A scaling factor as a ratio, although it may be given in dB."""
        value, found = self._plain(role), self._cell(role)
        if value is None or found is None:
            return None
        in_decibels = re.search(r"(?i)(?<![a-z])db\b", f"{found[1].text} {found[0]}")
        return _ratio(abs(value)) if in_decibels else value

    def _in_percent(self, role: str) -> bool:
        found = self._cell(role)
        return found is not None and (found[1].unit == "%" or found[0].endswith("%"))

    def _result(self, role: str, key: str) -> tuple[float, float] | None:
        """The highest value of a role in SI units, and how far rounding may have moved it."""
        found = []
        for column in self._columns.by_role.get(role, ()):
            cell = self._row.cells[column]
            if not cell or UNTESTED.fullmatch(cell):
                continue
            with naming(self._table.place(self._row, column)):
                digits, own = split_unit(cell.lstrip("<≤ ") if cell[0] in "<≤" else cell)
                if (value := self._finite(digits)) < 0:
                    raise EmfError(f"{cell} is negative. Correct it.")
                factor = self._result_factor(own, self._table.headings[column], KINDS[key])
            decimals = max(len(re.split(r"[.,]", f"{digits}.")[1]), 2)
            found.append((value * factor, 0.5 * 10.0**-decimals * factor))
        return max(found, default=None)

    def _result_factor(self, own: str | None, heading: Heading, kind: str) -> float:
        stated = own or heading.unit
        if not stated and (foreign := _UNIT_LIKE.search(heading.text)):
            raise EmfError(f"{foreign[1]} is not a unit that is read. Give results in {_SI[kind]}.")
        if kind == "sar" and not stated and "unit" not in self._options:
            return 1.0  # labs write W/kg or mW/g, which are the same
        return self._options.unit_factor("unit", kind, stated, repr(heading.text))

    def _power(self, role: str) -> float | None:
        if (found := self._cell(role)) is None:
            return None
        cell, heading, place = found
        with naming(place):
            unit = column_unit(heading, self._options.take("power_unit"), "power_unit")
            if len(parts := re.split(r" ?(?:±|\+/-) ?", cell)) == 2 and role == "tune_up":
                spread = abs(self._finite(split_unit(parts[1])[0]))
                return cell_watts(parts[0], self._number, unit, "power_unit") * _ratio(spread)
            if not (watts := cell_watts(cell, self._number, unit, "power_unit")):
                raise EmfError(f"{cell} is no transmit power. Correct it.")
            return watts

    def _tune_up(self) -> float | None:
        watts, found = self._power("tune_up"), self._cell("tune_up")
        if watts is None or found is None or UPPER_LIMIT.search(found[1].name):
            return watts
        tolerance = self._plain("tolerance")
        if tolerance is None and TARGET.search(found[1].name) and not re.search("[±/]", found[0]):
            raise EmfError(
                f"{found[2]}: a target power is not the tune-up limit. Add a column "
                '"Tolerance (dB)", or one for the limit itself.'
            )
        return watts * _ratio(abs(tolerance or 0))

    def _power_scale(self, tune_up: float | None, all_reported: bool) -> float:
        conducted, stated = self._power("conducted"), self._factor("factor")
        self.conducted_w = conducted
        if tune_up and conducted:
            ours = max(tune_up / conducted, 1.0)
            if conducted > tune_up * (1 + 1e-9):
                self._doubts.append(
                    note(
                        "over-tune-up",
                        "the conducted power is over the tune-up limit; not scaled down.",
                    )
                )
            if stated is not None and abs(stated / ours - 1) > _ROUNDING:
                self._doubts.append(
                    note(
                        "lab-arithmetic",
                        f"the table's scaling factor is {stated:g}, but its powers give "
                        f"{ours:.4g}. The higher is used.",
                    )
                )
                return max(ours, stated)
            return ours
        if stated is not None:
            return max(stated, 1.0)
        if not (self._options.flag("scaled") or all_reported):
            raise EmfError(
                f"{self._table.place(self._row)}: the measured value cannot be scaled without the "
                "conducted power and the tune-up limit. Add them, name their columns as "
                'columns={"conducted": "...", "tune_up": "..."}, or give scaled=True if the values '
                "already hold at the tune-up limit."
            )
        self._doubts.append(note("lab-scaling", "the row has no powers to check its scaling by."))
        return 1.0

    def _duty(self, role: str) -> float | None:
        found = self._cell(role)
        if found is None or not found[0]:
            return None
        with naming(found[2]):
            if len(parts := found[0].split(":")) == 2:
                share = self._finite(parts[0].strip()) / (
                    self._finite(parts[1].strip()) or math.inf
                )
            else:
                share = self._finite(split_unit(found[0])[0])
                # A workbook holds 98 % as 0.98, whatever the heading says. Text may mean either.
                bare = not (isinstance(found[0], Exact) or found[0].endswith("%"))
                if bare and found[1].unit == "%" and 0 < share <= 1:
                    raise EmfError(
                        f"{found[0]} may be {share:g} % or {share * 100:g} %. Write the % sign in "
                        "the cell."
                    )
                share /= 100 if share > 1 or found[0].endswith("%") else 1
            if not 0 < share <= 1:
                raise EmfError(f"{found[0]!r} is not a duty cycle. Write it as 98 % or 1:8.")
        return share

    def _duty_scale(self, all_reported: bool) -> float:
        found = self._cell("duty_factor")
        is_cycle = found is not None and bool(
            found[0] and (":" in found[0] or self._in_percent("duty_factor"))
        )
        stated, tested = None if is_cycle else self._factor("duty_factor"), self._duty("duty")
        if is_cycle or (stated is not None and stated < 1):  # the duty cycle, under another name
            stated, tested = None, tested or self._duty("duty_factor")
        most = self._highest_duty(tested)
        self.tested_duty = tested
        self.allowed_duty = tested and min(max(most or 0, tested * (stated or 1)), 1.0)
        if tested and most:
            return max(most / tested, stated or 1.0)
        if stated is None and tested and tested < 1:
            if not all_reported:
                raise EmfError(
                    f"{self._table.place(self._row)}: tested at a duty cycle of {tested:.1%}, and "
                    "the highest in use is not stated. Give max_duty=1.0 or another fraction, or "
                    'max_duty="tested".'
                )
            self._doubts.append(
                note(
                    "lab-duty",
                    f"tested at a duty cycle of {tested:.1%}; give max_duty to check that scaling.",
                )
            )
        return stated or 1.0

    def _highest_duty(self, tested: float | None) -> float | None:
        """The highest duty cycle in use, by the table or the option."""
        most = self._duty("max_duty")
        given = self._options.take("max_duty") if tested else None
        if given is not None:
            if given != "tested" and (type(given) not in (int, float) or not 0 < given <= 1):
                raise EmfError(f'max_duty is {given!r}. Give a fraction up to 1, or "tested".')
            most = max(most or 0.0, (tested or 0.0) if given == "tested" else float(given))
        return most

    def _frequency(self) -> str:
        column = self._columns.one("frequency")
        if column is None:
            if (given := self._options.text("frequency")) is None:
                raise EmfError(
                    'no column holds the frequency. Head one "Frequency (MHz)", or give '
                    'frequency="1950 MHz" for all rows.'
                )
            return given
        cell, heading = self._row.cells[column], self._table.headings[column]
        with naming(self._table.place(self._row, column)):
            digits, own = split_unit(channel_and_frequency(cell, heading)[1])
            value = self._finite(digits)
            stated = own or heading.unit
            factor = self._options.unit_factor("frequency_unit", "frequency", stated, "frequency")
        unit = next(name for name, size in units.UNITS["frequency"].items() if size == factor)
        return f"{value!r} {unit}"


def channel_and_frequency(cell: str, heading: Heading) -> tuple[str, str]:
    """The parts of a cell such as "190/836.6" under "Ch./Freq."; else no channel, and the cell."""
    channel = re.search(r"\bch|信道", heading.name)
    if not channel or len(parts := cell.split("/")) != 2:
        return "", cell
    first, second = (part.strip() for part in parts)
    return (
        (second, first)
        if re.search(r"freq|频", heading.name[: channel.start()])
        else (first, second)
    )


def _excess(measured: tuple[float, float], reported: tuple[float, float], scale: float) -> float:
    """The reported value less ours, or 0 if rounding explains the difference."""
    ours = measured[0] * scale
    rounding = reported[1] + measured[1] * scale + _ROUNDING * ours
    return reported[0] - ours if abs(reported[0] - ours) > rounding else 0.0


def _ratio(decibels: float) -> float:
    return 10 ** (min(decibels, 3000) / 10)
