"""A short summary for a merge request or a CI job page."""

import re
from collections.abc import Iterable, Sequence

from pytest_emf.reports import digest
from pytest_emf.reports.results import Results
from pytest_emf.standards import wording
from pytest_emf.standards.finding import blocks

_MOST_ROWS, _FEWEST_ROWS = 20, 5
_ICONS = {"pass": "✅", "fail": "❌"}
# What starts markup, a link, a mention, a reference, a formula or an emoji on GitHub or GitLab.
_MARKUP = re.compile(r"[\\`*\[\]|~!#$@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")


def render(results: Results) -> str:
    """The verdict, the worst findings, the changes, and what went unchecked."""
    verdict, case_name = results.verdict, digest.namer(results)
    parts = [
        f"## {_ICONS.get(verdict, '⚠️')} RF exposure: {verdict.upper()}",
        f"{digest.totals(results)}.",
    ]
    blocking = [record for record in results.records if blocks(record.finding)]
    shown = results.records[: min(max(len(blocking), _FEWEST_ROWS), _MOST_ROWS)]
    if shown:
        rows = [
            (
                digest.mark(record.finding),
                wording.citation(record.finding),
                case_name(record),
                digest.value_text(record.finding),
                digest.margin_text(record.finding),
                digest.highest_setting(record.finding),
            )
            for record in shown
        ]
        heads = ("Result", "Clause", "Case", "Value / limit", "Margin", "Within the limit up to")
        parts += [_row(heads) + "\n|" + "---|" * len(heads) + "\n" + "\n".join(map(_row, rows))]
    parts += _section(
        "To mend",
        [f"{problem.test}: {problem.message.strip()[:300]}" for problem in results.problems]
        + [f"{case_name(r)}: {wording.headline(r.finding)}" for r in blocking],
    )
    changes = [
        f"{case_name(r)}, {r.finding.clause}: {digest.change_text(r.finding)}"
        for r in digest.changes(results)
    ]
    if results.baseline:
        changes += [f"stale: {entry}" for entry in results.baseline.stale]
        parts += _section("Against the baseline", changes or ["no change"])
    gaps = []
    for outline in results.standards:
        rows_of = digest.coverage(results, outline)
        if clauses := [row.clause for row in rows_of if not row.tally]:
            gaps.append(f"{outline.title}, never exercised: {', '.join(clauses)}")
        if outline.not_computed:
            gaps.append(f"{outline.title}, not computed: {'; '.join(outline.not_computed)}")
    for reason, cases in digest.skips(results):
        gaps.append(f"{', '.join(cases[:3])}{' and more' * (len(cases) > 3)}: {reason}")
    return "\n\n".join(parts + _section("Not checked", gaps)) + "\n"


def _section(title: str, items: Sequence[str]) -> list[str]:
    lines = [f"- {_text(item)}" for item in items[:_MOST_ROWS]]
    lines += [f"- and {len(items) - _MOST_ROWS} more"] * (len(items) > _MOST_ROWS)
    return [f"**{title}**", "\n".join(lines)] if lines else []


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(_text, cells))} |"


def _text(text: str) -> str:
    escaped = _MARKUP.sub(r"\\\g<0>", wording.one_line(text.replace("\n", " ")))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
