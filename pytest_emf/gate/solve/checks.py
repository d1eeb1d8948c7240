"""A device's checks as functions of the cells of its power table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pytest_emf.gate.device.combinations import combination_name
from pytest_emf.gate.device.powers import Slot
from pytest_emf.gate.device.scope import exemption
from pytest_emf.gate.device.shares import Share, Surveys, shown_ratio
from pytest_emf.gate.device.sum_table import SumTable
from pytest_emf.physics.arrays import Floats
from pytest_emf.standards.finding import ROUNDING
from pytest_emf.standards.standard import Standard


class Failure(NamedTuple):
    """A check that does not pass, and the cells whose lowering would help it."""

    check: str
    helped_by: frozenset[Slot]
    at_lab_level: bool = False
    """Whether a row of it counts at the lab's level, for want of an acceptance."""


class _Scaling(NamedTuple):
    """A share at the gain g is `weight * max(g, floor)`."""

    weight: float
    floor: float


def _scaling(share: Share, strict: bool) -> _Scaling:
    """Strict mode counts what is not accepted, so no row falls below the lab's level there."""
    if not strict:
        return _Scaling(share.ratio, 0.0)
    others = max(share.unaccepted / max(share.to_lab_level, 1), 1)
    return _Scaling(share.ratio * others, share.to_lab_level)


class _Single(NamedTuple):
    name: str
    slot: Slot | None
    scaling: _Scaling
    allowed: float

    def failure(self, gains: dict[Slot, float]) -> Failure | None:
        gain = gains.get(self.slot, 1.0) if self.slot else 1.0
        weight, floor = self.scaling
        if weight * max(gain, floor) <= self.allowed * (1 + ROUNDING):
            return None
        helps = [self.slot] if self.slot and gain > floor else []
        return Failure(self.name, frozenset(helps), gain <= floor)


class _Sums:
    """One group in one condition. A changed cell works out only the sums that it is part of."""

    def __init__(
        self, name: str, table: SumTable, allowed: float, strict: bool, *, coarse: bool
    ) -> None:
        self._name, self._table, self._allowed = name, table, allowed * (1 + ROUNDING)

        def weight(share: Share) -> float:
            return _scaling(share, strict).weight * (share.coarse if coarse else 1)

        self._weights = [row.weights(weight) for row in table.rows]
        self._floors = [np.array([_scaling(s, strict).floor for s in r.shares]) for r in table.rows]
        self._levels = np.zeros((len(table.rows) + 1, len(table.positions)))
        self.rows_of: dict[Slot, set[int]] = {}
        for n, row in enumerate(table.rows):
            self._levels[n] = row.levels(self._values(n, {}))
            for share in row.shares:
                if share.slot:
                    self.rows_of.setdefault(share.slot, set()).add(n)
        self._combinations_of: dict[Slot, np.ndarray] = {}

    def update(self, slot: Slot, gains: dict[Slot, float]) -> None:
        for n in self.rows_of[slot]:
            self._levels[n] = self._table.rows[n].levels(self._values(n, gains))

    def failures(self, gains: dict[Slot, float], slot: Slot | None = None) -> Iterator[Failure]:
        """Worst first. With `slot`, only among the combinations that hold that cell."""
        table = self._table
        chosen = np.arange(len(table.index)) if slot is None else self._holding(slot)
        totals = self._levels[table.index[chosen]].sum(axis=1)
        over = np.argwhere(totals > self._allowed)
        for n, position in over[np.argsort(-totals[tuple(over.T)], kind="stable")].tolist():
            combination = int(chosen[n])
            if table.needs_whole[combination]:
                overstated = self._overstated(combination, position, gains)
                if totals[n, position] - overstated <= self._allowed:
                    continue
            yield self._failure(combination, position, gains)

    def _holding(self, slot: Slot) -> np.ndarray:
        if slot not in self._combinations_of:
            holds = np.isin(self._table.index, list(self.rows_of[slot])).any(axis=1)
            self._combinations_of[slot] = np.flatnonzero(holds)
        return self._combinations_of[slot]

    def _gains(self, n: int, gains: dict[Slot, float]) -> Floats:
        shares = self._table.rows[n].shares
        return np.array([gains.get(share.slot, 1.0) if share.slot else 1.0 for share in shares])

    def _values(self, n: int, gains: dict[Slot, float]) -> Floats:
        return self._weights[n] * np.maximum(self._gains(n, gains), self._floors[n])

    def _overstated(self, combination: int, position: int, gains: dict[Slot, float]) -> float:
        """By how much plain adding exceeds the whole calculation, with its logs or fields."""
        table = self._table
        plain = sum(
            table.rows[n].levels(table.rows[n].weights(shown_ratio) * self._gains(n, gains))[
                position
            ]
            for n in table.index[combination]
            if n >= 0
        )
        whole = table.findings(combination, position, shown_ratio, gains=gains)
        return plain - max(finding.value or 0 for finding in whole)

    def _failure(self, combination: int, position: int, gains: dict[Slot, float]) -> Failure:
        table = self._table
        helps, at_lab_level = set(), False
        for n in (n for n in table.index[combination] if n >= 0):
            row, level = table.rows[n], self._levels[n, position]
            counting = row.counts[:, position] & (self._values(n, gains) >= level) & (level > 0)
            above = self._gains(n, gains) > self._floors[n]
            helps |= {row.shares[k].slot for k in np.flatnonzero(counting & above)}
            at_lab_level |= bool((counting & ~above).any())
        place = list(table.positions.values())[position]
        members = combination_name(table.combinations[combination])
        check = f"{self._name}{f' at {place}' if place else ''}: {members}"
        return Failure(check, frozenset(filter(None, helps)), at_lab_level)


