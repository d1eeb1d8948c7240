"""What a field file leaves open is assumed by name, unless its values or an option settle it."""

import shutil

import h5py
import numpy as np
import pytest
from scipy.ndimage import uniform_filter

import pytest_emf as pe
from pytest_emf.physics.exposures import access
from tests.paths import DATA, DUMPS, accepted_power
from tests.readers import writers
from tests.readers.spots import (
    AT_900,
    LOSSY,
    PLANE,
    assumed,
    e_and_h,
    e_spot,
    finding,
    flow_spot,
    grid,
    passes_with,
    refused,
    sar_spot,
)

BOX = grid()
VOLUME = {"kind": "volume", **AT_900}


def raw_dump(path, case="flat_2450", tissue=None, scale=1.0):
    """The simulated dump at 20 mW, with the stated conductivity of one or all tissues scaled."""
    with h5py.File(shutil.copyfile(DUMPS / f"{case}_raw.h5", path), "r+") as file:
        sigma, density = file["CellData/Conductivity"], file["CellData/Density"][()]
        sigma[...] = sigma[()] * np.where(np.isin(density, tissue or density.max()), scale, 1)
    return lambda **more: pe.load(path, reference_power=accepted_power(case), **more).at_power(
        "70 mW"
    )


@pytest.mark.parametrize("case", ["flat_2450", "head_1950"])
def test_the_simulated_dumps_assume_nothing(path, case):
    assert assumed(raw_dump(path, case)()) == []


def test_the_field_shows_the_loss_that_a_raw_dump_leaves_out(path):
    load = raw_dump(path, scale=0.4)
    (doubt,) = finding(load(), strict=False).assumptions
    assert doubt.name == "static-conductivity"
    assert 2.5 < doubt.factor < 3.1
    assert assumed(load().at_power("10 mW")) == []
    assert assumed(load(dispersive=False)) == []


def test_a_skin_too_thin_to_check_must_conduct_like_the_rest(path):
    load = raw_dump(path, "head_1950", tissue=[1100, 1109], scale=0.3)
    assert assumed(load()) == ["static-conductivity"]


def test_a_tissue_whose_loss_is_all_in_a_pole(path):
    load = raw_dump(path, "head_1950", tissue=[1046], scale=0)
    assert assumed(load(zeros="tissue")) == ["static-conductivity"]


def test_a_lossy_part_with_no_density_may_be_tissue(path):
    def load(sigma):
        part = (BOX[2] < 0.004) + np.zeros((13, 13, 1), bool)
        columns = np.linalg.norm(e_spot(BOX), axis=-1), np.where(part, sigma, 1), 1000.0 * ~part
        writers.table(path, BOX, np.stack(columns, -1), "E (V/m),sigma (S/m),rho (kg/m3)")
        return pe.load(path, frequency="900 MHz", amplitude="peak")

    assert assumed(load(0.8)) == ["loss-outside-tissue"]
    assert assumed(load(0.01)) == []


