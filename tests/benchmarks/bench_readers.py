"""Loading a text export: time against numpy.loadtxt, and how time and memory grow with the rows."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import pytest_emf as pe

REPEATS = 3  # the fastest counts
PLANES = (50, 500)  # of 100 × 100 points


def write_export(path, planes):
    """A CST text export of SAR, at steps of 0.5 mm."""
    y, z = (axis.ravel() / 2 for axis in np.indices((100, 100)))
    with path.open("w") as file:
        file.write(f"x [mm]  y [mm]  z [mm]  Point SAR [W/kg]\n{'-' * 68}\n")
        for x in np.arange(planes) / 2:
            sar = np.exp(-z / 12 - ((x - 12) ** 2 + (y - 25) ** 2) / 5000)
            rows = np.c_[np.full(y.size, x), y, z, sar]
            file.write(("%17.8g" * 4 + "\n") * y.size % tuple(rows.ravel().tolist()))


def seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def megabytes(work, *arguments):
    tracemalloc.start()
    work(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def ours(path):
    return pe.load(path, frequency="2450 MHz", density="1000 kg/m3")


def numpys(path):
    return np.loadtxt(path, skiprows=2)


def main():
    print("| Rows | load, CPU s | numpy.loadtxt, CPU s | Ratio | Peak memory, MB |")
    print("|---|---|---|---|---|")
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "export.txt"
        for planes in PLANES:
            write_export(path, planes)
            runs = [(seconds(ours, path), seconds(numpys, path)) for _ in range(REPEATS)]
            load, loadtxt = np.min(runs, axis=0)
            memory = megabytes(ours, path)
            costs.append((load, memory))
            row = f"{load:.2f} | {loadtxt:.2f} | {load / loadtxt:.2f} | {memory:.0f}"
            print(f"| {planes * 10_000:,} | {row} |", flush=True)
    slower, larger = np.divide(costs[1], costs[0])
    print(f"Ten times the rows: {slower:.1f} times the time, {larger:.1f} times the memory.")
    print("Targets: a ratio of at most 2 at 5,000,000 rows; about ten times for both.")
