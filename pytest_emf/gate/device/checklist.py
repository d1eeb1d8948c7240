"""Everything that a device must meet, as one case for each clause and state."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from pytest_emf.gate.cache import file_in
from pytest_emf.gate.device.accounting import Omission, listed, omissions
from pytest_emf.gate.device.file import DeviceFile
from pytest_emf.gate.device.scope import Exemption, exemption
from pytest_emf.gate.device.shares import Surveys
from pytest_emf.gate.device.sources import Sources, tolerance_db
from pytest_emf.gate.device.state import State
from pytest_emf.gate.device.sums import group_finding
from pytest_emf.gate.device.twins import served_by_twin
from pytest_emf.gate.settings import Settings
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.physics.doubt import Acceptance, Doubts, accepting
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.lab.results import LabResult
from pytest_emf.standards import wording
from pytest_emf.standards.checks import assess, blank_finding
from pytest_emf.standards.finding import Finding, changed, resting_on
from pytest_emf.standards.label import sentence as label
from pytest_emf.standards.label.manual import manual_findings
from pytest_emf.standards.policy import margin_in_db
from pytest_emf.standards.standard import Limit, Standard
from pytest_emf.standards.term import Assessment, open_finding

_MOST_OMISSIONS = 3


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
        self._margin_db = margin_in_db(self._settings.margin)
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
            found = _unjudged([blank], state, exempt or str(state.no_data or error))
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
                found = _unjudged([open_finding(standard, clause, "lost state")], state, reason)
                yield Case(name, standard, list(map(self._of_device, found)).copy)

    def _check_state(
        self, state: State, standard: Standard, limits: list[Limit], skip: Exemption | None
    ) -> list[Assessment]:
        region = self._device.conditions[state.condition].region
        reason: Exemption | str | None = skip
        blanks = (blank_finding(standard, limit, region, self._margin_db) for limit in limits)
        assumed = None if skip else served_by_twin(self._sources, state, standard, limits)
        if assumed is not None:
            return [Assessment(self._set_aside(blank, state, assumed)) for blank in blanks]
        if reason is None:
            try:
                exposure = self.surveys.exposure(state, standard)
                found = assess(exposure, standard, limits, region, self._settings.policy)
                carried = self._carried.get(state, ()) if standard is self._first_standard else ()
                first = _carrying(found[0].finding, carried, strict=False)
                found[0] = Assessment(first, found[0].term)
                return [Assessment(_placed(each.finding, state), each.term) for each in found]
            except EmfError as error:
                reason = str(error)
        return _unjudged(list(blanks), state, reason)

    def _set_aside(self, blank: Finding, state: State, assumed: Doubts) -> Finding:
        """A state whose data are of the wrong kind, beside data of the right kind."""
        assumed = accepting(assumed, (*state.entry.accepted, *self._settings.accepted))
        if unaccepted := [each for each in assumed if not each.accepted]:
            return resting_on(_placed(blank, state), unaccepted, self.strict)
        return changed(
            _placed(blank, state),
            verdict="skipped",
            reasons=(f"not needed: other data of {state.transmitter} give the {blank.quantity}",),
            accepted=tuple(each.accepted for each in assumed),
        )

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
        """An omission that blocks is a test of its own. Any other rides on a state's finding.

        So a run that is not strict has the tests that it always had.
        """
        carriers = set(self._carriers)
        blocking: dict[str, list[Omission]] = {}
        last: dict[str, State] = {}
        riding = []
        for each in omissions(self.surveys):
            if self.strict and not each.doubt.accepted:
                blocking.setdefault(each.topic, []).append(each)
            elif self._carriers:
                riding.append(each)
                if each.state in carriers or each.topic not in last:
                    last[each.topic] = each.state if each.state in carriers else self._carriers[-1]
        for each in riding:
            self._carried.setdefault(last[each.topic], []).append(each)
        for topic, own in blocking.items():
            clause = (
                standard.sum_clause if own[0].doubt.name == "not-summed" else standard.scope_clause
            )
            blank = replace(open_finding(standard, clause, topic), verdict="pass")
            yield self._case(standard, clause, [topic], partial(_check_omissions, blank, own))


def _check_omissions(blank: Finding, own: list[Omission]) -> list[Assessment]:
    return [Assessment(_carrying(blank, own, strict=True))]


def _carrying(finding: Finding, carried: Iterable[Omission], *, strict: bool) -> Finding:
    """The finding with those omissions that matter, as its assumptions or its acceptances."""
    by_name: dict[tuple[str, Acceptance | None], list[Omission]] = {}
    for each in carried:
        by_name.setdefault((each.doubt.name, each.doubt.accepted), []).append(each)
    assumed = []
    for (_, acceptance), own in by_name.items():
        doubts = list(islice((each.doubt for each in own if each.matters()), _MOST_OMISSIONS))
        if doubts and acceptance:
            finding = replace(finding, accepted=(*finding.accepted, acceptance))
        elif doubts and finding.verdict == "pass":
            assumed += doubts
    return resting_on(finding, [*finding.assumptions, *assumed], strict) if assumed else finding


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


def _placed(finding: Finding, state: State) -> Finding:
    return changed(
        finding,
        name=state.title,
        transmitter=state.transmitter,
        condition=state.condition,
        frequency_hz=state.frequency_hz or None,
        test_position=state.position,
        tolerance_db=tolerance_db(state),
    )


def _unjudged(blanks: list[Finding], state: State, why: Exemption | str) -> list[Assessment]:
    """Skipped for an exemption, and inconclusive for any other reason."""
    if isinstance(why, str):
        return [Assessment(replace(_placed(blank, state), reasons=(why,))) for blank in blanks]
    return [
        Assessment(
            replace(
                _placed(blank, state),
                verdict="skipped",
                cause="unassessed" if why.transmits else None,
                reasons=(why.reason,),
            )
        )
        for blank in blanks
    ]


def _slug(text: str) -> str:
    """Text that `pytest -k` can spell."""
    return re.sub(r"[^\w.+-]+", "_", wording.one_line(text)).strip("_")
