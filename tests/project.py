"""A user's project in a temporary folder, and the results of running pytest in it."""

import json
from functools import cache
from textwrap import dedent
from xml.etree import ElementTree

import xmlschema

from tests.paths import DATA

PRELUDE = "import os, pytest, pytest_emf as pe\nfrom tests import make\n"


@cache
def junit_schema():
    return xmlschema.XMLSchema(DATA / "junit-10.xsd")


class Project:
    def __init__(self, pytester):
        self.pytester = pytester
        self.path = pytester.path
        self.flags = []
        self.write("pytest.ini", "[pytest]")

    def write(self, name, text):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text), encoding="utf-8")
        return path

    def tests(self, code, name="test_rf.py"):
        return self.write(name, PRELUDE + dedent(code))

    def edit(self, name, old, new):
        text = self.read(name)
        assert old in text
        self.write(name, text.replace(old, new))

    def read(self, name):
        return (self.path / name).read_text(encoding="utf-8")

    def run(self, *flags, **options):
        """Run pytest. The result also has `text`, all that it printed."""
        result = self.pytester.runpytest("-p", "no:cacheprovider", *self.flags, *flags, **options)
        result.text = result.stdout.str() + result.stderr.str()
        return result

    def json(self, name="out.json"):
        return json.loads(self.read(name))

    def findings(self, *flags):
        self.run("--emf-json=out.json", *flags)
        return self.json()["findings"]

    def junit(self, name):
        """The test cases of a file that must be valid JUnit, by name."""
        junit_schema().validate(self.path / name)
        cases = list(ElementTree.parse(self.path / name).iter("testcase"))
        named = {(case.get("classname"), case.get("name")): case for case in cases}
        assert len(named) == len(cases)
        return named


def outcome_of(case):
    """The tag that tells how a JUnit test case ended."""
    return next((e.tag for e in case if e.tag in ("failure", "error", "skipped")), "passed")
