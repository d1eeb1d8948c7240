"""A strict run is red if it checked less than it seems to, and green if it is partial by choice."""

import pytest

from tests.project import outcome_of

DEVICE = """
    version = 1
    conditions.ear = {{ region = "head" }}
    [transmitters.n41]
    frequency = "2600 MHz"
    {}
"""
CHECKED = DEVICE.format('data.ear = { sar_10g = "0.8 W/kg" }')
BROKEN = DEVICE.format('data.ear = { sar_10g = "2.8 W/kg" }')
WAIVED = DEVICE.format('waived = "later"')
RF_TEST = 'def test_rf(emf): emf.assert_sar_within_limit(make.sar(1), "head")'
WATCH = "rf/watch.emf.toml"


@pytest.fixture(autouse=True)
def _strict(project):
    project.write("pytest.ini", "[pytest]\nemf_strict = true\nemf_json = out.json")
    project.write("unit/test_unit.py", "def test_unit(): pass")


def add_ini(project, line):
    project.write("pytest.ini", f"{project.read('pytest.ini')}\n{line}")


def red(project, *flags):
    """What a run printed, of which the exit code and each report say that it failed."""
    result = project.run("--junitxml=plain.xml", "--emf-junit=emf.xml", *flags)
    assert (result.ret, project.json()["verdict"]) == (1, "inconclusive")
    for name in ("plain.xml", "emf.xml"):
        assert "error" in map(outcome_of, project.junit(name).values())
    assert result.parseoutcomes()["errors"]
    return result.text


def with_baseline(project):
    add_ini(project, "emf_baseline = baseline.json")
    project.write(WATCH, CHECKED)
    project.tests(RF_TEST, "rf/test_rf.py")
    assert project.run("--emf-update-baseline").ret == 0
    return project


@pytest.mark.parametrize(
    ("code", "flags"),
    [
        ("", []),
        ("", ["unit"]),
        ("", ["-k", "unit"]),
        ("def test_idle(emf): pass", []),
        ("def test_rf(emf): pytest.skip('no data')", ["."]),
        ("pytest.importorskip('not_there')\n" + RF_TEST, []),
    ],
    ids=["no RF test", "path", "-k", "no assertion", "skipped", "module skipped"],
)
def test_a_run_that_checks_nothing_is_red(project, code, flags):
    project.write("unit/test_more.py", code and f"import pytest\n{code}")
    assert "nothing was checked" in red(project, *flags)


def test_a_device_with_only_waivers_is_red_beside_one_that_passes(either):
    either.write("phone.emf.toml", CHECKED)
    either.write(WATCH, WAIVED)
    assert f"{WATCH}: nothing of this device was checked" in red(either)


@pytest.mark.parametrize(
    "flags",
    [
        ["-k", "unit"],
        ["-m", "not emf", "-n", "2"],
        ["-k", "manual"],
        ["unit"],
        ["unit/test_unit.py::test_unit"],
        [f"{WATCH}::gb21288-2020-6.1[manual]"],
        ["--deselect", "rf"],
    ],
    ids=" ".join,
)
def test_a_run_that_is_partial_by_choice_is_green_and_says_so(project, flags):
    project.write(WATCH, CHECKED)
    project.tests(RF_TEST, "rf/test_rf.py")
    result = project.run(*flags)
    assert (result.ret, project.json()["verdict"]) == (0, "nothing checked")
    assert "partial run" in result.text


def test_a_renamed_device_is_red_until_the_baseline_is_pruned(either):
    with_baseline(either)
    (either.path / WATCH).rename(either.path / "rf/watch.toml")
    assert f"{WATCH}: the baseline has results for this file" in red(either)
    assert either.run("--emf-prune-baseline").ret == 0
    assert WATCH not in either.read("baseline.json")


def test_a_lost_file_is_red_wherever_the_run_looked_for_it(project):
    with_baseline(project)
    (project.path / "rf/test_rf.py").rename(project.path / "rf/rf_checks.py")
    assert "rf/test_rf.py: the baseline has results" in red(project, "rf")
    assert project.run("unit").ret == project.run(WATCH).ret == 0
    loose = project.run("-o", "emf_strict=false")
    assert loose.ret == 0
    assert "warning: rf/test_rf.py: the baseline has results" in loose.text


@pytest.mark.parametrize(
    ("ini", "conftest"),
    [
        (f"addopts = --ignore={WATCH}", ""),
        ("testpaths = unit rf/test_rf.py", ""),
        ("", "collect_ignore_glob = ['*.toml']"),
    ],
    ids=["--ignore", "testpaths", "collect_ignore"],
)
def test_a_device_that_pytest_is_set_to_pass_over_is_red(project, ini, conftest):
    add_ini(with_baseline(project), ini)
    project.write("conftest.py", conftest)
    assert "but pytest did not collect it" in red(project)


def test_a_run_that_exits_early_with_code_0_is_red(project):
    project.tests(
        f"{RF_TEST}\ndef test_stop(): pytest.exit('enough', 0)\n" + RF_TEST.replace("rf", "z")
    )
    result = project.run()
    assert (result.ret, project.json()["verdict"]) == (1, "inconclusive")
    assert "the run ended before test_rf.py::test_z had run" in result.text


def test_a_report_that_cannot_be_written_leaves_no_other_green(project):
    project.write(WATCH, CHECKED)
    assert project.run("--emf-markdown=pytest.ini/out.md").ret != 0
    assert project.json()["verdict"] == "inconclusive"


@pytest.mark.parametrize("flags", [["--lf"], ["--lf", "-n", "2"], ["--ff", "-x"]], ids=" ".join)
def test_a_failed_device_test_is_found_again(project, flags):
    project.write("a.emf.toml", CHECKED)
    project.write("b.emf.toml", BROKEN)
    project.write("c/test_c.py", "def test_c(): assert False")
    project.run(*flags, "b.emf.toml", "a.emf.toml", *["c"] * ("--lf" in flags), cache=True)
    project.write("c/test_c.py", "def test_c(): pass")
    result = project.run(*flags, cache=True)
    assert result.ret != 0
    assert [each["value"] for each in project.json()["findings"] if each["value"]] == [2.8]


def test_stepwise_goes_on_from_the_failed_device_test(project):
    project.write("a.emf.toml", CHECKED)
    project.write("b.emf.toml", BROKEN)
    project.run("--sw", cache=True)
    assert project.run("--sw", cache=True).ret != 0
    assert [each["value"] for each in project.json()["findings"] if each["value"]] == [2.8]


@pytest.mark.parametrize("other", ["test_other.py", "test_rf.py"])
def test_a_rerun_of_the_last_failures_is_partial(project, other):
    failing = 'def test_mended(emf): emf.assert_sar_within_limit(make.sar(3), "head")'
    project.tests(RF_TEST, other)
    project.tests(failing + f"\n{RF_TEST}" * (other == "test_rf.py"))
    project.run(cache=True)
    project.edit("test_rf.py", "sar(3)", "sar(0.3)")
    result = project.run("--lf", cache=True)
    assert result.ret == 0
    assert "PASS (1 passed; partial run" in result.text


def test_a_whole_run_on_workers_loses_no_device(project):
    add_ini(with_baseline(project), "testpaths = rf")
    assert project.run("-n", "2").ret == 0
