"""The flagship's gate against empty tests, a phone ten times its size, and solve."""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.paths import EXAMPLE

FLAGSHIP = EXAMPLE / "flagship"
PYTEST = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
TESTS = 652
RUNS = 5


def measured(folder, command):
    """The seconds and the peak memory in MB of one process."""
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / (1e3 if sys.platform == "linux" else 1e6)


def write_larger(folder, times):
    """The same phone with each band repeated, so that rows and combinations both grow `times`."""
    plain = runpy.run_path(str(FLAGSHIP / "make.py"))
    bands = plain["BANDS"]
    for band, own in list(bands.items()):
        bands.update({f"{band} v{copy}": own for copy in range(1, times)})
    plain["write"](folder, 1)
    text = (FLAGSHIP / "flagship.emf.toml").read_text()
    pairs = [line for line in text.splitlines() if "bands =" in line]
    copies = [
        "".join(
            part if n % 2 == 0 else _quoted(part, copy) for n, part in enumerate(line.split('"'))
        )
        for copy in range(1, times)
        for line in pairs
    ]
    text = text.replace(pairs[0], "\n".join([*copies, pairs[0]]))
    # The copies of Wi-Fi stay out of the sums, or there would be a hundred times the combinations.
    top = 'version = 2\naccept = { not-summed = "copies" }'
    (folder / "large.emf.toml").write_text(text.replace("version = 2", top))


def _quoted(text, copy):
    return f'"{text} v{copy}"' if text.startswith(("LTE", "NR")) else f'"{text}"'


def main():
    with tempfile.TemporaryDirectory() as name:
        phone, empty, large = (Path(name, each) for each in ("phone", "empty", "large"))
        shutil.copytree(FLAGSHIP, phone)
        empty.mkdir()
        (empty / "test_empty.py").write_text(
            f"import pytest\n@pytest.mark.parametrize('n', range({TESTS}))\ndef test(n): pass\n"
        )
        write_larger(large, 10)
        solve = [str(Path(sys.executable).with_name("pytest-emf")), "solve", "flagship.emf.toml"]
        jobs = {
            "empty": (empty, PYTEST),
            "phone": (phone, PYTEST),
            "large": (large, PYTEST),
            "solve": (phone, [*solve, "--step", "0.5 dB", "--output", "highest.csv"]),
        }
        # In turns, so that a change in the machine's load meets them all alike.
        runs = [{job: measured(*jobs[job]) for job in jobs} for _ in range(RUNS)]
    seconds, megabytes = (
        {job: median(run[job][n] for run in runs) for job in jobs} for n in (0, 1)
    )
    print("| Work | Measured | Against | Ratio | Target |\n|---|---|---|---|---|")
    for work, figures, unit, job, other, target in (
        (f"The flagship, against {TESTS} empty tests", seconds, "s", "phone", "empty", 3),
        ("Ten times the rows and combinations: time", seconds, "s", "large", "phone", 12),
        ("Ten times the rows and combinations: memory", megabytes, "MB", "large", "phone", 12),
        ("Solving the flagship, against checking it", seconds, "s", "solve", "phone", 3),
    ):
        ours, theirs = figures[job], figures[other]
        print(
            f"| {work} | {ours:.3g} {unit} | {theirs:.3g} {unit} | {ours / theirs:.1f} | {target} |"
        )
