import numpy as np
import pytest

import pytest_emf as pe

A = 20.0
# The test distributions of IEEE 1528-2003, and their integrals over 1 g and 10 g.
DISTRIBUTIONS = [
    (
        lambda x, y, z: np.exp(-z / 2 / A) * np.cos(np.pi * np.hypot(x, y) / 10 / A) ** 2,
        0.8812,
        0.7586,
    ),
    (
        lambda x, y, z: (
            np.exp(-z / A)
            / (1 + (x / A) ** 2)
            * (3 - np.exp(-2 * z / A))
            * np.cos(np.pi * y / 6 / A) ** 2
        ),
        1.7956,
        1.3752,
    ),
    (
        lambda x, y, z: (
            A**2 / (A**2 / 4 + x**2 + y**2) * (np.exp(-2 * z / A) + A**2 / 2 / (A + 2 * z) ** 2)
        ),
        3.0486,
        1.3851,
    ),
]


def scan(function, offset=(0, 0), first=2.0, count=7, step=5.0, spoil=lambda sar: sar):
    across = (np.arange(count) - (count - 1) / 2) * step
    axes = [across + offset[0], across + offset[1], first + 5.0 * np.arange(7)]
    sar = spoil(function(*np.meshgrid(*axes, indexing="ij")))
    return pe.ZoomScan([axis / 1e3 for axis in axes], sar, frequency="1950 MHz")


@pytest.mark.parametrize(("function", "one_gram", "ten_grams"), DISTRIBUTIONS)
@pytest.mark.parametrize(("offset", "first"), [((0, 0), 2), ((2.5, -2.5), 4), ((1, 2.5), 3)])
def test_the_six_reference_values(function, one_gram, ten_grams, offset, first):
    made = scan(function, offset, first)
    assert pe.peak_sar(made, "1 g").value == pytest.approx(one_gram, rel=0.01)
    assert pe.peak_sar(made).value == pytest.approx(ten_grams, rel=0.01)
    assert pe.check_sar(made, "head")[0].verdict == "pass"


def steep(x, y, z):
    return 10 * np.exp(-z / 3 - (x**2 + y**2) / 200)


def test_zeros_and_noise_in_the_deep_layers_change_little():
    def spoil(sar):
        sar[..., 4:] = np.random.default_rng(1).choice([0, 0.002, -0.002], sar[..., 4:].shape)
        return sar

    side = 10 ** (4 / 3)
    across = np.exp(-(np.linspace(-side / 2, side / 2, 2001) ** 2) / 200).mean()
    exact = 10 * across**2 * 3 * (1 - np.exp(-side / 3)) / side
    assert pe.peak_sar(scan(steep, spoil=spoil)).value == pytest.approx(exact, rel=0.01)


def test_a_scan_too_small_for_the_cube_is_an_error():
    with pytest.raises(pe.EmfError, match="too small"):
        pe.peak_sar(scan(steep, count=4))
    with pytest.raises(pe.EmfError, match="Scan deeper"):
        pe.peak_sar(scan(steep), mass="40 g")


@pytest.mark.parametrize(("gain", "verdict"), [(1, "inconclusive"), (30, "fail")])
def test_a_scan_beside_the_peak_cannot_pass(gain, verdict):
    [finding] = pe.check_sar(scan(steep, offset=(20, 0), spoil=lambda sar: gain * sar), "head")
    assert finding.verdict == verdict
    assert "rising at the edge" in str(finding)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"first": 12}, "too far to extrapolate"),
        ({"step": 15}, "may fall between"),
        ({"step": 12}, "may lie between samples"),
        ({"spoil": lambda sar: sar[..., ::-1] / 10}, "rises with z"),
        ({"spoil": lambda sar: sar * 0}, "zero everywhere"),
    ],
)
def test_a_scan_that_may_miss_the_peak_is_inconclusive(options, words):
    [finding] = pe.check_sar(scan(steep, **options), "limb")
    assert finding.verdict == "inconclusive"
    assert words in str(finding)


def test_a_missing_point_is_refused():
    with pytest.raises(pe.EmfError, match="Measure those points again"):
        scan(steep, spoil=lambda sar: np.where(sar == sar.max(), np.nan, sar))
