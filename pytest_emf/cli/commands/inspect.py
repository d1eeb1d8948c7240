"""`pytest-emf inspect`."""

import argparse
import json
import sys
from typing import Any

from pytest_emf.physics.errors import EmfError
from pytest_emf.standards.wording import printable

ABOUT = "show how a file is read, and the call that reads it"
_NAMING = (
    "transmitter",
    "column",
    "time_column",
    "output",
    "sheet",
    "ignore",
)  # "1" is a name here
_KINDS = ("field", "log", "readings")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The file, its reader's options, and `--as`."""
    parser.add_argument("file", metavar="FILE", help="a field, scan, power log or lab table")
    parser.add_argument(
        "options", nargs="*", metavar="NAME=VALUE", help='a reader\'s option, as frequency="28 GHz"'
    )
    parser.add_argument("--as", dest="kind", choices=_KINDS, help="what the file holds")


def run(arguments: argparse.Namespace) -> int:
    """Print how the file is read. Doubts are shown, and leave the exit code at 0."""
    from pytest_emf.cli.inspection import describe
    from pytest_emf.cli.progress import Progress

    options = dict(map(parsed_option, arguments.options))
    with Progress(sys.stderr) as progress:

        def show(label: str, text: str) -> None:
            with progress.paused():
                print(f"{label:<16}{printable(text)}", flush=True)

        describe(arguments.file, arguments.kind, options, show, progress.step)
    return 0


def parsed_option(text: str) -> tuple[str, Any]:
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
