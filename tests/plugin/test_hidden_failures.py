"""A strict test fails if it hid a failure, or a check that could not be made."""

import shutil

import pytest

from tests.paths import DATA
from tests.project import outcome_of

HIDING = """
    import threading, unittest
    from concurrent.futures import ThreadPoolExecutor
    from contextlib import suppress

    HOT, COOL = make.sar(7), make.sar(0.7)
    POOL, RELEASE = ThreadPoolExecutor(1), threading.Event()

    def in_thread(work, *arguments):
        thread = threading.Thread(target=work, args=arguments)
        thread.start()
        thread.join()

    @pytest.fixture
    def checked_afterwards(emf):
        yield
        with suppress(AssertionError):
            emf.assert_sar_within_limit(HOT, "head")

    @pytest.mark.xfail(reason="next board")
    def test_xfail(emf): emf.assert_sar_within_limit(HOT, "head")

    @pytest.mark.xfail
    def test_xfail_with_no_file(emf): emf.load("none.h5")

    @pytest.mark.xfail
    def test_xfail_on_a_verdict(emf): assert pe.check_sar(HOT, "head")[0].verdict == "pass"

    def test_raises(emf):
        with pytest.raises(AssertionError):
            emf.assert_apd_within_limit(make.apd(1, None, "39 GHz"))

    def test_caught_and_skipped(emf):
        try:
            emf.assert_ter_under_one([HOT], "head")
        except AssertionError:
            pytest.skip("known")

    def test_caught_error(emf):
        with suppress(Exception):
            emf.assert_sar_within_limit("none.h5", "head")

    def test_teardown(checked_afterwards): pass
    def test_thread(emf): in_thread(emf.assert_sar_within_limit, HOT, "head")
    def test_thread_with_no_file(emf): in_thread(emf.load, "none.h5")
    def test_future(emf): POOL.submit(emf.assert_sar_within_limit, HOT, "head").exception()

    def test_thread_left_running(emf):
        threading.Thread(target=lambda: RELEASE.wait(), daemon=True).start()

    def test_truth(): assert pe.check_sar(HOT, "head")
    def test_truth_of_all(): assert all(pe.check_sar(each, "head") for each in (HOT, COOL))

    @pytest.mark.filterwarnings("ignore")
    def test_truth_unwarned(emf): assert pe.check_apd(make.apd(99, 99))

    @pytest.mark.parametrize("file", [])
    def test_no_parameters(emf, file): pass

    @pytest.fixture(params=[])
    def band(request): pass

    def test_no_fixture_parameters(emf, band): pass

    class TestCase(unittest.TestCase):
        @pytest.fixture(autouse=True)
        def _emf(self, emf): self.emf = emf

        @unittest.expectedFailure
        def test_expected(self): self.emf.assert_sar_within_limit(HOT, "head")

        def test_assert_true(self): self.assertTrue(pe.check_sar(HOT, "head"))

    def test_fine_assertion(emf): assert emf.assert_sar_within_limit(COOL, "head")
    def test_fine_verdict(): assert pe.check_sar(HOT, "head")[0].verdict == "fail"
    def test_fine_thread(emf): in_thread(emf.assert_sar_within_limit, COOL, "head")

    def test_fine_idle_pool(emf):
        global OTHER_POOL
        OTHER_POOL = ThreadPoolExecutor(1)
        OTHER_POOL.submit(emf.assert_sar_within_limit, COOL, "head").result()

    @pytest.mark.xfail
    def test_fine_unrelated_xfail(): assert False

    @pytest.mark.xfail
    def test_fine_xfail_after_its_checks(emf):
        assert emf.assert_sar_within_limit(COOL, "head")[0].margin_db > 20

    @pytest.mark.parametrize("value", [])
    def test_fine_unrelated_parameters(value): pass

    @pytest.mark.skip(reason="no board yet")
    def test_fine_skipped(emf): pass

    def teardown_module(): RELEASE.set()
"""
CAUGHT = """
    def test_caught(emf{}):
        with pytest.raises(AssertionError):
            emf.assert_sar_within_limit(make.sar(3), "head"{})
"""


def red_tests(project):
    cases = project.junit("plain.xml")
    return {name for (_, name), case in cases.items() if outcome_of(case) in ("failure", "error")}


