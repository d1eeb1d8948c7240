"""The `pytest-emf` command."""

import argparse
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from pytest_emf.cli import commands
from pytest_emf.physics.errors import EmfError
from pytest_emf.standards.wording import printable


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
        code = arguments.run(arguments)
        sys.stdout.flush()
        return code
    except EmfError as error:
        print(f"pytest-emf: {printable(str(error))}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130


def _parsed(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    if "options" not in arguments:
        return parser.parse_args(argv)
    arguments.options += rest  # argparse drops those that follow --as
    return arguments


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pytest-emf", description="Tools that go with the pytest-emf plugin."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('pytest-emf')}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}")
        own = subparsers.add_parser(module.name, help=command.ABOUT, description=command.ABOUT)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    return parser
