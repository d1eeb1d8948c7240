"""Cube averaging on random bodies: against the slow method, and against its own symmetries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_emf.physics.cube.search import peak_cube
from pytest_emf.physics.cube.whole_map import average_map
from tests.physics.cube.cube_cases import cases
from tests.physics.cube.slow_cube import SlowCube

SMALL = cases(2, 7, widest_cube=4)
MEDIUM = cases(5, 14, widest_cube=6)


def same(value):
    return pytest.approx(value, rel=1e-9, abs=0)


@given(SMALL)
def test_map_and_peak_equal_the_slow_method(case):
    expected, expected_flag = SlowCube(*case).average()
    averaged, flag = average_map(*case)
    np.testing.assert_array_equal(flag, expected_flag)
    np.testing.assert_allclose(averaged, expected, rtol=1e-8)
    assert peak_cube(*case).value == same(expected.max())


@given(MEDIUM, st.sampled_from([1e-200, 1e-24, 0.3, 1e12]))
def test_peak_is_linear_in_power(case, factor):
    scaled = case._replace(sar=case.sar * factor)
    assert peak_cube(*scaled).value == same(factor * peak_cube(*case).value)


@given(MEDIUM)
def test_peak_lies_between_the_least_and_greatest_local_sar(case):
    local = case.sar[case.density > 0]
    assert local.min() * (1 - 1e-9) <= peak_cube(*case).value <= local.max() * (1 + 1e-9)


@given(MEDIUM, st.tuples(*[st.floats(-1, 1)] * 3))
def test_shifts_change_nothing(case, shift):
    moved = case._replace(edges=tuple(e + s for e, s in zip(case.edges, shift, strict=True)))
    assert peak_cube(*moved).value == same(peak_cube(*case).value)


@given(MEDIUM, st.integers(0, 2))
def test_mirrors_change_nothing(case, axis):
    mirrored = case._replace(
        edges=tuple(-e[::-1] if n == axis else e for n, e in enumerate(case.edges)),
        density=np.flip(case.density, axis),
        sar=np.flip(case.sar, axis),
    )
    assert peak_cube(*mirrored).value == same(peak_cube(*case).value)


@given(MEDIUM, st.permutations([0, 1, 2]))
def test_axis_swaps_change_nothing(case, order):
    swapped = case._replace(
        edges=tuple(case.edges[axis] for axis in order),
        density=case.density.transpose(order),
        sar=case.sar.transpose(order),
    )
    assert peak_cube(*swapped).value == same(peak_cube(*case).value)


@given(MEDIUM, st.tuples(*[st.tuples(st.integers(0, 7), st.integers(0, 7))] * 3))
def test_added_air_changes_nothing(case, layers):
    padded = case._replace(
        edges=tuple(
            np.pad(e, pad, "reflect", reflect_type="odd")
            for e, pad in zip(case.edges, layers, strict=True)
        ),
        density=np.pad(case.density, layers),
        sar=np.pad(case.sar, layers),
    )
    assert peak_cube(*padded).value == same(peak_cube(*case).value)
