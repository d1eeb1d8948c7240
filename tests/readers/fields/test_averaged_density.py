"""A map of power density with no word on whether it is local never hides a broken limit."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.special import erf

import pytest_emf as pe
from tests.readers import writers
from tests.readers.spots import assumed, flow_spot, grid, passes_with

WIDE = grid(x=(-40, 40, 1), y=(-40, 40, 1), z=(0, 0, 1))
AT_28 = {"frequency": "28 GHz"}


def square_means(spots_mm, top, side_mm=20):
    """Gaussian spots `(x, y, width)` averaged over a square, in closed form."""
    x, y, _ = (axis * 1e3 for axis in np.meshgrid(*WIDE, indexing="ij"))

    def across(distance, width):
        return erf((distance + side_mm / 2) / width) - erf((distance - side_mm / 2) / width)

    means = sum(across(x - at_x, w) * across(y - at_y, w) for at_x, at_y, w in spots_mm)
    return top * means / means.max()


def loaded(path, values, heading="APD (W/m2)", **options):
    return pe.load(writers.table(path, WIDE, values, heading), **(AT_28 | options))


places = st.floats(-10, 10)
spots = st.lists(st.tuples(places, places, st.floats(1.5, 12)), min_size=1, max_size=4)


@settings(max_examples=settings.default.max_examples // 2)
@given(spots)
@example([(x, y, 1.5) for x in (-8, 8) for y in (-8, 8)])
def test_averages_over_the_limit_never_pass_strict_mode(tmp_path_factory, spots_mm):
    skin = loaded(tmp_path_factory.mktemp("map") / "skin.csv", square_means(spots_mm, top=20.2))
    assert pe.check_apd(skin, strict=True)[0].verdict != "pass"


def test_it_is_named_and_is_settled_by_an_option_or_a_name(path):
    values = flow_spot(WIDE, 18)  # 23.8 W/m² at its top
    assert assumed(loaded(path, values)) == ["already-averaged"]
    passes_with(loaded(path, values, averaged=False), 18)
    passes_with(loaded(path, values, "Local APD (W/m2)"), 18)
    passes_with(loaded(path, values, "Power flow (W/m2)", absorbed=True), 18)


def test_it_does_not_count_if_every_sample_is_within_the_limit(path):
    passes_with(loaded(path, flow_spot(WIDE, 14)), 14)


def test_a_sharp_top_shows_that_the_map_is_local(path):
    x, y, _ = np.meshgrid(*WIDE, indexing="ij")
    sharp = loaded(path, 60 * np.exp(-(x**2 + y**2) / 0.006**2))
    passes_with(sharp, 60 * np.pi * (6 / 20 * erf(10 / 6)) ** 2)


def test_averages_over_1_cm2_do_not_vouch_for_4_cm2(path):
    spot = [(0, 0, 7)]
    # The same spot has 20.2 W/m² over 4 cm².
    top = 20.2 * (erf(5 / 7) / 10) ** 2 / (erf(10 / 7) / 20) ** 2
    assert assumed(loaded(path, square_means(spot, top, side_mm=10))) == ["already-averaged"]


def test_averages_over_4_cm2_do_not_vouch_for_1_cm2(path):
    # A spot 3 mm wide with 15 W/m² over 4 cm² has 58 W/m² over 1 cm², where the limit is 40.
    skin = loaded(path, square_means([(0, 0, 3)], top=15), frequency="39 GHz")
    assert [each.verdict for each in pe.check_apd(skin, strict=True)] == ["pass", "inconclusive"]


def test_it_counts_in_a_sum_and_after_saving(path, tmp_path):
    pe.save(loaded(path, square_means([(0, 0, 6)], top=12)), tmp_path / "skin.h5")
    skin = pe.load(tmp_path / "skin.h5")
    assert assumed(skin) == []
    lte = pe.Reading(frequency="1950 MHz", sar_10g="0.9 W/kg")  # 0.45, and 12 W/m² is 0.6
    assert pe.check_ter([skin, lte], "head")[0].verdict == "pass"
    assert pe.check_ter([skin, lte], "head", strict=True)[0].verdict == "inconclusive"


@pytest.mark.parametrize(("top", "verdict"), [(9.9, "pass"), (10.2, "inconclusive")])
def test_incident_power_density_too(path, top, verdict):
    plane = loaded(path, square_means([(0, 0, 6)], top), "Total IPD (W/m2)", kind="incident")
    assert pe.check_ipd(plane, standard="fcc", strict=True)[0].verdict == verdict


def test_a_curved_surface_too(path):
    x, y, _ = np.meshgrid(*WIDE, indexing="ij")
    columns = [x, y, (x**2 + y**2) / 0.4, square_means([(0, 0, 6)], top=22)]
    rows = np.stack(columns, axis=-1).reshape(-1, 4)
    np.savetxt(path, rows, delimiter=",", header="x (m),y (m),z (m),APD (W/m2)", comments="")
    assert assumed(pe.load(path, **AT_28)) == ["already-averaged"]