def test_a_smoothed_map_may_be_an_average(path):
    local, cells = sar_spot(BOX), 5
    # As the standard does, cells near the surface take the first cube that fits.
    means = uniform_filter(local, (cells * 2 // 3, cells * 2 // 3, cells), mode="nearest")
    means[..., : cells // 2] = means[..., [cells // 2]] * np.linspace(1.02, 1.01, cells // 2)
    nodes = [np.r_[a - np.diff(a)[0] / 2, a[-1] + np.diff(a)[0] / 2] for a in BOX]
    options = {"unit": "W/kg", **AT_900}
    assert "already-averaged" in assumed(pe.load(writers.sim4life(path, nodes, means), **options))
    assert "already-averaged" not in assumed(pe.load(path, averaged=False, **options))
    passes_with(pe.load(writers.sim4life(path, nodes, local), **options), 1)


def test_an_openems_average_with_no_label_is_told_from_its_local_twin(path):
    def unlabelled(name):
        with h5py.File(shutil.copyfile(DATA / "openems" / name, path), "r+") as file:
            file["FieldData/FD"].attrs.pop("valid_cubes")
            file["FieldData/FD"].attrs.pop("unused_cubes")
            file.attrs.pop("mass")
            file["FieldData/FD/f0"].attrs.pop("power")
        return pe.load(path, density="1000 kg/m3", reference_power="2 W").at_power("20 mW")

    assert assumed(unlabelled("flat_2450_v03_10g.h5")) == ["already-averaged"]
    assert assumed(unlabelled("flat_2450_v03_local.h5")) == []


def test_an_openems_vector_is_e_only_if_it_absorbs_like_e(path):
    def dump(values):
        with h5py.File(path, "w") as file:
            file.attrs["openEMS_HDF5_version"] = 0.2
            file.update({f"Mesh/{name}": axis for name, axis in zip("xyz", BOX, strict=True)})
            file.update(
                {"FieldData/FD/f0_real": values.real.T, "FieldData/FD/f0_imag": values.imag.T}
            )
            file["FieldData/FD"].attrs["frequency"] = [9e8]
        return lambda **more: pe.load(path, reference_power="0.1 W", **LOSSY, **more)

    passes_with(dump(e_spot(BOX))(), 1)
    load = dump(e_spot(BOX) / 50)
    assert assumed(load()) == ["field-quantity", "low-absorption"]
    assert assumed(load(unit="V/m")) == ["low-absorption"]
    refused(path, "only the magnetic field", unit="A/m")


def test_a_slip_of_a_thousand_is_doubted_where_it_could_matter(path):
    writers.table(path, BOX, sar_spot(BOX, 1.5), "SAR (mW/kg)")
    slipped = pe.load(path, reference_power="250 mW", **VOLUME)
    assert assumed(slipped) == ["low-absorption"]
    assert assumed(slipped.at_power("1 mW")) == []


def test_cst_at_one_watt_may_be_at_half_a_watt(path):
    writers.cst(path, BOX, sar_spot(BOX, 1.2))
    assert assumed(pe.load(path, reference_power="30 dBm", **AT_900)) == ["reference-power"]
    assert assumed(pe.load(path, reference_power="1 W", **AT_900).at_power("0.5 W")) == []
    assert assumed(pe.load(path, reference_power="1 W", rescaled=True, **AT_900)) == []


def test_a_title_is_held_against_the_options(path):
    body = writers.table(path, BOX, sar_spot(BOX, 1.2)).read_text()
    writers.text(path, "Forward power: 17 dBm\n" + body)
    assert assumed(pe.load(path, reference_power="20 dBm", **VOLUME)) == ["reference-power"]
    assert assumed(pe.load(path, reference_power="50 mW", **VOLUME)) == []
    writers.text(path, "Frequency = 2.45 GHz\n" + body)
    assert assumed(pe.load(path, **VOLUME)) == ["field-quantity"]
    size = np.linalg.norm(e_spot(BOX, 1.2), axis=-1)
    writers.text(path, "All values RMS\n" + writers.table(path, BOX, size, "E (V/m)").read_text())
    assert assumed(pe.load(path, amplitude="peak", **LOSSY)) == ["field-quantity"]


def test_a_scan_that_counts_from_its_first_layer(path):
    axes = grid(x=(-20, 20, 5), y=(-20, 20, 5), z=(4, 34, 5))
    writers.table(path, [*axes[:2], axes[2] - 0.004], sar_spot(axes, 2.1))
    scan = {"kind": "scan", "frequency": "900 MHz"}
    assert assumed(pe.load(path, **scan)) == ["scan-depth"]
    assert assumed(pe.load(path, surface="z = 0 mm", **scan)) == []
    assert pe.peak_sar(pe.load(path, surface="z = -4 mm", **scan)).value == pytest.approx(
        2.1, rel=0.01
    )


def test_a_plane_in_air(path):
    writers.nfd(path, PLANE, {"28GHz": e_and_h(flow_spot(PLANE), ohms=350)})
    assert assumed(pe.load(path)) == ["plane-in-air"]
    assert assumed(pe.load(path, absorbed=True)) == []


def test_centimetres_taken_for_metres(path):
    nodes = [np.arange(-1.5, 1.6, 0.3)] * 2 + [np.arange(0, 2.5, 0.2)]
    centres = [(axis[1:] + axis[:-1]) / 200 for axis in nodes]
    writers.sim4life(path, nodes, sar_spot(centres, 0.2))
    options = {"unit": "W/kg", "averaged": False, **AT_900}
    assert "300 mm apart" in str(access.doubts(pe.load(path, **options))[-1])
    assert assumed(pe.load(path, length_unit="cm", **options)) == []


def test_wide_steps_count_only_near_the_limit(path):
    axes = grid(x=(-24, 24, 8), y=(-24, 24, 8), z=(4, 36, 8))
    options = {"surface": "z = 0 mm", "reference_power": "1 W", **VOLUME}
    volume = pe.load(writers.table(path, axes, sar_spot(axes)), **options)
    value = pe.peak_sar(volume).value
    assert assumed(volume) == []
    assert assumed(volume.at_power(f"{1.995 / value} W")) == ["coarse-grid"]


def test_nodes_on_the_surface_do_not_pass_a_field_over_the_limit(path):
    axes = grid(z=(0, 30, 3))
    writers.sim4life(path, axes, sar_spot(axes, 2.05))
    options = {"unit": "W/kg", **AT_900}
    for placed in ({}, {"surface": "z = 0 mm"}):
        assert finding(pe.load(path, **placed, **options), strict=False).verdict != "pass"
    assert finding(pe.load(path, **placed, **options)).value == pytest.approx(2.05, rel=0.035)


@pytest.mark.parametrize("name", ["sAPD", "psPD"])
def test_a_short_name_that_may_mean_an_average(path, name):
    writers.table(path, PLANE, flow_spot(PLANE, 9), f"{name} (W/m2)")
    options = {"frequency": "28 GHz", "absorbed": True}
    assert assumed(pe.load(path, **options)) == ["already-averaged"]
    passes_with(pe.load(path, averaged=False, **options), 9)
