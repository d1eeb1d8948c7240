from dataclasses import replace

import pytest

from pytest_emf.cli import main
from pytest_emf.reports import json_report
from tests.paths import DATA
from tests.reports.made_up import phone, printed, run


@pytest.fixture
def diff(tmp_path, capsys, monkeypatch):
    """Gives the exit code under --exit-code, and what was printed."""
    monkeypatch.chdir(tmp_path)

    def compare(old, new, *flags):
        for name, results in (("old.json", old), ("new.json", new)):
            (tmp_path / name).write_text(json_report.render(results), encoding="utf-8")
        code = main(["diff", "old.json", "new.json", "--exit-code", *flags])
        captured = capsys.readouterr()
        return code, captured.out + captured.err

    return compare


def test_it_gives_the_account_that_a_baseline_gives(diff, tmp_path):
    old, new = run(phone()), run(phone(b1=21))
    code, text = diff(old, new, "--markdown=changes.md")
    assert (code, text.splitlines()[0]) == (1, printed(run(phone(b1=21), phone()))[1])
    assert text.splitlines()[-1] == "New run: RF exposure: FAIL (1 failed, 12 passed)"
    written = (tmp_path / "changes.md").read_text(encoding="utf-8")
    assert "**power.csv, line 2, DSI1: 20 → 21 dBm.** 2 results are 1 dB worse" in written
    assert diff(old, new, "--markdown") == (1, written)
    assert main(["diff", "old.json", "new.json"]) == 0


def test_what_each_run_said_of_its_own_baseline_is_set_aside(diff):
    code, text = diff(run(phone(b3=21)), run(phone(b3=21), phone()))
    assert (code, text.splitlines()[0]) == (0, "No result differs by more than 0.1 dB.")


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        (phone(b1=21), phone(), 0, "No longer blocking:\n  pass [hotspot]"),
        (phone(), phone(b3=21), 1, "1 sum is 0.6 dB worse"),
        (phone(), phone()[1:], 1, "No longer checked:\n  [b1 cheek]"),
        (phone()[1:], phone(), 0, "New checks:\n  pass [b1 cheek]"),
        (phone(), phone(b1=20.05), 0, "no effect beyond the tolerance:\n  power.csv, line 2"),
        (phone(), phone(margin_db=1), 1, "Now blocking:\n  MARGIN [hotspot]"),
        (
            phone()[:1],
            [replace(phone()[0], verdict="skipped", value=None, reasons=("waived",))],
            1,
            "No longer checked:\n  skip [b1 cheek]",
        ),
    ],
    ids=["mended", "hidden", "lost", "added", "idle", "blocking", "waived"],
)
def test_each_kind_of_difference(diff, old, new, code, words):
    found, text = diff(run(old), run(new))
    assert found == code
    assert words in text


def test_version_1_results_are_compared_without_causes(diff):
    old = json_report.read_results(DATA / "v1" / "results.json")
    new = json_report.read_results(DATA / "v1" / "results.json")
    new.records[0].finding = replace(new.records[0].finding, value=6.0)
    assert "does not record the inputs. 1 result is 3.01 dB worse" in diff(old, new)[1]


def test_it_never_writes_over_its_input(diff):
    code, text = diff(run(phone()), run(phone()), "--markdown=new.json")
    assert code == 2
    assert "new.json" in text
    assert json_report.read_results("new.json").records
