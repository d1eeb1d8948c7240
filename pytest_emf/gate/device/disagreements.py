"""Where a lab's row and the device file state one fact differently, and the lower would win."""

import re
from collections.abc import Iterator
from functools import cached_property, lru_cache

from pytest_emf.gate.device.file import DeviceFile
from pytest_emf.gate.device.lab_rows import FILL_IN, LabFile, LabRow
from pytest_emf.gate.device.positions import (
    gap_of_row,
    position_key,
    region_of_row,
)
from pytest_emf.gate.device.state import State
from pytest_emf.gate.device.states import Pair, States
from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.standards.standard import Standard
from pytest_emf.standards.ter import source_terms

_SAME_POWER = 10**0.001  # tables round powers to 0.01 dB
_SAME_GAP_M = 1e-4
_SLOTTED = re.compile(r"gsm|gprs|\bedge\b|tdd|td-|slot", re.IGNORECASE)
# Labs skip the other channels while the tested one is under half the limit.
_OTHER_CHANNEL = 2.0


def scaled_down(state: State, sent_w: float | None) -> Doubts:
    """A row that is scaled to less than its own tune-up limit."""
    tested_w = state.result and state.result.reading.reference_power_w
    if not (state.lab and sent_w and tested_w and tested_w > sent_w * _SAME_POWER):
        return ()
    tolerance = (
        f"with a tolerance of {state.data.tolerance}"
        if state.data.tolerance
        else "with no tolerance"
    )
    text = (
        f"{state.lab.place} has a tune-up limit of {units.dbm(tested_w):.4g} dBm, and is scaled "
        f"down to the {units.dbm(sent_w):.4g} dBm that the device file gives, {tolerance}."
    )
    remedy = "Check the tolerance, and that the row is of this power state."
    return (assumption("scaled-down", text, remedy, tested_w / sent_w),)


def duty_twice(state: State) -> Doubts:
    """A duty cycle or log that is applied to a row which already allows for one."""
    result, data = state.result, state.data
    if not (state.lab and result) or (data.log is None and (data.duty or 1) == 1):
        return ()
    allowed = result.allowed_duty or result.tested_duty
    signal = " ".join(result.labels.get(label, "") for label in ("band", "mode"))
    if allowed is not None and allowed < 1:
        already = f"already allows for a duty cycle of {allowed:.1%}"
    elif allowed is None and _SLOTTED.search(signal):
        already = "was measured with a slotted signal, and so already allows for its duty cycle"
    else:
        return ()
    again = "the log's mean power" if data.log else f"duty = {data.duty:g}"
    remedy = "Check that the log holds the power within a slot." if data.log else "Remove duty."
    least = min(filter(None, (allowed, data.duty)), default=None)
    text = f"{state.lab.place} {already}, and {again} lowers it again."
    return (assumption("duty-twice", text, remedy, least and 1 / least),)


def no_tolerance(state: State, widest_db: float, version: int) -> Doubts:
    """A power with no tolerance, in a file whose other powers have one or that must state it."""
    data = state.data
    if data.tolerance is not None or (data.power is None and data.log is None):
        return ()
    if not widest_db and version == 1:
        return ()
    text = (
        f"{state.transmitter} has no tune-up tolerance, so it is taken never to run above its "
        "setting."
    )
    remedy = 'Give its tolerance, or tolerance = "0 dB" if the power already includes it.'
    return (
        assumption("no-tolerance", text, remedy, 10 ** (widest_db / 10) if widest_db else None),
    )


