import numpy as np
import pytest

import pytest_emf as pe

OHMS = 376.730313668
WAVENUMBER = 2 * np.pi * 28e9 / 299792458
AXIS = np.linspace(-0.03, 0.03, 121)
WIDE = np.linspace(-0.03, 0.03, 4)

# Hertzian dipoles, each a position in m and a current moment in A m. One alone radiates 10 mW.
ONE = [((0.00091171, 0.00021345, 0), (4.885497e-5, 2.278145e-5, 0))]
OPPOSED = [*ONE, ((0.00391171, 0.00221345, 0.007), (3.908398e-5j, 1.822516e-5j, 0))]
STEERED = [
    (
        (-0.00636608 + 0.00485186 * n, -0.00318024 + 0.00226246 * n, 0),
        np.array([-1.139072e-5, 2.442749e-5, 0]) * np.exp(-1j * np.pi / 3 * n),
    )
    for n in range(4)
]
# By quadrature of the exact fields, in W/m²: circle and square of 4 cm², then any of 1 cm².
ANSWERS = {
    "dipole at 2 mm": (
        ONE,
        0.002,
        [10.847, 10.822],
        [20.911, 20.810],
    ),
    "array at 2 mm": (
        STEERED,
        0.002,
        [9.8953, 10.057, 22.673, 24.869],
        [14.248, 14.612, 29.334, 31.506],
    ),
    "backflow": (
        OPPOSED,
        0.003,
        [5.8183, 5.8158],
        [16.931, 16.907],
    ),
}


def dipole_fields(dipoles, z, axis=AXIS):
    """Peak E and H on the plane at height `z`."""
    points = np.stack(np.broadcast_arrays(axis[:, None], axis, z), axis=-1)
    e = h = 0
    for place, moment in dipoles:
        r = np.linalg.norm(points - place, axis=-1, keepdims=True)
        unit, near = (points - place) / r, 1 / (1j * WAVENUMBER * r)
        wave = 1j * WAVENUMBER * np.exp(-1j * WAVENUMBER * r) / (4 * np.pi * r)
        radial = unit * (unit @ np.array(moment))[..., None]
        e = e + OHMS * wave * ((radial - moment) + (3 * radial - moment) * (near + near**2))
        h = h + wave * (1 + near) * np.cross(moment, unit)
    return e, h


def from_fields(e, h, z=0.002, axis=AXIS, **options):
    options = {"normal": "+z", "amplitude": "peak", "frequency": "28 GHz", **options}
    return pe.IpdMap.from_fields([axis, axis, [z]], e, h, **options)


def uniform_flow(vector, **options):
    flow = np.ones((4, 4, 1)) * vector
    options = {"normal": "+z", "frequency": "28 GHz", **options}
    return pe.IpdMap.from_power_flow([WIDE, WIDE, [0]], flow, **options)


def spot(x_mm=0.0, width_mm=5.0, step_mm=1.0):
    axis = np.arange(-25, 25.01, step_mm)
    values = 100 * np.exp(-((axis[:, None] - x_mm) ** 2 + axis**2) / (2 * width_mm**2))
    return pe.IpdMap([axis / 1e3] * 2, values, frequency="28 GHz")


@pytest.mark.parametrize("case", ANSWERS)
def test_dipoles_give_their_exact_densities(case):
    dipoles, z, normal, total = ANSWERS[case]
    plane = from_fields(*dipole_fields(dipoles, z), z, reference_power="10 mW")
    regions = [(area, shape) for area in ("4 cm2", "1 cm2") for shape in ("circle", "square")]
    for variant, exact in (("normal", normal), ("total", total)):
        peaks = [pe.peak_ipd(plane, area, variant, shape) for area, shape in regions[: len(exact)]]
        assert [peak.value for peak in peaks] == pytest.approx(exact, rel=0.005)
        assert not any(peak.doubts for peak in peaks)


