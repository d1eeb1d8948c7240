import shutil

import pytest

import pytest_emf as pe
from tests import make
from tests.paths import DATA, EXAMPLE

TESTS = """
    VALUES = {"a": 1.0, "b": 0.5, "c": 0.25}

    @pytest.mark.parametrize("band", VALUES)
    def test_sar(emf, band):
        pass  # hook
        emf.assert_sar_within_limit(make.sar(VALUES[band]), "head")
"""
UPDATE, PRUNE = "--emf-update-baseline", "--emf-prune-baseline"


def prepared(project):
    """The project with the version 1 sample as its baseline, which matches its tests."""
    project.write("pytest.ini", "[pytest]\nemf_baseline = baseline.json")
    project.tests(TESTS)
    shutil.copy(DATA / "v1" / "baseline.json", project.path)
    return project


def values(project):
    tests = project.json("baseline.json")["tests"]
    return {test[-2]: entry["value"] for test, own in tests.items() for entry in own.values()}


def test_updating_a_version_1_baseline_keeps_its_keys_and_values(either):
    prepared(either).run(UPDATE).assert_outcomes(passed=3)
    assert "entries added: 0, changed: 0" in either.run(UPDATE).text
    assert either.json("baseline.json")["version"] == 2
    assert values(either) == {"a": 1, "b": 0.5, "c": 0.25}


def test_worse_fails_the_test_itself_better_is_reported_and_new_says_how_to_add(either):
    prepared(either).edit(
        "test_rf.py", '1.0, "b": 0.5, "c": 0.25', '1.5, "b": 0.25, "c": 0.255, "d": 1'
    )
    result = either.run("--junitxml=plain.xml")
    result.assert_outcomes(failed=2, passed=2)
    assert "baseline 1 W/kg, now 1.5 W/kg: +1.76 dB, over the tolerance of 0.1 dB" in result.text
    assert (
        "improved [test_sar[b]] GB 21288-2020 5.2.1: 0.5 → 0.25 W/kg, 3.01 dB better" in result.text
    )
    assert "no entry for it. Run with --emf-update-baseline" in result.text
    assert "exceeds" not in result.text
    assert "a version 1 file does not record the inputs" in result.text
    assert "worse than the baseline" in either.read("plain.xml")
    assert values(either) == {"a": 1, "b": 0.5, "c": 0.25}


@pytest.mark.parametrize(("value", "tolerance", "code"), [(1.0, 0, 0), (1.001, 0, 1), (1.5, 2, 0)])
def test_the_tolerance(project, value, tolerance, code):
    prepared(project).edit("test_rf.py", "1.0", str(value))
    assert project.run(f"--emf-baseline-tolerance={tolerance} dB").ret == code


def test_any_exposure_is_worse_than_none(project):
    prepared(project).edit("baseline.json", "0.25", "0")
    project.run("--emf-json=out.json", "--emf-markdown=out.md").assert_outcomes(failed=1, passed=2)


def test_updating_never_makes_a_broken_limit_pass(either):
    prepared(either).edit("test_rf.py", '1.0, "b": 0.5', '2.5, "b": 0.9')
    either.run(UPDATE).assert_outcomes(failed=1, passed=2)
    assert values(either) == {"a": 1, "b": 0.9, "c": 0.25}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("  }\n}", "", "not a whole"),
        ("0.5", "NaN", "not a whole"),
        ("0.5", "-1", "not a whole"),
        ("0.5", '"0.5"', "not a whole"),
        ('"version": 1', '"version": 3', "Upgrade"),
        ("pytest-emf baseline", "pytest-emf results", "its format is"),
    ],
)
def test_a_damaged_baseline_is_an_error_and_is_not_overwritten(project, old, new, words):
    prepared(project).edit("baseline.json", old, new)
    before = project.read("baseline.json")
    for flags in ([], [UPDATE]):
        result = project.run(*flags)
        assert result.ret == pytest.ExitCode.USAGE_ERROR
        assert words in result.text
    assert project.read("baseline.json") == before


def test_a_missing_baseline_is_an_error(either):
    result = prepared(either).run("--emf-baseline=other.json")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert "other.json: there is no baseline" in result.text


def test_stale_entries_are_reported_and_removed_only_on_request(either):
    prepared(either).edit("test_rf.py", ', "c": 0.25', "")
    result = either.run(UPDATE)
    assert result.ret == 0
    assert "stale baseline entry: test_rf.py::test_sar[c]" in result.text
    assert "c" in values(either)
    assert "stale entries removed: 1" in either.run(PRUNE).text
    assert values(either) == {"a": 1, "b": 0.5}


@pytest.mark.parametrize(
    ("flags", "hook"),
    [
        (["-k", "not [b]"], "pass"),
        (["test_rf.py::test_sar[a]"], "pass"),
        (["test_other.py"], "pass"),
        (["-x"], "assert band != 'a'"),
        ([], "band == 'b' and pytest.skip()"),
        ([], "if band == 'b': raise KeyboardInterrupt"),
    ],
    ids=["-k", "node id", "other file", "-x", "skip", "interrupt"],
)
def test_a_partial_run_loses_no_entry(either, flags, hook):
    prepared(either).edit("test_rf.py", "pass  # hook", hook)
    either.edit("test_rf.py", ', "c": 0.25', "")
    either.write("test_other.py", "def test_other(): pass")
    result = either.run(UPDATE, PRUNE, *flags, no_reraise_ctrlc=True)
    assert values(either) == {"a": 1, "b": 0.5, "c": 0.25}
    assert "nothing was removed" in result.text
    assert "entry: test_rf.py::test_sar[b]" not in result.text


