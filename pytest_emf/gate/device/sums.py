"""The total exposure ratio of a device's group: its worst combination at its worst position."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pytest_emf.gate.device.combinations import combination_name
from pytest_emf.gate.device.facts import key_fact
from pytest_emf.gate.device.position_doubts import position_doubts
from pytest_emf.gate.device.shares import WEIGHTS, Share, Surveys, shown_ratio
from pytest_emf.gate.device.sum_table import SumTable
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubt, defect, note, unbounded_defects
from pytest_emf.physics.fact import Fact
from pytest_emf.standards.finding import Finding, severity
from pytest_emf.standards.finding_data import PositionSum
from pytest_emf.standards.standard import Standard

_MOST_LISTED = 10


def group_finding(surveys: Surveys, name: str, condition: str, standard: Standard) -> Finding:
    """The group `name` in one condition (clause 5.4)."""
    table = SumTable(surveys, name, condition, standard)
    allowed = 10 ** (-surveys.settings.policy.margin_db / 10)
    levels = table.levels(shown_ratio)
    totals = table.totals(levels)
    doubts = [*_unknown(table), *position_doubts(table, totals), *_untested_notes(table)]
    rivals = [*_whole_sums(table, totals, doubts), *_hidden_sums(table, levels, allowed, doubts)]
    worst, place = _highest(totals)
    shown = max(table.findings(worst, place, shown_ratio, doubts), key=lambda f: f.value or 0)
    finding = replace(
        _with_rivals(shown, rivals),
        name=f"{name} {condition}",
        transmitter=name,
        condition=condition,
        device=surveys.sources.device.name,
        test_position=list(table.positions.values())[place] or None,
        by_position=tuple(_by_position(table, levels, totals)),
        facts=(*_facts(table), *surveys.sources.combinations.facts(name)),
    )
    if surveys.sources.device.groups[name].choices:
        inputs = {path for survey in table.surveys.values() for path in survey.inputs}
        finding = replace(
            finding,
            combination=combination_name(table.combinations[worst]),
            combinations=_each_combination(table, totals),
            inputs=tuple(sorted(inputs.union(finding.inputs))),
        )
    if finding.verdict != "inconclusive" and not unbounded_defects(doubts):
        strict = surveys.settings.policy.strict
        finding = replace(finding, headroom=_headroom(table, allowed, strict, finding.verdict))
    return _with_waivers(finding, table)


def _highest(totals: Floats) -> tuple[int, int]:
    combination, position = divmod(int(totals.argmax()), totals.shape[1])
    return combination, position


def _unknown(table: SumTable) -> list[Doubt]:
    """What no sum of the group can be sure of, whichever state or combination it concerns."""
    doubts = list(dict.fromkeys(each for own in table.surveys.values() for each in own.unknown))
    defects = list(unbounded_defects(doubts))
    if len(defects) > _MOST_LISTED:
        text = f"{len(defects) - _MOST_LISTED} more states are in doubt: see their own tests."
        defects[_MOST_LISTED:] = [defect("no-data", text)]
    return [*defects, *(each for each in doubts if each.kind == "assumption")]


def _whole_sums(table: SumTable, totals: Floats, doubts: Sequence[Doubt]) -> Iterator[Finding]:
    """Work out the combinations that have only a bound in `totals`, and correct that."""
    for combination in np.flatnonzero(table.needs_whole).tolist():
        for position in range(totals.shape[1]):
            found = table.findings(combination, position, shown_ratio, doubts)
            totals[combination, position] = max(finding.value or 0 for finding in found)
            yield from found


def _hidden_sums(
    table: SumTable, shown: Floats, allowed: float, doubts: Sequence[Doubt]
) -> Iterator[Finding]:
    """The sums that could be the worst if what is in doubt turns out badly."""
    tried = [shown]
    for weight in WEIGHTS:
        levels = table.levels(weight)
        if any(np.array_equal(levels, each) for each in tried):
            continue
        tried.append(levels)
        bounds = table.totals(levels)
        places = np.argwhere((bounds > allowed) & table.needs_whole[:, None]).tolist()
        for combination, position in [_highest(bounds * ~table.needs_whole[:, None]), *places]:
            yield from table.findings(combination, position, weight, doubts)


def _with_rivals(finding: Finding, rivals: Sequence[Finding]) -> Finding:
    """The highest sum, which cannot pass while a lower one is in doubt."""
    everyone = [finding, *rivals]
    accepted = sorted({each for rival in everyone for each in rival.accepted})
    finding = replace(finding, accepted=tuple(accepted))
    valued = [each for each in everyone if each.value is not None] or everyone
    worst = min(valued, key=severity)
    if worst.verdict == "inconclusive" and finding.verdict != "inconclusive":
        return replace(
            finding,
            verdict=worst.verdict,
            cause=None,
            reasons=worst.reasons,
            assumptions=worst.assumptions,
        )
    if finding.verdict != "pass":
        return finding
    assumed = {(a.name, a.text): a for rival in everyone for a in rival.assumptions}
    return replace(finding, assumptions=tuple(assumed.values()))


def _untested_rules(table: SumTable) -> dict[str, dict[str, str]]:
    """The rules that count an untested position as less than the worst, by where they are set."""
    return {
        share.state.entry.origins["untested"]: rule
        for row in table.rows
        for share in row.shares
        if (rule := share.state.data.untested) and rule["counts"] != "worst"
    }


def _untested_notes(table: SumTable) -> list[Doubt]:
    return [
        note("untested", f"an untested position counts as {rule['counts']}: {rule['because']}")
        for rule in (_untested_rules(table).values() if len(table.positions) > 1 else ())
    ]


def _facts(table: SumTable) -> Iterator[Fact]:
    yield from {fact: None for survey in table.surveys.values() for fact in survey.facts}
    for place, rule in _untested_rules(table).items():
        yield key_fact(place, "untested", rule["counts"])


def _by_position(table: SumTable, levels: Floats, totals: Floats) -> Iterator[PositionSum]:
    for position, name in enumerate(table.positions.values()):
        worst = int(totals[:, position].argmax())
        rows = [n for n in table.index[worst] if n >= 0]
        shares = [(table.rows[n].member.transmitter, float(levels[n, position])) for n in rows]
        if name:
            yield PositionSum(
                name,
                combination_name(table.combinations[worst]),
                float(totals[worst, position]),
                tuple(sorted(shares, key=lambda share: -share[1])),
            )


def _each_combination(table: SumTable, totals: Floats) -> tuple[tuple[str, float], ...]:
    """Where two options give the same transmitters, the later one gets a number."""
    named: dict[str, float] = {}
    for combination, total in zip(table.combinations, totals.max(axis=1).tolist(), strict=True):
        name = first = combination_name(combination)
        repeat = 1
        while name in named:
            repeat += 1
            name = f"{first} ({repeat})"
        named[name] = total
    return tuple(sorted(named.items(), key=lambda each: -each[1]))


def _headroom(
    table: SumTable, allowed: float, strict: bool, verdict: str
) -> tuple[tuple[str, float], ...]:
    """The factor by which each transmitter may rise, if all that share a sum with it rise alike."""

    def weight(share: Share, adjustable: bool) -> float:
        data = share.state.data
        follows = bool(data.power or data.log) and not (share.stand_in or share.power_state)
        return (
            share.ratio
            * share.coarse
            * (share.unaccepted if strict else 1)
            * (follows == adjustable)
        )

    rising = table.totals(table.levels(lambda share: weight(share, True)))
    fixed = table.totals(table.levels(lambda share: weight(share, False)))
    factors = np.divide(allowed - fixed, rising, out=np.full_like(fixed, np.inf), where=rising > 0)
    least = np.full(len(table.rows) + 1, np.inf)
    np.minimum.at(least, table.index, factors.min(axis=1)[:, None])
    found: dict[str, float] = {}
    for row, factor in zip(table.rows, least.tolist(), strict=False):
        if np.isfinite(factor):
            name = row.member.transmitter
            found[name] = min(max(factor, float(verdict == "pass")), found.get(name, np.inf))
    return tuple(found.items())


def _with_waivers(finding: Finding, table: SumTable) -> Finding:
    """A sum with nothing in it is skipped, and so is a pass that lacks a source which is on."""
    surveys = table.surveys.values()
    left_out = list(dict.fromkeys(reason for survey in surveys for reason in survey.left_out))
    if len(left_out) > _MOST_LISTED:
        left_out[_MOST_LISTED:] = [f"{len(left_out) - _MOST_LISTED} more states"]
    partial = any(survey.partial for survey in surveys) and finding.verdict == "pass"
    if partial or not any(survey.shares or survey.unknown for survey in surveys):
        reasons = ("; ".join(left_out),)
        blank = replace(finding, combinations=(), by_position=(), headroom=(), assumptions=())
        return replace(blank, verdict="skipped", value=None, reasons=reasons)
    notes = [f"not in the sum: {reason}" for reason in left_out]
    return replace(finding, notes=(*finding.notes, *notes))
