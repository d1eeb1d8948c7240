"""`pytest-emf solve`."""

import argparse
from pathlib import Path

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.pytest_ini import nearest_ini
from pytest_emf.standards.wording import one_line

ABOUT = "write the highest power table that passes every limit, sum and margin"
_FINEST_STEP_DB = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("device", type=Path, metavar="DEVICE_FILE")
    add("--step", required=True, metavar="DB", help='how finely powers are set, as "0.5 dB"')
    add("--output", required=True, type=Path, metavar="PATH", help="where the new table goes")
    add(
        "--hold",
        action="append",
        default=[],
        metavar="PATTERN",
        help='keep the cells of this row or column as they are, as "WLAN*"; may be repeated',
    )
    add("--highest", metavar="POWER", help="the ceiling: a power, or the power state that holds it")
    add("--table", type=Path, metavar="PATH", help="the table to solve, if the device has several")
    add("--standard", action="append", metavar="ID", help="a standard beside the device file's")
    add("--margin", metavar="DB", help="a margin to leave, if wider than the device file's")
    add("--strict", action="store_true", help="let no table rest on an assumption")
    add("--ini", metavar="PATH", help="pytest's ini file, if not the nearest; --ini= reads none")


def run(arguments: argparse.Namespace) -> int:
    from pytest_emf.gate.cache import FileCache
    from pytest_emf.gate.device.file import read_device_file
    from pytest_emf.gate.device.sources import Sources
    from pytest_emf.gate.ini_settings import ini_settings
    from pytest_emf.gate.settings import Settings
    from pytest_emf.gate.solve.solution import Request, solve
    from pytest_emf.readers.containers.files import replacing
    from pytest_emf.reports import solution as account
    from pytest_emf.standards.library import load_standards

    step_db = units.parse(arguments.step, "ratio", "--step")
    if step_db < _FINEST_STEP_DB:
        raise EmfError(f"--step is {arguments.step}. Give {_FINEST_STEP_DB} dB or more.")
    standards = tuple(load_standards(arguments.standard)) if arguments.standard else ()
    settings = Settings.checked(standards, None, arguments.margin, arguments.strict)
    sources = Sources(read_device_file(arguments.device), FileCache())
    ini = _ini_file(arguments)
    if ini and (from_ini := ini_settings(ini)) != Settings():
        print(one_line(f"The settings in {ini} hold too."))
        settings = settings.stricter(from_ini)
    request = Request(step_db, arguments.hold, arguments.highest, arguments.table)
    solution = solve(sources, settings, request)

    output: Path = arguments.output
    inputs = {Path(path) for finding in solution.findings for path in finding.inputs}
    inputs |= {file.path for file in sources.lab.files} | ({ini.resolve()} if ini else set())
    if output.resolve() in inputs - {solution.table}:
        raise EmfError(f"{output} is another input of the device. Choose another --output.")
    if solution.content is None and output.suffix.lower() not in (".csv", ".txt"):
        raise EmfError(
            "the power table is a workbook, for which the output is a list of changes. Give an "
            "--output that ends in .csv."
        )
    with replacing(output) as draft:
        draft.write_bytes(solution.content or account.change_list(solution).encode("utf-8-sig"))
    for line in (*account.lines(solution), f"Wrote {output}"):
        print(one_line(line))
    return 0


def _ini_file(arguments: argparse.Namespace) -> Path | None:
    """The one that pytest would read, so that the table passes the gate as CI runs it."""
    if arguments.ini is not None:
        return Path(arguments.ini) if arguments.ini else None
    return nearest_ini(arguments.device.parent.resolve())
