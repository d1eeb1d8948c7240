"""Strict mode and acceptances, from the ini file, the marker and the call."""

import pytest

ASSUMED = """
    from pytest_emf.physics.doubt import assumption
    from pytest_emf.physics.exposures.access import with_doubts

    DOUBT = assumption("scaled-down", "it is below the lab's power.", "Measure it.")
    LOW = with_doubts(make.sar(0.5), [DOUBT])
    WHY = {"scaled-down": "the firmware caps it"}
"""


def results_of(project, *flags):
    found = project.findings(*flags)
    return {each["test"].partition("::")[2]: each for each in found}


@pytest.mark.parametrize(
    ("ini", "flags", "code"),
    [
        ("", [], 0),
        ("", ["--emf-strict"], 1),
        ("emf_strict = true", [], 1),
        ("emf_strict = false", [], 0),
        ("emf_strict = false", ["--emf-strict"], 1),
        ("emf_strict = true\nemf_accept = scaled-down = capped: see R=7", [], 0),
        ("emf_strict = true\nemf_accept =\n  short-row: fine\n  scaled-down: 'capped'", [], 0),
        ("emf_strict = true\nemf_accept = short-row: fine", [], 1),
    ],
)
def test_an_assumption_blocks_a_strict_run_until_it_is_accepted(project, ini, flags, code):
    project.write("pytest.ini", f"[pytest]\n{ini}")
    project.tests(ASSUMED + "\n    def test_it(emf): emf.assert_sar_within_limit(LOW, 'head')")
    assert project.run(*flags).ret == code


@pytest.mark.parametrize(
    ("ini", "message"),
    [
        ("emf_strict = very", "Write true or false"),
        ("emf_accept = scaled-down", "its name and your reason"),
        ('emf_accept = scaled-down = ""', "its name and your reason"),
        ("emf_accept = scaled-dwn = why", "Did you mean 'scaled-down'"),
        ("emf_accept =\n  short-row = a\n  short-row = b", "accepted twice"),
    ],
)
def test_a_wrong_ini_key_stops_the_run(project, ini, message):
    project.write("pytest.ini", f"[pytest]\n{ini}")
    result = project.run()
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert message in result.text


def test_markers_and_calls_turn_strict_on_and_accept_each_in_its_own_place(project):
    project.write("pytest.ini", "[pytest]\nemf_accept = short-row = never needed")
    code = """
    def test_loose(emf): emf.assert_sar_within_limit(LOW, "head")
    def test_call(emf): emf.assert_sar_within_limit(LOW, "head", strict=True)
    def test_sum(emf): emf.assert_ter_under_one([LOW, make.apd(1)], "head", strict=True)
    def test_call_accepts(emf): emf.assert_ter_under_one([LOW], "head", strict=True, accept=WHY)

    @pytest.mark.emf(strict=True, accept={"zero-result": "unused"})
    class TestMarked:
        @pytest.mark.emf(strict=False)
        def test_not_loosened(self, emf): emf.assert_sar_within_limit(LOW, "head", strict=False)

        @pytest.mark.emf(accept=WHY)
        @pytest.mark.parametrize("region", ["head", "trunk"])
        def test_accepts(self, emf, region): emf.assert_sar_within_limit(LOW, region)
    """
    project.tests(ASSUMED + code)
    found = results_of(project)
    blocked = {test for test, each in found.items() if each["verdict"] == "inconclusive"}
    assert blocked == {"test_call", "test_sum", "TestMarked::test_not_loosened"}
    needed = {each["place"] for finding in found.values() for each in finding["accepted"]}
    assert needed == {"test_rf.py, line 14", "test_rf.py::TestMarked::test_accepts, marker"}


@pytest.mark.parametrize(
    ("flags", "verdict"),
    [
        ([], "pass"),
        (["--emf-strict"], "inconclusive"),
        (["--emf-strict", "-o", "emf_accept=zero-result: it is"], "pass"),
    ],
)
def test_the_fixtures_device_is_as_strict_as_the_run(project, flags, verdict):
    project.write(
        "a.emf.toml",
        'version = 1\nconditions.ear.region = "head"\n'
        'transmitters.a = { frequency = "900 MHz", data.ear.sar_10g = "0 W/kg" }',
    )
    project.tests(f"def test_it(emf_device): assert emf_device.check()[0].verdict == {verdict!r}")
    project.run("test_rf.py", *flags).assert_outcomes(passed=1)
