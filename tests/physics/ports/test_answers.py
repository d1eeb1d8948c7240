"""Two antennas that openEMS simulated, against an independent program and against direct runs."""

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.readers.load import read_phasors
from tests import antennas
from tests.antennas import ANTENNA, PORTS, array, phone, recorded

SAR, APD = 5e-4, 1e-3
PHONE, ARRAY = antennas.answers("phone_2450"), antennas.answers("array_28g")


def sar(exposure, mass="10 g"):
    return pe.peak_sar(exposure, mass).value


def test_every_beam_in_every_tuner_state():
    beams = pe.load_codebook(ANTENNA / "codebook.csv")
    tuners = pe.load_tuner(PORTS / "phone_2450_tuner.csv", port=3)
    states = iter(phone().sweep(beams, tuners))
    assert [tuner.name for tuner in tuners] == list(PHONE["tuner_states"])
    for tuner, expected in PHONE["tuner_states"].items():
        for beam, right in expected["beams"].items():
            state = next(states)
            assert state.name == f"beam {beam}, tuner {tuner}"
            assert sar(state) == pytest.approx(right["value"], rel=SAR)
            cell_mm = np.multiply(pe.peak_sar(state).position_m, 1e3)
            assert cell_mm == pytest.approx(right["cell_mm"], abs=1e-3)
            assert state.accepted_power_w == pytest.approx(right["accepted_by_antenna_w"], rel=1e-4)


@pytest.mark.parametrize(("state", "load"), [("open", "open"), ("1pF_lossy", "1 pF + 2 ohm")])
def test_the_worst_cases_of_a_tuner_state(state, load):
    for amplitudes, key in ((None, "worst_any_waves"), ([1, 1], "worst_equal_amplitudes")):
        worst, right = phone().worst_case(amplitudes, {3: load}), PHONE["tuner_states"][state][key]
        assert sar(worst) == pytest.approx(right["value"], rel=SAR)
        first, second, _ = worst.nearest().waves
        assert abs(first) == pytest.approx(right["amplitude"][0], abs=1e-3)
        assert np.angle(second / first, deg=True) % 360 == pytest.approx(
            right["phase_deg"][1], 1e-2
        )


def test_the_worst_cases_of_three_feeds():
    assert sar(phone().worst_case()) == pytest.approx(11.3257, rel=SAR)
    assert sar(phone().worst_case([1, 1, 1])) == pytest.approx(10.3997, rel=SAR)


def test_one_gram():
    states = phone().sweep(pe.load_codebook(ANTENNA / "codebook.csv"), [{3: "50 ohm"}])
    right = [beam["value"] for beam in PHONE["matched_1g"]["beams"].values()]
    assert [sar(state, "1 g") for state in states] == pytest.approx(right, rel=SAR)


def test_peaks_that_come_from_valid_cubes():
    runs = [read_phasors(path, {}) for path in antennas.PHONE_RUNS]
    volume = runs[0].exposure
    antenna = pe.Ports.from_e_fields(
        volume.edges_m,
        np.where(volume.density == 1100, 0, volume.density),  # no ear
        runs[0].conductivity,
        [run.e_field for run in runs],
        incident=[recorded(path) for path in antennas.PHONE_WAVES],
        amplitude="peak",
        frequency="2450 MHz",
    )
    right = PHONE["matched_10g_ear_cells_as_air"]
    states = antenna.sweep(pe.load_codebook(ANTENNA / "codebook.csv"), [{3: "50 ohm"}])
    expected = [beam["value"] for beam in right["beams"].values()]
    assert list(map(sar, states)) == pytest.approx(expected, rel=SAR)
    worst = antenna.worst_case(loads={3: "50 ohm"})
    assert sar(worst) == pytest.approx(right["worst_any_waves"]["value"], rel=SAR)


def test_the_phones_direct_runs():
    states = {
        "both": phone().excited(recorded(PORTS / "phone_2450_both.json")),
        "cap_a": phone().excited([1, 0], {3: "1 pF"}),
        "two_caps": phone().excited([1], {2: "2.2 pF", 3: "0.2 pF"}),
    }
    for run, state in states.items():
        assert sar(state) == pytest.approx(PHONE["direct"][run]["value"], rel=1e-3)


def test_the_arrays_direct_run():
    waves = recorded(PORTS / "array_28g_steered.json")
    direct = pe.load(PORTS / "array_28g_steered_E.h5", h_field=PORTS / "array_28g_steered_H.h5")
    superposed = array().excited(waves)
    expected = direct.apd / np.linalg.norm(waves) ** 2
    assert superposed.apd == pytest.approx(expected, abs=1e-3 * expected.max())
    assert pe.peak_apd(superposed).value == pytest.approx(654.668, rel=APD)


def test_every_beam_and_pair_of_the_array():
    states = array().sweep(
        pe.load_codebook(PORTS / "array_28g_codebook_watts.csv", amplitude_unit="W")
    )
    for area in ("4cm2", "1cm2"):
        right = [beam["value"] for beam in ARRAY[area]["beams"].values()]
        right.append(ARRAY[area]["pair_8_9"]["worst_phase"])
        assert [pe.peak_apd(state, area).value for state in states] == pytest.approx(right, rel=APD)


@pytest.mark.parametrize(
    ("amplitudes", "key", "area"),
    [(None, "worst_any_waves", "1cm2"), ([1, 1, 1, 1], "worst_equal_amplitudes", "4cm2")],
)
def test_the_worst_cases_of_the_array(amplitudes, key, area):
    worst, right = array().worst_case(amplitudes), ARRAY[area][key]
    assert pe.peak_apd(worst, area).value == pytest.approx(right["value"], rel=APD)
    assert abs(worst.nearest(area).waves) == pytest.approx(right["amplitude"], abs=2e-3)


def test_right_data_pass_in_strict_mode():
    for state in (phone().excited([1, 0], {3: "1 pF"}), phone().worst_case(loads={3: "open"})):
        (finding,) = pe.check_sar(state.at_power("19 dBm"), "head", strict=True)
        assert finding.verdict == "pass"
    (finding,) = pe.check_apd(array().excited([1, 1, 1, 1]).at_power("10 dBm"), strict=True)
    assert finding.verdict == "pass"
