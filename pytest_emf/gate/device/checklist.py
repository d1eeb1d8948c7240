"""Everything that a device must meet, as one case for each clause and state."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from pytest_emf.gate.cache import file_in
from pytest_emf.gate.device.accounting import Omission, listed, omissions
from pytest_emf.gate.device.file import DeviceFile
from pytest_emf.gate.device.omission_findings import carrying, shared_out
from pytest_emf.gate.device.scope import Exemption, exemption
from pytest_emf.gate.device.shares import Surveys
from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.device.state import State
from pytest_emf.gate.device.state_findings import state_findings, unjudged
from pytest_emf.gate.device.sums import group_finding
from pytest_emf.gate.settings import Settings
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.physics.doubt import Acceptance
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.lab.results import LabResult
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding, changed
from pytest_emf.standards.label import sentence as label
from pytest_emf.standards.label.manual import manual_findings
from pytest_emf.standards.standard import Limit, Standard
from pytest_emf.standards.term import Assessment, open_finding


@dataclass(frozen=True)
class Case:
    """One test: a name such as "gb21288-2020-5.2.1[b1-head-3]", and the work."""

    name: str
    standard: Standard
    run: Callable[[], list[Assessment]]


class Checklist:
    """A device's cases. Making it reads no field; bad data end as inconclusive findings."""

    def __init__(self, sources: Sources, run: Settings, expected: Iterable[str] = ()) -> None:
        """`expected` names the cases of an earlier run, so that a lost file cannot go unseen."""
        sources.refresh()
        self._sources = sources
        self._device = sources.device
        self._settings = sources.device.settings.stricter(run)
        self.strict = bool(self._settings.strict)
        self.acceptances = _acceptances(sources.device)
        """All that the device file gives, needed or not."""
        self.surveys = Surveys(sources, self._settings)
        self._carried: dict[State, list[Omission]] = {}
        self._carriers: list[State] = []
        self._names: Counter[str] = Counter()
        self._findings: dict[str, list[Finding]] = {}
        self._open_lists: dict[str, tuple[Standard, str, State]] = {}

        standards = self._settings.checked_standards
        self._first_standard = standards[0]
        # State by state, so that each field is used up before the cache moves on.
        self._singles = [
            case
            for states in sources.states.values()
            for state in states
            for standard in standards
            for case in self._state_cases(state, standard)
        ]
        sums = [case for standard in standards for case in self._group_cases(standard)]
        self.on_manual = [case for standard in standards for case in self._manual_cases(standard)]
        self.cases = [
            *self._singles,
            *sums,
            *self.on_manual,
            *self._unpicked_cases(standards[0]),
            *self._omission_cases(standards[0]),
        ]
        self.cases += self._lost_cases(set(expected) - {case.name for case in self.cases})

    def _case(
        self,
        standard: Standard,
        clause: str,
        parts: list[str],
        work: Callable[[], list[Assessment]],
    ) -> Case:
        name = f"{standard.id}-{_slug(clause)}[{'-'.join(map(_slug, filter(None, parts)))}]"
        self._names[name] += 1
        if self._names[name] > 1:
            name += f"-{self._names[name]}"

        def run() -> list[Assessment]:
            found = [self._of_device(each) for each in work()]
            self._findings[name] = [assessment.finding for assessment in found]
            return found

        return Case(name, standard, run)

    def _of_device(self, assessment: Assessment) -> Assessment:
        if assessment.finding.device:
            return assessment
        return replace(assessment, finding=changed(assessment.finding, device=self._device.name))

    def _state_cases(self, state: State, standard: Standard) -> Iterator[Case]:
        parts = [state.transmitter, state.condition, state.name]
        region = self._device.conditions[state.condition].region
        exempt = exemption(self._sources, state, standard)
        try:
            limits = standard.limits_at(
                state.frequency_hz, self._settings.checked_population, region
            )
        except EmfError as error:
            blank = replace(
                open_finding(standard, standard.scope_clause, "scope"),
                population=self._settings.checked_population,
            )
            found = unjudged([blank], state, exempt or str(state.no_data or error))
            yield self._case(standard, standard.scope_clause, parts, found.copy)
            return
        limits = [limit for limit in limits if limit.brief_floor is None or state.data.log]
        for clause in dict.fromkeys(limit.clause for limit in limits):
            own = [limit for limit in limits if limit.clause == clause]
            work = partial(self._check_state, state, standard, own, exempt)
            case = self._case(standard, clause, parts, work)
            if not exempt and standard is self._first_standard:
                self._carriers.append(state)
            if state.listed and not exempt:
                start = f"{case.name.partition('[')[0]}[{'-'.join(map(_slug, parts[:2]))}-"
                self._open_lists[start] = (standard, clause, state)
            yield case

    def _lost_cases(self, missing: Iterable[str]) -> Iterator[Case]:
        """States that a pattern or a lab table gave before, and gives no more."""
        for name in sorted(missing):
            if start := next((s for s in self._open_lists if name.startswith(s)), None):
                standard, clause, sibling = self._open_lists[start]
                state = replace(sibling, name=name.removeprefix(start).removesuffix("]"))
                reason = (
                    f"the baseline has this state, but {state.listed} "
                    "gives it no more. Restore its data or, if it is gone for good, run with "
                    "--emf-prune-baseline."
                )
                found = unjudged([open_finding(standard, clause, "lost state")], state, reason)
                yield Case(name, standard, list(map(self._of_device, found)).copy)

    def _check_state(
        self, state: State, standard: Standard, limits: list[Limit], skip: Exemption | None
    ) -> list[Assessment]:
        found = state_findings(self.surveys, state, standard, limits, skip)
        if state in self._carried and standard is self._first_standard:
            first = carrying(found[0].finding, self._carried[state], strict=False)
            found[0] = Assessment(first, found[0].term)
        return found

    def _group_cases(self, standard: Standard) -> Iterator[Case]:
        for name, group in self._device.groups.items():
            for condition in group.conditions or self._device.conditions:
                work = partial(self._check_group, name, condition, standard)
                yield self._case(standard, standard.sum_clause, [name, condition], work)

    def _check_group(self, name: str, condition: str, standard: Standard) -> list[Assessment]:
        return [Assessment(group_finding(self.surveys, name, condition, standard))]

    def _manual_cases(self, standard: Standard) -> Iterator[Case]:
        if standard.label:
            for clause in (standard.label.clause, standard.label.precautions_clause):
                work = partial(self._check_manual, standard, clause)
                yield self._case(standard, clause, ["manual"], work)

    def _check_manual(self, standard: Standard, clause: str) -> list[Assessment]:
        blank = open_finding(standard, clause, standard.outline.clauses[clause])
        manual = self._device.manual
        if manual is None:
            reason = 'not checked: the device file names no manual. Add manual = "its path".'
            return [Assessment(replace(blank, verdict="skipped", reasons=(reason,)))]
        findings: list[Finding] = []
        if standard.label and clause == standard.label.clause:
            for case in self._singles:
                if case.standard is standard:
                    if case.name not in self._findings:
                        case.run()
                    findings += self._findings[case.name]
        if unassessed := [finding for finding in findings if finding.cause == "unassessed"]:
            reason = f"not checked: {label.obstacle(unassessed)}"
            return [Assessment(replace(blank, verdict="skipped", reasons=(reason,)))]
        try:
            path = file_in(self._device.path.parent, manual)
            both = manual_findings(path, findings, standard, self._settings.policy)
        except EmfError as error:
            both = [replace(blank, reasons=(str(error),))]
        return [Assessment(replace(f, source=manual)) for f in both if f.clause == clause]

    def _unpicked_cases(self, standard: Standard) -> Iterator[Case]:
        unpicked = self._sources.lab.unpicked()
        if rows := [each.place for each in unpicked if isinstance(each.row, LabResult)]:
            picker = "condition" if self._device.labs else "transmitter"
            reason = f"no {picker} picks {len(rows)} of the lab's results: {listed(rows)}"
            blank = open_finding(standard, standard.scope_clause, "lab results left out")
            if waiver := self._device.other_lab_rows:
                blank = replace(blank, verdict="skipped", reasons=(f"waived: {waiver}", reason))
            else:
                remedy = 'widen a where, or add other_lab_rows = "why they do not apply"'
                blank = replace(blank, reasons=(reason, remedy))
            found = [Assessment(blank)]
            yield self._case(standard, standard.scope_clause, ["unpicked lab rows"], found.copy)

    def _omission_cases(self, standard: Standard) -> Iterator[Case]:
        blocking, self._carried = shared_out(omissions(self.surveys), self._carriers, self.strict)
        for topic, own in blocking.items():
            clause = (
                standard.sum_clause if own[0].doubt.name == "not-summed" else standard.scope_clause
            )
            blank = replace(open_finding(standard, clause, topic), verdict="pass")
            yield self._case(standard, clause, [topic], partial(_check_omissions, blank, own))


def _check_omissions(blank: Finding, own: list[Omission]) -> list[Assessment]:
    return [Assessment(carrying(blank, own, strict=True))]


def _acceptances(device: DeviceFile) -> tuple[Acceptance, ...]:
    layers = [
        layer
        for table in device.transmitters.values()
        for layer in (table.own, *(layer for own in table.data.values() for layer in own))
    ]
    given = [(place, keys.accept) for place, keys in layers]
    given += [(device.place("lab"), lab.accept) for lab in device.labs]
    own = (each for place, accept in given for each in acceptances(accept, place))
    return (*device.settings.accepted, *own)


def _slug(text: str) -> str:
    """Text that `pytest -k` can spell."""
    return re.sub(r"[^\w.+-]+", "_", wording.one_line(text)).strip("_")
