"""A small phone's findings, made by hand, and their results against a baseline."""

from dataclasses import replace

from pytest_emf.gate import baseline
from pytest_emf.physics.fact import Fact
from pytest_emf.reports import terminal
from pytest_emf.reports.results import BaselineNews, Record, Results
from pytest_emf.standards.finding import Finding, judged
from pytest_emf.standards.finding_data import PositionSum
from pytest_emf.standards.library import load_standards
from pytest_emf.standards.policy import Policy

SAR_AT_20_DBM = {"b1": 1.2, "b3": 0.8, "b5": 0.4, "b8": 0.3, "b20": 0.2, "wifi": 0.6}
TILTED = 0.5
"""The SAR at the tilt, over that at the cheek."""
[STANDARD] = load_standards("gb21288-2022")
_DRAFT = Finding(
    standard=STANDARD.id,
    standard_title=STANDARD.title,
    clause="5.2.1",
    quantity="10 g SAR",
    region="head",
    population="public",
    condition="head",
    device="Pebble 9",
)


def phone(margin_db=0.0, **settings):
    """Each band alone, and any one with Wi-Fi. Settings are 20 dBm; None takes a band out."""
    dbm = {**dict.fromkeys(SAR_AT_20_DBM, 20), **settings}
    dbm = {name: level for name, level in dbm.items() if level is not None}
    sar = {name: SAR_AT_20_DBM[name] * 10 ** (level / 10 - 2) for name, level in dbm.items()}
    cells = {
        name: Fact(f"power.csv, {name}", "power", f"power.csv, line {n}, DSI1", str(level), "dBm")
        for n, (name, level) in enumerate(dbm.items(), 2)
    }
    policy = Policy(margin_db)
    findings = []
    for name in dbm:
        for position, part in (("cheek", 1), ("tilt", TILTED)):
            draft = replace(
                _DRAFT,
                name=f"{name} {position}",
                transmitter=name,
                unit="W/kg",
                power_w=10 ** (dbm[name] / 10 - 3),
                facts=(cells[name],),
            )
            findings.append(judged(draft, sar[name] * part, 2, (), policy))
    return [*findings, _group(sar, tuple(cells.values()), policy)]


def _group(sar, facts, policy):
    bands = sorted(sar.keys() - {"wifi"}, key=sar.get, reverse=True)
    sums = tuple((f"{band} + wifi", (sar[band] + sar["wifi"]) / 2) for band in bands)
    worst, total = sums[0]
    shares = ((bands[0], sar[bands[0]] / 2), ("wifi", sar["wifi"] / 2))
    tilted = tuple((name, share * TILTED) for name, share in shares)
    draft = replace(
        _DRAFT,
        clause="5.4",
        quantity="total exposure ratio",
        name="hotspot",
        transmitter="hotspot",
        shares=shares,
        combination=worst,
        test_position="cheek",
        combinations=sums,
        by_position=(
            PositionSum("tilt", worst, total * TILTED, tilted),
            PositionSum("cheek", worst, total, shares),
        ),
        headroom=tuple((name, 1 / total) for name in sar),
        facts=facts,
    )
    return judged(draft, total, 1, (), policy)


def id_of(finding):
    return f"phone.emf.toml::{finding.clause}[{finding.name}]"


def entries_of(findings):
    return {id_of(each): {baseline.finding_key(each): baseline.stored(each)} for each in findings}


def run(findings, against=None, **more):
    """The results of a run, with the findings `against` for its baseline."""
    entries = entries_of(against or [])
    records = []
    for finding in findings:
        own, key = entries.get(id_of(finding), {}), baseline.finding_key(finding)
        held = baseline.compared(finding, own, key, 0.1) if against else finding
        records.append(Record(id_of(finding), key, held))
        records[-1].note_changes(own.get(key), 0.1)
    news = BaselineNews("baseline.json", 0.1, has_facts=True) if against else None
    tests = {record.test: "ran" for record in records} | more.pop("tests", {})
    return Results(records, [], tests, [STANDARD.outline], {}, {}, news, **more)


def printed(results, **options):
    return [text for text, _ in terminal.lines(results, **options)]
