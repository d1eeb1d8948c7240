"""solve holds the table to the ini file that pytest would read."""

import subprocess
import sys

import pytest

from tests.gate.solve.test_solve import cells, solve

PLAIN, WITH_MARGIN = [23, 21, 21, 15], [22, 20, 20, 14]
HOUSE = """\
version = 1
id = "house"
title = "House limits"
extends = "gb21288-2022"
[[limits]]
clause = "H1"
population = "public"
quantity = "sar"
from = "400 MHz"
to = "6 GHz"
mass = "10 g"
limit = "1.5 W/kg"
"""


def solved(tables, *flags):
    assert solve(tables.path, *flags, step="1 dB") == 0
    return [row[1] for row in cells(tables.folder / "out.csv").values()]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("pytest.ini", "[pytest]\nemf_margin = 1 dB\n"),
        ("tox.ini", '[pytest]\naddopts = -q --emf-margin "1 dB"\n'),
        ("setup.cfg", "[tool:pytest]\nemf_margin = 3 dB\naddopts = --emf-margin=1dB\n"),
        ("pyproject.toml", '[tool.pytest.ini_options]\nemf_margin = "1 dB"\n'),
        ("pytest.toml", '[pytest]\naddopts = ["-q", "--emf-margin=1 dB"]\n'),
    ],
)
def test_the_margin_holds_in_every_kind_of_file(tables, capsys, name, text):
    tables.write(name, text)
    assert solved(tables) == WITH_MARGIN
    assert f"{name} hold too" in capsys.readouterr().out


def test_the_table_then_passes_in_pytest(tables):
    tables.write("house.toml", HOUSE).write("pytest.ini", "[pytest]\nemf_standard = house.toml\n")
    run = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    assert solve(tables.path, output="power.csv") == 0
    assert subprocess.run(run, cwd=tables.folder, capture_output=True).returncode == 0
    assert solve(tables.path, "--ini=", output="power.csv") == 0
    assert subprocess.run(run, cwd=tables.folder, capture_output=True).returncode == 1


def test_a_file_that_is_not_pytests_is_passed_over(tables):
    tables.write("pyproject.toml", '[project]\ndependencies = ["pytest"]\n')
    tables.write("tox.ini", "[pytest]\nemf_margin = 1 dB\n")
    assert solved(tables) == WITH_MARGIN
    tables.write("pytest.ini", "")
    assert solved(tables) == PLAIN


def test_another_file_may_be_named(tables):
    tables.write("ci.ini", "[pytest]\nemf_margin = 1 dB\n")
    assert solved(tables) == PLAIN
    assert solved(tables, "--ini", str(tables.folder / "ci.ini")) == WITH_MARGIN


def test_its_acceptances_hold(tables):
    tables.edit("0.8\n", "1.9\n", "lab.csv")
    assert solve(tables.path) == 2
    tables.write("pytest.ini", "[pytest]\nemf_accept =\n  scaled-down: the firmware is lower\n")
    assert solve(tables.path) == 0


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("[pytest]\nemf_margin = 1\n", [], "pytest.ini"),
        ("[pytest]\nemf_margin\n", [], "pytest.ini:2"),
        ("[pytest]\naddopts = --emf-margin\n", [], "pytest.ini: addopts"),
        ("", ["--ini", "missing.ini"], "missing.ini"),
        ("", ["--output", "pytest.ini"], "another input"),
    ],
)
def test_a_wrong_file_is_refused_by_name(tables, capsys, monkeypatch, text, flags, words):
    monkeypatch.chdir(tables.folder)
    tables.write("pytest.ini", text)
    assert solve(tables.path, *flags) == 2
    assert words in capsys.readouterr().err
    assert tables.read("pytest.ini") == text
