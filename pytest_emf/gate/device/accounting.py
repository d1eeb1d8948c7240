"""Inputs that no check reads: power-table cells, sheets, untested positions and lone radios."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial

from pytest_emf.gate.device.lab_rows import LabFile
from pytest_emf.gate.device.patterns import fits
from pytest_emf.gate.device.positions import is_within
from pytest_emf.gate.device.powers import Slot, names_cell
from pytest_emf.gate.device.scope import exemption
from pytest_emf.gate.device.shares import Surveys
from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.device.state import State
from pytest_emf.physics import units
from pytest_emf.physics.doubt import Doubt, accepting, assumption, assumptions_of
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.lab.results import LabResult
from pytest_emf.standards.finding import ROUNDING
from pytest_emf.standards.standard import Standard

_MOST_LISTED = 10


@dataclass(frozen=True)
class Omission:
    """An assumption about the whole device: that something left out does not matter."""

    topic: str
    doubt: Doubt
    state: State | None
    """The state that it has most to do with."""
    matters: Callable[[], bool] = lambda: True


def omissions(surveys: Surveys) -> Iterator[Omission]:
    """Each, marked if it is accepted. Finding them reads no field, though `matters` may."""
    sources, settings = surveys.sources, surveys.settings
    for each in (
        *_power_cells(sources),
        *_lab_files(sources),
        *_positions(sources),
        *_out_of_scope(surveys),
        *_lone(surveys),
    ):
        own = each.state.entry.accepted if each.state else ()
        [doubt] = accepting([each.doubt], (*own, *settings.accepted))
        yield Omission(each.topic, doubt, each.state, each.matters)


def listed(items: Sequence[str]) -> str:
    """The first few items, parted by semicolons."""
    return "; ".join(items[:_MOST_LISTED]) + "; ..." * (len(items) > _MOST_LISTED)


def _power_cells(sources: Sources) -> Iterator[Omission]:
    other_states: dict[str, set[str]] = {}
    for combinations in sources.combinations.by_group.values():
        for member in {member for combination in combinations for member in combination}:
            other_states.setdefault(member.transmitter, set()).update(member.power_states)
    read: set[Slot] = set()
    first_reader: dict[Slot, State] = {}
    for state in (state for states in sources.states.values() for state in states):
        for power_state in (None, *other_states.get(state.transmitter, ())):
            with suppress(EmfError):  # the state's own test reports it, unless it is waived
                setting = sources.powers.setting(state, power_state)
                if setting and setting.slots:
                    read.update(setting.slots)
                    first_reader.setdefault(setting.slots[0], state)
        with suppress(EmfError):
            reference = sources.powers.reference(state)
            read.update(reference.slots if reference else ())
    by_table: dict[str, list[Slot]] = {}
    unread = sources.powers.unread(read, set(first_reader))
    for slot in _not_set_aside(unread, read, sources.device.unused_power):
        by_table.setdefault(slot.name, []).append(slot)
    for name, slots in by_table.items():
        cells = listed([f"{slot.title} ({slot.cell.place})" for slot in slots])
        text = f"nothing checks {len(slots)} of the powers in {name}: {cells}."
        key = "unused_power" if sources.device.version == 1 else "unused"
        remedy = (
            "Add the data for that transmitter or power state. If it needs none, say why, as in "
            f'{key} = {{ "{_label_to_set_aside(slots, read)}" = "the reason" }}.'
        )
        reader = next(state for slot, state in first_reader.items() if slot.name == name)
        yield Omission("unread powers", assumption("unread-power", text, remedy), reader)


def _not_set_aside(unread: Iterable[Slot], read: set[Slot], unused: Iterable[str]) -> list[Slot]:
    """A pattern that also fits checked cells covers only their neighbours, and so no new band."""
    beside_read = {_without(slot, n) for slot in read for n in range(len(slot.cell.key))}
    is_broad = cache(lambda pattern: any(names_cell(pattern, slot.cell) for slot in read))

    def covers(pattern: str, slot: Slot) -> bool:
        if not is_broad(pattern):
            return names_cell(pattern, slot.cell)
        fitting = [n for n, label in enumerate(slot.cell.key) if fits(label, pattern)]
        return len(fitting) == 1 and _without(slot, fitting[0]) in beside_read

    return [slot for slot in unread if not any(covers(pattern, slot) for pattern in unused)]


def _without(slot: Slot, index: int) -> Hashable:
    return slot.path, slot.cell.key[:index], slot.cell.key[index + 1 :]


def _label_to_set_aside(slots: Sequence[Slot], read: set[Slot]) -> str:
    """A row or column of the first cell that is wholly unread, or else that one cell."""
    in_use = {label for slot in read for label in slot.cell.key}
    free = [label for label in slots[0].cell.key if label not in in_use]
    shared = max(free, key=lambda label: sum(label in s.cell.key for s in slots), default=None)
    return shared or slots[0].title


def _lab_files(sources: Sources) -> Iterator[Omission]:
    readers: dict[LabFile, State] = {}
    for state in (state for states in sources.states.values() for state in states):
        if state.lab:
            readers.setdefault(state.lab.file, state)
    files = sources.lab.files
    for path in dict.fromkeys(file.path for file in files):
        # Each entry may read its own sheet, so only what none of them reads is left out.
        own = [file for file in files if file.path == path]
        reader = next((readers[file] for file in own if file in readers), None)
        unread = own[0].table.unread_sheets
        if sheets := [name for name in unread if all(name in f.table.unread_sheets for f in own)]:
            text = (
                f"{own[0].name} has sheets that may hold results and are not read: "
                f"{listed(sheets)}."
            )
            remedy = "Read them too, with headings that name a result, or take them out."
            yield Omission("unread lab data", assumption("unread-sheet", text, remedy), reader)
        for doubt in assumptions_of(doubt for file in own for doubt in file.table.doubts):
            yield Omission("unread lab data", doubt.within_sum(own[0].name), reader)


def _positions(sources: Sources) -> Iterator[Omission]:
    rows: list[tuple[State | None, str]] = [
        (state, each.place)
        for state, each in sources.rows.without_result()
        if not any(isinstance(waiver, str) for waiver in sources.waivers(state))
    ]
    if sources.device.other_lab_rows is None:
        unpicked = sources.lab.unpicked()
        rows += [(None, each.place) for each in unpicked if not isinstance(each.row, LabResult)]
    for state, place in rows:
        text = f"{place} lists a test{f' of {state.transmitter}' if state else ''} with no result."
        remedy = "Enter the result, or remove the row if that test is not needed."
        yield Omission("untested positions", assumption("untested-position", text, remedy), state)


def _out_of_scope(surveys: Surveys) -> Iterator[Omission]:
    """Rows that were tested near the body, in a condition that is skipped for being far from it."""
    sources = surveys.sources
    reaches = [each.separation_m for each in surveys.settings.checked_standards]
    reach_m = min(filter(None, reaches), default=math.inf)
    for (_, name), states in sources.states.items():
        condition = sources.device.conditions[name]
        if units.parse(condition.separation or "0 m", "length", allow_zero=True) <= reach_m:
            continue
        for state in states:
            waived = any(isinstance(waiver, str) for waiver in sources.waivers(state))
            if state.lab and not waived and is_within(state.lab.row, reach_m):
                text = (
                    f"{state.lab.place} was tested within {reach_m * 100:g} cm of the body, but is "
                    f"skipped since {name} is at {condition.separation}."
                )
                doubt = assumption("wrong-separation", text, "Correct the condition's separation.")
                yield Omission("rows out of scope", doubt, state)


def _lone(surveys: Surveys) -> Iterator[Omission]:
    """The transmitters that no group adds to another, though others may be on in the condition."""
    sources = surveys.sources
    for condition in sources.device.conditions:
        company = _Company(surveys, condition)
        for name in company.ungrouped:
            if company.has_partner(name):
                text = f"{name} is in no group that adds it to another transmitter in {condition}."
                remedy = (
                    "Add it to a group. If it is never on with some others, list them together, as "
                    f'in never_together = [["{name}", "..."]].'
                )
                doubt = assumption("not-summed", text, remedy)
                state = sources.states[name, condition][-1]
                yield Omission(
                    "radios in no sum", doubt, state, partial(company.could_exceed, name)
                )


class _Company:
    """The transmitters that are on in one condition, and which of them may be on together."""

    def __init__(self, surveys: Surveys, condition: str) -> None:
        sources = surveys.sources
        self._surveys, self._condition = surveys, condition
        self._standards = surveys.settings.checked_standards
        groups = [
            {
                frozenset(member.transmitter for member in combination)
                for combination in sources.combinations.by_group[name]
            }
            for name, group in sources.device.groups.items()
            if condition in (group.conditions or [condition])
        ]
        self._together = {names for group in groups for names in group if len(names) > 1}
        self._exclusive = sources.combinations.exclusive
        self._in_one_group = [set[str]().union(*group) for group in groups]
        self._on = [name for name in sources.roster.radios if self._is_on(name)]
        grouped = set().union(*self._together)
        self.ungrouped = [name for name in self._on if name not in grouped]
        self._ratios: dict[str, dict[str, float]] = {}

    def has_partner(self, name: str) -> bool:
        apart = self._apart_from(name)
        return any(other not in apart for other in self._on)

    def could_exceed(self, name: str) -> bool:
        allowed = 10 ** (-self._surveys.settings.policy.margin_db / 10)
        return any(self._bound(name, each) > allowed * (1 + ROUNDING) for each in self._standards)

    def _is_on(self, name: str) -> bool:
        sources = self._surveys.sources
        return any(
            exemption(sources, state, standard) is None
            for state in sources.states[name, self._condition]
            for standard in self._standards
        )

    def _apart_from(self, name: str) -> set[str]:
        """Those that it is listed as never on with, or that are its alternatives in a group."""
        sets = (*self._exclusive, *self._in_one_group)
        return {name}.union(*(names for names in sets if name in names))

    def _bound(self, name: str, standard: Standard) -> float:
        """The most that any sum with this transmitter could reach."""
        ratios, apart = self._worst_ratios(standard), self._apart_from(name)
        grouped = max(
            (sum(ratios.get(other, 0) for other in names - apart) for names in self._together),
            default=0.0,
        )
        free = set(self.ungrouped) - apart
        total = ratios[name] + grouped
        for names in self._exclusive:
            total += max((ratios[other] for other in names & free), default=0.0)
            free -= names
        return total + sum(ratios[other] for other in free)

    def _worst_ratios(self, standard: Standard) -> dict[str, float]:
        if standard.id not in self._ratios:
            self._ratios[standard.id] = {
                name: max(
                    (
                        share.ratio * share.coarse * share.unaccepted
                        for share in self._surveys.of(name, self._condition, standard).shares
                    ),
                    default=0.0,
                )
                for name in self._on
            }
        return self._ratios[standard.id]
