"""What a run takes on trust: open assumptions, accepted ones, and needless acceptances."""

from typing import NamedTuple

from pytest_emf.physics.doubt import Acceptance, Doubt
from pytest_emf.reports.results import Record, Results


class Assumed(NamedTuple):
    """One assumption that nobody accepted, and the findings that rest on it, worst first."""

    example: Doubt
    """As the worst of those findings states it."""
    records: list[Record]


def open_assumptions(results: Results) -> list[Assumed]:
    """By name. In strict mode their findings are inconclusive; otherwise they may pass."""
    by_name: dict[str, Assumed] = {}
    for record in results.records:
        first_of_name = {each.name: each for each in reversed(record.finding.assumptions)}
        for name, assumption in first_of_name.items():
            by_name.setdefault(name, Assumed(assumption, [])).records.append(record)
    return [by_name[name] for name in sorted(by_name)]


def trusted_names(results: Results) -> list[str]:
    """The assumptions under which a finding counts as within its limit."""
    return sorted(
        {
            assumption.name
            for record in results.records
            if record.finding.verdict != "inconclusive"
            for assumption in record.finding.assumptions
        }
    )


def accepted(results: Results) -> list[tuple[Acceptance, list[Record]]]:
    """Each acceptance that a verdict needs, with the findings that need it."""
    users: dict[Acceptance, list[Record]] = {}
    for record in results.records:
        for acceptance in record.finding.accepted:
            users.setdefault(acceptance, []).append(record)
    return [(acceptance, users[acceptance]) for acceptance in sorted(users)]


def unneeded(results: Results) -> list[Acceptance]:
    """The acceptances that no finding needs. None if a check that was not made might need one."""
    findings = [record.finding for record in results.records]
    unmade = any(each.verdict == "inconclusive" and each.value is None for each in findings)
    if results.left_out or results.problems or unmade:
        return []
    needed = {acceptance for finding in findings for acceptance in finding.accepted}
    return sorted(set(results.acceptances) - needed)


def acceptance_text(acceptance: Acceptance) -> str:
    """The name, where it was accepted, and why."""
    return f"{acceptance.name} ({acceptance.place}): {acceptance.reason}"


def unneeded_text(acceptance: Acceptance) -> str:
    """Advice to remove an acceptance."""
    return (
        f"no finding of this run needs the acceptance of {acceptance.name} ({acceptance.place}). "
        "Remove it, so that it cannot hide a later mistake."
    )
