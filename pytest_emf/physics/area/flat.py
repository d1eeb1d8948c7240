"""The peak of a flat map over a circle, a square or the higher of the two."""

from collections.abc import Sequence
from dataclasses import replace

from pytest_emf.physics.area.circle import circle_at, peak_circle
from pytest_emf.physics.area.map_doubts import spacing_doubts
from pytest_emf.physics.area.square import peak_square, square_at
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import coarse_samples, unbounded_defects
from pytest_emf.physics.peak import Peak, doubted, peak_doubts


def flat_peak(
    points_m: Sequence[Floats],
    values: Floats,
    area_m2: float,
    names: str,
    shape: str,
    place: Sequence[float] | None = None,
) -> Peak:
    """The highest mean over a "circle" or a "square", with every doubt about the samples.

    `place` is the best centre x, centre y and angle in radians, if the caller has found them.
    """
    side_m = area_m2**0.5
    search, describe = (peak_circle, circle_at) if shape == "circle" else (peak_square, square_at)
    if place is None:
        peak = search(points_m, values, side_m, names)
    else:
        peak = describe(points_m, values, side_m, names, place)
    return doubted(peak, *spacing_doubts(points_m, values, side_m / 2))


def higher(peaks: Sequence[Peak]) -> Peak:
    """The highest of a map's peaks. What the others may hide could be higher, so it counts too."""
    best = max(peaks, key=lambda peak: peak.value)
    defects = {each: None for peak in peaks for each in unbounded_defects(peak_doubts(peak))}
    slack = (
        max(peak.value * (1 + peak.slack) for peak in peaks) / best.value - 1 if best.value else 0
    )
    return doubted(replace(best, _doubts=()), *defects, *coarse_samples(slack))