class Checks:
    """Every limit, sum and margin. Each cell has a gain over today's power, at first 1."""

    def __init__(self, surveys: Surveys) -> None:
        self._surveys = surveys
        self._gains: dict[Slot, float] = {}
        self._singles: dict[Slot | None, list[_Single]] = {}
        self._sums: list[_Sums] = []
        self.users: dict[Slot, list[Share]] = {}
        """The cells that some check scales with, and the states that they drive."""
        self.unassessed: dict[Slot, str] = {}
        """The cells that must not rise, since a check that they are part of is not made here."""
        for standard in surveys.settings.checked_standards:
            self._add_singles(standard)
            self._add_sums(standard)
        self._sums_of: dict[Slot, list[_Sums]] = {slot: [] for slot in self.users}
        for sums in self._sums:
            for slot in sums.rows_of:
                self._sums_of[slot].append(sums)

    def set_gain(self, slot: Slot, gain: float) -> None:
        """Multiply today's power in one cell by `gain`."""
        self._gains[slot] = gain
        for sums in self._sums_of[slot]:
            sums.update(slot, self._gains)

    def failures(self, slot: Slot | None = None) -> Iterator[Failure]:
        """The checks that fail at the present gains; with `slot`, those that it may be part of."""
        everyone = (each for own in self._singles.values() for each in own)
        for single in everyone if slot is None else self._singles.get(slot, ()):
            if failure := single.failure(self._gains):
                yield failure
        for sums in self._sums if slot is None else self._sums_of[slot]:
            yield from sums.failures(self._gains, slot)

    @property
    def _allowed(self) -> float:
        return 10 ** (-self._surveys.settings.policy.margin_db / 10)

    def _add_singles(self, standard: Standard) -> None:
        sources, strict = self._surveys.sources, self._surveys.settings.policy.strict
        for (transmitter, condition), states in sources.states.items():
            for share in self._surveys.of(transmitter, condition, standard).shares:
                name = f"the {standard.title} limit on {share.state.title}"
                allowed = min(self._allowed, 1 / share.coarse)
                single = _Single(name, share.slot, _scaling(share, strict), allowed)
                self._singles.setdefault(share.slot, []).append(single)
                self._note_user(share)
            for state in states:
                exempt = exemption(sources, state, standard)
                if exempt and exempt.transmits and not state.no_data:
                    setting = sources.powers.setting(state)
                    for slot in setting.slots[:1] if setting else ():
                        self.unassessed[slot] = f"{state.title} is waived for {standard.title}"

    def _add_sums(self, standard: Standard) -> None:
        device, strict = self._surveys.sources.device, self._surveys.settings.policy.strict
        for group, keys in device.groups.items():
            for condition in keys.conditions or device.conditions:
                table = SumTable(self._surveys, group, condition, standard)
                name = f"the {standard.title} sum {group} {condition}"
                shares = [share for row in table.rows for share in row.shares]
                self._sums.append(_Sums(name, table, self._allowed, strict, coarse=False))
                if any(share.coarse > 1 for share in shares):
                    self._sums.append(_Sums(name, table, 1.0, strict, coarse=True))
                partial = any(survey.partial for survey in table.surveys.values())
                for share in shares:
                    self._note_user(share)
                    if share.slot and partial:
                        self.unassessed[share.slot] = f"{name} lacks a transmitter that is waived"

    def _note_user(self, share: Share) -> None:
        if share.slot:
            self.users.setdefault(share.slot, []).append(share)
