"""One tested row of a lab's table as a Reading, scaled to the tune-up limit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pytest_emf.physics.doubt import Doubt, assumption, note
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.reading import Reading, reading_of
from pytest_emf.readers.containers.faults import is_formula
from pytest_emf.readers.containers.rows import ShortRow
from pytest_emf.readers.lab import contradictions, words
from pytest_emf.readers.lab.cells import ROUNDING, RowCells, Value
from pytest_emf.readers.lab.other_columns import (
    OtherColumns,
    column_doubts,
    duty_doubts,
    fraction_doubts,
    number_in,
)
from pytest_emf.readers.lab.result_columns import ResultColumn, sum_doubts
from pytest_emf.readers.lab.roles import KINDS, SI_UNITS
from pytest_emf.readers.lab.scaling import Reported, Scaling, drift_doubts

Values = dict[ResultColumn, Value]


class LabRow:
    """Each result is the higher of our scaling and the value that the table reports.

    `radio` is the row's band and mode. `unless_reported` are doubts about its powers and duty
    cycle, which a reported value settles.
    """

    def __init__(
        self,
        cells: RowCells,
        results: Mapping[str, list[ResultColumn]],
        others: OtherColumns,
        radio: str,
        unless_reported: Sequence[Doubt],
    ) -> None:
        self._cells, self._columns, self._others = cells, results, others
        self._radio = radio
        self._held = self._read_results()
        self._measured = {key: self._highest(key) for key in cells.columns.keys}
        self._reported = {key: self._highest(f"reported_{key}") for key in cells.columns.keys}
        reported = self._what_is_reported()
        self.scaling = Scaling(cells, reported, radio)
        self._scale = self.scaling.power * self.scaling.duty
        self._about_scale = [*self.scaling.doubts, *(() if reported.vouches else unless_reported)]
        self._doubts: list[Doubt] = []
        self._sort_scaled_columns()
        self._vouched = reported.vouches
        self.values: dict[str, float] = {}
        """Those of the reading, once it is made."""

    def reading(self, frequency: str) -> Reading:
        """The row's values, with every doubt about them."""
        ours = self._our_values()
        self.values = values = {
            key: max(ours.get(key, 0.0), reported.amount if reported else 0.0)
            for key, reported in self._reported.items()
            if reported or key in ours
        }
        # A reported value above our own already covers that much of a doubt about our scaling.
        uncovered = max(
            ours.get(key, value) / value if value else 1 for key, value in values.items()
        )
        cells = self._cells
        doubts = [
            *cells.columns.notes,
            *self._others.notes,
            *_reduced(self._about_scale, uncovered),
            *self._doubts,
            *_reduced(drift_doubts(cells), uncovered),
            *self._column_doubts(),
            *self._unscaled_doubts(),
            *column_doubts(cells.columns, self._others, cells.row, values, self._scale),
            *self._duty_column_doubts(values),
            *self._short_row_doubts(),
            *self._contradictions(values),
        ]
        try:
            made = reading_of(frequency, values, self.scaling.tune_up_w)
        except EmfError as error:
            raise EmfError(f"{cells.place}: {error}") from None
        doubts += contradictions.frequency_doubts(made.frequency_hz, self._radio)
        return access.with_doubts(made, doubts) if doubts else made

    def _duty_column_doubts(self, values: Mapping[str, float]) -> Iterator[Doubt]:
        cells = self._cells
        if not self._others.guesses or cells.options.flag("scaled"):
            return
        yield from duty_doubts(cells.columns, self._others, cells.row)
        if not (self._vouched or self.scaling.tested_duty or self.scaling.duty > 1):
            yield from fraction_doubts(cells.columns, self._others, cells.row, values, self._scale)

    def _contradictions(self, values: Mapping[str, float]) -> Iterator[Doubt]:
        yield from contradictions.comment_doubts(self._cells, max(values.values()), self._scale)
        yield from contradictions.split_number_doubts(self._cells)
        scales = [
            (values[key] + 2 * own.rounding) / own.amount
            for key, own in self._measured.items()
            if own and own.amount
        ]
        if scales:
            yield from contradictions.unread_power_doubts(self._cells, min(scales))

    def _read_results(self) -> dict[str, Values]:
        """The values of each role that has any in this row."""
        held = self._values_of([role for role in self._columns if "ipd" not in role])
        try:
            incident = self._values_of([role for role in self._columns if "ipd" in role])
        except EmfError:
            if not held:
                raise
            return held  # a check of incident power density then finds none, and cannot pass
        unscalable = held and not self._cells.columns.of("conducted", "factor")
        if unscalable and not all("reported" in r or f"reported_{r}" in incident for r in incident):
            return held
        return held | incident

    def _values_of(self, roles: Sequence[str]) -> dict[str, Values]:
        held: dict[str, Values] = {}
        for role in roles:
            kind = KINDS[role.removeprefix("reported_")]
            for column in self._columns[role]:
                if (value := self._cells.result(column.index, kind)) is not None:
                    held.setdefault(role, {})[column] = value
        return held

    def _highest(self, role: str) -> Value | None:
        return max(self._held[role].values()) if role in self._held else None

    def _pairs(self) -> list[tuple[Value, Value]]:
        """The measured and the reported value of each average that has both."""
        pairs = ((self._measured[key], reported) for key, reported in self._reported.items())
        return [(measured, reported) for measured, reported in pairs if measured and reported]

    def _what_is_reported(self) -> Reported:
        pairs = self._pairs()
        complete = len(pairs) == sum(map(bool, self._measured.values()))
        in_full = all(
            not all(column.scaled_in_part for column in held)
            for role, held in self._held.items()
            if role.startswith("reported")
        )
        never_below = all(reported.excess(measured, 1) >= 0 for measured, reported in pairs)
        ratios = [
            reported.amount / measured.amount for measured, reported in pairs if measured.amount
        ]
        return Reported(complete, complete and in_full and never_below, min(ratios, default=None))

    def _sort_scaled_columns(self) -> None:
        """A column such as "Extrapolated SAR" counts as reported if its value bears that out."""
        for key in self._measured:
            held = self._held.get(key, {})
            plain = [value for column, value in held.items() if not column.may_be_scaled]
            if not plain or len(plain) == len(held):
                continue
            measured = max(plain)
            scaled = {c for c in held if c.may_be_scaled and self._is_scaled(c, held[c], measured)}
            self._measured[key] = max(held[column] for column in held.keys() - scaled)
            reported = [self._reported[key], *(held[column] for column in scaled)]
            self._reported[key] = max(filter(None, reported), default=None)

    def _is_scaled(self, column: ResultColumn, value: Value, measured: Value) -> bool:
        excesses = [value.excess(measured, scale) for scale in (self.scaling.power, self._scale)]
        if not all(excesses):
            return True
        if excesses[0] < 0 or not words.SURELY_SCALED.search(column.heading.name):
            return False
        text = f"{column.heading.text!r} is taken as already scaled to the tune-up limit."
        remedy = 'Head it "Reported" if it is, or "Measured" if it is not.'
        self._doubts.append(assumption("lab-scaling", text, remedy, self._scale))
        return True

    def _our_values(self) -> dict[str, float]:
        # A factor that shows only in the lab's 1 g value holds for its 10 g value too.
        implied = [
            reported.amount / measured.amount
            for measured, reported in self._pairs()
            if measured.amount and reported.excess(measured, self._scale) > 0
        ]
        ours = {}
        for key, measured in self._measured.items():
            if measured is None:
                continue
            reported = self._reported[key]
            ours[key] = measured.amount * max([self._scale, *(() if reported else implied)])
            if reported and reported.excess(measured, self._scale):
                unit = SI_UNITS[KINDS[key]]
                text = (
                    f"the table reports {reported.amount:.4g} {unit} for {key}, but its measured "
                    f"{measured.amount:.4g} {unit} scales to {ours[key]:.4g} {unit}. The higher is "
                    "checked."
                )
                self._doubts.append(note("lab-arithmetic", text))
        return ours

    def _column_doubts(self) -> Iterator[Doubt]:
        cells = self._cells.row.cells
        for role, held in self._held.items():
            for column in held:
                yield from column.doubts
                if cells[column.index][-1].isdigit():
                    yield from column.unit_doubts
            if len(together := self._with_other_radios(role)) > 1:
                yield from sum_doubts(together)
            for column in self._columns[role]:
                if column.is_position and not (column in held and held[column].amount):
                    text = f"the row has no result under {column.heading.text!r}."
                    yield assumption("untested-position", text, "Add it, if it was tested.")
        for n in sorted(self._cells.columns.derived):
            if is_formula(cells[n]):
                text = (
                    f"the formula under {self._cells.columns.headings[n].text!r} was never "
                    "calculated, and is taken to give no more than our own scaling."
                )
                remedy = "Open the file in a spreadsheet program, recalculate it and save it."
                yield assumption("lab-column", text, remedy)

    def _with_other_radios(self, role: str) -> Values:
        """A role's values and, for a reported one, those of radios that are only measured."""
        held = self._held[role]
        radios = {column.radios for column in held}
        if not role.startswith("reported") or not all(radios):
            return held
        return held | {
            column: Value(value.amount * self._scale, value.rounding)
            for column, value in self._held.get(role.removeprefix("reported_"), {}).items()
            if column.radios and column.radios not in radios
        }

    def _unscaled_doubts(self) -> Iterator[Doubt]:
        """A "corrected" value with no measured one beside it is not scaled by us either."""
        for key, measured in self._measured.items():
            held = self._held.get(f"reported_{key}")
            if measured or not held or not self.scaling.checked or self.scaling.power <= 1:
                continue
            if all(c.scaled_in_part for c in held) and not self._cells.options.flag("scaled"):
                text = f"{next(iter(held)).heading.text!r} is taken as scaled to the tune-up limit."
                remedy = 'Head it "Measured" if it is not, or give scaled=True if it is.'
                yield assumption("lab-scaling", text, remedy, self.scaling.power)

    def _short_row_doubts(self) -> Iterator[Doubt]:
        """A short row is sound if its arithmetic holds, or if it only omits a remark."""
        row, headings = self._cells.row, self._cells.columns.headings
        if not isinstance(row, ShortRow):
            return
        pairs = self._pairs()
        adds_up = pairs and not any(reported.excess(own, self._scale) for own, reported in pairs)
        if adds_up and self.scaling.checked and self._scale > 1 + ROUNDING:
            return
        last = max(n for n, cell in enumerate(row.cells) if cell)
        number = number_in(row.cells[last])
        # A remark or a plot's number that had moved left would not look like this.
        optional = words.BOOKKEEPING if number and number % 1 else words.REMARK
        omitted = [each.name for each in headings[last + 1 :] if each.text]
        if number is None or not all(map(optional.search, omitted)):
            text = "the row has fewer cells than the header, and is taken to lack only the last."
            remedy = "Give it a cell under every heading, even an empty one."
            yield assumption("short-row", text, remedy)


def _reduced(doubts: Sequence[Doubt], uncovered: float) -> Iterator[Doubt]:
    for each in doubts:
        if each.kind == "note" or each.factor is None or uncovered >= 1:
            yield each
        elif each.factor * uncovered > 1 + ROUNDING:
            yield replace(each, factor=each.factor * uncovered)
