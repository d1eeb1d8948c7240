"""Sweeps of tuner states and beams, beside one field at a time and beside CoSimPy.

Times are CPU seconds on one core. The slow ways run a few states, and are scaled to the whole.
"""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np

from tests.paths import ROOT

COSIMPY = "cosimpy==2.0.0"
HOME = ROOT / ".venv-cosimpy"
TUNER_STATES, BEAMS = 1000, 256
SAMPLE_STATES, SAMPLE_BEAMS = 6, 24
SAR_AGREEMENT, APD_AGREEMENT = 1e-6, 5e-4


def add_options(parser):
    parser.add_argument(
        "--cosimpy-python",
        type=Path,
        metavar="PYTHON",
        help=f"an interpreter that has CoSimPy (default: install it in {HOME.name})",
    )


def main(options):
    peer = options.cosimpy_python.absolute() if options.cosimpy_python else install_cosimpy()
    print("| Work | Sweep | The other way | Speed-up | Target | Peaks differ by |")
    print("|---|---|---|---|---|---|")
    tuner, beams = run("tuner", TUNER_STATES), run("beams", BEAMS)
    head, array = f"{TUNER_STATES:,} tuner states, 1 mm head", f"{BEAMS} beams, 16 ports"
    sar = row(f"{head}; one field at a time", tuner, run("fields", SAMPLE_STATES), "100×")
    row(f"{head}; CoSimPy, no averaging", tuner, run("cosimpy", SAMPLE_STATES, peer))
    apd = row(f"{array}; one map at a time", beams, run("maps", SAMPLE_BEAMS), "10×")

    print(f"\nPeak memory, the fields' own {tuner['input']:.0f} MB included: ", end="")
    print(f"{tuner['megabytes']:.0f} MB, or {tuner['megabytes'] / tuner['input']:.2f}× (target 2×)")
    for job, few, count in (("tuner", tuner, TUNER_STATES), ("beams", beams, BEAMS)):
        many = run(job, 10 * count)
        print(
            f"Ten times the {job} sweep: {many['seconds'] / few['seconds']:.1f}× the time "
            f"(target 10× or less), {many['megabytes'] - few['megabytes']:+.0f} MB"
        )
    for equal, name in enumerate(("any waves", "equal amplitudes")):
        print(f"The array's worst case, {name}: {run('worst', equal)['seconds']:.1f} s")
    if not (sar <= SAR_AGREEMENT and apd <= APD_AGREEMENT):
        sys.exit("a sweep and the plain fields disagree")


def row(name, ours, other, target=None):
    """Print one comparison. With a target both give peaks; return how far those differ."""
    count = len(other["peaks"])
    seconds = other["seconds"] * len(ours["peaks"]) / count
    difference = np.abs(np.divide(ours["peaks"][:count], other["peaks"]) - 1).max()
    last = f"{target} | {difference:.0e}" if target else " | "
    print(
        f"| {name} | {ours['seconds']:.1f} s | {seconds:.0f} s | {seconds / ours['seconds']:.0f}× "
        f"| {last} |",
        flush=True,
    )
    return difference


def run(job, count, python=sys.executable):
    command = [python, "-m", "tests.benchmarks.ports_job", job, str(count)]
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=ROOT, env=one_thread, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def install_cosimpy():
    python = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(HOME, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", COSIMPY], check=True)
    return python