def test_a_crashed_worker_loses_no_entry(project):
    prepared(project).edit("test_rf.py", "pass  # hook", "band == 'b' and os._exit(1)")
    assert project.run("-n", "2", UPDATE, PRUNE).ret == 1
    assert values(project) == {"a": 1, "b": 0.5, "c": 0.25}


def test_a_failed_write_leaves_the_old_baseline_whole(project, monkeypatch):
    def full_disk(path, data):
        path.write_text("{")
        raise OSError(28, "No space left on device")

    prepared(project).edit("test_rf.py", "1.0", "1.1")
    monkeypatch.setattr("pathlib.Path.write_bytes", full_disk)
    assert project.run(UPDATE).ret != 0
    assert values(project) == {"a": 1, "b": 0.5, "c": 0.25}
    assert not list(project.path.glob(".*.tmp"))


def test_keys_ignore_the_working_directory_the_root_and_the_order(project, monkeypatch):
    prepared(project).edit("test_rf.py", '"band", VALUES', '"band", sorted(VALUES, reverse=True)')
    (project.path / "pytest.ini").unlink()
    monkeypatch.chdir(project.path.parent)
    folder = project.path.name
    result = project.run(folder, "--rootdir=.", f"--emf-baseline={folder}/baseline.json")
    result.assert_outcomes(passed=3)


def test_keys_ignore_xdist_groups(project):
    prepared(project).edit(
        "test_rf.py", "def test_sar", '@pytest.mark.xdist_group("g")\ndef test_sar'
    )
    project.run("-n", "2", "--dist=loadgroup").assert_outcomes(passed=3)


def test_like_findings_of_one_test_keep_their_own_entries(project):
    project.tests("""
        def test_sweep(emf):
            for value in (0.5, 1.5):
                emf.assert_sar_within_limit(make.sar(value), "head")
    """)
    project.flags = ["--emf-baseline=baseline.json"]
    project.run(UPDATE)
    assert project.run().ret == 0
    project.edit("test_rf.py", "0.5", "0.7")
    assert project.run().ret == 1


def test_tests_that_only_the_baseline_knows_of_make_the_run_partial(project):
    prepared(project).write("test_other.py", "def test_other(): pass")
    project.run("test_other.py", "--emf-json=out.json")
    assert list(project.json()["tests"].values()) == ["not run"] * 3
    project.edit("test_rf.py", ', "c": 0.25', "")
    assert "partial run" not in project.run().text


def test_a_run_that_cannot_start_leaves_no_old_green_report(project):
    prepared(project).run("--emf-json=out.json")
    project.edit("baseline.json", "0.5", "<<<<<<<")
    project.run("--emf-json=out.json")
    assert project.json()["verdict"] == "inconclusive"


def test_a_python_tests_power_duty_and_file_are_causes(project):
    pe.save(make.sar(1), project.path / "data" / "ear.h5")
    project.tests("""
        def test_power(emf):
            emf.assert_sar_within_limit(make.sar(1).named("b1").at_power("27 dBm"), "head")

        def test_duty(emf):
            emf.assert_sar_within_limit(make.sar(1).at_power("1 W", duty=0.25), "head")

        def test_file(emf):
            emf.assert_sar_within_limit(emf.load("data/ear.h5"), "head")
    """)
    project.flags = ["--emf-baseline=baseline.json"]
    project.run(UPDATE)
    assert str(project.path) not in project.read("baseline.json")
    project.edit("test_rf.py", "27 dBm", "28 dBm")
    project.edit("test_rf.py", "0.25", "0.5")
    pe.save(make.sar(0.1), project.path / "data" / "ear.h5")
    text = project.run("--junitxml=plain.xml").text
    assert "the power of b1 at 1950 MHz: 27 → 28 dBm. 1 result is 1 dB worse" in text
    assert "the duty of the source at 1950 MHz: 0.25 → 0.5. 1 result is 3.01 dB worse" in text
    assert "data/ear.h5 has changed. 1 result is 10 dB better. So large a gain" in text
    assert "27 → 28 dBm" in project.read("plain.xml")


def test_an_entry_that_an_update_did_not_reach_still_names_its_cause(project):
    project.tests("""
        @pytest.mark.parametrize("region", ["head", "limb"])
        def test_sar(emf, region):
            emf.assert_sar_within_limit(make.sar(1).named("b1").at_power("27 dBm"), region)
    """)
    project.flags = ["--emf-baseline=baseline.json"]
    project.run(UPDATE)
    project.edit("test_rf.py", "27 dBm", "28 dBm")
    project.run(UPDATE, "-k", "head")
    result = project.run()
    result.assert_outcomes(passed=1, failed=1)
    assert "27 → 28 dBm. 1 result is 1 dB worse\n  WORSE [test_sar[limb], b1]" in result.text


def test_one_changed_cell_of_the_flagship_is_named_in_a_short_summary(project):
    shutil.copytree(EXAMPLE / "flagship", project.path, dirs_exist_ok=True)
    project.flags = ["--emf-baseline=new.json", "-k", "n78_ANT3-head or together-head"]
    project.run(UPDATE)
    project.edit("firmware/power_table.csv", "NR n78,ANT3,26,22", "NR n78,ANT3,26,24")
    result = project.run()
    result.assert_outcomes(failed=7)
    summary = result.text.partition("= RF exposure =")[2].partition("= short test")[0].splitlines()
    assert len(summary) <= 15
    assert summary[2].startswith(
        "firmware/power_table.csv, line 35, DSI1: 22 → 24 dBm. 6 results are 2 dB worse; "
    )
