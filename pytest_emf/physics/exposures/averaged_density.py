"""Power density that is taken as local, although it may be a map of averages already.

If it is, its highest sample is the true peak, so the doubt has a size for each averaging area.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import sqrt

from pytest_emf.physics.doubt import Doubts, assumption
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import reference_peak

# The factor 1 stands for a size that `sized_doubts` has yet to work out. It is saved so, too.
TAKEN_AS_LOCAL = assumption(
    "already-averaged",
    "the power density is taken as local, but the file does not say so. Averaging a map that is "
    "already averaged understates the peak.",
    "If it holds local values, give averaged=False. If not, export those, or give its highest "
    "value as a Reading.",
    1.0,
)
_USUAL_AREAS_M2 = (1e-4, 4e-4)
# A second averaging keeps over 0.65 of the top of one hot spot, and over half of that of two.
_LEAST_KEPT = 0.5
# Averaging conserves power, less what a circle or a turned square moves beyond twice the side.
_LEAST_POWER = 0.8


def sized_doubts(exposure: Exposure, quantity: str, size: float) -> Doubts:
    """The exposure's doubts about its peak over `size`, without one that its values settle."""
    others = tuple(
        each
        for each in exposure._doubts
        if (each.name, each.factor) != (TAKEN_AS_LOCAL.name, TAKEN_AS_LOCAL.factor)
    )
    if others == exposure._doubts:
        return others
    peak = reference_peak(exposure, quantity, size).value
    highest = max(_possible_peaks(exposure, quantity, size), default=0.0)
    return (*others, replace(TAKEN_AS_LOCAL, factor=highest / peak)) if highest > peak else others


def _possible_peaks(exposure: Exposure, quantity: str, area_m2: float) -> Iterator[float]:
    """The most that `area_m2` could hold, for each area that the map may be an average over."""
    top = exposure._top_density()
    for averaged_m2 in {area_m2, *_USUAL_AREAS_M2}:
        if not _may_be_average(exposure, quantity, averaged_m2, top):
            continue
        if averaged_m2 >= area_m2:  # all of its power may lie within the smaller area
            yield top * averaged_m2 / area_m2
        else:  # averaging has moved some of the power out, by half a side at most
            spread_m2 = (sqrt(area_m2) + sqrt(averaged_m2)) ** 2
            spread = _peak(exposure, quantity, spread_m2) or top
            yield min(top, spread * spread_m2 / area_m2)


def _may_be_average(exposure: Exposure, quantity: str, area_m2: float, top: float) -> bool:
    """Whether the top is blunt, or has the power around it that an average of its height needs."""
    if (_peak(exposure, quantity, area_m2) or top) >= _LEAST_KEPT * top:
        return True
    # Several narrow spots can give an average a sharp top.
    return 4 * (_peak(exposure, quantity, 4 * area_m2) or top) >= _LEAST_POWER * top


def _peak(exposure: Exposure, quantity: str, area_m2: float) -> float | None:
    """None if the map is too small for that area."""
    try:
        return reference_peak(exposure, quantity, area_m2).value
    except EmfError:
        return None
