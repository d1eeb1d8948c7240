import numpy as np
import pytest

import pytest_emf as pe

TIMES = np.linspace(0, 120, 241)
WATER = {"heat_capacity": "4000 J/(kg K)"}


@pytest.mark.parametrize("noise_k", [0, 0.001])
def test_sar_is_the_initial_slope_and_not_the_chord(noise_k):
    rise = 40 / 4000 * 30 * (1 - np.exp(-TIMES / 30))
    noise = np.random.default_rng(1).normal(0, noise_k, TIMES.size)
    assert pe.sar_from_temperature(TIMES, 22 + rise + noise, **WATER) == pytest.approx(40, rel=0.02)


def test_samples_before_the_power_comes_on_are_left_out():
    record = 295 + np.maximum(TIMES - 20, 0) * 0.002
    assert pe.sar_from_temperature(TIMES - 20, record, **WATER) == pytest.approx(8, rel=1e-4)


def test_a_record_with_no_clear_rise_is_refused():
    with pytest.raises(pe.EmfError, match="no clear rise"):
        pe.sar_from_temperature(TIMES, 22 - TIMES / 1000, **WATER)


def test_a_record_that_starts_before_the_power_is_refused():
    rise = 0.3 * (1 - np.exp(-np.maximum(TIMES - 3, 0) / 40))
    with pytest.raises(pe.EmfError, match="power comes on"):
        pe.sar_from_temperature(TIMES, 22 + rise, **WATER)
