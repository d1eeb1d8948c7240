"""Making a SarVolume: the three formulas, power, and bad input."""

import weakref

import numpy as np
import pytest

import pytest_emf as pe
from tests.physics.cube.cube_cases import uniform_edges

SHAPE = (6, 7, 8)
EDGES = uniform_edges(SHAPE, 0.005)
AT = {"frequency": "900 MHz", "reference_power": "1 W"}


def filled(value, odd_one=None):
    array = np.full(SHAPE, value, float)
    if odd_one is not None:
        array[1, 2, 3] = odd_one
    return array


def test_loss_density_is_divided_by_density():
    volume = pe.SarVolume.from_loss_density(EDGES, filled(1250, 0), filled(2500, np.nan), **AT)
    np.testing.assert_array_equal(volume.sar, filled(2, 0))


@pytest.mark.parametrize(("amplitude", "expected"), [("rms", 3.38), ("peak", 1.69)])
@pytest.mark.parametrize("field", [filled(65), np.broadcast_to([15, 20j, -60], (*SHAPE, 3))])
def test_sar_is_conductivity_times_e_squared_over_density(field, amplitude, expected):
    volume = pe.SarVolume.from_e_field(EDGES, 1000, 0.8, field, amplitude=amplitude, **AT)
    assert pe.peak_sar(volume).value == pytest.approx(expected)


def test_a_raw_field_in_single_precision_does_not_underflow():
    field = np.full(SHAPE, 1e-25, np.complex64)
    volume = pe.SarVolume.from_e_field(EDGES, 1000, 1, field, amplitude="rms", **AT)
    assert pe.peak_sar(volume).value == pytest.approx(1e-53, rel=1e-6, abs=0)


def test_peak_and_map_follow_the_power():
    volume = pe.SarVolume(EDGES, 1000, 8, **AT)
    quieter = volume.at_power("500 mW", duty=0.25)
    assert pe.peak_sar(quieter).value == pytest.approx(1)
    np.testing.assert_allclose(pe.average_sar(quieter).sar, 1)
    assert pe.peak_sar(volume).value == pytest.approx(8)


@pytest.mark.parametrize("junk", [np.nan, np.inf, -1, 1e9])
def test_sar_in_air_is_ignored(junk):
    volume = pe.SarVolume(EDGES, filled(1000, 0), filled(2, junk), **AT)
    assert pe.peak_sar(volume).value == pytest.approx(2)


@pytest.mark.parametrize(
    ("make", "value"), [(pe.SarVolume, 2), (pe.SarVolume.from_loss_density, 2e3)]
)
def test_a_volume_and_its_caller_share_no_arrays(make, value):
    edges, density, values = [axis.copy() for axis in EDGES], filled(1000, 0), filled(value)
    volume = make(edges, density, values, **AT)
    np.testing.assert_array_equal(values, value)
    for array in (*edges, density, values):
        array[...] = 0
    assert pe.peak_sar(volume).value == pytest.approx(2)
    assert not any(a.flags.writeable for a in (*volume.edges_m, volume.density, volume.sar))


def test_volumes_on_one_phantom_share_its_density_and_nothing_else():
    first = pe.SarVolume(EDGES, filled(1000, 0), 2, **AT)
    second = pe.SarVolume.from_loss_density(EDGES, filled(1000, 0).astype(int), 3000, **AT)
    wider = pe.SarVolume([2 * axis for axis in EDGES], first.density, 4, **AT)
    assert first.density is second.density is wider.density
    peaks = [pe.peak_sar(volume).value for volume in (first, second, wider)]
    assert peaks == pytest.approx([2, 3, 4])
    with pytest.raises(ValueError, match="WRITEABLE"):
        first.density.flags.writeable = True


