"""A user's project in a temporary folder, and the results of running pytest in it."""

import json
import os
import pkgutil
from functools import cache
from importlib import import_module
from textwrap import dedent
from unittest import mock
from xml.etree import ElementTree

import xmlschema

import pytest_emf
from tests.paths import DATA

PRELUDE = "import os, pytest, pytest_emf as pe\nfrom tests import make\n"

# Finding and loading every installed plugin is most of a small run, so each needs its flag.
PLUGINS = {"xdist": ("-n", "--dist", "--tx"), "rerunfailures": "--reruns", "pytest_cov": "--cov"}
ONLY_OUR_PLUGINS = {
    "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    "PYTEST_PLUGINS": "pytest_emf.plugin.hooks,_hypothesis_pytestplugin",
}


def plugin_flags(flags):
    wanted = [name for name, own in PLUGINS.items() if any(str(f).startswith(own) for f in flags)]
    return [f"-p{name}" for name in wanted]


def preload():
    """pytester unloads what a run imports, and compiled modules cannot be loaded twice."""
    for module in pkgutil.walk_packages(pytest_emf.__path__, "pytest_emf."):
        import_module(module.name)
    for name in ("matplotlib.backends.backend_agg", "tests.make", "xdist.dsession"):
        import_module(name)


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

    def run(self, *flags, cache=False, **options):
        """Run pytest. The result also has `text`, all that it printed."""
        flags = [*self.flags, *flags, *["-pno:cacheprovider"] * (not cache)]
        with mock.patch.dict(os.environ, ONLY_OUR_PLUGINS):
            result = self.pytester.runpytest(*plugin_flags(flags), *flags, **options)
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
