"""One transmitter given twice in a sum, with a kind of data for each standard."""

import math
from collections.abc import Sequence

import numpy as np

from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.peaks import holds_quantity
from pytest_emf.standards.standard import Standard
from pytest_emf.standards.term import holds

_QUANTITIES = ("sar", "apd", "incident")


def serving(
    exposures: Sequence[Exposure], standard: Standard, population: str, region: str
) -> list[Exposure]:
    """The exposures, less each one of the wrong kind whose transmitter also has the right kind.

    An exposure with no such twin stays, and makes the sum inconclusive. A twin answers for only one
    exposure of each kind, since a second must be another source.
    """
    kept = []
    answered: set[tuple[int, str]] = set()
    for exposure in exposures:
        limits = standard.limits_at(exposure.frequency_hz, population, region)
        kinds = [each for each in _QUANTITIES if holds_quantity(exposure, each)]
        twins = [
            n
            for n, other in enumerate(exposures)
            if _same_transmitter(exposure, other)
            and all(holds(other, limit) for limit in limits)
            and not any(holds_quantity(other, kind) or (n, kind) in answered for kind in kinds)
        ]
        if twins and not any(holds(exposure, limit) for limit in limits):
            answered.update((twins[0], kind) for kind in kinds)
        else:
            kept.append(exposure)
    return kept


def _same_transmitter(first: Exposure, second: Exposure) -> bool:
    """Whether the two have one name, one frequency and one power."""
    if not first.name or first.name != second.name:
        return False
    if not math.isclose(first.frequency_hz, second.frequency_hz, rel_tol=1e-6):
        return False
    if first.log and second.log:
        return np.array_equal(first.log.edges_s, second.log.edges_s) and np.array_equal(
            first.log.power_w, second.log.power_w, equal_nan=True
        )
    if first.log or second.log:
        return False
    if first.power_w is None or second.power_w is None:
        return True  # a lab's final value states no power to compare
    return math.isclose(first.power_w * first.duty, second.power_w * second.duty, rel_tol=0.01)
