import difflib
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_emf.gate import baseline
from pytest_emf.gate.baseline_file import write_entries
from pytest_emf.gate.changes import changes_between, traced
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.fact import Fact
from tests.paths import DATA
from tests.reports.made_up import SAR_AT_20_DBM, entries_of, phone

SAMPLE = DATA / "v2" / "baseline.json"
RUNS = {dbm: phone(b1=dbm, wifi=dbm) for dbm in (18, 19, 20)}


def held(new, old):
    return baseline.compared(new, {"key": baseline.stored(old)}, "key", 0.1)


def written(path, entries):
    write_entries(path, entries)
    return path.read_text(encoding="utf-8")


def test_the_version_2_sample_is_what_is_written_and_opens_whole(tmp_path):
    assert written(tmp_path / "b.json", entries_of(phone())) == SAMPLE.read_text(encoding="utf-8")
    assert baseline.read_baseline(SAMPLE) == entries_of(phone())


def test_a_changed_cell_changes_only_its_own_line_and_those_of_its_values(tmp_path):
    old, new = (written(tmp_path / "b.json", entries_of(phone(b3=dbm))) for dbm in (20, 21))
    added = [line for line in difflib.ndiff(old.split("\n"), new.split("\n")) if line[0] == "+"]
    assert len(added) == 4  # the cell, two positions and one combination
    assert new.count("power.csv, b3") == 1


@given(st.lists(st.integers(18, 20), min_size=13, max_size=13))
def test_after_partial_updates_each_entry_keeps_the_facts_of_its_own_run(tmp_path_factory, levels):
    entries = entries_of([RUNS[dbm][n] for n, dbm in enumerate(levels)])
    path = tmp_path_factory.getbasetemp() / "partial.json"
    write_entries(path, entries)
    assert baseline.read_baseline(path) == entries


@pytest.mark.parametrize("band", sorted(SAR_AT_20_DBM.keys() - {"b1", "wifi"}))
def test_no_combination_regresses_or_appears_behind_a_worse_one(band):
    worse = held(phone(**{band: 21})[-1], phone()[-1])
    assert (worse.verdict, worse.cause, worse.change_db) == ("fail", "regression", 0)
    assert f"the largest change is {band} + wifi" in str(worse)
    new = held(phone()[-1], phone(**{band: None})[-1])
    assert (new.verdict, new.cause, new.change_db) == ("fail", "no-baseline", 0)
    assert f"new: {band} + wifi" in str(new)


def test_a_combination_may_not_regress_while_the_worst_improves():
    assert held(phone(b1=19, b3=21)[-1], phone()[-1]).cause == "regression"
    assert held(phone(b1=19, b3=20.1)[-1], phone()[-1]).verdict == "pass"


@pytest.mark.parametrize(
    ("old", "new"),
    [('"facts": "', '"facts": "lost '), ('"b1 + wifi": 0.9', '"b1 + wifi": -1'), ('"power"', "1")],
)
def test_a_damaged_baseline_is_refused(tmp_path, old, new):
    text = SAMPLE.read_text(encoding="utf-8")
    (tmp_path / "b.json").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(EmfError, match=r"b\.json: not a whole.*Restore it"):
        baseline.read_baseline(tmp_path / "b.json")


@pytest.mark.parametrize(
    ("before", "after", "changed"),
    [
        (b"0,1\n1,2\n", b"0,1\r\n1,2\r\n", False),
        (b"0" * (2**20 - 1) + b"\n", b"0" * (2**20 - 1) + b"\r\n", False),
        (b"0,1\n1,2\n", b"0,1\n1,3\n", True),
        (b"\0\n", b"\0\r\n", True),
    ],
    ids=["line ends", "line end across two reads", "a value", "binary"],
)
def test_a_file_is_known_by_its_content(tmp_path, before, after, changed):
    def facts(name, content):
        (tmp_path / name).write_bytes(content)
        file = Fact("log.csv", "file", "log.csv", str(tmp_path / name))
        return traced(replace(phone()[0], facts=(file,)), tmp_path).facts

    old, new = facts("a", before), facts("b", after)
    assert list(map(str, changes_between(old, new))) == ["log.csv has changed"] * changed
    assert str(tmp_path) not in repr(new)
