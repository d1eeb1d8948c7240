"""`pytest-emf diff`."""

import argparse
from pathlib import Path

ABOUT = "say what changed between two runs, and which input caused it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", type=Path, metavar="OLD.json", help="written by --emf-json")
    parser.add_argument("new", type=Path, metavar="NEW.json", help="written by --emf-json")
    parser.add_argument(
        "--markdown",
        nargs="?",
        const="-",
        metavar="PATH",
        help="print Markdown in place of text, or with PATH also write it there",
    )
    parser.add_argument("--tolerance", help="the largest change to ignore; by default 0.1 dB")
    parser.add_argument(
        "--exit-code", action="store_true", help="exit with 1 if anything is worse or unchecked"
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="cut no list short")


def run(arguments: argparse.Namespace) -> int:
    from pytest_emf.gate.baseline import DEFAULT_TOLERANCE
    from pytest_emf.physics import units
    from pytest_emf.readers.containers.files import write_text
    from pytest_emf.reports.diff import Difference
    from pytest_emf.reports.json_report import read_results
    from pytest_emf.reports.outputs import check_outputs
    from pytest_emf.standards.wording import for_console

    tolerance = arguments.tolerance or DEFAULT_TOLERANCE
    tolerance_db = units.parse(tolerance, "ratio", "--tolerance", allow_zero=True)
    difference = Difference(read_results(arguments.old), read_results(arguments.new), tolerance_db)
    if arguments.markdown == "-":
        print(for_console(difference.markdown()), end="")
    else:
        if arguments.markdown:
            for given in (arguments.old, arguments.new):
                check_outputs({"input": given, "markdown": Path(arguments.markdown)})
            write_text(arguments.markdown, difference.markdown())
        print(for_console("\n".join(difference.text(everything=arguments.verbose))))
    return int(arguments.exit_code and difference.is_worse)
