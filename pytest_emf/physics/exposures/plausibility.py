"""Signs that a field is on the wrong scale, which no verdict can be built on."""

import numpy as np

from pytest_emf.physics.doubt import (
    Doubt,
    Doubts,
    assumption,
    defect,
)
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.volume import SarVolume

LEAST_POWER_W = 1e-9  # -60 dBm: under any radio's lowest step, far over a solver's raw scale
_LEAST_ABSORBED_W = 1e-12
_LEAST_ABSORBED_SHARE = 1e-9
_LOW_SHARE = 1e-3  # what is left of any field after a slip between W and mW
_MOST_ABSORBED_SHARE = 1.02  # allows for a solver's discretisation

_REMEDY = (
    "Set reference_power to the port's accepted power in the run that made the data "
    "(near 1e-26 W for a raw openEMS dump), then call at_power() with the transmit power."
)


def scale_defect(exposure: Exposure) -> Doubt | None:
    """Why the exposure's scale cannot be right; None if it is plausible."""
    return _balance_defect(exposure) or _power_defect(exposure)


def scale_assumptions(exposure: Exposure) -> Doubts:
    """The assumption behind a field that absorbs next to nothing of its input."""
    absorbed_w = exposure._once("absorbed", exposure._absorbed_w)
    stated = isinstance(exposure, SarVolume) and exposure._scale_stated
    if stated or not absorbed_w or not exposure.reference_power_w:
        return ()
    share = absorbed_w / exposure.reference_power_w
    if share >= _LOW_SHARE:
        return ()
    text = (
        f"the field absorbs only {100 * share:.2g}% of its reference power. That is right for an "
        "antenna far from the body, but a wrong unit or H taken for E looks the same."
    )
    remedy = "Check reference_power and the units of the values and of length."
    # No field absorbs more than its input.
    return (assumption("low-absorption", text, remedy, 1 / share),)


def with_stated_scale(volume: SarVolume) -> SarVolume:
    """The volume of a file that states its own unit and reference power, so neither can slip."""
    return volume._replace(_scale_stated=True)


def _balance_defect(exposure: Exposure) -> Doubt | None:
    absorbed_w = exposure._once("absorbed", exposure._absorbed_w)
    reference_w = exposure.reference_power_w
    if absorbed_w is None:
        return None
    if absorbed_w == 0:
        remedy = "Check the excitation, the losses and the export."
        return defect("zero-field", "the field is zero everywhere.", remedy)
    if reference_w is None:
        text = f"the field absorbs only {absorbed_w:.3g} W: it is not normalised."
        return defect("raw-scale", text, _REMEDY) if absorbed_w < _LEAST_ABSORBED_W else None
    balance = f"the field absorbs {absorbed_w:.3g} W of a reference power of {reference_w:.3g} W"
    if absorbed_w < _LEAST_ABSORBED_SHARE * reference_w:
        return defect("raw-scale", f"{balance}: it is not normalised to that power.", _REMEDY)
    if not absorbed_w <= _MOST_ABSORBED_SHARE * reference_w:
        remedy = "Check reference_power, peak against RMS, and the units of length and density."
        return defect("over-unity", f"{balance}, which is more than was put in.", remedy)
    return None


def _power_defect(exposure: Exposure) -> Doubt | None:
    log = exposure.log
    power_w = exposure.power_w if log is None else float(np.fmax.reduce(log.power_w))
    if power_w is None or not 0 < power_w < LEAST_POWER_W:
        return None
    text = f"the transmit power is {power_w:.3g} W, which is a solver's raw scale and no radio's."
    return defect("raw-power", text, 'Give the real power, as in at_power("23 dBm").')
