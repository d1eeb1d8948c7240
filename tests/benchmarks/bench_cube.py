"""10 g SAR of a head, by us and by gprMax: time, memory, and whether the peaks agree."""

import json
import subprocess
import sys
import venv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tests.paths import ROOT

GPRMAX = "gprmax==4.0.1"
HOME = ROOT / ".venv-gprmax"
THREADS = 2
REPEATS = 5  # of ours, for a median; gprMax takes minutes, so it runs once
AGREEMENT = 1e-6
FINE_MM = 0.464  # ten times the cells of 1 mm

# Name, work, cell in mm, field, and the speed to reach as a multiple of gprMax's.
ROWS = [
    ("Peak, 2 mm", "peak", 2, "spot", 10),
    ("Peak, 1 mm", "peak", 1, "spot", 50),
    ("Peak, 1 mm, second field on the phantom", "sweep", 1, "spot", 50),
    ("Peak, 1 mm, nearly uniform field", "peak", 1, "flat", 5),
    ("Whole map, 1 mm", "map", 1, "spot", 5),
]


class Run(NamedTuple):
    peak: float
    seconds: float
    megabytes: float
    cells: int


def add_options(parser):
    parser.add_argument(
        "--gprmax-python",
        type=Path,
        metavar="PYTHON",
        help=f"an interpreter that has gprMax (default: install it in {HOME.name})",
    )


def main(options):
    peer = options.gprmax_python.absolute() if options.gprmax_python else install_gprmax()
    print("| 10 g SAR | pytest-emf | gprMax | Speed-up | Target | Peaks differ by |")
    print("|---|---|---|---|---|---|")
    disagreements = []
    for name, work, cell_mm, field, target in ROWS:
        own, other = ours(work, cell_mm, field), gprmax(peer, cell_mm, field)
        difference = abs(own.peak / other.peak - 1)
        print(
            f"| {name} | {cost(own)} | {cost(other)} | {other.seconds / own.seconds:.0f}× "
            f"| {target}× | {difference:.0e} |",
            flush=True,
        )
        if not difference <= AGREEMENT:
            disagreements.append(f"{name}: we find {own.peak} W/kg, gprMax {other.peak} W/kg")

    usual, fine = ours("peak", 1, "spot"), ours("peak", FINE_MM, "spot")
    print(f"| Peak, {FINE_MM} mm | {cost(fine)} | not run | | | |")
    print(
        f"\n{fine.cells / usual.cells:.1f}× the cells take {fine.seconds / usual.seconds:.1f}× the "
        f"time and {fine.megabytes / usual.megabytes:.1f}× the memory (target: at most 12×)."
    )
    if disagreements:
        sys.exit("\n".join(["The peaks disagree.", *disagreements]))


def install_gprmax():
    """gprMax is GPL, so it gets an environment of its own and is never a dependency."""
    python = HOME / "bin" / "python"
    if not python.exists():
        print(f"Installing {GPRMAX} in {HOME}", flush=True)
        venv.create(HOME, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", GPRMAX], check=True)
    return python


@cache
def ours(work, cell_mm, field):
    """The run with the median time, and the most memory that any run took."""
    runs = [run(sys.executable, work, cell_mm, field) for _ in range(REPEATS)]
    median = sorted(runs, key=lambda each: each.seconds)[REPEATS // 2]
    return median._replace(megabytes=max(each.megabytes for each in runs))


@cache
def gprmax(python, cell_mm, field):
    return run(python, "gprmax", cell_mm, field)


def run(python, work, cell_mm, field):
    command = [python, "-m", "tests.benchmarks.cube_job", work, str(cell_mm), field, str(THREADS)]
    done = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
    return Run(**json.loads(done.stdout.splitlines()[-1]))


def cost(measured):
    return f"{measured.seconds:.3g} s, {measured.megabytes:.0f} MB"
