from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pytest_emf as pe
from pytest_emf.physics.area.bilinear import Bilinear
from pytest_emf.physics.ports import forms
from pytest_emf.physics.ports.entries import Beam
from pytest_emf.physics.ports.lattice import node_weights
from tests.antennas import Lump, Row, S, unit

FEW = settings(max_examples=settings().max_examples // 6, phases=["generate"])
angles = st.floats(0, 2 * np.pi)
wave = st.builds(lambda size, angle: size * np.exp(1j * angle), st.floats(0.05, 1), angles)
two, three = (st.lists(wave, min_size=n, max_size=n) for n in (2, 3))
impedances = st.builds(complex, st.floats(0, 200), st.floats(-300, 300))


@cache
def lump():
    return Lump().ports()


@cache
def worst_sar(equal):
    return pe.peak_sar(lump().worst_case([1, 1, 1] if equal else None)).value


def with_load(feeds, ohms):
    """All three waves, by letting the load's wave bounce until it settles."""
    waves = np.r_[unit(feeds), 0]
    for _ in range(100):
        waves[2] = (ohms - 50) / (ohms + 50) * (S @ waves)[2]
    return waves


@FEW
@given(st.integers(0, 99), st.booleans(), two, two, impedances, st.sampled_from(["10 g", "1 g"]))
def test_a_swept_state_equals_its_plain_field(seed, cut, first, second, ohms, mass):
    body = Lump(seed, cut)
    states = body.ports().sweep([first, second], [{3: ohms}])
    for state, feeds in zip(states, (first, second), strict=True):
        plain = body.plain(with_load(feeds, ohms))
        swept, expected = pe.peak_sar(state, mass), pe.peak_sar(plain, mass)
        assert swept.value == pytest.approx(expected.value, rel=1e-9)
        assert (swept.doubts, swept.notes) == (expected.doubts, expected.notes)
        assert swept.slack == pytest.approx(expected.slack)
        assert np.allclose(state.sar, plain.sar, rtol=1e-9, atol=0)


@FEW
@given(st.integers(0, 2), st.sampled_from([1, -1]), st.sampled_from([0, 0.019]), two, impedances)
def test_a_swept_beam_equals_its_plain_map(across, sign, middle, feeds, ohms):
    row = Row(across=across, sign=sign, middle=middle)
    state, plain = row.ports().excited(feeds, {3: ohms}), row.plain(with_load(feeds, ohms))
    assert state.apd == pytest.approx(plain.apd, abs=1e-9)
    assert pe.peak_apd(state).value == pytest.approx(pe.peak_apd(plain).value, rel=1e-4)
    assert pe.peak_apd(state).doubts == pe.peak_apd(plain).doubts


@pytest.mark.parametrize(("across", "sign", "variant"), [(0, -1, "total"), (1, 1, "normal")])
def test_a_beam_in_free_space_equals_its_plain_map(across, sign, variant):
    row, waves = Row(377, across, sign), unit([1, 0.7j, -0.5])
    state, plain = row.ports().excited(waves), row.plain(waves)
    assert state.ipd == pytest.approx(plain.ipd, abs=1e-9)
    for shape in ("circle", "square"):
        swept, expected = (pe.peak_ipd(each, "4 cm2", variant, shape) for each in (state, plain))
        assert swept.value == pytest.approx(expected.value, rel=1e-4)


@FEW
@given(st.lists(three, min_size=20, max_size=20))
def test_no_excitation_exceeds_the_worst_case(beams):
    assert max(pe.peak_sar(state).value for state in lump().sweep(beams)) <= worst_sar(False)
    equal = lump().sweep(np.exp(1j * np.angle(beams)))
    assert max(pe.peak_sar(state).value for state in equal) <= worst_sar(True) <= worst_sar(False)


@pytest.mark.parametrize(
    ("ohms", "variant", "loosest"),
    [(70 + 20j, None, 1.002), (377, "normal", 1.1), (377, "total", 1.3)],
)
def test_no_beam_on_a_plane_exceeds_the_worst_case(ohms, variant, loosest):
    def peak(state):
        return (pe.peak_ipd(state, "4 cm2", variant) if variant else pe.peak_apd(state)).value

    antenna, random = Row(ohms, across=1, sign=-1).ports(), np.random.default_rng(0)
    worst = antenna.worst_case()
    near = worst.nearest().waves + random.normal(size=(12, 3, 2)) @ [0.05, 0.05j]
    highest = max(map(peak, antenna.sweep([*near, worst.nearest().waves])))
    assert highest <= peak(worst) * (1 + 1e-9) <= highest * loosest


def test_a_pair_in_free_space_counts_at_its_worst_phase():
    antenna = Row(377).ports()
    pair = antenna.excited(Beam("pair", {1: 1, 2: 1j}, {3: 1.5}))
    phases = np.exp(2j * np.pi * np.arange(24) / 24)
    peaks = [
        pe.peak_ipd(state).value for state in antenna.sweep([[1, 1j, 1.5 * z] for z in phases])
    ]
    assert min(peaks) * 1.03 < max(peaks) <= pe.peak_ipd(pair).value <= max(peaks) * 1.005


def test_the_worst_power_density_of_a_flat_phantom():
    edges = [np.linspace(-0.02, 0.02, 17)] * 2 + [np.linspace(-3e-4, 6e-3, 22)]
    x, y, z = np.meshgrid(*[(e[1:] + e[:-1]) / 2 for e in edges], indexing="ij")
    spot = 200 * np.exp(-(x**2 + y**2) / 1e-4 - z / 1e-3)[..., None] * [1, 0, 0]
    given = {"incident": [1, 1], "amplitude": "peak", "frequency": "28 GHz"}
    antenna = pe.Ports.from_e_fields(edges, 1100 * (z > 0), 25, [spot + 0j, 2j * spot], **given)
    # One shape of field, so the two add to 1 + 2² times the first alone.
    alone = pe.peak_apd(antenna.excited([1, 0])).value
    assert pe.peak_apd(antenna.worst_case()).value == pytest.approx(5 * alone, rel=1e-4)
    assert np.divide(*antenna.worst_case().nearest("4 cm2").waves) == pytest.approx(0.5j)


@FEW
@given(three, angles, st.floats(1e-3, 1e3))
def test_a_common_phase_or_scale_changes_nothing(waves, angle, size):
    first, second = lump().sweep([waves, np.multiply(waves, size * np.exp(1j * angle))])
    assert pe.peak_sar(first).value == pytest.approx(pe.peak_sar(second).value, rel=1e-9)


@FEW
@given(two)
def test_fifty_ohms_on_a_port_equals_leaving_it_undriven(feeds):
    loaded, off = lump().excited(feeds, {2: "50 ohm"}), lump().excited([feeds[0], 0, feeds[1]])
    assert loaded.waves == pytest.approx(off.waves)
    assert pe.peak_sar(loaded).value == pytest.approx(pe.peak_sar(off).value, rel=1e-9)


def test_runs_of_any_waves_give_the_same_antenna():
    body, by_run = Lump(), np.array([[2j, 0.1, 0], [0.2, -1, 0.3j], [0, 0.4, 1e-3 + 1j]]) * 1e-13
    body.e = np.tensordot(by_run, body.e, 1).astype(np.complex64)
    mixed, expected = (each.excited([1, 1j, -1]) for each in (body.ports(incident=by_run), lump()))
    assert pe.peak_sar(mixed).value == pytest.approx(pe.peak_sar(expected).value, rel=1e-5)


def test_free_phases_fall_back_on_the_semidefinite_bound():
    hard = [[3, 1 - 1j, 1 - 2j, 2j], [1 + 1j, 3, 2j, 1 + 2j], [1 + 2j, -2j, 5, -1 - 1j]]
    form = np.array([*hard, [-2j, 1 - 2j, -1 + 1j, 4]]) / 4
    (bound,), (phases,) = forms.free_phases(form[None])
    assert bound == pytest.approx(7.1041, abs=1e-4)
    assert phases.conj() @ form @ phases == pytest.approx(6.9193, abs=1e-4)


def test_the_bounds_on_free_phases_hold_against_a_grid():
    factors = np.random.default_rng(0).normal(size=(100, 4, 4, 2)) @ [1, 1j]
    matrices = factors @ forms.adjoint(factors)
    grid = np.exp(2j * np.pi * np.indices((1, 20, 20, 20)).reshape(4, -1).T / 20)
    highest = (forms.packed(matrices) @ forms.weights_of(grid).T).max(axis=1)
    tight = forms.free_phases(matrices)[0]
    assert (highest <= tight).all()
    assert np.median(tight / highest) < 1.01
    assert (highest <= forms.quick_phase_bound(matrices)).all()


@given(st.floats(-0.03, 0.03), st.floats(-0.03, 0.03), st.sampled_from([0, 0.01, 0.7, 1.5, -2]))
def test_node_weights_give_the_exact_mean(x, y, angle):
    random = np.random.default_rng(1)
    axes = [np.sort(random.uniform(-0.02, 0.02, count)) for count in (17, 23)]
    values, place = random.uniform(size=(17, 23)), np.array([x, y, angle])
    under, weights = node_weights(axes, place, 0.02, "square")
    exact = Bilinear(axes, values).square_means(place[None], 0.02)[0]
    assert (values[under] * weights).sum() == pytest.approx(exact, abs=2e-5)
