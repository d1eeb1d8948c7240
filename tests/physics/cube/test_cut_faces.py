"""A box that cuts off the hot spot never passes; one that begins at the surface does."""

import numpy as np
import pytest

import pytest_emf as pe
from tests.paths import DUMPS, accepted_power


def phantom(x=(-30, 30), y=(-30, 30), z=(0, 30), sar=None, density=None):
    """Liquid at z > 0 in 3 mm cells, with a spot at the origin. Lengths are in mm."""
    edges = [np.arange(low, high + 1, 3.0) for low, high in (x, y, z)]
    x, y, z = np.meshgrid(*[(e[1:] + e[:-1]) / 2 for e in edges], indexing="ij")
    values = (sar or spot)(x, y, z)
    density = density(x, y, z) if density else 1000.0 * (z > 0)
    return pe.SarVolume([e / 1e3 for e in edges], density, values, frequency="1800 MHz")


def spot(x, y, z):
    return np.exp(-z / 11 - (x**2 + y**2) / 17**2)


def ball(x, y, z):
    return 1000.0 * (x**2 + y**2 + (z - 60) ** 2 < 60**2)


def finding(volume, strict=True):
    return pe.check_sar(volume, "head", strict=strict)[0]


def under_fat(x, y, z):
    return spot(x, y, z) * np.where(z < 6, 0.15, 1)


@pytest.mark.parametrize(
    "box",
    [
        {},
        {"z": (-6, 30)},
        {"x": (-15, 15), "y": (-15, 15)},
        {"sar": under_fat, "z": (0, 42)},
        {"density": ball},
        {"sar": lambda x, y, z: 1 + 0 * x},
        {"sar": lambda x, y, z: 1 + 0 * x, "x": (0, 12), "z": (0, 21)},
        {"sar": lambda x, y, z: np.exp(-z / 20)},
        {"sar": lambda x, y, z: np.exp((z - 30) / 9 - (x / 20) ** 2)},
    ],
    ids=["bare", "air", "zoom", "fat", "ball", "uniform", "uniform bar", "plane wave", "from +z"],
)
def test_whole_hot_spots_pass_without_a_word(box):
    volume = phantom(**box)
    assert finding(volume).verdict == "pass"
    for mass in ("1 g", "10 g"):
        peak = pe.peak_sar(volume, mass)
        assert (peak.notes, peak.doubts, peak.slack) == ((), (), 0)


@pytest.mark.parametrize("top", [0, -6])
@pytest.mark.parametrize(
    ("box", "face"),
    [
        ({"x": (0, 36)}, "x = 0 mm"),
        ({"y": (-36, 0)}, "y = 0 mm"),
        ({"x": (0, 36), "y": (0, 36)}, "y = 0 mm"),
        ({"y": (12, 48)}, "y = 12 mm"),
        ({"x": (-60, -27)}, "x = -27 mm"),
        ({"x": (0, 36), "density": ball}, "x = 0 mm"),
    ],
)
def test_a_halved_or_missed_hot_spot_never_passes(box, face, top):
    found = finding(phantom(z=(top, 30), **box), strict=False)
    assert found.verdict == "inconclusive"
    assert face in " ".join(found.reasons)


def test_a_box_that_cuts_the_cap_off_a_round_body_never_passes():
    box = {"x": (-60, 60), "y": (-60, 60), "z": (12, 45), "density": ball}
    assert finding(phantom(**box), strict=False).verdict == "inconclusive"


def test_a_second_spot_that_is_cut_off_counts():
    def two(x, y, z):
        return spot(x, y, z) + 3 * spot(x - 62, y, z)

    assert finding(phantom(x=(-30, 48), sar=two), strict=False).verdict == "inconclusive"


def test_a_narrow_box_bounds_the_peak_that_it_understates():
    def plane_wave(x, y, z):
        return 4.8 * np.exp(-z / 11)

    narrow = phantom(x=(0, 15), y=(0, 18), z=(0, 60), sar=plane_wave)
    peak, true = pe.peak_sar(narrow), 4.8 * 11 / 21.544 * (1 - np.exp(-21.544 / 11))
    assert peak.value < 2 < true
    assert peak.value * (1 + peak.slack) == pytest.approx(true, rel=0.01)
    assert finding(narrow, strict=False).verdict == "inconclusive"