def test_a_phantom_that_differs_in_any_one_cell_is_not_shared():
    density = filled(1000)
    for cell in np.ndindex(SHAPE):
        before = pe.SarVolume(EDGES, density, 1, **AT)
        density[cell] = np.nextafter(1000, 2000)
        np.testing.assert_array_equal(pe.SarVolume(EDGES, density, 1, **AT).density, density)
        assert before.density[cell] == 1000


def test_a_density_is_freed_with_its_last_volume():
    volume = pe.SarVolume(EDGES, filled(1234), 1, **AT)
    pe.peak_sar(volume)
    density = weakref.ref(volume.density)
    del volume
    assert density() is None


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1, 1.2])
def test_the_last_cell_of_a_large_volume_is_checked(bad):
    shape = (70, 90, 90)
    edges, good = uniform_edges(shape, 0.001), np.full(shape, 1000.0)
    spoilt = good.copy()
    spoilt[-1, -1, -1] = bad
    held = pe.SarVolume(edges, good, good, **AT)
    with pytest.raises(pe.EmfError, match=r"density is .* \[69, 89, 89\]"):
        pe.SarVolume(edges, spoilt, good, **AT)
    if bad != 1.2:
        with pytest.raises(pe.EmfError, match=r"SAR in tissue is .* \[69, 89, 89\]"):
            pe.SarVolume(edges, held.density, spoilt, **AT)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sar": filled(1, np.nan)}, r"SAR in tissue is nan at index \[1, 2, 3\]"),
        ({"sar": filled(1, np.inf)}, r"SAR in tissue is inf at index \[1, 2, 3\]"),
        ({"sar": filled(1, -1e-30)}, r"SAR in tissue is -1e-30 at index \[1, 2, 3\]"),
        ({"sar": np.ma.masked_equal(filled(1, 9), 9)}, "SAR in tissue is nan"),
        ({"sar": filled(1) * 1j}, "sar is complex"),
        ({"sar": filled(1).T}, "axes look reversed"),
        ({"sar": "hot"}, "sar is not an array of numbers"),
        ({"density": filled(1000, np.nan)}, "density is nan .* 0 for air"),
        ({"density": filled(1000, -1)}, "density is -1 "),
        ({"density": 0}, "there is no tissue"),
        ({"density": filled(1.04, 1.9)}, "looks like g/cm³"),
        ({"density": filled(1000, 1.2)}, r"1.2 kg/m³ at index \[1, 2, 3\] .* looks like air"),
        ({"edges_m": EDGES[:2]}, "must be 3 one-dimensional arrays"),
        ({"edges_m": [axis[1:] for axis in EDGES]}, r"axes call for \(5, 6, 7\)"),
        ({"edges_m": [axis[::-1] for axis in EDGES]}, "does not rise"),
        ({"edges_m": [axis * 1000 for axis in EDGES]}, "looks like mm"),
        ({"frequency": 900e6}, "frequency"),
    ],
)
def test_bad_input_is_refused(change, message):
    good = {"edges_m": EDGES, "density": filled(1000), "sar": filled(1), **AT}
    with pytest.raises(pe.EmfError, match=message):
        pe.SarVolume(**good | change)


@pytest.mark.parametrize(
    ("conductivity", "field", "amplitude", "message"),
    [
        (1, filled(1), "average", "amplitude"),
        (1, np.ones((3, *SHAPE)), "rms", "components last"),
        (filled(1, -1), filled(1), "rms", r"at index \[1, 2, 3\]"),
        (1, filled(1, np.nan), "rms", r"nan at index \[1, 2, 3\]"),
    ],
)
def test_a_bad_e_field_is_refused(conductivity, field, amplitude, message):
    with pytest.raises(pe.EmfError, match=message):
        pe.SarVolume.from_e_field(EDGES, 1000, conductivity, field, amplitude=amplitude, **AT)


def test_the_whole_map_needs_a_volume():
    with pytest.raises(pe.EmfError, match="needs a SarVolume"):
        pe.average_sar(pe.Reading(frequency="900 MHz", sar_10g="1 W/kg"))
