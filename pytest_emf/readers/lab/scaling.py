"""The factors that take a row's measured value to the tune-up limit and the highest duty cycle."""

import re
from dataclasses import dataclass
from typing import Literal

from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, assumption, note
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.numerals import Exact, Percent
from pytest_emf.readers.lab import words
from pytest_emf.readers.lab.cells import ROUNDING, RowCells, ratio_of
from pytest_emf.readers.lab.columns import TARGET, UPPER_LIMIT

USUAL_SCALING = ratio_of(2)
"""Labs test within 2 dB of the tune-up limit."""
SAY_IF_SCALED = (
    "Add the conducted power and the tune-up limit, or give scaled=True if the values already hold "
    "at the tune-up limit and the highest duty cycle."
)

_MOST_DRIFT = ratio_of(0.22) * 1.001  # 5 %, up or down
_LTE_TDD_DUTY = 0.633  # the most that uplink-downlink configuration 0 allows
_GSM = words.pattern(r"gsm|gprs|\bedge|\bdcs|\bpcs")
_WIFI = words.pattern(r"wlan|wi-? ?fi|802\.11|u-?nii|局域网")
_TDD = words.pattern(r"tdd|\b(b|band ?)(3[4-9]|4[0-8])\b")
_WITH_TOLERANCE = re.compile(r"limit|tol|tune ?up|allow|上限|容差|公差|调谐|允许")
_POWER_FACTOR = re.compile(
    r"scal|tune ?up|power|^(factor|系数|因子)$|功率|缩放|比例|调谐|调整|换算"
)


@dataclass(frozen=True)
class Reported:
    """What a row's reported values say about its scaling."""

    complete: bool
    """Every measured value has a reported one beside it."""
    vouches: bool
    """They are also scaled to the tune-up limit by their headings, and none is below its own."""
    over_measured: float | None
    """The lowest ratio of a reported value to its measured one, rounding allowed for."""