@pytest.mark.parametrize(
    "box",
    [
        {"sar": lambda x, y, z: np.exp(-z / 11) * (1 + x / 400)},
        {"sar": lambda x, y, z: spot(x, y, z) + 0.8 * spot(x, y, 60 - z), "z": (0, 60)},
        {"sar": lambda x, y, z: np.exp(-(x**2 + y**2 + z**2) / 15**2)},
        {"density": lambda x, y, z: np.where(x > 20, 1900.0, 1000)},
        {"sar": lambda x, y, z: np.exp(-(x**2 + y**2 + (z + 12) ** 2) / 15**2)},
        {"density": ball, "x": (-33, 33), "y": (-33, 33), "z": (15, 45)},
        {"sar": lambda x, y, z: np.exp(-z / 11 - x / 120)},
    ],
    ids=["slope", "lit from both sides", "level", "bone", "flank", "under a cap", "oblique wave"],
)
def test_a_face_that_may_be_right_is_an_assumption(box):
    volume = phantom(**box)
    relaxed = finding(volume, strict=False)
    assert (relaxed.verdict, relaxed.assumptions[0].name) == ("pass", "cut-face")
    assert finding(volume).verdict == "inconclusive"


@pytest.mark.parametrize(
    "box",
    [
        {"sar": lambda x, y, z: 5.5 * (spot(x, y, z) + spot(x, y, 60 - z)), "z": (0, 60)},
        {
            "sar": lambda *at: 5.5 * spot(*at),
            "density": lambda x, y, z: 1e3 * (np.hypot(x, y) < 20),
        },
    ],
    ids=["slab lit from both sides", "end of a cylinder"],
)
def test_a_face_that_may_be_a_surface_is_no_defect_near_the_limit(box):
    found = finding(phantom(**box), strict=False)
    assert (found.verdict, found.assumptions[0].name) == ("pass", "cut-face")
    assert found.value > 1.8


@pytest.mark.parametrize("top", [0, -6])
@pytest.mark.parametrize("start", [0, 12])
def test_a_cut_through_layers_is_not_taken_for_the_surface(start, top):
    def under_thick_fat(x, y, z):
        return spot(x, y, z / 2) * np.where(z < 15, 0.1, 1)

    cut = phantom(x=(start, 48), z=(top, 48), sar=under_thick_fat)
    assert finding(cut, strict=False).verdict == "inconclusive"


def test_a_box_that_starts_just_below_zero_is_doubted_near_the_limit():
    def strong(peak):
        return phantom(z=(6, 36), sar=lambda x, y, z: peak * spot(x, y, z))

    assert pe.peak_sar(phantom(sar=lambda x, y, z: 7 * spot(x, y, z))).value > 2
    assert finding(strong(7)).verdict == "inconclusive"
    assert finding(strong(5)).verdict == "pass"


def test_a_layer_of_air_says_that_the_body_ends_there():
    edge = phantom(x=(-3, 36), z=(-3, 30), density=lambda x, y, z: 1000.0 * (x > 0) * (z > 0))
    assert finding(edge, strict=False).verdict == "pass"


@pytest.mark.parametrize("case", ["flat_2450", "head_1950"])
def test_simulated_dumps_pass_whole_or_without_air_but_not_halved(case):
    whole = pe.load(DUMPS / f"{case}_raw.h5", reference_power=accepted_power(case))

    def part(region):
        edges = [e[r.start : r.stop + 1] for e, r in zip(whole.edges_m, region, strict=True)]
        return pe.peak_sar(
            pe.SarVolume(edges, whole.density[region], whole.sar[region], frequency="2 GHz")
        )

    x, y, z = (slice(cells.min(), cells.max() + 1) for cells in whole.density.nonzero())
    tight = part((x, y, z))
    assert (tight.notes, tight.doubts, tight.slack) == ((), (), 0)
    assert part((x, slice(whole.sar.shape[1] // 2, y.stop), z)).doubts
