"""Small exposures whose averages are known without computing them."""

import numpy as np

import pytest_emf as pe


def sar(value, frequency="1950 MHz", **more):
    """`value` W/kg over 10 g at 1 W."""
    return pe.Reading(frequency=frequency, sar_10g=f"{value!r} W/kg", reference_power="1 W", **more)


def apd(wide, narrow=None, frequency="28 GHz"):
    """`wide` W/m² over 4 cm² and `narrow` over 1 cm², at 1 W."""
    return pe.Reading(
        frequency=frequency,
        apd_4cm2=f"{wide!r} W/m2",
        apd_1cm2=None if narrow is None else f"{narrow!r} W/m2",
        reference_power="1 W",
    )


def steps(*spans, start=0.0, **kind):
    """A log from pairs of seconds and watts."""
    edges = start + np.cumsum([0.0, *(seconds for seconds, _ in spans)])
    return pe.PowerLog(edges, [watts for _, watts in spans], **kind)


def spot(height, x_mm=0.0, width_mm=5.0, frequency="28 GHz"):
    """A Gaussian spot of power density on a map of ±50 mm, at 1 W."""
    axis = np.linspace(-50, 50, 101)
    values = height * np.exp(-((axis[:, None] - x_mm) ** 2 + axis**2) / (2 * width_mm**2))
    return pe.ApdMap([axis / 1e3] * 2, values, frequency=frequency, reference_power="1 W")


def block(local_sar, frequency="1950 MHz", reference_power="1 W"):
    """A 60 × 30 × 30 mm block of 1000 kg/m³ in 3 mm cells; `local_sar` is a function of x in mm."""
    edges = [np.arange(n + 1) * 0.003 for n in (20, 10, 10)]
    values = np.array([local_sar(x) for x in np.arange(20) * 3 + 1.5])[:, None, None]
    values = np.broadcast_to(values, (20, 10, 10))
    return pe.SarVolume(edges, 1000, values, frequency=frequency, reference_power=reference_power)