class RowChecks:
    """Holds each row against its condition, and against the other rows of its transmitter."""

    def __init__(self, device: DeviceFile, states: States) -> None:
        self._device = device
        self._states = states

    def doubts(self, state: State) -> Doubts:
        """Those that hold under any standard."""
        if state.lab is None:
            return ()
        whole_file = (each for each in state.lab.file.table.doubts if each.kind != "assumption")
        return (
            *whole_file,
            *self._separation(state, state.lab),
            *self._other_channels(state),
            *self._stray_blanks(state, state.lab),
        )

    def region(
        self, state: State, exposure: Exposure, standard: Standard, population: str
    ) -> Doubts:
        """A row of one part of the body that stands for another."""
        stated = state.lab and region_of_row(state.lab.row)
        wanted = self._device.conditions[state.condition].region
        if state.lab is None or stated in (None, wanted) or (stated, wanted) == ("limb", "trunk"):
            return ()
        text = (
            f"{state.lab.place} is a test at the {stated}, and {state.condition} is at the "
            f"{wanted}."
        )
        remedy = "Correct the condition's region, or the where that picks the row."
        if wanted == "limb":
            factor = _stricter_by(exposure, standard, population, stated or wanted)
            return (assumption("wrong-region", text, remedy, factor),)
        siblings = self._states.by_pair[state.transmitter, state.condition]
        if any(
            each.lab is None or region_of_row(each.lab.row) in (None, wanted) for each in siblings
        ):
            return ()
        return (assumption("wrong-region", text, remedy),)

    def without_result(self) -> Iterator[tuple[State, LabRow]]:
        """The rows of positions that have no result at all, each after a state of its pair."""
        for pair, rows in self._states.untested.items():
            states = self._states.by_pair[pair]
            tested = {self._key(state.position) for state in states} if rows else set()
            for each in rows:
                if self._key(each.row.labels.get("position")) not in tested:
                    yield states[0], each

    def _key(self, position: str | None) -> str:
        return position_key(position or "", self._device.aliases)

    @cached_property
    def _untested(self) -> dict[tuple[Pair, str], LabRow]:
        return {
            (pair, self._key(each.row.labels.get("position"))): each
            for pair, rows in self._states.untested.items()
            for each in rows
        }

    def _other_channels(self, state: State) -> Iterator[Doubt]:
        key = ((state.transmitter, state.condition), self._key(state.position))
        if blank := self._untested.get(key):
            text = f"{blank.place} lists another test at this position, with no result."
            remedy = "Enter the result, or remove the row if that test is not needed."
            yield assumption("untested-position", text, remedy, _OTHER_CHANNEL)

    def _stray_blanks(self, state: State, lab: LabRow) -> Iterator[Doubt]:
        """Where nearly every row names its band or antenna, an empty cell may be another's."""
        for label in sorted(state.result.filled & {"band", "antenna"}) if state.result else ():
            if _is_rarely_empty(lab.file, label):
                text = f"{lab.place} has no {label}, and is taken as {lab.row.labels[label]}."
                yield assumption("merged-cell", text, FILL_IN)

    def _separation(self, state: State, lab: LabRow) -> Iterator[Doubt]:
        stated = self._device.conditions[state.condition].separation
        tested_m = gap_of_row(lab.row)
        if stated is None or tested_m is None:
            return
        used_m = units.parse(stated, "length", allow_zero=True) + _SAME_GAP_M
        if tested_m <= used_m:
            return
        # Beside a row at the condition's own gap, it is the test of a sensor's trigger distance.
        for each in self._states.by_pair[state.transmitter, state.condition]:
            gap_m = each.lab and gap_of_row(each.lab.row)
            alike = self._key(each.position) == self._key(state.position)
            if alike and gap_m is not None and gap_m <= used_m:
                return
        text = (
            f"{lab.place} was tested {tested_m * 1e3:g} mm from the body, and {state.condition} is "
            f"at {stated}, where the exposure is higher."
        )
        remedy = "Pick rows that were tested at that gap, or correct the condition's separation."
        yield assumption("wrong-separation", text, remedy)


@lru_cache(maxsize=16)
def _is_rarely_empty(file: LabFile, label: str) -> bool:
    """Merged cells leave half of a column empty or more."""
    results = file.table.results
    return sum(label in each.filled for each in results) < len(results) / 3


def _stricter_by(
    exposure: Exposure, standard: Standard, population: str, region: str
) -> float | None:
    """How many times more of its limit the row takes in `region` than at a limb, if known."""
    try:
        own, limb = (source_terms(exposure, standard, population, r) for r in (region, "limb"))
    except EmfError:
        return None
    ratios = [max(term.reference_ratio for term in terms) for terms in (own, limb)]
    return ratios[0] / ratios[1] if all(term.peak for term in own) and ratios[1] else None
