"""Squares, windows and whole gates, each against its target."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

import pytest_emf as pe
from tests.paths import EXAMPLE

RUNS = 5


def timed(prepare):
    """The median time of the function that `prepare` gives, made anew for each run."""
    seconds = []
    for _ in range(RUNS):
        work = prepare()
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return median(seconds)


def square(pitch_m):
    axis = (np.arange(500) - 250) * pitch_m
    x, y = np.meshgrid(axis, axis, indexing="ij")
    values = np.exp(-(((x + 0.4 * y) / 0.008) ** 2) - ((y - 0.4 * x) / 0.003) ** 2)
    return lambda: pe.peak_apd(pe.ApdMap([axis, axis], values, frequency="28 GHz"))


def window(samples, standard, steady=False):
    random = np.random.default_rng(0)
    edges = np.cumsum(random.uniform(0.5, 1.5, samples + 1)) * 3600 / samples
    power = np.full(samples, 0.1) if steady else random.exponential(0.1, samples)
    reading = pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg", reference_power="0.1 W")
    check = pe.check_sar
    return lambda: check(reading.driven_by(pe.PowerLog(edges, power)), "head", standard=standard)


def gate(folder, *flags):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *flags]
    return lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True)


def write_large_device(folder):
    lines = ["version = 1"]
    lines += [f'conditions.use{n}.region = "head"' for n in range(20)]
    for band in range(100):
        lines += [f"[transmitters.band{band}]", f'frequency = "{700 + 40 * band} MHz"']
        lines += ['power = "20 dBm"', 'tolerance = "1 dB"']
        lines += [
            f'data.use{n} = {{ sar_10g = "{0.2 + n / 20:.2f} W/kg", reference_power = "21 dBm" }}'
            for n in range(20)
        ]
    folder.mkdir()
    (folder / "large.emf.toml").write_text("\n".join(lines))


def show(work, figure, target):
    print(f"| {work} | {figure} | {target} |", flush=True)


def main():
    print("| Work | Measured | Target |\n|---|---|---|")
    slowest = max(timed(lambda pitch=pitch: square(pitch)) for pitch in (1e-4, 2e-4, 1e-3))
    show("4 cm² peak of a 500×500 map, slowest of three pitches", f"{slowest:.2f} s", "0.5 s")
    seconds = timed(lambda: window(10**7, "gb21288-2020"))
    show("Worst window of 10 million samples", f"{seconds:.2f} s", "1 s")
    slowest = max(timed(lambda s=s: window(10**6, "icnirp-2020", s)) for s in (False, True))
    show("Worst brief interval of a million samples, noisy or steady", f"{slowest:.2f} s", "10 s")

    with tempfile.TemporaryDirectory() as name:
        example, large = shutil.copytree(EXAMPLE, Path(name, "example")), Path(name, "large")
        write_large_device(large)
        show("The example project, whole process", f"{timed(lambda: gate(example)):.1f} s", "5 s")
        show("A device file of 2,000 lab values", f"{timed(lambda: gate(large)):.1f} s", "10 s")
        flags = [f"--emf-{kind}=out.{kind}" for kind in ("junit", "json", "html", "markdown")]
        gate(large, "--emf-baseline=baseline.json", "--emf-update-baseline")()
        seconds = timed(lambda: gate(large, "--emf-baseline=baseline.json", *flags))
        show("The same with a baseline and all four reports", f"{seconds:.1f} s", "10 s")
        show("Its HTML report", f"{(large / 'out.html').stat().st_size / 1e6:.1f} MB", "10 MB")
