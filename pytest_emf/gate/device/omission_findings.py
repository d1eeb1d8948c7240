"""Where an omission shows: as a test of its own if it blocks, and otherwise on a state's finding.

So a run that is not strict has the same tests whether or not anything is left out.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from pytest_emf.gate.device.accounting import Omission
from pytest_emf.gate.device.state import State
from pytest_emf.physics.doubt import Acceptance
from pytest_emf.standards.finding import Finding, resting_on

_MOST_OMISSIONS = 3


def shared_out(
    found: Iterable[Omission], states: Sequence[State], strict: bool
) -> tuple[dict[str, list[Omission]], dict[State, list[Omission]]]:
    """Those that block, by topic, and the others by which of the checked `states` carries them."""
    blocking: dict[str, list[Omission]] = {}
    riding: dict[str, list[Omission]] = {}
    for each in found:
        blocks = strict and not each.doubt.accepted
        (blocking if blocks else riding).setdefault(each.topic, []).append(each)
    checked = set(states)
    carried: dict[State, list[Omission]] = {}
    for own in riding.values() if states else ():
        # The last, since telling whether it matters may read every field.
        related = (each.state for each in reversed(own) if each.state in checked)
        carried.setdefault(next(related, None) or states[-1], []).extend(own)
    return blocking, carried


def carrying(finding: Finding, carried: Iterable[Omission], *, strict: bool) -> Finding:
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
