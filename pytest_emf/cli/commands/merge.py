"""`pytest-emf merge`."""

import argparse
from pathlib import Path

ABOUT = "join the JSON results of several shards into one set of reports"
_REPORTS = ("junit", "json", "html", "markdown")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="written by --emf-json")
    for name in _REPORTS:
        parser.add_argument(f"--{name}", type=Path, metavar="PATH", help=f"write {name} here")
    parser.add_argument("--partial", action="store_true", help="allow tests that no shard ran")
    parser.add_argument("-v", "--verbose", action="store_true", help="cut no list short")


def run(arguments: argparse.Namespace) -> int:
    from pytest_emf.reports.merge import merge

    outputs = {name: path for name in _REPORTS if (path := getattr(arguments, name))}
    return merge(arguments.files, outputs, partial=arguments.partial, verbose=arguments.verbose)
