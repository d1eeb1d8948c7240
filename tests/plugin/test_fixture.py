import doctest
import inspect
import shutil
import subprocess
import sys

import pytest

import pytest_emf as pe
from pytest_emf.plugin import hooks
from pytest_emf.plugin.fixture import Emf
from tests import make
from tests.paths import DATA, DUMPS, accepted_power
from tests.project import outcome_of

SAR = """
    def test_sar(emf):
        emf.assert_sar_within_limit({}, region="head")
"""


@pytest.mark.parametrize(
    ("power", "code", "plain", "ours", "words"),
    [
        ('.at_power("17 dBm")', 0, "passed", "passed", "0.866 W/kg is within 2 W/kg"),
        ('.at_power("23 dBm")', 1, "failure", "failure", "3.45 W/kg exceeds 2 W/kg by 2.37 dB"),
        ("", 1, "failure", "error", "inconclusive: the transmit power is 3.97e-27 W"),
    ],
    ids=["pass", "fail", "inconclusive"],
)
def test_from_a_dump_to_a_clause_in_junit(project, power, code, plain, ours, words):
    load = f'emf.load("data/head.h5", reference_power="{accepted_power("head_1950")}")'
    project.tests(SAR.format(load + power), "rf/test_rf.py")
    (project.path / "rf/data").mkdir()
    shutil.copy(DUMPS / "head_1950_raw.h5", project.path / "rf/data/head.h5")
    result = project.run("--junitxml=plain.xml", "--emf-junit=out/emf.xml")
    headline = f"GB 21288-2020 5.2.1: 10 g SAR, head, public: {words}"
    assert result.ret == code
    assert headline in result.text
    [plain_case] = project.junit("plain.xml").values()
    [((clause, name), our_case)] = project.junit("out/emf.xml").items()
    assert (outcome_of(plain_case), outcome_of(our_case)) == (plain, ours)
    assert clause == "GB 21288-2020 5_2_1"
    assert name == "10 g SAR, head, public, head.h5, 1950 MHz (rf/test_rf.py::test_sar)"
    for case in (plain_case, our_case) if code else ():
        assert headline in case[0].get("message")
        assert headline in case[0].text


def test_every_helper_takes_paths_and_records_and_returns_its_findings(project):
    pe.save(make.block(lambda x: 1), project.path / "block.h5")
    pe.save(make.spot(10, frequency="39 GHz"), project.path / "spot.h5")
    project.write(
        "manual.txt",
        "SAR最大值为1.0W/kg，功率密度最大值为8W/m2，符合GB 21288-2020。起搏器、助听器、人工耳蜗。",
    )
    project.tests("""
        def test_all(emf):
            found = emf.assert_sar_within_limit("block.h5", region="trunk")
            found += emf.assert_apd_within_limit("spot.h5")
            found += emf.assert_ter_under_one(["block.h5", emf.load("spot.h5")], region="trunk")
            found += emf.assert_manual_compliant("manual.txt")
            assert [f.clause for f in found] == ["5.2.1", "5.2.4", "5.2.4", "5.4", "6.1", "6.2"]

        def test_manual_from_paths(emf):
            assert len(emf.assert_manual_compliant("manual.txt", ["block.h5", "spot.h5"])) == 5

        def test_manual_with_nothing_to_hold_it_against(emf):
            emf.assert_manual_compliant("manual.txt")
    """)
    project.run("--emf-junit=emf.xml").assert_outcomes(passed=2, failed=1)
    outcomes = list(map(outcome_of, project.junit("emf.xml").values()))
    assert sorted(outcomes) == ["error"] + ["passed"] * 12


def test_call_beats_marker_beats_flag_beats_ini(project):
    project.write(
        "pytest.ini",
        """
        [pytest]
        emf_standard = eu-1999-519, icnirp-2020
        emf_margin = 1 dB
        emf_population = occupational
        """,
    )
    project.tests("""
        def test_a(emf):
            emf.assert_sar_within_limit(make.sar(0.1), "head")

        @pytest.mark.emf(margin="3 dB", standard="gb21288-2022")
        class TestMarked:
            @pytest.mark.emf(margin="4 dB")
            def test_b(self, emf):
                emf.assert_sar_within_limit(make.sar(0.1), "head")

            def test_c(self, emf):
                own = {"margin": "0 dB", "standard": "gb21288-2020"}
                emf.assert_sar_within_limit(make.sar(0.1), "head", **own)
    """)
    found = project.findings("--emf-population=public")
    assert [
        (f["test"][-1], f["standard"], f["required_margin_db"], f["population"]) for f in found
    ] == [
        ("b", "gb21288-2022", 4, "public"),
        ("c", "gb21288-2020", 0, "public"),
        ("a", "eu-1999-519", 1, "public"),
        ("a", "icnirp-2020", 1, "public"),
    ]


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--emf-standard=gb21288", "Did you mean"),
        ("--emf-population=kids", "unknown population"),
        ("--emf-margin=3", "not a ratio with its unit"),
        ("--emf-cache-size=5", "--emf-cache-size is"),
        ("--emf-update-baseline", "no baseline is named"),
        ("--emf-json=.", "is a folder"),
    ],
)
def test_a_wrong_option_stops_the_run(project, flag, words):
    result = project.run(flag)
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert words in result.text


def test_a_misspelt_marker_argument_fails_the_test(project):
    project.tests('    @pytest.mark.emf(margn="3 dB")' + SAR.format("make.sar(1.9)"))
    result = project.run()
    result.assert_outcomes(failed=1)
    assert "Did you mean 'margin'" in result.text


