"""Spatial averages of an exposure at its own power."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.whole_map import average_map
from pytest_emf.physics.doubt import (
    unbounded_defects,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.peak import Peak, doubted
from pytest_emf.physics.window.sliding import SIX_MINUTES_S, worst_window


@dataclass(frozen=True)
class AveragedSar:
    """Each cell's average in W/kg, and its flag: 0 air, 1 unused, 2 used, 3 valid."""

    sar: Floats
    flag: NDArray[np.uint8]


def peak_sar(exposure: Exposure, mass: str = "10 g") -> Peak:
    """The highest SAR over a cube of `mass`, in W/kg. Under a log, in the worst six minutes."""
    peak = reference_peak(exposure, "sar", units.parse(mass, "mass"))
    return _at_own_power(peak, exposure)


def peak_apd(exposure: Exposure, area: str = "4 cm2") -> Peak:
    """The highest absorbed power density over a square of `area`, in W/m²; in time as peak_sar."""
    peak = reference_peak(exposure, "apd", units.parse(area, "area"))
    return _at_own_power(peak, exposure)


def average_sar(volume: SarVolume, mass: str = "10 g") -> AveragedSar:
    """The whole map of SAR averaged over cubes of `mass`, by IEC/IEEE 62704-1."""
    if not isinstance(volume, SarVolume):
        raise EmfError(f"average_sar needs a SarVolume, not {volume!r}. Use peak_sar.")
    sar, flag = average_map(volume.edges_m, volume.density, volume.sar, units.parse(mass, "mass"))
    sar *= _scale(volume)
    return AveragedSar(sar, flag)


def require_exposure(exposure: object) -> Exposure:
    """Refuse a path or a bare array where an exposure is due."""
    if not isinstance(exposure, Exposure):
        raise EmfError(
            f"expected an exposure, not a {type(exposure).__name__}. Read a file with load(), or "
            "make a SarVolume, ZoomScan, ApdMap or Reading."
        )
    return exposure


def reference_peak(exposure: Exposure, quantity: str, size: float) -> Peak:
    """The peak "sar" over `size` kg or "apd" over `size` m², at the reference power. Cached."""
    require_exposure(exposure)
    find = exposure._peak_sar if quantity == "sar" else exposure._peak_apd
    try:
        return exposure._once((quantity, size), lambda: find(size))
    except EmfError as error:
        if exposure.source is None:
            raise
        raise type(error)(f"{exposure.source}: {error}") from None


def steady_scale(exposure: Exposure) -> float:
    """The mean power of an exposure with no log, over its reference power."""
    if exposure.power_w is None or exposure.reference_power_w is None:
        return 1.0
    return exposure.power_w * exposure.duty / exposure.reference_power_w


def _at_own_power(peak: Peak, exposure: Exposure) -> Peak:
    scaled = replace(peak, value=peak.value * _scale(exposure))
    return doubted(scaled, *unbounded_defects(exposure._doubts))


def _scale(exposure: Exposure) -> float:
    if exposure.log is None or exposure.reference_power_w is None:
        return steady_scale(exposure)
    window = worst_window(exposure.log, SIX_MINUTES_S)
    if defects := unbounded_defects(window.doubts):
        raise EmfError(" ".join(map(str, defects)))
    return window.mean_w / exposure.reference_power_w
