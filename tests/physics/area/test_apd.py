import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import pytest_emf as pe
from tests import make
from tests.paths import DATA, DUMPS, accepted_power


def slow_mean(apd_map, x, y, degrees, side, count=200):
    """The midpoint rule over the square, with SciPy's interpolation."""
    at = RegularGridInterpolator(apd_map.points_m, apd_map.apd, bounds_error=False, fill_value=0)
    u, v = np.meshgrid(*[((np.arange(count) + 0.5) / count - 0.5) * side] * 2)
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return at((x + u * cos - v * sin, y + u * sin + v * cos)).mean()


@st.composite
def maps(draw):
    """Rough or spiky values on an uneven grid, zero at its rim."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    axes = [np.cumsum(random.uniform(1e-3, 4e-3, draw(st.integers(22, 28)))) for _ in "xy"]
    values = random.random([axis.size - 2 for axis in axes]) ** draw(st.sampled_from([1, 8, 60]))
    return pe.ApdMap(axes, np.pad(values, 1), frequency="39 GHz")


@pytest.mark.parametrize(
    ("case", "wide", "narrow"), [("skin_28g", 429.0, 1177), ("skin_39g", 444.6, 1518)]
)
def test_e_and_h_give_the_reference_values(case, wide, narrow):
    skin = pe.load(
        DUMPS / f"{case}_E.h5", h_field=DUMPS / f"{case}_H.h5", reference_power=accepted_power(case)
    ).at_power("1 W")
    assert pe.peak_apd(skin).value == pytest.approx(wide, rel=0.01)
    assert pe.peak_apd(skin, area="1 cm2").value == pytest.approx(narrow, rel=0.01)


def test_a_volume_gives_the_reference_values():
    skin = pe.load(DATA / "skin_28g_volume.h5").at_power("1 W")
    assert pe.peak_apd(skin).value == pytest.approx(429.3, rel=0.01)
    assert pe.peak_apd(skin, area="1 cm2").value == pytest.approx(1168, rel=0.01)


def test_a_spot_between_grid_points_gives_the_closed_form():
    peak = pe.peak_apd(make.spot(100, x_mm=3.4, width_mm=8))
    exact = 100 * (8 * math.sqrt(2 * math.pi) * math.erf(10 / 8 / math.sqrt(2)) / 20) ** 2
    assert peak.value == pytest.approx(exact, rel=3e-3)
    assert peak.position_m == pytest.approx((0.0034, 0), abs=5e-5)


@pytest.mark.parametrize("samples", [161, 500])
@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_a_narrow_ridge_peaks_along_the_squares_diagonal_at_any_angle(degrees, samples):
    axis = np.linspace(-0.03, 0.03, samples)
    x, y = np.meshgrid(axis, axis, indexing="ij")
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def ridge(along, across):
        return np.exp(-((along / 0.02) ** 2) - (across / 0.0015) ** 2)

    made = pe.ApdMap([axis] * 2, ridge(x * cos + y * sin, y * cos - x * sin), frequency="28 GHz")
    u, v = np.meshgrid(*[np.linspace(-0.00999, 0.00999, 1000)] * 2)
    diagonal = ridge((u + v) / math.sqrt(2), (u - v) / math.sqrt(2)).mean()
    assert pe.peak_apd(made).value == pytest.approx(diagonal, rel=0.0025)


@settings(max_examples=max(settings().max_examples // 3, 1))
@given(maps(), st.sampled_from([1, 4]))
def test_the_peak_is_a_true_mean_and_no_square_beats_it(apd_map, area):
    peak, side = pe.peak_apd(apd_map, f"{area} cm2"), math.sqrt(area) / 100
    own = slow_mean(apd_map, *peak.position_m, peak.rotation_deg, side)
    assert peak.value == pytest.approx(own, rel=1e-3)

    at = RegularGridInterpolator(apd_map.points_m, apd_map.apd, bounds_error=False, fill_value=0)
    count = 40
    for degrees in range(0, 90, 10):
        # In the turned frame, every square on the lattice is a difference of running sums.
        u, v = np.meshgrid(*[np.arange(-0.055, 0.055, side / count)] * 2)
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        x, y = (axis.mean() for axis in apd_map.points_m)
        sums = at((x + u * cos - v * sin, y + u * sin + v * cos)).cumsum(0).cumsum(1)
        rows = sums[count:] - sums[:-count]
        assert (rows[:, count:] - rows[:, :-count]).max() / count**2 <= peak.value * 1.01


@settings(max_examples=max(settings().max_examples // 2, 1))
@given(maps())
def test_the_1_cm2_peak_is_never_below_the_4_cm2_peak(apd_map):
    assert pe.peak_apd(apd_map, "1 cm2").value >= pe.peak_apd(apd_map, "4 cm2").value


def test_a_map_too_small_for_the_square_is_an_error():
    small = pe.ApdMap([[0, 0.015], [0, 0.03]], 1, frequency="28 GHz")
    with pytest.raises(pe.EmfError, match="15 mm in x, too small"):
        pe.check_apd(small)


@pytest.mark.parametrize(("height", "verdict"), [(10, "inconclusive"), (500, "fail")])
def test_a_peak_beyond_the_edge_cannot_pass(height, verdict):
    [finding] = pe.check_apd(make.spot(height, x_mm=55, width_mm=10))
    assert finding.verdict == verdict
    assert "rising at the edge of the data (x = 50 mm)" in str(finding)


def test_a_ridge_that_runs_off_a_tight_map_cannot_pass():
    axis = np.linspace(-0.011, 0.011, 89)
    ridge = np.broadcast_to(
        88 * np.exp(-((axis / 0.002) ** 2)), (89, 89)
    )  # 20.3 W/m² on a diagonal
    [finding] = pe.check_apd(pe.ApdMap([axis] * 2, ridge, frequency="28 GHz"))
    assert finding.verdict == "inconclusive"
    assert "a turned square reaches 14.1 mm" in str(finding)


def test_a_level_map_is_conclusive():
    [finding] = pe.check_apd(pe.ApdMap([[0, 0.03], [0, 0.03]], 20, frequency="28 GHz"))
    assert (finding.verdict, finding.value) == ("pass", pytest.approx(20))


def plane_wave(sign, **options):
    e, h = np.zeros((2, 2, 2, 1, 3), complex)
    e[..., 0], h[..., 1] = 6j, sign * 5j
    points = [[0, 0.03], [0, 0.03], [0]]
    return pe.ApdMap.from_fields(points, e, h, frequency="28 GHz", **options)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("amplitude", "expected"), [("peak", 15), ("rms", 30)])
def test_formula_5_whichever_way_the_power_flows(sign, amplitude, expected):
    assert pe.peak_apd(plane_wave(sign, amplitude=amplitude)).value == pytest.approx(expected)


@pytest.mark.parametrize("normal", ["-z", "+x"])
def test_a_wrong_normal_is_refused(normal):
    with pytest.raises(pe.EmfError, match="normal"):
        plane_wave(1, amplitude="peak", normal=normal)


def slab(depth_mm, shape=lambda x, z: True):
    """SAR of 10 W/kg at the surface that falls by e in each mm: 10 W/m² in all."""
    edges = [np.linspace(0, 0.03, 11)] * 2 + [np.arange(depth_mm * 10 + 1) * 1e-4]
    x, _, z = np.meshgrid(*[(e[1:] + e[:-1]) * 500 for e in edges], indexing="ij")
    return pe.SarVolume(
        edges, 1000.0 * (shape(x, z) | (z < 0)), 10 * np.exp(-z), frequency="28 GHz"
    )


def test_formula_4_integrates_over_depth():
    [finding] = pe.check_apd(slab(10))
    assert (finding.verdict, finding.value) == ("pass", pytest.approx(10, rel=1e-3))
    assert not any("begin" in each for each in finding.notes)


def test_data_that_end_before_the_power_does_are_inconclusive():
    [finding] = pe.check_apd(slab(2))
    assert finding.verdict == "inconclusive"
    assert "deep enough" in str(finding)


def test_a_second_peak_cut_off_by_the_edge_cannot_pass():
    centre, beyond = make.spot(22, width_mm=8), make.spot(100, x_mm=68, width_mm=10)
    [finding] = pe.check_apd(
        pe.ApdMap(centre.points_m, centre.apd + beyond.apd, frequency="28 GHz")
    )
    assert finding.verdict == "inconclusive"


def test_samples_that_straddle_a_narrow_peak_cannot_pass():
    fine = make.spot(75, width_mm=4, frequency="39 GHz")
    coarse = pe.ApdMap(
        [a[5::10] for a in fine.points_m], fine.apd[5::10, 5::10], frequency="39 GHz"
    )
    assert [pe.check_apd(each)[1].verdict for each in (fine, coarse)] == ["fail", "inconclusive"]


@pytest.mark.parametrize(
    ("layer_mm", "sar", "words"),
    [
        (2, 10 * np.exp(-4.0 * np.arange(6)), "thinner layers"),
        (0.5, np.r_[[10] * 3, 0.09 * 0.98 ** np.arange(7)], "deep enough"),
    ],
    ids=["thick layers", "ends in fat"],
)
def test_a_volume_that_misses_part_of_the_power_cannot_pass(layer_mm, sar, words):
    edges = [[0, 0.015, 0.03]] * 2 + [np.arange(sar.size + 1) * layer_mm / 1e3]
    volume = pe.SarVolume(edges, 1000, 0.5 * np.tile(sar, (2, 2, 1)), frequency="7 GHz")
    [finding] = pe.check_apd(volume)
    assert finding.verdict == "inconclusive"
    assert words in str(finding)


@pytest.mark.parametrize("step_mm", [2.5, 4, 5])
@pytest.mark.parametrize("width_mm", [2, 3, 4.3, 8])
@pytest.mark.parametrize("offset", [0, 0.5])
def test_coarse_samples_of_a_spot_over_the_limit_cannot_pass(step_mm, width_mm, offset):
    mean = (width_mm * math.sqrt(2 * math.pi) * math.erf(5 / width_mm / math.sqrt(2)) / 10) ** 2
    axis = (np.arange(-15, 16) + offset) * step_mm
    values = 40.8 / mean * np.exp(-(axis[:, None] ** 2 + axis**2) / (2 * width_mm**2))
    _, narrow = pe.check_apd(pe.ApdMap([axis / 1e3] * 2, values, frequency="60 GHz"))
    assert narrow.verdict != "pass"


def test_the_highest_passing_power_does_pass_on_coarse_samples():
    fine = make.spot(100, width_mm=8)
    points, values = [axis[::5] for axis in fine.points_m], fine.apd[::5, ::5]
    coarse = pe.ApdMap(points, values, frequency="28 GHz", reference_power="1 W")
    [failing] = pe.check_apd(coarse)
    assert pe.check_apd(coarse.at_power(f"{failing.max_power_w} W"))[0].verdict == "pass"
    assert pe.check_apd(fine.at_power(f"{failing.max_power_w} W"))[0].verdict == "pass"
