"""The sums of one group in one condition, for every combination at every test position."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_emf.gate.device.combinations import Combination, Member
from pytest_emf.gate.device.powers import Slot
from pytest_emf.gate.device.shares import Share, Survey, Surveys, Weight
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubt, note
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.standard import Standard
from pytest_emf.standards.ter import own_ratio, source_terms, total_ratio

_MOST_BY_FIELDS = 64


@dataclass(frozen=True)
class Row:
    """One member: its states, and the positions at which each of them counts."""

    member: Member
    shares: list[Share]
    counts: NDArray[np.bool_]
    """`[share, position]`."""

    @property
    def gain(self) -> float:
        """The factor of its back-off."""
        return 10 ** (-self.member.backoff_db / 10)

    def weights(self, weight: Weight) -> Floats:
        """Each share as it weighs in this member. A stated value is not backed off."""
        return np.array([weight(s) * (1 if s.stand_in else self.gain) for s in self.shares])

    def levels(self, weights: Floats) -> Floats:
        """The member's part of the sum at each position, in its worst state there."""
        return (weights[:, None] * self.counts).max(axis=0, initial=0.0)


class SumTable:
    """Steady sources add as plain numbers. Several logs, or fields, need the whole calculation."""

    def __init__(self, surveys: Surveys, group: str, condition: str, standard: Standard) -> None:
        sources = surveys.sources
        self._surveys, self._condition, self._standard = surveys, condition, standard
        self._region = sources.device.conditions[condition].region
        default = "peaks" if sources.device.version == 1 else "positions"
        self._combine = sources.device.groups[group].combine or default
        self.combinations: list[Combination] = sources.combinations.by_group[group]
        members = list(dict.fromkeys(each for held in self.combinations for each in held))
        self.surveys = {
            (member.transmitter, state): surveys.of(member.transmitter, condition, standard, state)
            for member in members
            for state in member.power_states or [None]
        }
        self.positions = self._positions(self.surveys.values())
        """Each position's key, and its name as first written. One unnamed if none is known."""
        self.rows = [self._row(member, ()) for member in members]
        number = {member: n for n, member in enumerate(members)}
        self.index = np.full((len(self.combinations), max(map(len, self.combinations))), -1)
        """The rows of each combination, filled up with -1."""
        for own, combination in zip(self.index, self.combinations, strict=True):
            own[: len(combination)] = [number[member] for member in combination]
        logged = np.array([any(share.drive for share in row.shares) for row in self.rows] + [False])
        self.needs_whole = (logged[self.index].sum(axis=1) > 1) | (self._combine == "fields")
        """For each combination, whether `totals` gives only an upper bound."""

    def levels(self, weight: Weight, everywhere: Collection[Share] = ()) -> Floats:
        """`[row, position]`, and a last row of zeros. Shares in `everywhere` count at them all."""
        rows = [self._row(row.member, everywhere) for row in self.rows] if everywhere else self.rows
        nothing = np.zeros(len(self.positions))
        return np.array([*(row.levels(row.weights(weight)) for row in rows), nothing])

    def totals(self, levels: Floats) -> Floats:
        """`[combination, position]`."""
        return levels[self.index].sum(axis=1)

    def findings(
        self,
        combination: int,
        position: int,
        weight: Weight,
        doubts: Sequence[Doubt] = (),
        gains: Mapping[Slot, float] | None = None,
    ) -> list[Finding]:
        """The whole calculation, for each choice of states that could be the worst by `weight`.

        `gains` raises or lowers the power in some cells of the power table.
        """
        rows = [self.rows[n] for n in self.index[combination] if n >= 0]
        gain_of = gains or {}

        def gain(share: Share) -> float:
            return gain_of.get(share.slot, 1.0) if share.slot else 1.0

        combine, choices = self._combine, [list(row.shares) for row in rows]
        count = math.prod(len(shares) for shares in choices if shares)
        if combine == "fields" and count > _MOST_BY_FIELDS:
            text = f"{count} combinations of states are too many to add by fields"
            combine, doubts = "peaks", [*doubts, note("added-by-peaks", text)]
        if combine != "fields":
            combine = "peaks"
            choices = [_worst(row, position, lambda s: weight(s) * gain(s)) for row in rows]
        present = [(row, shares) for row, shares in zip(rows, choices, strict=True) if shares]
        found = []
        for shares in itertools.product(*(shares for _, shares in present)):
            exposures = [
                self._exposure(row, share, gain(share))
                for (row, _), share in zip(present, shares, strict=True)
            ]
            found.append(self._judged(exposures, combine, _not_carried(doubts, shares)))
        return found

    def _judged(self, exposures: list[Exposure], combine: str, doubts: list[Doubt]) -> Finding:
        settings = self._surveys.settings
        population, policy = settings.checked_population, settings.policy
        return total_ratio(
            exposures, self._standard, population, self._region, combine, policy, doubts
        )

    def _positions(self, surveys: Collection[Survey]) -> dict[str, str]:
        found: dict[str, str] = {}
        for share in (share for survey in surveys for share in survey.shares):
            if share.position and self._combine == "positions":
                found.setdefault(share.position, share.state.position or "")
        return found or {"": ""}

    def _row(self, member: Member, everywhere: Collection[Share]) -> Row:
        shares = [
            share
            for state in member.power_states or [None]
            for share in self.surveys[member.transmitter, state].shares
        ]
        keys = list(self.positions)
        placed = [share.position in self.positions and share not in everywhere for share in shares]
        tested = {share.position for share in shares}
        untested = np.array([key not in tested for key in keys])
        counts, stand_ins = [], {}
        for share, is_placed in zip(shares, placed, strict=True):
            own = np.array([key == share.position or not is_placed for key in keys])
            rule = (share.state.data.untested or {}).get("counts", "worst")
            if is_placed and rule not in ("worst", "zero") and untested.any():
                if (stand_in := self._stand_in(share, rule)) is None:
                    rule = "worst"
                else:
                    stand_ins[stand_in.ratio] = stand_in
            counts.append(own | untested if rule == "worst" else own)
        counts += [untested] * len(stand_ins)
        shaped = np.array(counts, dtype=bool).reshape(-1, len(keys))
        return Row(member, [*shares, *stand_ins.values()], shaped)

    def _stand_in(self, share: Share, value: str) -> Share | None:
        """The stated SAR as a share; None where the limit is on another quantity."""
        state = share.state
        reading = Reading(frequency=f"{state.frequency_hz!r} Hz", sar_10g=value, sar_1g=value)
        population = self._surveys.settings.checked_population
        try:
            terms = source_terms(reading, self._standard, population, self._region)
        except EmfError:
            return None
        if not all(term.peak for term in terms):
            return None
        name = f"{state.transmitter} {state.condition}, untested and taken as {value}"
        return Share(state, max(map(own_ratio, terms)), stand_in=reading.named(name))

    def _exposure(self, row: Row, share: Share, gain: float) -> Exposure:
        if share.stand_in:
            return share.stand_in
        exposure = self._surveys.exposure(share.state, self._standard, share.power_state)
        notes = [share.power_state and f"in {share.power_state}"]
        notes.append(f"{row.member.backoff_db:g} dB lower" * bool(row.member.backoff_db))
        named = exposure.named(" ".join(filter(None, [exposure.name, *notes])))
        return _scaled(named, row.gain * gain)


def _worst(row: Row, position: int, weight: Weight) -> list[Share]:
    """The member's worst state at a position, under each of its logs."""
    best: dict[object, tuple[float, Share]] = {}
    for share, value, counts in zip(row.shares, row.weights(weight), row.counts, strict=True):
        if counts[position] and (share.drive not in best or value > best[share.drive][0]):
            best[share.drive] = (value, share)
    return [share for _, share in best.values()]


def _not_carried(doubts: Sequence[Doubt], shares: Sequence[Share]) -> list[Doubt]:
    """The doubts, but for the assumptions that the states in the sum bring along themselves."""
    titles = {share.state.title for share in shares if not share.stand_in}
    return [each for each in doubts if each.kind != "assumption" or each.source not in titles]


def _scaled(exposure: Exposure, gain: float) -> Exposure:
    if gain == 1:
        return exposure
    if exposure.log is not None:
        return exposure.driven_by(access.amplified(exposure.log, gain))
    if exposure.power_w is None:  # a lab's value that stands as it is, at whatever power
        exposure = access.with_reference_power(exposure, 1.0)
    return exposure.at_power(f"{(exposure.power_w or 1.0) * gain!r} W", exposure.duty)
