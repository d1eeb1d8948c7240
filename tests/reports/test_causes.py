from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_emf.physics.fact import Fact
from pytest_emf.reports import html, junit, markdown
from pytest_emf.reports.causes import causes, folded_tests
from pytest_emf.reports.standing import mark
from tests.reports.made_up import SAR_AT_20_DBM, phone, printed, run

# (1.2 W/kg × 10^0.1 + 0.6 W/kg) / 2 W/kg = 1.055
ONE_CELL = "power.csv, line 2, DSI1: 20 → 21 dBm"
ITS_EFFECT = "2 results are 1 dB worse; 1 sum exceeds 1, at 1.06"


def told(**settings):
    return [str(cause) for cause in causes(run(phone(**settings), phone()))]


def test_every_report_names_the_cell_before_any_finding():
    results = run(phone(b1=21), phone())
    assert printed(results)[1] == f"{ONE_CELL}. {ITS_EFFECT}"
    for page in (markdown.render(results), html.render(results)):
        assert page.index(ONE_CELL) < page.index(ITS_EFFECT) < page.index("b1 cheek")
        assert page.index("Pebble 9") < page.index(ONE_CELL)
    assert junit.render(results).count(f"Cause: {ONE_CELL}") == 3


def test_nothing_changed_means_no_cause():
    assert told() == told(b1=20.0) == told(b1=20.05) == []


def test_a_step_within_the_tolerance_is_named_if_it_crosses_the_limit():
    [cause] = causes(run(phone(b1=20.7), phone(b1=20.65)))
    assert "20.65 → 20.7 dBm. 1 sum exceeds 1" in str(cause)


def test_a_cut_is_not_blamed_for_a_breach_and_a_large_one_is_questioned():
    rise, cut = told(b1=21, b3=14)
    assert rise.startswith(ONE_CELL)
    assert "together with other changes, 1 sum exceeds 1" in rise
    assert "20 → 14 dBm. 2 results are 6 dB better. So large a gain is more often a slip" in cut
    assert "slip" not in told(b3=18)[0]


def test_many_edits_of_one_file_read_as_one_but_a_slip_stays_apart():
    rises, slip = told(b1=20.2, b3=21, b5=21, b8=22, wifi=20.2, b20=2)
    assert rises.startswith("power.csv, line 5, DSI1: 20 → 22 dBm; ")
    assert "and 2 more. 10 results are 0.2 to 2 dB worse" in rises
    assert slip.startswith("power.csv, line 6, DSI1: 20 → 2 dBm. 2 results are 18 dB better")


def test_a_band_that_comes_or_goes_is_a_cause():
    assert told(b5=None) == [
        "power.csv, b5: no longer used, was 20 dBm. 1 combination is no longer checked"
    ]
    [cause] = causes(run(phone(), phone(b5=None)))
    assert str(cause) == (
        "power.csv, line 4, DSI1: new, 20 dBm. 1 combination is new; 2 results are not in the "
        "baseline"
    )


def test_a_value_that_moves_with_the_same_inputs_says_so():
    first, *others = phone()
    [cause] = causes(run([replace(first, value=1.5), *others], phone()))
    assert str(cause).startswith("No recorded input has changed")
    assert cause.effect == "1 result is 0.97 dB worse"


def test_only_repeats_of_a_named_cause_are_folded():
    unrelated = replace(phone()[-2], verdict="inconclusive", reasons=("a gap",))
    *singles, _, group = phone(b1=21)
    results = run([*singles, unrelated, group], phone())
    assert folded_tests(results) == {"phone.emf.toml::5.2.1[b1 tilt]"}  # cheek is the worst
    assert any(line.startswith("INCONCLUSIVE [wifi tilt]") for line in printed(results))


@given(st.dictionaries(st.sampled_from(sorted(SAR_AT_20_DBM)), st.integers(10, 24)))
def test_no_failure_and_no_changed_cell_goes_untold(settings):
    results = run(phone(**settings), phone())
    everything = "\n".join(printed(results, everything=True))
    for record in results.records:
        assert f"[{record.finding.name}]" in everything
        if record.finding.verdict == "fail":
            assert f"{mark(record.finding)} [{record.finding.name}]" in everything
    named = {change.id for cause in causes(results) for change in cause.changes}
    assert named == {f"power.csv, {name}" for name, dbm in settings.items() if dbm != 20}


@pytest.mark.parametrize(
    ("results", "words"),
    [
        (run(phone(b3=21), phone()), "worse than the baseline"),
        (run(phone(margin_db=3)), "short of your margin"),
        (run(phone(), phone(b8=None)), "not in the baseline"),
    ],
)
def test_a_failure_within_the_limits_never_looks_like_a_breach(results, words):
    assert printed(results)[-1].startswith("RF exposure: FAIL (no limit is exceeded; ")
    body = html.render(results).partition("<body>")[2]
    for page in (body, markdown.render(results)):
        assert f"Within the limits of GB 21288-2022, but {words}" in page
        assert "failed" not in page
    assert 'fail"' not in body
    assert "❌" not in markdown.render(results)


def test_a_lost_lab_row_is_not_blamed_for_a_rise():
    *singles, group = phone()
    row = Fact("lab.csv, b5 cheek", "lab", "lab.csv, row 4", "0.4 W/kg at 20 dBm")
    before = [*singles, replace(group, facts=(*group.facts, row))]
    [cause] = causes(run(phone(b1=21), before))
    assert cause.title == ONE_CELL