@pytest.mark.parametrize(("length_mm", "shape"), [(5, "circle"), (1000, "square")])
def test_the_higher_shape_counts(length_mm, shape):
    axis = np.arange(-20, 21, 2.0)
    values = np.exp(-((axis[:, None] / 5) ** 2) - (axis / length_mm) ** 2)  # a spot, or a stripe
    plane = pe.IpdMap([axis / 1e3] * 2, values, frequency="28 GHz")
    assert pe.peak_ipd(plane, "1 cm2").shape == shape


def test_a_circle_on_a_gaussian_spot_has_its_closed_form():
    peak = pe.peak_ipd(spot(x_mm=3.3, step_mm=0.5), shape="circle")
    exponent = 400 / np.pi / (2 * 5**2)
    assert peak.value == pytest.approx(100 * -np.expm1(-exponent) / exponent, rel=1e-3)
    assert peak.centre_m == pytest.approx((0.0033, 0), abs=5e-5)


def test_a_ball_on_a_flat_map_of_absorbed_density_is_that_circle():
    plane = spot()
    skin = pe.ApdMap(plane.points_m, plane.ipd, frequency="28 GHz")
    assert pe.peak_apd(skin, shape="ball").value == pe.peak_ipd(plane, shape="circle").value
    assert pe.peak_apd(skin, shape="square") == pe.peak_apd(skin)


@pytest.mark.parametrize(("degrees", "kept"), [(0, 1), (60, 1), (85, 1), (87, 0.6), (89.5, 0.1)])
def test_the_total_density_fades_out_at_grazing_incidence(degrees, kept):
    angle = np.radians(degrees)
    plane = uniform_flow([8 * np.sin(angle), 0, 8 * np.cos(angle)])
    assert plane.ipd == pytest.approx(np.full((4, 4), 8 * kept))
    assert plane.normal_ipd == pytest.approx(np.full((4, 4), 8 * np.cos(angle)))


def test_the_plane_may_face_any_axis_and_the_fields_may_be_rms():
    ones = np.ones((4, 4, 1))
    e, h = ones * [OHMS * 0.1, 0, 0], ones * [0, 0, 0.1]  # the power flows towards -y
    plane = pe.IpdMap.from_fields(
        [WIDE, [0], WIDE], e, h, normal="-y", amplitude="rms", frequency="28 GHz"
    )
    assert pe.peak_ipd(plane).value == pytest.approx(OHMS * 0.01)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: uniform_flow([0, 0, 5], normal="-z"), "reverse it"),
        (lambda: uniform_flow([5, 0, 0]), "no net power"),
        (lambda: uniform_flow([0, 0, 5], normal="+x"), "constant z"),
        (lambda: uniform_flow([0, 0, 5], normal=None), "direction away from the device"),
        (lambda: uniform_flow([0, np.nan, 5]), "whole plane"),
        (lambda: uniform_flow([5]), "three components"),
        (lambda: pe.IpdMap([WIDE] * 2, 3, 5, frequency="28 GHz"), "swapped"),
        (lambda: pe.IpdMap([WIDE] * 2, -3, frequency="28 GHz"), "negative"),
        (lambda: pe.peak_ipd(spot(), variant="modulus"), "Choose from: total, normal"),
        (lambda: pe.peak_ipd(spot(), variant="normal"), "total density only"),
        (lambda: pe.peak_ipd(spot(), shape="ball"), "Choose from: circle, square"),
        (lambda: pe.peak_ipd(spot(), "20 cm2"), "50.5 mm diameter"),
        (lambda: pe.peak_apd(spot()), "no absorbed power density"),
        (lambda: pe.peak_ipd(pe.ApdMap([WIDE] * 2, 3, frequency="28 GHz")), "no incident"),
    ],
)
def test_wrong_input_is_refused(make, words):
    with pytest.raises(pe.EmfError, match=words):
        make()


@pytest.mark.parametrize("shape", ["circle", "square", None])
def test_a_spot_cut_off_by_the_edge_or_sampled_coarsely_is_in_doubt(shape):
    assert "still rising" in pe.peak_ipd(spot(x_mm=24), shape=shape).doubts[0]
    coarse = pe.peak_ipd(spot(x_mm=2.5, width_mm=4, step_mm=5), "1 cm2", shape=shape)
    fine = pe.peak_ipd(spot(width_mm=4), "1 cm2", shape=shape)
    assert coarse.value < 0.95 * fine.value < fine.value < coarse.value * (1 + coarse.slack)


