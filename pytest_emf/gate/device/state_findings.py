"""The findings of one state against the limits of one clause."""

from collections.abc import Iterable
from dataclasses import replace

from pytest_emf.gate.device.scope import Exemption
from pytest_emf.gate.device.shares import Surveys
from pytest_emf.gate.device.sources import tolerance_db
from pytest_emf.gate.device.state import State
from pytest_emf.gate.device.twins import served_by_twin
from pytest_emf.physics.doubt import Doubts, accepting
from pytest_emf.physics.errors import EmfError
from pytest_emf.standards.checks import assess, blank_finding
from pytest_emf.standards.finding import Finding, changed, resting_on
from pytest_emf.standards.policy import Policy
from pytest_emf.standards.standard import Limit, Standard
from pytest_emf.standards.term import Assessment


def state_findings(
    surveys: Surveys, state: State, standard: Standard, limits: list[Limit], skip: Exemption | None
) -> list[Assessment]:
    """One for each limit. Data that cannot be read end as inconclusive."""
    policy = surveys.settings.policy
    region = surveys.sources.device.conditions[state.condition].region
    blanks = (blank_finding(standard, limit, region, policy.margin_db) for limit in limits)
    if skip is not None:
        return unjudged(blanks, state, skip)
    if (assumed := served_by_twin(surveys.sources, state, standard, limits)) is not None:
        return [Assessment(_set_aside(blank, state, assumed, policy)) for blank in blanks]
    try:
        found = assess(surveys.exposure(state, standard), standard, limits, region, policy)
    except EmfError as error:
        return unjudged(blanks, state, str(error))
    return [Assessment(_placed(each.finding, state), each.term) for each in found]


def _set_aside(blank: Finding, state: State, assumed: Doubts, policy: Policy) -> Finding:
    """A state whose data are of the wrong kind, beside data of the right kind."""
    assumed = accepting(assumed, (*state.entry.accepted, *policy.accepted))
    if unaccepted := [each for each in assumed if not each.accepted]:
        return resting_on(_placed(blank, state), unaccepted, policy.strict)
    return changed(
        _placed(blank, state),
        verdict="skipped",
        reasons=(f"not needed: other data of {state.transmitter} give the {blank.quantity}",),
        accepted=tuple(each.accepted for each in assumed),
    )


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


def unjudged(blanks: Iterable[Finding], state: State, why: Exemption | str) -> list[Assessment]:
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
