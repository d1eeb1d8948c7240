import hashlib
import json
import os
import re
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.reports import json_report, junit, markdown
from pytest_emf.reports.json_report import read_results
from pytest_emf.reports.outputs import void_reports, write_outputs
from tests import make
from tests.paths import DATA
from tests.reports.made_up import phone, run

HOSTILE = "<script>alert(1)</script> & [a](http://x.test) |*b*| @all \x1b[2J\x00 ]]> 天线"


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_json_has_findings_versions_and_hashes(project):
    pe.save(make.block(lambda x: 1), project.path / "data" / "block.h5")
    project.write("log.csv", "Time (s),Power (W)\n" + "".join(f"{t},0\n" for t in range(400)))
    project.tests("""
        def test_sar(emf):
            field = emf.load("data/block.h5").driven_by(emf.load_log("log.csv"))
            emf.assert_sar_within_limit(field, "head")
    """)
    [finding] = project.findings()
    assert (finding["value"], finding["margin_db"], finding["window_s"]) == (0, None, [0, 360])
    assert project.json()["inputs"] == {
        name: hashlib.sha256((project.path / name).read_bytes()).hexdigest()
        for name in ("data/block.h5", "log.csv")
    }
    versions = project.json()["versions"]
    assert (versions["pytest-emf"], versions["numpy"]) == (pe.__version__, np.__version__)


def test_names_with_markup_stay_text(project):
    project.tests(f"""
        @pytest.mark.parametrize("name", [{HOSTILE!r}])
        def test_sar(emf, name):
            emf.assert_ter_under_one([make.sar(3).named(name)], "head")

        def test_named(emf):
            emf.assert_sar_within_limit(make.sar(3).named({HOSTILE!r}), "head")
    """)
    flags = ["--emf-html=out.html", "--emf-markdown=out.md", "--emf-junit=emf.xml"]
    result = project.run(*flags, "--junitxml=plain.xml")
    shown = HOSTILE.replace("\x1b", r"\x1b").replace("\x00", r"\x00")
    page = Page(project.read("out.html"))
    assert "script" not in page.tags
    assert shown in page.text
    assert all(shown in case[0].text for case in project.junit("emf.xml").values())
    assert len(project.junit("plain.xml")) == 2
    assert not re.search(r"<|(?<!\\)(\[a|\*b|@all|://)", project.read("out.md"))
    assert "\x1b" not in result.text


def test_the_page_shows_every_kind_of_figure_and_needs_nothing_else(project):
    project.tests("""
        from tests.physics.exposures.test_zoom_scan import scan, steep

        def test_all(emf):
            repeating = make.steps((1, 1), (9, 0), periodic=True)
            emf.assert_sar_within_limit(make.block(lambda x: x / 10).driven_by(repeating), "head")
            emf.assert_sar_within_limit(scan(steep), "limb")
            emf.assert_apd_within_limit(make.spot(10))
            emf.assert_ter_under_one([make.sar(1), make.apd(5)], "head")
    """)
    assert project.run("--emf-html=out.html").ret == 0
    page = Page(project.read("out.html"))
    assert all(link.startswith(("#", "data:image/png;base64,iVBOR")) for link in page.links)
    assert sum(link.startswith("data:") for link in page.links) == 4
    for words in (
        "RF exposure: PASS",
        "never exercised",
        "stacked by source",
        "本产品局部暴露",
        "up to",
    ):
        assert words in page.text


def test_figures_are_few_however_many_findings_fail(project, monkeypatch):
    monkeypatch.setattr("pytest_emf.reports.figures.png", lambda picture: b"drawn")
    project.tests("""
        FIELD = make.block(lambda x: 3)

        @pytest.mark.parametrize("dbm", range(30, 70))
        def test_sar(emf, dbm):
            emf.assert_sar_within_limit(FIELD.at_power(f"{dbm} dBm"), "head")
    """)
    assert not any("pictures" in finding for finding in project.findings())
    found = project.findings("--emf-html=out.html")
    assert ["pictures" in finding for finding in found] == [True] * 20 + [False] * 20
    assert project.read("out.html").count("<article") == 40


