from dataclasses import replace

import pytest

from pytest_emf.physics.doubt import Acceptance, assumption
from pytest_emf.reports import html, json_report, junit, markdown
from pytest_emf.reports.merge import merged
from pytest_emf.reports.standing import standing
from tests.reports.made_up import phone, printed, run

SCALED = assumption("scaled-down", "the firmware is below the lab's level.", "Check the table.")
NEEDED = Acceptance("duty-twice", "the lab ran at full duty", "phone.emf.toml")
NEEDLESS = Acceptance("zero-result", "below the noise", "pytest.ini")


def with_first(findings=None, **changes):
    first, *others = findings or phone()
    return [replace(first, **changes), *others]


def pages(results):
    return "\n".join(printed(results)), markdown.render(results), html.render(results)


@pytest.mark.parametrize(
    ("results", "headline"),
    [
        (run(phone()), "Within the limits of GB 21288-2022"),
        (run(phone(b1=21)), "Over a limit of GB 21288-2022"),
        (
            run(with_first(phone(b3=21), verdict="inconclusive"), phone()),
            "Not shown to be within the limits",
        ),
        (
            run(with_first(verdict="fail", cause="limit", value=None)),
            "The manual does not meet GB 21288-2022",
        ),
        (
            run(phone(), tests={"other": "not run"}),
            "Within the limits of GB 21288-2022 as far as it was checked",
        ),
        (
            run(with_first(assumptions=(SCALED,))),
            "Within the limits of GB 21288-2022, assuming scaled-down",
        ),
        (
            run([replace(phone()[0], condition=None)]),
            "Within the limits of GB 21288-2022 as far as it was checked",
        ),
        (run([]), "No exposure was checked"),
    ],
)
def test_the_headline_claims_no_more_than_was_shown(results, headline):
    assert standing(results).headline == headline


def test_every_report_says_what_is_assumed_accepted_and_needless():
    findings = with_first(assumptions=(SCALED,), accepted=(NEEDED,))
    results = run(findings, acceptances=[NEEDLESS, NEEDED])
    assert printed(results)[-1] == "RF exposure: PASS (13 passed; assuming scaled-down)"
    for page in pages(results):
        assert "Check the table." in page
        assert "the lab ran at full duty" in page
        assert "needs the acceptance of zero-result (pytest.ini)" in page
        assert "acceptance of duty-twice" not in page
    assert all(words in junit.render(results) for words in ("scaled-down", "at full duty"))


@pytest.mark.parametrize(
    "results",
    [
        run(phone(), acceptances=[NEEDLESS], tests={"other": "not run"}),
        run(with_first(verdict="inconclusive", value=None), acceptances=[NEEDLESS]),
    ],
    ids=["partial", "unchecked"],
)
def test_no_acceptance_is_called_needless_while_a_check_is_missing(results):
    assert not any("zero-result" in page for page in pages(results))


def test_an_acceptance_that_one_shard_needs_is_needed(tmp_path):
    findings = with_first(assumptions=(SCALED,), accepted=(NEEDED,))
    given = {"acceptances": [NEEDED, NEEDLESS], "strict": True}
    shards = []
    for part in (findings[:4], findings[4:]):
        (tmp_path / "a.json").write_text(json_report.render(run(part, **given)), encoding="utf-8")
        shards.append(json_report.read_results(tmp_path / "a.json"))
    assert merged(shards, partial=False) == run(findings, **given)
