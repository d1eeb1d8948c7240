"""The committed values that each finding is compared with."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from pytest_emf.gate import baseline_file
from pytest_emf.gate.baseline_file import Stored
from pytest_emf.gate.cache import shown
from pytest_emf.gate.changes import (
    SLACK_DB,
    Change,
    Shift,
    change_in_db,
    changes_between,
    shifts_between,
)
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.fact import Fact
from pytest_emf.standards import wording
from pytest_emf.standards.finding import Finding, blocks

DEFAULT_TOLERANCE = "0.1 dB"
CHANGED = "changed since the baseline: "
"""How the note starts that gives a failing finding its cause."""
_UPDATE = "--emf-update-baseline"
_IF_MEANT = f"if the change is meant, run with {_UPDATE} and commit the baseline"
_MOST_NAMED = 3

Entries = baseline_file.Entries


def read_baseline(path: Path, *, may_be_missing: bool = False) -> Entries:
    """The entries of a baseline file."""
    if not path.exists():
        if may_be_missing:
            return {}
        raise EmfError(f"{path}: there is no baseline. Run once with {_UPDATE}, and commit it.")
    remedy = f"Restore it from version control, or delete it and run with {_UPDATE}."
    return baseline_file.read_entries(path, remedy)


def finding_key(finding: Finding) -> str:
    """What a finding is about. It holds no power and no result, since those are what change."""
    parts = [
        f"{finding.standard} {finding.clause}",
        wording.topic(finding),
        finding.name or PurePosixPath(shown(finding.source or "")).name,
        finding.frequency_hz and units.show_frequency(finding.frequency_hz),
    ]
    return wording.one_line(", ".join(part for part in parts if part))


def stored(finding: Finding) -> Stored | None:
    """The entry for a finding with a value."""
    if finding.value is None or finding.limit is None:
        return None
    facts = frozenset(Fact(f.id, f.kind, f.id, f.value, f.unit) for f in finding.facts)
    value, limit = _rounded(finding.value), _rounded(finding.limit)
    return Stored(value, limit, finding.unit, facts, _combinations(finding))


def _rounded(value: float) -> float:
    """Six digits hide the differences between machines."""
    return float(f"{value:.6g}")


def _combinations(finding: Finding) -> dict[str, float]:
    """Should two share a name, the higher stands."""
    return {name: _rounded(total) for name, total in sorted(finding.combinations)}


def changed_inputs(finding: Finding, old: Stored | None) -> list[Change]:
    """The finding's inputs that differ from its entry's, where the entry tells."""
    if old is None or old.facts is None or finding.value is None:
        return []
    return changes_between(old.facts, finding.facts)


def shifted_combinations(finding: Finding, old: Stored | None, tolerance_db: float) -> list[Shift]:
    """The combinations of a group that differ from its entry's, worst change first."""
    if old is None or finding.value is None:
        return []
    return shifts_between(old.combinations, _combinations(finding), tolerance_db)


def compared(
    finding: Finding, entries: Mapping[str, Stored], key: str, tolerance_db: float | None
) -> Finding:
    """The finding with its change. A pass that is worse by over `tolerance_db` becomes a failure.

    So does a group with any combination that is worse or new. With no tolerance, as when the
    baseline is being updated, the verdict stays.
    """
    if finding.value is None or finding.limit is None:
        return finding
    judging = tolerance_db is not None and finding.verdict == "pass"
    old = entries.get(key)
    if old is None or old.unit != finding.unit:
        reason = f"the baseline has no entry for it. Run with {_UPDATE}, and commit the baseline."
        failed = replace(finding, verdict="fail", cause="no-baseline", reasons=(reason,))
        return failed if judging else finding
    before = old.value
    if old.unit.startswith("J"):  # a brief exposure's limit moves with its worst interval's length
        before *= _rounded(finding.limit) / old.limit
    change_db = change_in_db(before, _rounded(finding.value))
    finding = replace(finding, baseline=before, change_db=change_db)
    if judging:
        finding = _held_to(old, finding, tolerance_db or 0.0)
    if blocks(finding) and (changes := changed_inputs(finding, old)):
        finding = replace(finding, notes=(CHANGED + listed(changes), *finding.notes))
    return finding


def _held_to(old: Stored, finding: Finding, tolerance_db: float) -> Finding:
    """A pass, unless it or one of its combinations is worse than `old`, or a combination is new."""
    shifts = shifted_combinations(finding, old, tolerance_db)
    worse = _worse_value(finding, tolerance_db) + _worse_combinations(shifts)
    new = _new_combinations(shifts)
    if not (worse or new):
        return finding
    reasons = (*worse, *new, _IF_MEANT)
    return replace(
        finding, verdict="fail", cause="regression" if worse else "no-baseline", reasons=reasons
    )


def _worse_value(finding: Finding, tolerance_db: float) -> list[str]:
    change = finding.change_db or 0.0
    if change <= tolerance_db + SLACK_DB:
        return []
    was, now = (wording.amount(v, finding.unit, 4) for v in (finding.baseline, finding.value))
    return [
        f"{change:.2f} dB worse than the baseline",
        f"baseline {was}, now {now}: {change:+.2f} dB, over the tolerance of {tolerance_db:g} dB",
    ]


def _worse_combinations(shifts: Sequence[Shift]) -> list[str]:
    worse = [shift for shift in shifts if shift.change_db > 0]
    if not worse:
        return []
    most = worse[0]
    return [
        f"{_combinations_are(len(worse))} worse than the baseline",
        f"the largest change is {most.combination}: baseline {most.old:.4g}, now {most.new:.4g}, "
        f"{most.change_db:+.2f} dB",
    ]


def _new_combinations(shifts: Sequence[Shift]) -> list[str]:
    new = [shift.combination for shift in shifts if shift.old is None]
    return [f"{_combinations_are(len(new))} not in the baseline", f"new: {listed(new)}"] * bool(new)


def _combinations_are(count: int) -> str:
    return f"{count} of its combinations {'is' if count == 1 else 'are'}"


def listed(items: Sequence[object]) -> str:
    """The first few, and the number of the others."""
    more = [f"and {len(items) - _MOST_NAMED} more"] * (len(items) > _MOST_NAMED)
    return "; ".join([*map(str, items[:_MOST_NAMED]), *more])
