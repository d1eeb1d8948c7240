"""The report files, by the name of their option."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import is_stream, write_text
from pytest_emf.reports.results import Problem, Results, current_versions

_MODULES = {"junit": "junit", "json": "json_report", "markdown": "markdown", "html": "html"}


def check_outputs(outputs: Mapping[str, Path]) -> None:
    """Refuse, before any work is done, reports that cannot be written."""
    if "html" in outputs and not (find_spec("matplotlib") and find_spec("jinja2")):
        raise EmfError(
            "the HTML report needs the report extra, pytest-emf[report]. "
            "Run: pip install matplotlib jinja2"
        )
    paths = [path.resolve() for path in outputs.values() if not is_stream(path)]
    for path in paths:
        if path.is_dir():
            raise EmfError(f"{path} is a folder. Give the report a file name.")
        if paths.count(path) > 1:
            raise EmfError(f"{path} is named for two outputs. Give each its own file.")


def write_outputs(results: Results, outputs: Mapping[str, Path]) -> list[str]:
    """Write each report atomically. Gives the errors, since one must not cost the others."""
    errors = []
    for kind, module in _MODULES.items():
        if kind in outputs:
            try:
                write_text(outputs[kind], import_module(f"{__package__}.{module}").render(results))
            except EmfError as error:
                errors.append(str(error))
    return errors


def void_reports(outputs: Mapping[str, Path], message: str) -> None:
    """Replace the reports of an earlier run, which would otherwise seem to speak for this one."""
    results = Results([], [Problem("pytest", message)], {}, [], {}, current_versions())
    files = {kind: path for kind, path in outputs.items() if path.exists() and not is_stream(path)}
    write_outputs(results, files)
