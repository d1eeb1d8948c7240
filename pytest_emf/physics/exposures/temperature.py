"""SAR from a temperature record (formula 3)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from pytest_emf.physics import arrays, units
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError

_FEWEST_SAMPLES = 6
_MOST_RELATIVE_ERROR = 0.1


def sar_from_temperature(time_s: ArrayLike, temperature: ArrayLike, *, heat_capacity: str) -> float:
    """SAR in W/kg: heat capacity, such as "3600 J/(kg K)", times the initial slope.

    `temperature` is in K or °C. The exposure starts at time 0 if the record has earlier samples,
    and otherwise at the first sample (clause 3.4, formula 3).

    >>> seconds = range(20)
    >>> celsius = [22 + 0.001 * t for t in seconds]
    >>> round(pe.sar_from_temperature(seconds, celsius, heat_capacity="3600 J/(kg K)"), 2)
    3.6
    """
    capacity = units.parse(heat_capacity, "heat capacity", "heat_capacity")
    times = arrays.rising_axis(time_s, "time_s")
    kelvin = arrays.real_array(temperature, "temperature", times.shape)
    if not np.isfinite(kelvin).all():
        index = arrays.first_index(~np.isfinite(kelvin))
        raise EmfError(f"temperature is not finite at index {index}. Leave that sample out.")
    start = max(times[0], 0)
    times, kelvin = times[times >= start] - start, kelvin[times >= start]
    if times.size < _FEWEST_SAMPLES:
        raise EmfError(f"the record needs {_FEWEST_SAMPLES} or more samples under exposure.")

    # Heat flow bends the curve in ways that one exponential follows only near the start.
    count = times.size
    while True:
        slope, error, residuals = _fit(times[:count], kelvin[:count] - kelvin[0])
        only_noise = np.diff(residuals).var() >= residuals.var()
        if only_noise or count < 2 * _FEWEST_SAMPLES:
            break
        count //= 2
    if not error < _MOST_RELATIVE_ERROR * slope:
        raise EmfError(
            f"the initial slope, {slope:.3g} ± {error:.2g} K/s, is no clear rise. Start the record "
            "when the power comes on, and use more power or a quieter probe."
        )
    # A true record is steepest at its start; one with a lead-in would give too little.
    for skipped in (2**n for n in range((times.size // 4).bit_length())):
        later = slice(skipped, skipped + count)
        steeper, spread, _ = _fit(times[later] - times[skipped], kelvin[later] - kelvin[0])
        if steeper > 1.05 * slope + 8 * max(error, spread) or (
            spread < error / 4 and steeper > 1.05 * slope
        ):
            raise EmfError(
                f"the rise is steeper {times[skipped]:g} s into the record than at its start. "
                "Count time_s from the moment that the power comes on."
            )
    return capacity * slope


def _fit(times: Floats, rise: Floats) -> tuple[float, float, Floats]:
    """The initial slope of a saturating exponential, its standard error, and the residuals."""

    def solve(rate: float) -> tuple[float, float, Floats]:
        scaled = rate / times[-1]
        shape = -np.expm1(-scaled * times) / scaled
        shape -= shape.mean()
        slope = float(shape @ rise / (shape @ shape))
        residuals = rise - rise.mean() - slope * shape
        return slope, float(residuals.std(ddof=3) / np.linalg.norm(shape)), residuals

    best = minimize_scalar(
        lambda rate: solve(rate)[2].var(),
        bounds=(1e-9, times.size / 2),
        method="bounded",
        options={"xatol": 1e-9},
    )
    return solve(best.x)
