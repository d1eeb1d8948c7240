"""One self-contained page, with no script and no network use."""

from base64 import b64encode
from pathlib import Path

import jinja2
from matplotlib.ticker import MaxNLocator

from pytest_emf.reports import digest, figures
from pytest_emf.reports.matrix import grade, matrices
from pytest_emf.reports.pictures import Shortlist
from pytest_emf.reports.results import Record, Results, worst_first
from pytest_emf.standards import wording
from pytest_emf.standards.finding import blocks

_MOST_FIGURE_BYTES = 4_500_000
_SYMBOLS = {
    "fail": "✕",
    "inconclusive": "?",
    "close": "△",
    "pass": "✓",
    "skipped": "–",
    "never exercised": "○",
    "nothing checked": "○",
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
    cases = _cases(results)
    anchors = {id(record): f"case-{n}" for n, (record, _) in enumerate(cases, 1)}
    page = templates.get_template("report.html").render(
        results=results,
        cases=cases,
        anchor=lambda record: anchors.get(id(record)),
        matrices=matrices(results),
        ticks=_ticks,
        digest=digest,
        case_name=digest.namer(results),
        wording=wording,
        grade=grade,
        symbols=_SYMBOLS,
    )
    return wording.printable(page)


def _cases(results: Results) -> list[tuple[Record, list[tuple[str, str]]]]:
    """The findings shown in full, with their figures' data and captions."""
    shortlist, cases, spent = Shortlist(), [], 0
    for record in results.records:
        pictured = shortlist.admits(record.finding, worst_first(record))
        if pictured or blocks(record.finding):
            images = []
            for picture in record.pictures if pictured and spent < _MOST_FIGURE_BYTES else ():
                data = figures.png(picture)
                spent += len(data)
                images.append((b64encode(data).decode(), picture.caption))
            cases.append((record, images))
    return cases


def _ticks(end: float) -> list[float]:
    return [tick for tick in MaxNLocator(5, steps=[1, 2, 5]).tick_values(0, end) if tick <= end]
