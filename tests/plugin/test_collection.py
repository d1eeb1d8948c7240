import os
import shutil
from unittest import mock

import pytest

import pytest_emf as pe
from tests import make
from tests.paths import DATA
from tests.project import ONLY_OUR_PLUGINS, outcome_of

PHONE = "phone.emf.toml"
ITEMS = {
    "gb21288-2020-5.2.1[lte-head-low]": "passed",
    "gb21288-2020-5.2.1[lte-head-high]": "passed",
    "gb21288-2020-5.2.2[lte-hand]": "passed",
    "gb21288-2020-5.2.4[mmw-head]": "skipped",
    "gb21288-2020-5.2.4[mmw-hand]": "passed",
    "gb21288-2020-5.4[both-head]": "passed",
    "gb21288-2020-5.4[both-hand]": "passed",
    "gb21288-2020-6.1[manual]": "skipped",
    "gb21288-2020-6.2[manual]": "skipped",
}


@pytest.fixture(autouse=True)
def _phone(project):
    shutil.copy(DATA / "v1" / PHONE, project.path)


def outcomes(project):
    return {name: outcome_of(case) for (_, name), case in project.junit("plain.xml").items()}


def test_plain_junit_is_clause_level(either):
    assert either.run("--junitxml=plain.xml").ret == 0
    assert outcomes(either) == ITEMS
    assert "waived: off at the ear" in either.read("plain.xml")


def test_missing_data_a_pattern_with_no_match_and_a_broken_limit_fail_their_items(either):
    either.edit(PHONE, 'data.head.waived = "off at the ear"', "")
    either.edit(PHONE, 'sar_10g = "2 W/kg"', 'file = "none_*.h5"')
    either.edit(PHONE, '"1 W/kg"', '"3 W/kg"')
    assert either.run("--junitxml=plain.xml", "--emf-junit=emf.xml").ret == 1
    failed = {name.partition("[")[2] for name, end in outcomes(either).items() if end == "failure"}
    assert failed == {"lte-head-high]", "lte-hand]", "mmw-head]", "both-head]", "both-hand]"}
    assert 'message="Failed: GB 21288-2020 5.2.1: 10 g SAR, head' in either.read("plain.xml")
    assert len(either.junit("emf.xml")) == 11


def test_a_power_edit_is_a_regression(either):
    either.flags = [*either.flags, "--emf-baseline=baseline.json"]
    assert either.run("--emf-update-baseline").ret == 0
    either.edit(PHONE, '"19 dBm"', '"19.5 dBm"')
    either.run().assert_outcomes(failed=5, passed=1, skipped=3)


@pytest.mark.parametrize(("words", "count"), [("5.2.1", 2), ("lte and hand", 1), ("5.4 or mmw", 4)])
def test_k_selects(project, words, count):
    assert project.run("-k", words).parseoutcomes()["deselected"] == len(ITEMS) - count


def test_collection_reads_no_field(project, monkeypatch):
    project.write("t1.h5", "")
    project.edit(PHONE, 'sar_10g = "2 W/kg"', 'file = "t*.h5"')
    monkeypatch.delattr("pytest_emf.readers.load.load")
    result = project.run("--collect-only", "-q", "--emf-json=out.json")
    assert result.ret == 0
    assert "phone.emf.toml::gb21288-2020-5.2.2[lte-hand-1]" in result.text
    assert not (project.path / "out.json").exists()


def test_a_wrong_device_file_is_a_collection_error(either):
    either.edit(PHONE, "tolerance", "tolerence")
    result = either.run("--emf-json=out.json")
    assert result.ret != 0
    assert "Did you mean 'tolerance'" in result.text
    assert "Traceback" not in result.text
    assert either.json()["verdict"] == "inconclusive"


def test_a_run_can_tighten_a_device_file_and_never_loosen_it(project):
    project.edit(PHONE, '"0 dB"', '"1 dB"')
    loose = ["--emf-population=occupational", "--emf-margin=0 dB", "--emf-standard=icnirp-2020"]
    found = [f for f in project.findings(*loose) if f["value"]]
    assert {(f["standard"], f["population"], f["required_margin_db"]) for f in found} == {
        ("gb21288-2020", "public", 1),
        ("icnirp-2020", "public", 1),
    }
    project.run("--emf-margin=2 dB").assert_outcomes(failed=1, passed=5, skipped=3)


def test_the_device_fixture_finds_its_file(project):
    project.tests(
        """
        def test_nearest(emf, emf_device):
            assert isinstance(emf_device, pe.Device) and emf_device.name == "Made-up phone"
            emf.assert_sar_within_limit(emf_device.exposure("lte", "hand"), "limb")

        @pytest.mark.emf(device="../other/watch.emf.toml")
        def test_marked(emf_device):
            assert emf_device.name == "Watch"
        """,
        "deep/test_rf.py",
    )
    project.write("other/watch.emf.toml", project.read(PHONE).replace("Made-up phone", "Watch"))
    project.run("deep", "-m", "emf").assert_outcomes(passed=2)
    shutil.copy(project.path / "other/watch.emf.toml", project.path)
    assert "several device files" in project.run("deep").text
    project.run("deep", "-o", f"emf_device={PHONE}").assert_outcomes(passed=2)


