"""A short summary for a merge request or a CI job page."""

import re
from collections.abc import Iterable, Sequence

from pytest_emf.reports import assumed, digest
from pytest_emf.reports.causes import Cause, causes
from pytest_emf.reports.headroom import Headroom
from pytest_emf.reports.movement import change_text
from pytest_emf.reports.results import Results
from pytest_emf.reports.standing import mark, standing
from pytest_emf.standards import wording
from pytest_emf.standards.finding import blocks

_MOST_ROWS, _FEWEST_ROWS = 20, 5
_MOST_CAUSES = 10
_ICONS = {"pass": "✅", "fail": "❌"}
# What starts markup, a link, a mention, a reference, a formula or an emoji on GitHub or GitLab.
_MARKUP = re.compile(r"[\\`*\[\]|~!#$@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")


def render(results: Results) -> str:
    """The verdict, what changed, the worst findings, and what was assumed or went unchecked."""
    found = causes(results)
    told = {id(record) for cause in found for record in cause.records}
    parts = [
        *_head(results),
        *section("Errors", [f"{p.test}: {p.message.strip()[:300]}" for p in results.problems]),
        *_against_the_baseline(results, found),
        *_worst(results, told),
        *section("To mend", _to_mend(results, told)),
        *section("Assumptions", _assumptions(results)),
        *section("Not checked", _gaps(results)),
    ]
    return "\n\n".join(parts) + "\n"


def _head(results: Results) -> list[str]:
    grade, headline = standing(results)
    subject = "".join(f" · {escaped(name)}" for name in digest.device_names(results))
    return [
        f"## {_ICONS.get(grade, '⚠️')} RF exposure: {results.verdict.upper()}{subject}",
        f"**{escaped(headline)}.** {escaped(digest.totals(results))}.",
    ]


def _against_the_baseline(results: Results, found: Sequence[Cause]) -> list[str]:
    if results.baseline is None:
        return []
    parts = ["**Changed since the baseline**", *changes(results, found)]
    if not found:
        parts.append(f"No result has moved by more than {results.baseline.tolerance_db:g} dB.")
    if advice := digest.advice(results):
        parts.append(escaped(advice))
    return parts + section("Stale baseline entries", results.baseline.stale)


def changes(results: Results, found: Sequence[Cause]) -> list[str]:
    """A paragraph for each cause, with its findings folded under it."""
    case_name, parts = digest.namer(results), []
    for cause in found[:_MOST_CAUSES]:
        rows = [
            (mark(r.finding), wording.citation(r.finding), case_name(r), change_text(r))
            for r in cause.records[:_MOST_ROWS]
        ]
        parts += [
            f"**{escaped(cause.title)}.** {escaped(cause.effect)}.",
            f"<details><summary>{digest.counted(len(cause.records), 'finding')}</summary>",
            _table(("Result", "Clause", "Case", "Change"), rows),
            *_more(len(cause.records) - _MOST_ROWS, "finding"),
            "</details>",
        ]
    return parts + _more(len(found) - _MOST_CAUSES, "change")


def _more(count: int, noun: str) -> list[str]:
    return [f"And {digest.counted(count, f'more {noun}')}."] * (count > 0)


def _worst(results: Results, told: set[int]) -> list[str]:
    case_name, headroom = digest.namer(results), Headroom(results)
    untold = sum(blocks(r.finding) and id(r) not in told for r in results.records)
    rows = [
        (
            mark(record.finding),
            wording.citation(record.finding),
            case_name(record),
            digest.value_text(record.finding),
            digest.margin_text(record.finding),
            headroom.highest_setting(record),
        )
        for record in results.records[: min(max(untold, _FEWEST_ROWS), _MOST_ROWS)]
    ]
    heads = ("Result", "Clause", "Case", "Value / limit", "Margin", "Within the limit up to")
    return ["**Worst findings**", _table(heads, rows)] if rows else []


def _to_mend(results: Results, told: set[int]) -> list[str]:
    """What blocks the build, but for the failures of your own rules that a cause explains."""
    case_name = digest.namer(results)
    return [
        f"{case_name(record)}: {digest.headline(record.finding)}"
        for record in results.records
        if blocks(record.finding)
        and (id(record) not in told or mark(record.finding) in ("FAIL", "INCONCLUSIVE"))
    ]


def _assumptions(results: Results) -> list[str]:
    case_name = digest.namer(results)
    return [
        *(
            f"{each.name}, in {_some([case_name(record) for record in records])}: {each}"
            for each, records in assumed.open_assumptions(results)
        ),
        *(f"accepted {assumed.acceptance_text(each)}" for each, _ in assumed.accepted(results)),
        *map(assumed.unneeded_text, assumed.unneeded(results)),
    ]


def _gaps(results: Results) -> list[str]:
    gaps = []
    for outline in results.standards:
        if clauses := [row.clause for row in digest.coverage(results, outline) if not row.tally]:
            gaps.append(f"{outline.title}, never exercised: {', '.join(clauses)}")
        if outline.not_computed:
            gaps.append(f"{outline.title}, not computed: {'; '.join(outline.not_computed)}")
    return gaps + [f"{_some(cases)}: {reason}" for reason, cases in digest.skips(results)]


def _some(names: Sequence[str]) -> str:
    return f"{', '.join(names[:3])}{' and more' * (len(names) > 3)}"


def section(title: str, items: Sequence[str]) -> list[str]:
    """A title and a list, or nothing if the list is empty."""
    lines = [f"- {escaped(item)}" for item in items[:_MOST_ROWS]]
    lines += [f"- and {len(items) - _MOST_ROWS} more"] * (len(items) > _MOST_ROWS)
    return [f"**{title}**", "\n".join(lines)] if lines else []


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join([_row(heads), "|" + "---|" * len(heads), *map(_row, rows)])


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(escaped, cells))} |"


def escaped(text: str) -> str:
    """Text that Markdown shows as it is, on one line."""
    plain = _MARKUP.sub(r"\\\g<0>", wording.one_line(text.replace("\n", " ")))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
