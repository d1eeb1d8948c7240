"""Made-up hot spots whose averages have a closed form, and what a check says of them."""

from math import erf, exp, pi, sqrt

import numpy as np
import pytest

import pytest_emf as pe

AT_900 = {"frequency": "900 MHz", "density": "1000 kg/m3"}
LOSSY = {**AT_900, "conductivity": "1 S/m"}
_DEPTH, _WIDTH = 0.016, 0.015


def grid(x=(-18, 18, 3), y=(-18, 18, 3), z=(1, 27, 2)):
    """Axes in metres, each from its first and last point and its step in mm."""
    return [np.arange(first, last + step / 2, step) * 1e-3 for first, last, step in (x, y, z)]


def sar_spot(axes, peak=1.0):
    """Local SAR under the surface z = 0, and NaN above it, whose 10 g average is `peak`."""
    x, y, z = np.meshgrid(*axes, indexing="ij")
    side = 1e-5 ** (1 / 3)
    mean = _mean_across(side) ** 2 * _DEPTH / side * (1 - exp(-side / _DEPTH))
    local = peak / mean * np.exp(-z / _DEPTH - (x**2 + y**2) / _WIDTH**2)
    return np.where(z > 0, local, np.nan)


def e_spot(axes, peak=1.0):
    """A peak phasor E with that SAR in the `LOSSY` liquid."""
    return np.sqrt(2000 * sar_spot(axes, peak))[..., None] * np.array([0.48j, -0.6, 0.64j])


def flow_spot(axes, peak=10.0):
    """Power density on a plane at constant z, whose 4 cm² average is `peak`."""
    x, y, _ = np.meshgrid(*axes, indexing="ij")
    return peak / _mean_across(0.02) ** 2 * np.exp(-(x**2 + y**2) / _WIDTH**2)


def e_and_h(flow, ohms=60.0):
    """Peak phasors that carry `flow` towards +z."""
    h = np.sqrt(2 * flow / ohms)[..., None] * np.exp(0.7j)
    return ohms * h * np.array([1, 0, 0]), h * np.array([0, 1, 0])


def _mean_across(side):
    return sqrt(pi) * _WIDTH / side * erf(side / 2 / _WIDTH)


PLANE = grid(x=(-18, 18, 2), y=(-18, 18, 2), z=(0, 0, 1))


def finding(exposure, strict=True):
    if exposure.frequency_hz > 6e9:
        return pe.check_apd(exposure, strict=strict)[0]
    return pe.check_sar(exposure, "head", strict=strict)[0]


def assumed(exposure):
    """The assumptions of a pass. In strict mode any of them must block it."""
    relaxed = finding(exposure, strict=False)
    assert relaxed.verdict == "pass"
    assert finding(exposure).verdict == ("inconclusive" if relaxed.assumptions else "pass")
    return sorted({each.name for each in relaxed.assumptions})


def passes_with(exposure, value):
    """The exposure passes strict mode, with the closed form's value."""
    assert assumed(exposure) == []
    assert finding(exposure).value == pytest.approx(value, rel=0.015)


def refused(path, message, **options):
    with pytest.raises(pe.EmfError, match=message):
        pe.load(path, **options)
