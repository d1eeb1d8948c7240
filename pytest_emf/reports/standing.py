"""Where a run stands against the limits. A red build and a breach are not the same thing."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pytest_emf.reports.assumed import trusted_names
from pytest_emf.reports.results import Results
from pytest_emf.standards.finding import ROUNDING, Finding

CLOSE_DB = 1.0
_OWN_RULES = {"margin": "MARGIN", "regression": "WORSE", "no-baseline": "NEW"}
_VERDICTS = {"fail": "FAIL", "inconclusive": "INCONCLUSIVE", "pass": "pass", "skipped": "skip"}
_TALLIED = {
    "FAIL": "failed",
    "INCONCLUSIVE": "inconclusive",
    "MARGIN": "short of your margin",
    "WORSE": "worse than the baseline",
    "NEW": "not in the baseline",
    "pass": "passed",
    "skip": "skipped",
}


class Standing(NamedTuple):
    """The answer to "is the device within the limits?"."""

    grade: str
    """One of "fail", "inconclusive", "own-rule", "pass" and "nothing"."""
    headline: str


def mark(finding: Finding) -> str:
    """The verdict in one word. Only a broken limit or clause is called FAIL."""
    return _OWN_RULES.get(finding.cause or "", _VERDICTS[finding.verdict])


def grade(finding: Finding) -> str:
    """The verdict, "own-rule" for a failure within the limit, or "close" for a narrow pass."""
    if finding.cause in _OWN_RULES:
        return "own-rule"
    margin = finding.margin_db
    close = finding.verdict == "pass" and margin is not None and margin < CLOSE_DB
    return "close" if close else finding.verdict


def grade_of_sum(total: float, group: Finding) -> str:
    """The grade of one position or combination of a group, which is no surer than the group."""
    if total > 1 + ROUNDING:
        return "fail"
    if group.verdict in ("inconclusive", "skipped"):
        return group.verdict
    if total > 10 ** (-group.required_margin_db / 10) * (1 + ROUNDING):
        return "own-rule"
    return "close" if total > 10 ** (-CLOSE_DB / 10) else "pass"


def tally(findings: Iterable[Finding]) -> str:
    """The findings counted in words: "1 failed, 2 worse than the baseline, 12 passed"."""
    counts = Counter(map(mark, findings))
    return ", ".join(f"{counts[key]} {words}" for key, words in _TALLIED.items() if counts[key])


def standing(results: Results) -> Standing:
    """It claims no more than was checked."""
    findings = [record.finding for record in results.records]
    marks = set(map(mark, findings))
    broken = [finding for finding in findings if mark(finding) == "FAIL"]
    if over := [finding for finding in broken if finding.value is not None]:
        return Standing("fail", f"Over a limit of {_titles(over)}")
    if broken:
        return Standing("fail", f"The manual does not meet {_titles(broken)}")
    if results.problems or "INCONCLUSIVE" in marks:
        return Standing("inconclusive", "Not shown to be within the limits")
    measured = [finding for finding in findings if finding.value is not None]
    if not measured:
        return Standing("nothing", "No exposure was checked")
    headline = f"Within the limits of {_titles(measured)}"
    if not _is_whole(results, findings):
        headline += " as far as it was checked"
    if names := trusted_names(results):
        headline += f", assuming {', '.join(names)}"
    if missed := [_TALLIED[rule] for rule in _OWN_RULES.values() if rule in marks]:
        return Standing("own-rule", f"{headline}, but {' and '.join(missed)}")
    return Standing("pass", headline)


def _is_whole(results: Results, findings: Sequence[Finding]) -> bool:
    """Whether a whole device was held to whole standards. Python tests may cover only a part."""
    return (
        any(finding.condition for finding in findings)
        and not results.left_out
        and not any(finding.cause == "unassessed" for finding in findings)
        and not any(outline.not_computed for outline in results.standards)
    )


def _titles(findings: Iterable[Finding]) -> str:
    return " and ".join(sorted({finding.standard_title for finding in findings}))
