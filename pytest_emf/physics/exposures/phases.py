"""Signs that E and H lost their phases, or a component, on the way from the solver."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics.doubt import Doubts, assumption

_EXACT = 1 - 1e-6


def lost_phase_doubts(e: NDArray[Any], h: NDArray[Any]) -> Doubts:
    """No solver's phasors are real everywhere. Magnitudes and real parts are, and read low."""
    if e.imag.any() or h.imag.any() or is_ideal_wave(e, h):
        return ()
    text = (
        "E and H have no imaginary parts, so they may be magnitudes or the fields at one instant. "
        "Power density needs their phases, and can read several times too low without them."
    )
    remedy = "Give the complex phasors of all three components."
    return (assumption("field-quantity", text, remedy),)


def is_ideal_wave(e: NDArray[Any], h: NDArray[Any]) -> bool:
    """Whether E and H are at right angles, in phase and in one ratio everywhere, as by formula."""
    active = np.linalg.norm(np.cross(e, h.conj()).real, axis=-1).sum()
    return bool(active >= _EXACT * np.linalg.norm(e) * np.linalg.norm(h))
