"""The total exposure ratio of a device's group, with each member in its worst state."""

import itertools
import math
from dataclasses import dataclass, field, replace

from pytest_emf.gate.device.scope import exemption
from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.device.states import State
from pytest_emf.gate.settings import Settings
from pytest_emf.physics.doubt import (
    Doubt,
    defect,
    unbounded_defects,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.standards.finding import Finding, severity
from pytest_emf.standards.standard import Standard
from pytest_emf.standards.ter import own_ratio, source_doubts, source_terms, total_ratio

_MOST_COMBINATIONS = 64


@dataclass
class _Member:
    """What one transmitter brings to the sum in one condition."""

    states: list[State] = field(default_factory=list)
    """Those that could be the worst by fields."""
    worst: dict[object, tuple[float, State]] = field(default_factory=dict)
    """The worst by peaks for each drive: under different logs, either may be the worse in a sum."""
    unknown: list[Doubt] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    partial: bool = False

    @property
    def worst_states(self) -> list[State]:
        return list({state.name: state for _, state in self.worst.values()}.values())


class Sums:
    """Sums the groups of one device, and surveys each member once."""

    def __init__(self, sources: Sources, settings: Settings) -> None:
        self._sources = sources
        self._settings = settings
        self._members: dict[tuple[str, str, str], _Member] = {}

    def finding(self, name: str, condition: str, standard: Standard) -> Finding:
        """The group `name` in one condition (clause 5.4)."""
        group = self._sources.device.groups[name]
        members = [self._member(each, condition, standard) for each in group.transmitters]
        unknown = [reason for member in members for reason in member.unknown]
        left_out = [reason for member in members for reason in member.left_out]
        notes = [f"not in the sum: {reason}" for reason in left_out]

        combine, choices = _choices(members, group.combine, notes)
        finding = min(
            (
                total_ratio(
                    [self._sources.exposure(state) for state in states],
                    standard,
                    self._settings.checked_population,
                    self._sources.device.conditions[condition].region,
                    combine,
                    self._settings.policy,
                    unknown,
                )
                for states in itertools.product(*choices)
            ),
            key=severity,
        )
        finding = replace(
            finding, name=f"{name} {condition}", transmitter=name, condition=condition
        )
        partial = any(member.partial for member in members) and finding.verdict == "pass"
        if partial or not (choices or unknown):
            return replace(finding, verdict="skipped", value=None, reasons=("; ".join(left_out),))
        return replace(finding, notes=(*finding.notes, *notes))

    def _member(self, transmitter: str, condition: str, standard: Standard) -> _Member:
        key = (transmitter, condition, standard.id)
        if key not in self._members:
            member = _Member()
            for state in self._sources.states[transmitter, condition]:
                self._survey(state, standard, member)
            self._members[key] = member
        return self._members[key]

    def _survey(self, state: State, standard: Standard, member: _Member) -> None:
        if exempt := exemption(self._sources, state, standard):
            member.left_out.append(f"{state.title}, {exempt.reason}")
            member.partial |= exempt.transmits
            return
        region = self._sources.device.conditions[state.condition].region
        try:
            exposure = self._sources.exposure(state)
            terms = source_terms(exposure, standard, self._settings.checked_population, region)
        except EmfError as error:
            member.unknown.append(defect("no-data", str(error)).within_sum(state.title))
            return
        member.unknown += [
            doubt.within_sum(state.title) for doubt in unbounded_defects(source_doubts(terms))
        ]
        member.states.append(state)
        drive = state.data.log and (
            state.filled(repr(state.data.log)),
            frozenset(term.limit.window_s for term in terms),
        )
        # The state that shows the most, and the one that may hide the most between its samples.
        shown = max(map(own_ratio, terms))
        possible = max(own_ratio(term) * (1 + term.slack) for term in terms)
        for key, ratio in (((drive, "shown"), shown), ((drive, "possible"), possible)):
            if key not in member.worst or ratio > member.worst[key][0]:
                member.worst[key] = (ratio, state)


def _choices(
    members: list[_Member], combine: str, notes: list[str]
) -> tuple[str, list[list[State]]]:
    """How to add, and each member's states that must be tried. Says so if it gives up on fields."""
    choices = [member.states for member in members if member.states]
    if combine == "fields":
        if (count := math.prod(map(len, choices))) <= _MOST_COMBINATIONS:
            return combine, choices
        notes.append(f"{count} combinations of states are too many to add by fields")
    return "peaks", [member.worst_states for member in members if member.worst]
