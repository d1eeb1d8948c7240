"""pytest reads one ini file, so a stricter one in a subfolder must not go unnoticed."""

import pytest

TEST = 'def test_rf(emf): emf.assert_sar_within_limit(make.sar(1.5), "head")'


@pytest.fixture(autouse=True)
def _tests(project):
    project.tests(TEST, "rf/bands/test_rf.py")
    project.write("test_other.py", "def test_other(): pass")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("rf/pytest.ini", "[pytest]\nemf_standard =\n  gb21288-2020\n  fcc"),
        ("rf/bands/tox.ini", "[tox]\nenvlist = py\n[pytest]\nemf_margin = 3 dB"),
        ("rf/setup.cfg", "[tool:pytest]\nemf_baseline = baseline.json"),
        ("rf/pyproject.toml", "[tool.pytest.ini_options]\nemf_strict = true"),
        ("rf/pyproject.toml", '[tool.pytest]\nemf_standard = ["fcc"]'),
        ("rf/pytest.toml", '[pytest]\nemf_margin = "a lot"'),
        ("tox.ini", "[pytest]\nemf_margin = 3 dB"),
        ("rf/pytest.ini", "[pytest]\naddopts = -q --emf-margin=3dB"),
        ("rf/pyproject.toml", '[tool.pytest]\naddopts = ["--emf-strict"]'),
        ("rf/pyproject.toml", "[tool.pytest.ini_options]\nemf_margin = 3 dB"),  # no quotes
        ("rf/pyproject.toml", "[tool.pytest.ini_options]\naddopts = --emf-strict"),
        ("rf/pytest.ini", "[pytest]\nemf_strict = false\n[emf]\nstrict = true"),
    ],
)
def test_an_unread_file_that_asks_for_more_fails_the_run(project, name, text):
    project.write(name, text)
    result = project.run("--emf-json=out.json")
    assert (result.ret, project.json()["verdict"]) == (1, "inconclusive")
    assert f"pytest did not read {name}" in result.text


def test_the_remedy_works_with_workers_too(either):
    either.write("rf/pytest.ini", "[pytest]\nemf_margin = 1 dB")
    refused = either.run()
    assert refused.ret == 1
    assert "without its emf_margin" in refused.text
    assert either.run("-c", "rf/pytest.ini").ret == 0


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("emf_standard = gb21288-2020\nemf_junit = emf.xml\nemf_population = occupational", []),
        (
            "emf_strict = false\nemf_margin = 0.5 dB",
            ["-o", "emf_population=public", "--emf-margin=1 dB"],
        ),
        ("emf_baseline = baseline.json", ["--emf-baseline="]),
        ("addopts = --emf-margin=3dB", ["-o", "addopts="]),
        ("emf_margin = 3 dB", ["-m", "not emf"]),
        ("emf_margin = 3 dB", ["test_other.py"]),
        ("# emf_margin = 3 dB\n[other]\nemf_margin = 3 dB", []),
    ],
)
def test_one_that_changes_no_pass_is_let_be(project, text, flags):
    project.write("rf/pytest.ini", f"[pytest]\n{text}")
    assert project.run(*flags).ret == 0


def test_strict_mode_also_concerns_tests_without_our_fixtures(project):
    project.tests('def test_rf(): assert pe.check_sar(make.sar(9), "head")', "rf/bands/test_rf.py")
    project.write("rf/pytest.ini", "[pytest]\nemf_strict = true")
    assert project.run().ret == 1


def test_a_flag_that_makes_pytest_pass_over_the_ini_file_is_refused(project):
    project.write("rf/pytest.ini", "[pytest]\nemf_margin = 6 dB")
    assert project.run("rf", "--emf-junit", "emf.xml").ret == 1
    second = project.run("rf", "--emf-junit", "emf.xml")
    assert second.ret == pytest.ExitCode.USAGE_ERROR
    assert "Write --emf-junit=emf.xml" in second.text


@pytest.mark.parametrize(("key", "code"), [("emf_stict", 4), ("emf_margins", 4), ("emf_colour", 0)])
def test_a_misspelt_key_of_ours_stops_the_run(project, key, code):
    project.write("pytest.ini", f"[pytest]\n{key} = true")
    assert project.run().ret == code


@pytest.mark.parametrize(
    ("name", "text", "section"),
    [
        ("pytest.ini", "[pytest]\nEMF_Margin = 1 dB", "pytest"),
        ("pytest.ini", "[pytest]\nemf-margin = 1 dB", "pytest"),
        ("pytest.ini", "[tool:pytest]\nemf_margin = 1 dB", "pytest"),
        ("pytest.ini", "[tool:pytest]\naddopts = --emf-margin=1dB", "pytest"),
        ("pytest.ini", "[pytest]\nemf_margin = 0 dB\nEMF_MARGIN = 1 dB", "pytest"),
        ("pytest.ini", "[tool:pytest]\nemf_margin = 1 dB\n[pytest]\nemf_margin = 0 dB", "pytest"),
        ("tox.ini", "[pytest]\nemf_margin = 0dB\n[PYTEST]\naddopts = --emf-margin=1dB", "pytest"),
        ("pytest.ini", "[PYTEST]\nemf_margin = 1 dB", "pytest"),
        ("setup.cfg", "[tool:pytest]\n[emf]\nmargin = 1 dB", "tool:pytest"),
        ("pyproject.toml", '[pytest]\nemf_margin = "1 dB"', "tool.pytest.ini_options"),
        ("pyproject.toml", '[tool.pytest-emf]\nmargin = "1 dB"', "tool.pytest.ini_options"),
    ],
)
def test_a_key_that_pytest_passes_over_stops_the_run(project, name, text, section):
    project.write(name, text)
    result = project.run("-c", name)
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert "did not read emf_margin" in result.text
    assert f"under [{section}]" in result.text
    assert project.run("-c", name, "--emf-margin=0 dB").ret == 0


def test_keys_that_are_off_or_of_another_tool_do_not(project):
    text = "[pytest]\nemf_strict = false\nemf_margin =\n[vars]\nemf_baseline = b.json"
    project.write("pytest.ini", text)
    assert project.run().ret == 0


def test_a_key_that_is_repeated_with_the_same_value_does_not(project):
    project.write("pytest.ini", "[pytest]\nemf_margin = 0 dB\n[tool:pytest]\nemf_margin = 0 dB")
    assert project.run().ret == 0


@pytest.mark.parametrize(("flags", "code"), [([], 1), (["-o", "addopts="], 0)])
def test_flags_in_the_file_that_was_read_hold_until_turned_off(project, flags, code):
    project.write("pytest.ini", "[pytest]\naddopts = --emf-margin=3dB")
    assert project.run(*flags).ret == code
