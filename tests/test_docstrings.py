"""The examples in docstrings run, in a copy of the example project, with `pe` imported."""

import doctest
import pkgutil
import shutil
from importlib import import_module

import pytest

import pytest_emf as pe
from tests.paths import EXAMPLE

MODULES = [import_module(each.name) for each in pkgutil.walk_packages(pe.__path__, "pytest_emf.")]
EXAMPLES = [
    test for each in MODULES for test in doctest.DocTestFinder().find(each) if test.examples
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("docstrings") / "example")


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_the_example_gives_its_output(example, folder, monkeypatch):
    monkeypatch.chdir(folder)
    example.globs = {"pe": pe}
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.DocTestRunner(optionflags=flags).run(example).failed == 0


@pytest.mark.parametrize(
    "public", [getattr(pe, name) for name in pe.__all__], ids=lambda public: public.__name__
)
def test_every_public_name_has_an_example(public):
    assert ">>>" in public.__doc__
