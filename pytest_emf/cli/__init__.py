"""The `pytest-emf` command."""

import argparse
import io
import json
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pytest_emf.physics.errors import EmfError
from pytest_emf.standards.wording import printable

_REPORTS = ("junit", "json", "html", "markdown")
_NAMING = ("transmitter", "column", "time_column", "output", "sheet")  # "1" is a name here
_KINDS = ("field", "log", "readings")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Input that cannot be read gives exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that lacks ² or Chinese must not crash
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = _parsed(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        return arguments.run(arguments)
    except EmfError as error:
        print(f"pytest-emf: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parsed(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    if arguments.run is not _inspect:
        return parser.parse_args(argv)
    arguments.options += rest  # argparse drops those that follow --as
    return arguments


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pytest-emf", description="Tools that go with the pytest-emf plugin."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('pytest-emf')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "show how a file is read, and the call that reads it"
    inspect = commands.add_parser("inspect", help=about, description=about)
    inspect.add_argument("file", metavar="FILE", help="a field, scan, power log or lab table")
    inspect.add_argument(
        "options", nargs="*", metavar="NAME=VALUE", help='a reader\'s option, as frequency="28 GHz"'
    )
    inspect.add_argument("--as", dest="kind", choices=_KINDS, help="what the file holds")
    inspect.set_defaults(run=_inspect)

    about = "join the JSON results of several shards into one set of reports"
    merge = commands.add_parser("merge", help=about, description=about)
    merge.add_argument("files", nargs="+", type=Path, metavar="FILE", help="written by --emf-json")
    for name in _REPORTS:
        merge.add_argument(f"--{name}", type=Path, metavar="PATH", help=f"write {name} here")
    merge.add_argument("--partial", action="store_true", help="allow tests that no shard ran")
    merge.set_defaults(run=_merge)
    return parser


def _inspect(arguments: argparse.Namespace) -> int:
    from pytest_emf.cli.inspection import describe
    from pytest_emf.cli.progress import Progress

    options = dict(map(_option, arguments.options))
    with Progress(sys.stderr) as progress:

        def show(label: str, text: str) -> None:
            with progress.paused():
                print(f"{label:<16}{printable(text)}", flush=True)

        describe(arguments.file, arguments.kind, options, show, progress.step)
    return 0


def _option(text: str) -> tuple[str, Any]:
    """A value is JSON where it can be, and else a string, since the shell takes quotes away."""
    name, equals, value = text.partition("=")
    if not equals:
        raise EmfError(f'{text!r} is not NAME=VALUE. Quote spaces, as in frequency="28 GHz".')
    if value in ("True", "False"):
        value = value.lower()
    try:
        parsed = json.loads(value)
    except ValueError:
        parsed = value
    return name, value if name in _NAMING and not isinstance(parsed, list) else parsed


def _merge(arguments: argparse.Namespace) -> int:
    from pytest_emf.reports.merge import merge

    outputs = {name: path for name in _REPORTS if (path := getattr(arguments, name))}
    return merge(arguments.files, outputs, partial=arguments.partial)