def test_html_without_the_extra_fails_at_start_up(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = project.run("--emf-html=out.html")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert "pytest-emf[report]" in result.text


def test_a_run_with_no_findings_is_not_called_a_pass(project):
    project.write("test_other.py", "def test_other(): pass")
    project.run("--emf-html=out.html", "--emf-markdown=out.md", "--emf-junit=emf.xml")
    assert all("NOTHING CHECKED" in project.read(name) for name in ("out.html", "out.md"))
    assert project.junit("emf.xml") == {}


def test_a_partial_run_says_so_and_writes_no_label(project):
    project.tests("""
        @pytest.mark.emf(standard=["gb21288-2020", "icnirp-2020"])
        @pytest.mark.parametrize("value", [1, 3])
        def test_sar(emf, value):
            emf.assert_sar_within_limit(make.sar(value), "head")
    """)
    project.run("-k", "[1]", "--emf-html=out.html", "--emf-markdown=out.md")
    for name in ("out.html", "out.md"):
        assert "partial run: 1 test did not run" in project.read(name)
        assert "whole-body SAR" in project.read(name)
    assert "No label" in project.read("out.html")


def test_the_version_1_sample_opens_whole():
    results = read_results(DATA / "v1" / "results.json")
    assert (results.verdict, dict(results.counts)) == ("fail", {"fail": 1, "pass": 1, "skipped": 1})
    worst = results.records[0]
    assert worst.finding.value == pytest.approx(3)
    assert (worst.finding.baseline, worst.finding.window_s) == (1, (0, 360))
    assert [type(picture).__name__ for picture in worst.pictures] == ["FieldPicture", "Timeline"]
    assert worst.pictures[0].planes[0].values().max() == pytest.approx(3)
    assert results.baseline.stale
    assert results.problems
    assert results.inputs


def test_no_junit_class_name_has_a_dot():
    root = ElementTree.fromstring(junit.render(run(phone())))
    assert {(suite.get("name"), case.get("classname")) for suite in root for case in suite} == {
        ("GB 21288-2022 5.2.1", "GB 21288-2022 5_2_1"),
        ("GB 21288-2022 5.4", "GB 21288-2022 5_4"),
    }


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_gets_one_report_and_stays_a_pipe(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    void_reports({"markdown": pipe}, "the run did not finish")
    assert write_outputs(run(phone()), {"markdown": pipe}) == []
    received = os.read(reader, 1 << 16).decode()
    os.close(reader)
    assert received == markdown.render(run(phone()))
    assert pipe.is_fifo()


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_output_that_is_redirected_to_a_file_keeps_what_it_has(tmp_path):
    with (tmp_path / "log.txt").open("a") as log:
        print("earlier", file=log, flush=True)
        write_outputs(run(phone()), {"markdown": Path(f"/dev/fd/{log.fileno()}")})
    assert (tmp_path / "log.txt").read_text(encoding="utf-8").startswith("earlier\n## ")


def test_a_name_that_is_not_utf_8_does_not_cost_the_json():
    results = run([replace(phone()[0], name="b\udcff", value=0.0)])
    [finding] = json.loads(json_report.render(results))["findings"]
    assert (finding["name"], finding["margin_db"]) == ("b\udcff", None)


def test_the_version_2_sample_opens_whole():
    results = read_results(DATA / "v2" / "results.json")
    group, worse, passing = results.records
    assert str(worse.changes[0]) == "power.csv, line 2, DSI1: 20 → 21 dBm"
    assert worse.finding.facts[0] in group.finding.facts
    assert (len(group.finding.facts), len(group.finding.combinations)) == (6, 5)
    assert [(shift.combination, shift.old) for shift in group.shifts] == [("b1 + wifi", 0.9)]
    assert [row.position for row in group.finding.by_position] == ["tilt", "cheek"]
    assert passing.finding.assumptions[0].factor == 1.5
    assert list(passing.finding.accepted) == results.acceptances != []
    assert results.contents == {"power.csv": "2" * 64}


def test_an_incident_map_is_drawn_with_the_shape_that_gave_its_peak(project):
    project.tests("""
        @pytest.mark.emf(standard="fcc")
        def test_array(emf):
            spot = make.spot(10)
            emf.assert_ipd_within_limit(pe.IpdMap(spot.points_m, spot.apd, frequency="28 GHz"))
    """)
    project.run("--emf-html=out.html")
    assert "Total incident power density, with the averaging circle." in project.read("out.html")