def test_a_state_that_loses_its_file_fails_until_it_is_pruned(project):
    for state in "12":
        pe.save(make.block(lambda x: 1), project.path / f"t{state}.h5")
    project.edit(PHONE, 'sar_10g = "2 W/kg", reference_power = "20 dBm"', 'file = "t*.h5"')
    project.flags = ["--emf-baseline=baseline.json"]
    project.run("--emf-update-baseline")
    (project.path / "t1.h5").rename(project.path / "elsewhere.h5")
    result = project.run()
    result.assert_outcomes(failed=1, passed=6, skipped=3)
    assert "the baseline has this state, but t*.h5 gives it no more" in result.text

    project.write("t2.h5", "")
    assert "nothing was removed" in project.run("--emf-prune-baseline").text
    (project.path / "elsewhere.h5").replace(project.path / "t2.h5")
    assert project.run("--emf-prune-baseline").ret == 0
    assert project.run().ret == 0


def test_a_device_file_that_is_used_and_not_collected_makes_the_run_partial(either):
    either.tests("""
        def test_one(emf, emf_device):
            emf.assert_sar_within_limit(emf_device.exposure("lte", "hand"), "limb")
    """)
    assert "partial run" in either.run("test_rf.py", "--emf-json=out.json").text
    assert either.json()["tests"][PHONE] == "not run"


@pytest.mark.parametrize("link", [True, False], ids=["linked", "outside the root"])
def test_two_products_with_one_device_file_are_told_apart(project, link):
    project.edit(PHONE, '"19 dBm"', '{ table = "power.toml", key = "lte" }')
    for product, dbm in (("x", 19), ("y", 25)):
        project.write(f"{product}/power.toml", f'lte = "{dbm} dBm"')
        if link:
            (project.path / product / PHONE).symlink_to(project.path / PHONE)
        else:
            shutil.copy(project.path / PHONE, project.path / product)
    flags = [] if link else ["-c", project.write("root/pytest.ini", "[pytest]")]
    result = project.run("x", "y", "--emf-html=out.html", *flags)
    result.stdout.fnmatch_lines(["FAIL *y/phone.emf.toml, lte hand* 7.96 W/kg exceeds*"])
    assert "RF exposure: FAIL (5 failed, 9 passed, 8 skipped)" in result.text
    assert project.read("out.html").count("<blockquote") == 2


def test_states_whose_ids_collide_are_not_taken_for_lost(project):
    for state in ("a b", "a_b"):
        pe.save(make.block(lambda x: 1), project.path / f"t{state}.h5")
    project.edit(PHONE, 'sar_10g = "2 W/kg", reference_power = "20 dBm"', 'file = "t*.h5"')
    project.flags = ["--emf-baseline=baseline.json"]
    project.run("--emf-update-baseline")
    project.run().assert_outcomes(passed=7, skipped=3)


def test_the_metadata_that_macos_leaves_beside_a_device_file_is_passed_over(project):
    (project.path / f"._{PHONE}").write_bytes(b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X")
    project.tests("def test_nearest(emf_device): assert emf_device.name == 'Made-up phone'")
    project.run().assert_outcomes(passed=7, skipped=3)


def test_pruning_one_class_of_an_importable_module_keeps_the_rest(project):
    check = 'emf.assert_sar_within_limit(make.sar(1), "head")'
    (project.path / PHONE).unlink()
    project.write("rf_suite/__init__.py", "")
    project.tests(
        f"class TestA:\n def test_a(self, emf): {check}\ndef test_b(emf): {check}",
        "rf_suite/test_rf.py",
    )
    project.pytester.syspathinsert()
    project.flags = ["--emf-baseline=baseline.json"]
    project.run("--emf-update-baseline")
    result = project.run("--emf-prune-baseline", "--pyargs", "rf_suite.test_rf::TestA")
    result.assert_outcomes(passed=1)
    assert "test_rf.py::test_b" in project.read("baseline.json")


def test_a_device_of_lab_values_needs_none_of_the_libraries_that_are_slow_to_import(project):
    heavy = "{'scipy', 'h5py', 'matplotlib'} & set(sys.modules)"
    project.write("conftest.py", f"import sys\ndef pytest_unconfigure(): print('loaded', {heavy})")
    with mock.patch.dict(os.environ, ONLY_OUR_PLUGINS, PYTEST_PLUGINS="pytest_emf.plugin.hooks"):
        result = project.pytester.runpytest_subprocess("--emf-junit=emf.xml")
    assert (result.ret, result.outlines[-1]) == (0, "loaded set()")
