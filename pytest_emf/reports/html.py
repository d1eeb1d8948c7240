"""One self-contained page, with no script and no network use."""

import math
from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

import jinja2

from pytest_emf.reports import assumed, digest
from pytest_emf.reports.causes import Cause, causes, idle_changes
from pytest_emf.reports.matrix import matrices
from pytest_emf.reports.movement import change_text
from pytest_emf.reports.pictures import Picture, Shortlist
from pytest_emf.reports.results import Record, Results, worst_first
from pytest_emf.reports.standing import grade, grade_of_sum, mark, standing
from pytest_emf.standards import wording
from pytest_emf.standards.finding import blocks

_MOST_FIGURE_BYTES = 4_500_000
_SYMBOLS = {
    "fail": "✕",
    "inconclusive": "?",
    "own-rule": "!",
    "close": "△",
    "pass": "✓",
    "skipped": "–",
    "never": "○",
    "nothing": "○",
}


def render(results: Results) -> str:
    """The page. Every string from the results is escaped."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found = causes(results)
    cases = _cases(results, found)
    anchors = {id(record): f"case-{n}" for n, (record, _) in enumerate(cases, 1)}
    templates.globals.update(
        results=results,
        anchor=lambda record: anchors.get(id(record)),
        case_name=digest.namer(results),
        change_text=change_text,
        ticks=_ticks,
        assumed=assumed,
        digest=digest,
        wording=wording,
        grade=grade,
        grade_of_sum=grade_of_sum,
        mark=mark,
        symbols=_SYMBOLS,
    )
    page = templates.get_template("report.html").render(
        standing=standing(results),
        causes=found,
        idle_changes=idle_changes(results, found),
        cases=cases,
        matrices=matrices(results),
        by_position=[record for record in results.records if record.finding.by_position],
    )
    return wording.printable(page)


def _cases(results: Results, found: Sequence[Cause]) -> list[tuple[Record, list[tuple[str, str]]]]:
    """The findings shown in full, with their figures' data and captions."""
    # For these, the row under their cause says it all.
    folded = {
        id(record)
        for cause in found
        for record in cause.records[1:]
        if mark(record.finding) in ("WORSE", "NEW")
    }
    shortlist, cases, spent = Shortlist(), [], 0
    for record in results.records:
        pictured = shortlist.admits(record.finding, worst_first(record))
        if (pictured or blocks(record.finding)) and (record.pictures or id(record) not in folded):
            images = []
            for picture in record.pictures if pictured and spent < _MOST_FIGURE_BYTES else ():
                data = _png(picture)
                spent += len(data)
                images.append((b64encode(data).decode(), picture.caption))
            cases.append((record, images))
    return cases


def _png(picture: Picture) -> bytes:
    """Matplotlib is slow to import, and a device with only a lab's table has nothing to draw."""
    from pytest_emf.reports import figures

    return figures.png(picture)


def _ticks(end: float) -> list[float]:
    """At most six round numbers from 0 to `end`."""
    decade = 10 ** math.floor(math.log10(end / 5))
    step = next(n * decade for n in (1, 2, 5, 10) if 5 * n * decade >= end)
    return [n * step for n in range(int(end / step) + 1)]