class Scaling:
    """`power` and `duty` are the two factors. A doubt's factor is that of the scaled value."""

    def __init__(self, cells: RowCells, reported: Reported, radio: str) -> None:
        self._cells, self._reported, self._radio = cells, reported, radio
        self.doubts: list[Doubt] = []
        self.tune_up_w = self._tune_up()
        self.conducted_w = cells.power_w("conducted")
        self.checked = bool(self.tune_up_w and self.conducted_w)
        self.power = self._by_powers() if self.checked else self._without_powers()
        self.tested_duty: float | None = None
        self.allowed_duty: float | None = None
        self.duty = self._duty_scale()

    def _assume(self, name: str, text: str, remedy: str, factor: float | None = None) -> None:
        self.doubts.append(assumption(name, text, remedy, factor))

    def _said_scaled(self) -> bool:
        return bool(self._cells.options.flag("scaled"))

    def _tune_up(self) -> float | None:
        cells = self._cells
        if (watts := cells.power_w("tune_up")) is None:
            return None
        name = cells.heading("tune_up").name
        if UPPER_LIMIT.search(name):
            self._doubt_tolerance_left_out(name)
            return watts
        tolerance = cells.number("tolerance")
        if tolerance is None and not re.search("[±/]", cells.text("tune_up")):
            self._doubt_missing_tolerance(name)
        return watts * ratio_of(abs(tolerance or 0))

    def _doubt_tolerance_left_out(self, name: str) -> None:
        """A "Max power" beside a tolerance, with no target, may be the power before tolerance."""
        cells, columns = self._cells, self._cells.columns
        if _WITH_TOLERANCE.search(name) or columns.one("tune_up") in columns.named:
            return
        targets = any(TARGET.search(columns.headings[n].name) for n in columns.set_aside)
        stated = re.search(r"\d+(?:[.,]\d+)?", cells.text("tolerance"))
        if stated and not (targets or self._reported.vouches):
            text = f"{cells.heading('tune_up').text!r} is taken to include the tolerance beside it."
            remedy = 'Head it "Tune-up limit" if it does, or "Target power" if it does not.'
            self._assume("lab-scaling", text, remedy, ratio_of(float(stated[0].replace(",", "."))))

    def _doubt_missing_tolerance(self, name: str) -> None:
        cells, columns = self._cells, self._cells.columns
        remedy = 'Give the tolerance in a column "Tolerance (dB)", or add one for the limit itself.'
        if TARGET.search(name):
            place = cells.table.place(cells.row, columns.one("tune_up"))
            raise EmfError(f"{place}: a target power is not the tune-up limit. {remedy}")
        rated = re.search("rated|额定", name) and columns.one("tune_up") not in columns.named
        if (rated or "tolerance" in columns.by_role) and not self._reported.vouches:
            text = f"{cells.heading('tune_up').text!r} has no tolerance, and is taken as the limit."
            self._assume("lab-scaling", text, remedy)

    def _by_powers(self) -> float:
        assert self.tune_up_w
        assert self.conducted_w
        exact = self.tune_up_w / self.conducted_w
        ours = max(exact, 1.0)
        if exact * (1 + 1e-9) < 1:
            text = "the conducted power is over the tune-up limit; not scaled down."
            self.doubts.append(note("over-tune-up", text))
            remedy = (
                f"Check {units.dbm(self.conducted_w):.2f} dBm and {units.dbm(self.tune_up_w):.2f} "
                "dBm: they may be swapped, or one may be mistyped."
            )
            self._assume("lab-scaling", text, remedy, 1 / exact)
        stated = self._cells.factors("factor")
        if not stated or any(abs(each / ours - 1) <= ROUNDING for each in stated):
            return ours
        if len(stated) > 1 and any(abs(each / exact - 1) <= ROUNDING for each in stated):
            return ours
        text = (
            f"the table's scaling factor is {stated[0]:g}, but its powers give {ours:.4g}. The "
            "higher is used."
        )
        self.doubts.append(note("lab-arithmetic", text))
        return max(ours, stated[0])

    def _without_powers(self) -> float:
        cells = self._cells
        if stated := cells.factors("factor"):
            self.checked = self._is_power_factor(stated[0])
            return max(stated[0], 1.0)
        if not (self._said_scaled() or self._reported.complete):
            raise EmfError(
                f"{cells.place}: the measured value cannot be scaled without the conducted power "
                "and the tune-up limit. Add them, name their columns as "
                'columns={"conducted": "...", "tune_up": "..."}, or give scaled=True if the values '
                "already hold at the tune-up limit."
            )
        text = "the row has no powers to check its scaling by."
        self.doubts.append(note("lab-scaling", text))
        if self._said_scaled():
            return 1.0
        if not self._reported.vouches:
            self._assume("lab-scaling", text, SAY_IF_SCALED)
        elif self._reported.over_measured is not None and self._reported.over_measured <= 1:
            remedy = f"Its reported value is no higher than the measured one. {SAY_IF_SCALED}"
            self._assume("lab-scaling", text, remedy, USUAL_SCALING)
        return 1.0

    def _is_power_factor(self, stated: float) -> bool:
        """With no powers beside it, a factor must be known as that to the tune-up limit."""
        heading, columns = self._cells.heading("factor"), self._cells.columns
        known = _POWER_FACTOR.search(heading.name) or columns.one("factor") in columns.named
        if (known and stated >= 1) or self._reported.vouches or self._said_scaled():
            return True
        if known:
            text = f"the scaling factor {stated:g} is below 1, so the value is not scaled."
        else:
            text = f"{heading.text!r} is taken as the factor to the tune-up limit."
        self._assume("lab-scaling", text, SAY_IF_SCALED)
        return False

    def _duty_scale(self) -> float:
        stated, tested = self._duty_factor_and_cycle()
        if tested is None:
            if stated is None:
                self._doubt_missing_duty()
            return stated or 1.0
        most = self._highest_duty(tested)
        scale = max(most / tested if most else 1.0, stated or 1.0)
        self.tested_duty, self.allowed_duty = tested, min(tested * scale, 1.0)
        if stated is None:
            self._doubt_percent(tested)
            if most is None and tested < 1:
                self._trust_reported_duty(tested)
            elif scale > 1 and self._reported.complete and self._reported.over_measured is None:
                self._doubt_reported_duty(tested, scale, "")
        elif most is None:
            self._doubt_duty_factor(tested, stated)
        return scale

    def _doubt_duty_factor(self, tested: float, stated: float) -> None:
        """Wi-Fi may send all the time, so its factor should bring the duty cycle to 100 %."""
        reached = tested * stated
        if _WIFI.search(self._radio) and reached < 1 - 2 * ROUNDING:
            text = f"the factor {stated:g} brings the duty cycle of {tested:.1%} to {reached:.1%}."
            remedy = "Wi-Fi can reach 100 %. Give the highest in use, as max_duty=1.0."
            self._assume("lab-duty", text, remedy, 1 / reached)

    def _duty_factor_and_cycle(self) -> tuple[float | None, float | None]:
        """A "duty factor" is a scaling factor to some labs, and the duty cycle itself to others."""
        cells = self._cells
        tested, cell = cells.duty("duty"), cells.text("duty_factor")
        if not cell:
            return None, tested
        if not re.search(r"\d ?[:/] ?\d", cell):
            meanings = cells.factors("duty_factor")
            stated = min(meanings[:2]) if len(meanings) == 2 else meanings[0]
            bare_percent = len(meanings) > 2
            is_whole_cycle = stated == 1 and len(meanings) > 1 and tested is None
            if stated >= 1 and not is_whole_cycle and (tested or not bare_percent):
                return stated, tested
        return None, tested or cells.duty("duty_factor")

    def _highest_duty(self, tested: float) -> float | None:
        """The highest duty cycle in use, by the table or the option."""
        most, given = self._cells.duty("max_duty"), self._cells.options.take("max_duty")
        if given is None:
            return most
        if given != "tested" and (type(given) not in (int, float) or not 0 < given <= 1):
            raise EmfError(f'max_duty is {given!r}. Give a fraction up to 1, or "tested".')
        return max(most or 0.0, tested if given == "tested" else float(given))

    def _doubt_missing_duty(self) -> None:
        """Only some radios have a duty cycle, so an empty cell is usual on the others."""
        if self._reported.vouches or not self._cells.columns.of("duty", "duty_factor"):
            return
        if words.WIFI_OR_BLUETOOTH.search(self._radio) or _TDD.search(self._radio):
            self.doubts.append(missing_duty())

    def _doubt_percent(self, tested: float) -> None:
        cells = self._cells
        role: Literal["duty", "duty_factor"] = "duty" if cells.text("duty") else "duty_factor"
        cell = cells.text(role)
        bare = not isinstance(cell, Percent) and (isinstance(cell, Exact) or cell[-1].isdigit())
        if not (bare and cells.in_percent(role) and re.fullmatch(r"0?[.,]\d+|1([.,]0*)?", cell)):
            return
        if not self._reported.vouches and cells.options.take("max_duty") != "tested":
            text = (
                f"the duty cycle {cell} stands under a heading in %, and is taken as "
                f"{tested * 100:g} %, not {tested:g} %."
            )
            self._assume("lab-unit", text, "Write the % sign in the cell.", 100)

    def _trust_reported_duty(self, tested: float) -> None:
        """With no highest duty cycle to scale to, only the reported value can allow for one."""
        if not self._reported.complete and self._reported.over_measured is None:
            raise EmfError(
                f"{self._cells.place}: tested at a duty cycle of {tested:.1%}, and the highest in "
                "use is not stated. Give it as a fraction, such as max_duty=1.0, or give "
                'max_duty="tested" if the radio never sends for more of the time than in the test.'
            )
        text = f"tested at a duty cycle of {tested:.1%}; give max_duty to check that scaling."
        self.doubts.append(note("lab-duty", text))
        shown = self._reported.over_measured if self.checked else None
        self.allowed_duty = min(tested * max((shown or 1) / self.power, 1), 1.0)
        advice = 'Give max_duty, as a fraction or "tested", beside the measured values. '
        ceiling = self._duty_ceiling(tested)
        if ceiling / self.allowed_duty > 1 + ROUNDING:
            self._doubt_reported_duty(tested, ceiling / tested, advice)

    def _doubt_reported_duty(self, tested: float, factor: float, advice: str) -> None:
        if not self._said_scaled():
            text = (
                f"the test ran at a duty cycle of {tested:.1%}, and nothing shows that the "
                "reported value allows for a higher one."
            )
            remedy = f"{advice}If the reported values do allow for it, give scaled=True."
            self._assume("lab-duty", text, remedy, factor)

    def _duty_ceiling(self, tested: float) -> float:
        """The highest duty cycle that the radio's standard allows in the mode that was tested."""
        if words.WIFI_OR_BLUETOOTH.search(self._radio):
            return 1.0
        if _GSM.search(self._radio) or ":" in self._cells.text("duty"):
            return tested  # a frame of time slots
        is_lte_tdd = _TDD.search(self._radio) or 0.62 < tested <= _LTE_TDD_DUTY
        return max(_LTE_TDD_DUTY, tested) if is_lte_tdd else 1.0


def missing_duty() -> Doubt:
    """The assumption of a row that lacks the duty cycle which its radio has."""
    return assumption(
        "lab-duty",
        "the row states no duty cycle, so it is taken as tested at the highest in use.",
        "Write the duty cycle of the test in the row; 100 % if the radio sent all the time.",
    )


def drift_doubts(cells: RowCells) -> list[Doubt]:
    """A test whose power drifted by over 5 % may have read too low by as much."""
    try:
        drifts = [cells.drift(n) for n in cells.columns.of("drift") if cells.text_in(n)]
    except EmfError:
        if isinstance(cells.table.separator, str):
            raise
        text = "the power drift is not a number, and is taken as within 5 %."
        return [assumption("power-drift", text, "Correct the cell.")]
    written, factor = max(drifts, key=lambda drift: drift[1], default=(0.0, 1.0))
    if factor <= _MOST_DRIFT:
        return []
    text = f"the power drifted by over 5 % ({written:g}); that is not corrected."
    remedy = "Repeat the test, or have the lab allow for the drift in its reported value."
    return [note("power-drift", text), assumption("power-drift", text, remedy, factor)]
