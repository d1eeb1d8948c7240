"""One cold measurement of cube averaging, printed as JSON. It runs in either tool's environment.

Usage: python -m tests.benchmarks.cube_job {peak,sweep,map,gprmax} CELL_MM FIELD THREADS
"""

import json
import os
import re
import resource
import sys
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.head import head


def prepare(work, edges, density, sar, threads):
    """A function that gives the 10 g peak. Imports happen here, before the clock starts."""
    if work == "gprmax":
        from gprMax.sar_averaging import spatial_average_sar

        density[density == 0] = np.nan
        spacing = [axis[1] - axis[0] for axis in edges]
        return lambda: spatial_average_sar(density, sar, spacing, 0.01, nthreads=threads).peak_sar

    from pytest_emf import SarVolume, average_sar, peak_sar

    # In a sweep, an earlier field on the same phantom is still held.
    held = [SarVolume(edges, density, sar, frequency="900 MHz")] if work == "sweep" else []

    def ours():
        held.append(SarVolume(edges, density, sar, frequency="900 MHz"))
        return average_sar(held[-1]).sar.max() if work == "map" else peak_sar(held[-1]).value

    return ours


def peak_megabytes():
    if sys.platform == "linux":  # where getrusage would count the parent's memory too
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024e-6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(work, cell_mm, field, threads):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    edges, density, sar = head(cell_mm, field)
    find_peak = prepare(work, edges, density, sar, threads)
    start = time.perf_counter()
    peak = float(find_peak())
    seconds = time.perf_counter() - start
    return {"peak": peak, "seconds": seconds, "megabytes": peak_megabytes(), "cells": density.size}


if __name__ == "__main__":
    work, cell_mm, field, threads = sys.argv[1:]
    print(json.dumps(measure(work, float(cell_mm), field, int(threads))))
