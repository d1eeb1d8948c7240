import re

import pytest

from tests.paths import EXAMPLE, ROOT

EDITS = re.findall(
    r"change `(.*?)` to `(.*?)`.*?```text\n(.*?)```",
    (EXAMPLE / "README.md").read_text(encoding="utf-8"),
    re.DOTALL,
)


def test_the_example_passes_and_exercises_every_public_clause(example):
    result = example.run("--emf-json=out.json", "--emf-junit=emf.xml", "--junitxml=plain.xml")
    assert result.ret == 0
    assert example.junit("emf.xml")
    assert example.junit("plain.xml")
    passed = {f["clause"] for f in example.json()["findings"] if f["verdict"] == "pass"}
    assert passed == {"5.2.1", "5.2.2", "5.2.3", "5.2.4", "5.4", "6.1", "6.2"}
    assert example.json()["baseline"]["stale"] == []


@pytest.mark.parametrize(
    ("edit", "cause"),
    list(zip(EDITS[:2], ["limit", "regression"], strict=True)),
    ids=["limit", "worse"],
)
def test_the_readmes_edits_give_its_output(example, edit, cause):
    old, new, output = edit
    example.edit("firmware/power_table.csv", old, new)
    result = example.run("phone.emf.toml", "--emf-json=out.json")
    assert result.ret == 1
    # The head is symmetric, so the peak is in either of two cells.
    assert output.replace("(-1.0", "(1.0") in result.text.replace("(-1.0", "(1.0")
    assert {f["cause"] for f in example.json()["findings"]} == {cause, None}


def test_the_readmes_capacitor_breaks_the_limit(example):
    old, new, output = EDITS[2]
    assert example.run("antenna").ret == 0
    example.edit("antenna/tuner.csv", old, new)
    result = example.run("antenna")
    assert result.ret == 1
    assert output in result.text


def test_the_forgetful_controller_fails_the_examples_test(example):
    example.edit("test_controller.py", "controller.Controller", "controller.ForgetfulController")
    example.edit("test_controller.py", "derandomize=True", 'derandomize=True, phases=["generate"]')
    [finding] = example.findings("test_controller.py")
    assert (finding["clause"], finding["verdict"]) == ("5.4", "fail")
    assert {"b1", "n41"} <= {name.partition(",")[0] for name, _ in finding["shares"]}


def test_the_first_example_of_the_main_readme_fails_as_it_shows(project):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    code, output = re.findall(r"```(?:python|text)\n(.*?)```", readme, re.DOTALL)[:2]
    project.write("test_ear.py", code.replace("24 dBm", "26 dBm"))
    shown = project.run().text
    assert all(line.strip() in shown for line in output.splitlines())
