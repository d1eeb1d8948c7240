from tests.project import outcome_of

FILES = {"junit": "emf.xml", "json": "out.json", "markdown": "out.md", "html": "out.html"}
FLAGS = [f"--emf-{kind}={name}" for kind, name in FILES.items()]
DIES = """
    def test_fine(emf):
        emf.assert_sar_within_limit(make.sar(1), "head")

    def test_dies(emf):
        emf.assert_sar_within_limit(make.sar(0.5), "head")
        if not os.path.exists("died"):
            open("died", "w").close()
            os._exit(1)
"""


def test_workers_give_the_same_files_and_exit_code_as_a_serial_run(project):
    project.tests("""
        @pytest.mark.parametrize("watts", [0.2, 3, 0.4, 0.1, 0.3])
        def test_field(emf, watts):
            log = make.steps((100, 0), (300, watts))
            emf.assert_sar_within_limit(make.block(lambda x: x / 40).driven_by(log), "head")

        def test_unknown(emf):
            emf.assert_apd_within_limit(make.apd(1, None, "39 GHz"))

        def test_error(emf):
            emf.assert_ter_under_one([], "head")

        @pytest.mark.skip
        def test_skipped(emf):
            pass
    """)
    serial = project.run(*FLAGS).ret, [project.read(name) for name in FILES.values()]
    parallel = project.run(*FLAGS, "-n", "2").ret, [project.read(name) for name in FILES.values()]
    assert serial[0] == 1
    assert parallel == serial
    assert serial[1][-1].count("<img") == 2


def test_a_worker_that_dies_is_an_error(project):
    project.tests(DIES)
    assert project.run("-n", "2", "--emf-junit=emf.xml").ret == 1
    cases = project.junit("emf.xml")
    assert sorted(map(outcome_of, cases.values())) == ["error", "passed"]
    assert "crashed" in cases["pytest-emf", "test_rf.py::test_dies"][0].text


def test_a_test_rerun_after_its_worker_died_counts_once(project):
    project.tests(DIES)
    assert [f["value"] for f in project.findings("-n", "2", "--reruns=1")] == [1, 0.5]
    assert project.json()["verdict"] == "pass"


def test_the_last_of_several_tries_stands(either):
    either.tests("""
        TRIES = iter([3, 1])

        def test_flaky(emf):
            emf.assert_sar_within_limit(make.sar(next(TRIES)), "head")

        def test_always(emf):
            emf.assert_sar_within_limit(make.sar(4), "head")
    """)
    assert [f["value"] for f in either.findings("--reruns=2")] == [4, 1]


def test_subtests_give_each_finding_once(either):
    either.tests("""
        def test_sweep(emf, subtests):
            for value in (3, 1):
                with subtests.test():
                    emf.assert_sar_within_limit(make.sar(value), "head")
    """)
    assert [(f["value"], f["notes"]) for f in either.findings()] == [(3, []), (1, [])]


def test_an_interrupted_run_is_no_pass(project):
    project.tests(DIES.replace("os._exit(1)", "raise KeyboardInterrupt"))
    project.run("--emf-json=out.json", no_reraise_ctrlc=True)
    assert project.json()["verdict"] == "inconclusive"
    assert project.json()["tests"]["test_rf.py::test_dies"] == "not run"


def test_a_killed_run_leaves_no_old_green_report(project):
    project.tests(DIES)
    project.run("-k", "fine", "--emf-json=out.json")
    assert project.json()["verdict"] == "pass"
    project.pytester.runpytest_subprocess("--emf-json=out.json")
    assert project.json()["verdict"] == "inconclusive"


def test_a_run_that_stops_for_another_reason_is_no_pass(project):
    project.tests(DIES.replace("os._exit(1)", "pytest.exit('stop', returncode=1)"))
    for flags in ([], ["test_typo.py"]):
        project.run("--emf-json=out.json", *flags)
        assert project.json()["verdict"] == "inconclusive"


def test_one_workers_second_try_does_not_undo_anothers_failure(project):
    project.tests("""
        import time
        TRIES = iter([3, 1])

        def test_each(emf, worker_id):
            time.sleep(0.1 * (worker_id == "gw1"))  # so that its pass comes last
            emf.assert_sar_within_limit(make.sar(4 if worker_id == "gw0" else next(TRIES)), "head")
    """)
    result = project.run("--dist=each", "--tx=2*popen", "--reruns=1", "--emf-json=out.json")
    assert (result.ret, project.json()["verdict"]) == (1, "fail")


def test_a_missed_coverage_goal_leaves_a_clean_run_a_pass(project):
    project.tests(DIES)
    flags = ["-k", "fine", "--cov=.", "--cov-fail-under=100", "--emf-json=out.json"]
    assert project.run(*flags).ret == 1
    assert project.json()["verdict"] == "pass"