def test_every_way_to_hide_a_failure_is_red_in_every_report(either):
    either.tests(HIDING)
    result = either.run("--emf-strict", "--junitxml=plain.xml", "--emf-json=out.json")
    names = {
        line.split("def ")[1].split("(")[0] for line in HIDING.split("\n") if "def test" in line
    }
    hiding = {name for name in names if "_fine_" not in name}
    assert result.ret == 1
    assert {name.partition("[")[0] for name in red_tests(either)} == hiding
    results = either.json()
    blocking = [each for each in results["findings"] if each["verdict"] != "pass"]
    named = {
        each["test"].split("::")[-1].partition("[")[0] for each in blocking + results["problems"]
    }
    assert named == hiding
    assert "In strict mode it counts all the same" in result.text
    line = either.read("test_rf.py").partition("def test_truth()")[0].count("\n") + 1
    assert f"at test_rf.py, line {line}, a list of findings was used as a truth" in result.text


def test_without_strict_mode_they_pass_as_released_and_warn(project):
    project.tests(HIDING)
    result = project.run()
    assert result.ret == 0
    assert "warning: test_rf.py::test_no_parameters[" in result.text
    assert "UserWarning: a list of findings was used as a truth value" in result.text


@pytest.mark.parametrize(
    "code",
    [
        CAUGHT.format("", ", strict=True"),
        "    pytestmark = pytest.mark.emf(strict=True)" + CAUGHT.format("", ""),
        "@pytest.mark.emf(strict=True)\ndef test_it(): assert pe.check_sar(make.sar(3), 'head')",
    ],
    ids=["call", "marker", "truth value"],
)
def test_one_test_can_be_strict_alone(project, code):
    project.tests(code)
    project.tests(CAUGHT.format("", ""), "test_loose.py")
    project.run().assert_outcomes(failed=1, passed=1)


def test_a_truth_value_outside_any_test_fails_a_strict_run(either):
    either.tests("""
        assert pe.check_sar(make.sar(3), "head")
        def test_it(emf): emf.assert_sar_within_limit(make.sar(1), "head")
    """)
    result = either.run("--emf-strict")
    result.assert_outcomes(passed=1, errors=1)
    assert result.ret == 1
    assert "outside any test, at test_rf.py, line 4" in result.text


def test_a_second_try_does_not_undo_a_strict_failure(project):
    project.tests("""
        TRIES = iter([3, 1, 1])
        def test_flaky(emf): emf.assert_sar_within_limit(make.sar(next(TRIES)), "head")
    """)
    result = project.run("--emf-strict", "--reruns=2", "--emf-json=out.json")
    assert (result.ret, project.json()["verdict"]) == (1, "inconclusive")
    assert "an earlier try of this test gave: GB 21288-2020 5.2.1" in result.text


def test_a_plugin_that_forgives_failures_cannot_turn_a_strict_run_green(project):
    shutil.copy(DATA / "v1" / "phone.emf.toml", project.path)
    project.edit("phone.emf.toml", '"1 W/kg"', '"3 W/kg"')
    forgiving = """
        import pytest

        @pytest.hookimpl(wrapper=True, tryfirst=True)
        def pytest_runtest_makereport():
            report = yield
            report.outcome = "passed"
            return report

        def pytest_sessionstart(session):
            session.config.pluginmanager.register(type("Late", (), {
                "pytest_runtest_makereport": staticmethod(pytest_runtest_makereport)
            })())
    """
    project.write("conftest.py", forgiving)
    assert (project.run().ret, project.run("--emf-strict").ret) == (0, 1)


def test_a_version_2_device_makes_its_own_tests_strict_and_no_others(project):
    device = """
        version = 2
        conditions.ear = { region = "head" }
        [transmitters.n41]
        frequency = "2600 MHz"
        data.ear = { sar_10g = "2.8 W/kg" }
    """
    project.write("phone.emf.toml", device)
    expecting = """
        def pytest_itemcollected(item):
            item.add_marker("xfail")
    """
    project.write("conftest.py", expecting)
    project.tests(CAUGHT.format(", emf_device", ""))
    project.tests(CAUGHT.format("", ""), "test_loose.py")
    project.run().assert_outcomes(failed=2, xpassed=1, skipped=2)
