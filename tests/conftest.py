import os
import shutil
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.forked_workers import CAN_FORK, ForkedWorker
from tests.paths import EXAMPLE, ROOT
from tests.project import Project, preload

collect_ignore = ["data"]  # the sample device file is no test of ours

QUIET = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=30, derandomize=True, **QUIET)
settings.register_profile("thorough", max_examples=1000, **QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def _preloaded():
    preload()


@pytest.fixture
def project(pytester, monkeypatch, _preloaded):
    # An edit within the same second must not meet a stale .pyc.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("COLUMNS", "200")
    for name in [name for name in os.environ if name.startswith("PYTEST_XDIST")]:
        monkeypatch.delenv(name)
    if CAN_FORK:
        monkeypatch.setattr("execnet.gateway_io.Popen2IOMaster", ForkedWorker)
    return Project(pytester)


@pytest.fixture(params=[[], ["-n", "2"]], ids=["serial", "xdist"])
def either(request, project):
    """A project that is run once serially and once on two workers."""
    project.flags = request.param
    return project


@pytest.fixture
def example(project):
    """A copy of the example project."""
    leftovers = shutil.ignore_patterns("__pycache__", ".pytest_cache", ".hypothesis")
    shutil.copytree(EXAMPLE, project.path, ignore=leftovers, dirs_exist_ok=True)
    return project