@pytest.mark.parametrize(
    ("density", "reference", "words"),
    [
        (0, "1 W", "zero everywhere"),
        (1e-20, "1 W", "raw scale"),
        (1e-20, None, "raw scale"),
        (5, "1 mW", "only 0.001 W"),
    ],
)
def test_a_field_on_the_wrong_scale_cannot_pass(density, reference, words):
    plane = uniform_flow([0, 0, density], reference_power=reference)
    [finding] = pe.check_ipd(plane, standard="fcc")
    assert finding.verdict == "inconclusive"
    assert words in str(finding)


def test_fields_on_tissue_are_not_taken_as_incident_in_strict_mode():
    ones = np.ones((4, 4, 1))
    skin_ohms = OHMS / np.sqrt(16.55 - 16.58j)
    plane = from_fields(ones * [0.3 * skin_ohms, 0, 0], ones * [0, 0.3, 0], axis=WIDE)
    [finding] = pe.check_ipd(plane, standard="fcc", strict=True)
    assert (finding.verdict, finding.assumptions[0].name) == ("inconclusive", "field-quantity")


@pytest.mark.parametrize(
    ("ohms", "absorbed", "verdict"),
    [(OHMS, False, "inconclusive"), (OHMS, True, "pass"), (78, False, "pass")],
)
def test_fields_in_air_are_not_taken_as_absorbed_in_strict_mode(ohms, absorbed, verdict):
    e, h = np.ones((4, 4, 1)) * [0.1 * ohms, 0, 0], np.ones((4, 4, 1)) * [0, 0.1, 0]
    skin = pe.ApdMap.from_fields(
        [WIDE, WIDE, [0]], e, h, amplitude="peak", frequency="28 GHz", absorbed=absorbed
    )
    assert pe.check_apd(skin, strict=True)[0].verdict == verdict


@pytest.mark.parametrize("z", [0.0005, 0.002, 0.005])
def test_the_low_impedance_near_a_slot_is_not_mistaken_for_tissue(z):
    axis = np.linspace(-0.015, 0.015, 61)
    e, h = dipole_fields(ONE, z, axis)
    slot = from_fields(-OHMS * h / 10, e / OHMS / 10, z, axis)  # the dual of the dipole
    assert pe.check_ipd(slot, standard="fcc", strict=True)[0].verdict == "pass"


@pytest.mark.parametrize(
    ("kept", "power", "assumed"),
    [
        (np.asarray, "10 mW", None),
        (np.abs, "10 mW", "field-quantity"),
        (np.real, "10 mW", "field-quantity"),
        (lambda field: field * [1, 1, 0], "10 mW", "field-quantity"),
        (np.asarray, "10 W", "low-absorption"),
    ],
)
def test_fields_that_would_read_low_do_not_pass(kept, power, assumed):
    axis = AXIS[20:-20:2]
    e, h = map(kept, dipole_fields(ONE, 0.005, axis))
    given = {"amplitude": "peak", "frequency": "28 GHz", "reference_power": power}
    plane = pe.IpdMap.from_fields([axis, axis, [0.005]], e, h, normal="+z", **given)
    (finding,) = pe.check_ipd(plane.at_power("4 mW"), standard="fcc", strict=True)
    assert finding.verdict == ("inconclusive" if assumed else "pass")
    assert not assumed or assumed in str(finding)


def test_b_in_place_of_h_is_refused():
    e, h = dipole_fields(ONE, 0.01, WIDE)
    given = {"normal": "+z", "amplitude": "peak", "frequency": "28 GHz"}
    with pytest.raises(pe.EmfError, match="not the E and H of one run"):
        pe.IpdMap.from_fields([WIDE, WIDE, [0.01]], e, h * 4e-7 * np.pi, **given)
