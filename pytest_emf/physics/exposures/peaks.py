"""Spatial averages of an exposure at its own power."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pytest_emf.physics import units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.whole_map import average_map
from pytest_emf.physics.doubt import unbounded_defects
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.ipd_map import SHAPES, VARIANTS
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.peak import Peak, doubted
from pytest_emf.physics.window.sliding import SIX_MINUTES_S, worst_window


@dataclass(frozen=True)
class AveragedSar:
    """Each cell's average in W/kg, and its flag: 0 air, 1 unused, 2 used, 3 valid."""

    sar: Floats
    flag: NDArray[np.uint8]


def peak_sar(exposure: Exposure, mass: str = "10 g") -> Peak:
    """The highest SAR over a cube of `mass`, in W/kg (clause 5.2.1).

    Under a power log it is the mean over the worst six minutes.

    >>> pe.peak_sar(pe.Reading(frequency="1950 MHz", sar_1g="1.4 W/kg"), "1 g").value
    1.4
    """
    peak = reference_peak(exposure, "sar", units.parse(mass, "mass"))
    return _at_own_power(peak, exposure)


def peak_apd(exposure: Exposure, area: str = "4 cm2", shape: str | None = None) -> Peak:
    """The highest absorbed power density over `area`, in W/m² (clauses 5.2.3 and 5.2.4).

    `shape` is "square" or "ball". By default a flat surface is averaged over a square, and a curved
    one over both, of which the higher counts. Under a power log it is the worst six-minute mean.

    >>> axis = [0, 0.02, 0.04]
    >>> pe.peak_apd(pe.ApdMap([axis, axis], 12.0, frequency="39 GHz"), "1 cm2").value
    12.0
    """
    if shape is not None:
        one_of(shape, ("ball", "square"), "shape")
    peak = reference_peak(exposure, "apd", units.parse(area, "area"), shape=shape)
    return _at_own_power(peak, exposure)


def peak_ipd(
    exposure: Exposure, area: str = "4 cm2", variant: str = "total", shape: str | None = None
) -> Peak:
    """The highest incident power density over `area`, in W/m² (47 CFR 1.1310(e)).

    `variant` is "total" (sPDtot+) or "normal" (sPDn+). `shape` is "circle" or "square"; by default
    the higher counts. Under a power log it is the worst six-minute mean, whereas `check_ipd` takes
    the standard's own window, which is shorter.

    >>> axis = [0, 0.02, 0.04]
    >>> plane = pe.IpdMap([axis, axis], 8.0, frequency="28 GHz", reference_power="10 mW")
    >>> pe.peak_ipd(plane.at_power("5 mW")).value
    4.0
    """
    one_of(variant, VARIANTS, "variant")
    if shape is not None:
        one_of(shape, SHAPES, "shape")
    peak = reference_peak(exposure, "incident", units.parse(area, "area"), variant, shape)
    return _at_own_power(peak, exposure)


def average_sar(volume: SarVolume, mass: str = "10 g") -> AveragedSar:
    """The whole map of SAR averaged over cubes of `mass`, by IEC/IEEE 62704-1.

    The result has `sar` in W/kg and `flag`, each with a value for every cell (clause 3.4).

    >>> edges = [0.003 * n for n in range(11)]
    >>> block = pe.SarVolume([edges] * 3, 1000, 1.5, frequency="1950 MHz")
    >>> round(float(pe.average_sar(block, "1 g").sar.max()), 6)
    1.5
    """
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
            "make a SarVolume, ZoomScan, ApdMap, ApdSurface, IpdMap or Reading."
        )
    return exposure


def holds_quantity(exposure: Exposure, quantity: str) -> bool:
    """Whether the data are of the kind "sar", "apd" or "incident". Nothing is averaged."""
    return exposure._holds(quantity)


def reference_peak(
    exposure: Exposure, quantity: str, size: float, variant: str = "total", shape: str | None = None
) -> Peak:
    """The peak "sar" over `size` kg, or "apd" or "incident" over `size` m². Cached.

    It is at the reference power. Only incident power density has a `variant`.
    """
    require_exposure(exposure)

    def find() -> Peak:
        if quantity == "sar":
            return exposure._peak_sar(size)
        if quantity == "incident":
            return exposure._peak_ipd(size, variant, shape)
        return exposure._peak_apd_shaped(size, shape) if shape else exposure._peak_apd(size)

    usual = variant == "total" and shape is None
    try:
        return exposure._once((quantity, size) if usual else (quantity, size, variant, shape), find)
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