def test_the_summary_lists_the_worst_first(project):
    project.tests("""
        @pytest.mark.parametrize("value", [0.5, 3, 1.9, 5, 1])
        def test_sar(emf, value):
            emf.assert_sar_within_limit(make.sar(value), region="head", margin="1 dB")
    """)
    starts = ["FAIL*[[]5]*", "FAIL*[[]3]*", "MARGIN*[[]1.9]*", "pass*[[]1]*", "pass*[[]0.5]*"]
    total = "RF exposure: FAIL (2 failed, 1 short of your margin, 2 passed)"
    project.run().stdout.fnmatch_lines(["*= RF exposure =*", *starts, total], consecutive=True)


def test_an_error_before_any_finding_is_an_error_in_our_reports(either):
    either.tests(SAR.format('"missing.h5"'))
    either.write("test_broken.py", "import not_there")
    result = either.run("--emf-junit=emf.xml", "--continue-on-collection-errors")
    cases = either.junit("emf.xml")
    assert [outcome_of(case) for case in cases.values()] == ["error", "error"]
    assert "missing.h5: no such file" in cases["pytest-emf", "test_rf.py::test_sar"][0].text
    assert "existing_file" not in result.text  # the user's line is shown, and none of ours


def test_a_caught_failure_stays_a_failure_in_our_reports(project):
    project.tests("""
        def test_caught(emf):
            with pytest.raises(AssertionError):
                emf.assert_sar_within_limit(make.sar(3), "head")
    """)
    [finding] = project.findings()
    assert finding["verdict"] == "fail"
    assert "the test caught or expected it" in finding["message"]


def test_a_wide_fixture_may_load_from_its_own_folder_and_may_not_assert(project):
    pe.save(make.block(lambda x: 1), project.path / "block.h5")
    project.tests(
        """
        @pytest.fixture(scope="session")
        def block(emf):
            return emf.load("block.h5")

        @pytest.fixture(scope="module")
        def checked(emf, block):
            emf.assert_sar_within_limit(block, "head")
        """,
        "conftest.py",
    )
    project.tests(
        """
        def test_loaded(emf, block):
            emf.assert_sar_within_limit(block, "head")

        def test_checked(checked):
            pass
        """,
        "deep/test_rf.py",
    )
    result = project.run()
    result.assert_outcomes(passed=1, errors=1)
    assert "the module fixture checked does not" in result.text


def test_a_report_that_cannot_be_written_fails_the_run_and_costs_no_other(project):
    project.tests(SAR.format("make.sar(1)"))
    result = project.run("--emf-junit=test_rf.py/emf.xml", "--emf-json=out.json")
    assert result.ret != 0
    assert "cannot be written" in result.text
    assert project.json()["verdict"] == "pass"


def test_an_unrelated_project_is_left_alone(project):
    project.write(
        "test_other.py",
        """
        import sys, pytest

        def test_light():
            assert not {"numpy", "scipy", "h5py", "msgspec"} & set(sys.modules)

        @pytest.mark.parametrize("emf", [1.5])
        def test_own_parameter(emf):
            assert emf == 1.5

        def test_fails():
            assert False

        @pytest.mark.skip
        def test_skipped():
            pass
        """,
    )
    project.write(
        "conftest.py",
        """
        import sys

        def pytest_unconfigure():
            print("numpy loaded:", "numpy" in sys.modules)
        """,
    )
    result = project.pytester.runpytest_subprocess("-q", "--junitxml=plain.xml")
    result.assert_outcomes(passed=2, failed=1, skipped=1)
    assert "numpy loaded: False" in result.stdout.str()
    assert "RF exposure" not in result.stdout.str()


def test_tests_that_checked_nothing_are_counted(project):
    project.tests(SAR.format("make.sar(1)") + "\n    def test_idle(emf): pass")
    project.tests('pytest.importorskip("not_there")\ndef test_a(emf): pass', "test_skipped.py")
    assert (
        "(1 passed; partial run: 1 test did not run; 1 test asserted nothing)" in project.run().text
    )


def test_the_manual_must_be_checked_last(project):
    project.write("m.txt", "SAR最大值为1.0W/kg，符合GB 21288-2020。起搏器、助听器、人工耳蜗。")
    project.tests("""
        def test_early(emf):
            emf.assert_sar_within_limit(make.sar(1), "head")
            emf.assert_manual_compliant("m.txt")
            emf.assert_sar_within_limit(make.sar(1.9), "trunk")
    """)
    result = project.run()
    result.assert_outcomes(failed=1)
    assert "Call assert_manual_compliant last" in result.text


def test_house_limits_are_hashed(project):
    shutil.copy(DATA / "v1" / "house.toml", project.path)
    project.tests(SAR.format("make.sar(1)"))
    project.run("--emf-standard=house.toml", "--emf-json=out.json")
    assert list(project.json()["inputs"]) == ["house.toml"]


def test_a_gbk_console_stays_readable(project, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "gbk")
    project.tests('def test_apd(emf): emf.assert_apd_within_limit(make.apd(30).named("毫米波"))')
    output = subprocess.run([sys.executable, "-m", "pytest"], capture_output=True).stdout
    assert "毫米波] GB 21288-2020 5.2.3: 4 cm2" in output.decode("gbk")


def test_the_examples_of_the_fixtures_pass_as_tests(example, monkeypatch):
    methods = [each for name, each in inspect.getmembers(Emf) if not name.startswith("_")]
    texts = [each.__doc__ for each in (*methods, hooks.emf, hooks.emf_device)]
    parse = doctest.DocTestParser().get_examples
    example.tests("".join(each.source for text in texts for each in parse(text)))
    monkeypatch.chdir("data")  # paths start from the test, not from here
    example.run("../test_rf.py", "--emf-baseline=").assert_outcomes(passed=len(texts))
