"""The peak over 4 cm² on a sphere of radius 50 mm, against a plain loop over every centre."""

import time

import numpy as np

import pytest_emf as pe
from tests.physics.area.curved import bodies
from tests.physics.area.curved.slow_ball import SlowBalls

TRIANGLES = (20_000, 200_000, 2_000_000)
CENTRES = 500  # the loop is timed on these, and scaled to all: each costs about the same
FIELDS = {
    "hot spot": lambda body: body.spot(6),
    "plane wave": lambda body: 10 * np.clip(body.points[:, 2] / 50, 0, 1),
}


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def ours(body, apd):
    """From the bare arrays, with both shapes."""
    return timed(lambda: pe.peak_apd(body.surface(apd)).value)


def plain_loop(body, apd):
    """The ball at the hottest point, and the time for all centres."""
    slow = SlowBalls(body.points / 1e3, body.triangles, apd, 4e-4)
    centres = np.random.default_rng(0).integers(0, apd.size, CENTRES)
    return slow.mean(apd.argmax()), timed(lambda: slow.peak(centres))[1] * apd.size / CENTRES


def main():
    ours(small := bodies.sphere(50, 1000), small.spot(6))  # imports SciPy
    print(f"CPU seconds. The loop is timed on {CENTRES} centres and scaled to all.")
    print(
        "| Field | Triangles | pytest-emf | Growth (target 15×) | Loop | Speed-up (target 20×) | "
        "Peaks differ by |"
    )
    print("|---|---|---|---|---|---|---|")
    spheres = [bodies.sphere(50, count // 2 + 2) for count in TRIANGLES]
    for name, field in FIELDS.items():
        before = None
        for body in spheres:
            (peak, seconds), (slow_peak, slow) = (
                ours(body, field(body)),
                plain_loop(body, field(body)),
            )
            growth = f"{seconds / before:.1f}×" if before else ""
            print(
                f"| {name} | {len(body.triangles):,} | {seconds:.2f} s | {growth} | {slow:,.0f} s "
                f"| {slow / seconds:,.0f}× | {peak / slow_peak - 1:+.2%} |",
                flush=True,
            )
            before = seconds
