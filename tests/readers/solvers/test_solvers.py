"""What is particular to each solver's files."""

import shutil

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import pytest_emf as pe
from tests.paths import DATA
from tests.readers import writers
from tests.readers.writers import AXES, LIQUID, SAR

GPRMAX = DATA / "readers" / "gprmax.h5"
E = SAR[..., None] * np.array([3, 4j, 0])
E_OPTIONS = {"conductivity": "2 S/m", "amplitude": "peak", **LIQUID}
E_SAR = 2 * (5 * SAR) ** 2 / 2 / 1000
NODES = [np.r_[axis - 1e-3, axis[-1] + 1e-3] for axis in AXES]


def refused(path, message, **options):
    with pytest.raises(pe.EmfError, match=message):
        pe.load(path, **options)


@pytest.mark.parametrize(("row", "frequency"), [(0, "1800 MHz"), (1, "2.45 GHz")])
def test_a_file_from_gprmax_gives_its_own_peak(row, frequency):
    with h5py.File(GPRMAX) as file:
        theirs = file["sar/sar1/spatial_average/10g"]
        value, cell = float(theirs["peak_sar"][row]), theirs["peak_cell"][row]
    volume = pe.load(GPRMAX, frequency=frequency)
    assert pe.peak_sar(volume).value == pytest.approx(value, rel=1e-5)
    assert pe.peak_sar(volume).position_m == pytest.approx((cell + 0.5) * 0.002)
    assert volume.reference_power_w == 0.25


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file["sar/sar1/valid"].write_direct(np.zeros(2, "u1")), "not valid"),
        (lambda file: file["sar/sar1"].attrs.modify("Dimensionality", 2), "two-dimensional"),
        (lambda file: file["sar/sar1"].attrs.modify("TargetPower", 1.0), "hold at 1 W"),
        (lambda file: file.copy("sar/sar1", "sar/hand"), 'output="hand"'),
        (lambda file: file.copy("sar", "subgrids/fine/sar"), "subgrids/fine/sar/sar1"),
        (lambda file: file.pop("sar"), "no SAR output"),
        (lambda file: file["sar/sar1/cell_indices"].__setitem__(0, 9999), "over the limit"),
        (lambda file: file["sar/sar1/cell_indices"].__setitem__(0, 20), "a cell twice"),
    ],
)
def test_gprmax_refusals(path, change, message):
    with h5py.File(shutil.copyfile(GPRMAX, path), "r+") as file:
        change(file)
    refused(path, message, frequency="1.8 GHz", reference_power="250 mW")


def test_cst_columns_are_taken_by_name(saved):
    names = [f"E{axis}{part} [V/m]" for part in ("Re", "Im") for axis in "xyz"]
    rows = np.c_[writers.points(AXES, 1e3), E.real.reshape(-1, 3), E.imag.reshape(-1, 3)]
    head = f"x [mm] y [mm] z [mm] {' '.join(names)}\n{'-' * 80}\n"
    volume = pe.load(saved(head + writers.lines(rows[::-1], " ")), conductivity="2 S/m", **LIQUID)
    assert volume.sar == pytest.approx(E_SAR)


@pytest.mark.parametrize("write", [writers.cst, writers.cst_hdf5])
def test_cst_sar_may_be_averaged(path, write):
    write(path, AXES, SAR, *(["SAR [W/kg]"] if write is writers.cst else []))
    refused(path, "averaged=False", **LIQUID)
    volume = pe.load(path, averaged=False, reference_power="1 W", **LIQUID)
    assert volume.sar == pytest.approx(SAR)
    assert "0.5 W mean" in volume.notes[0]


def test_cst_planes_of_e_and_h(tmp_path):
    plane = [AXES[0], AXES[1][:1], AXES[2]]
    e = np.ones((4, 1, 5, 1)) * np.array([0, 0, 60j])
    h = np.ones((4, 1, 5, 1)) * np.array([1j, 0, 0])
    writers.cst(tmp_path / "h.txt", plane, h, "H [A/m]")
    file = writers.cst(tmp_path / "e.txt", plane, e, "E [V/m]")
    assert pe.load(file, frequency="28 GHz", h_field="h.txt").apd == pytest.approx(
        np.full((4, 5), 30)
    )
    refused(tmp_path / "h.txt", "holds only the magnetic field", frequency="28 GHz")


def test_sar_on_a_curved_surface_is_refused(saved):
    angles = np.random.default_rng(1).uniform(0, 1, (2, 300))
    rows = np.c_[np.sin(angles[0]), angles[1], np.cos(angles[0]), np.ones((300, 2))]
    head = f"x [mm]  y [mm]  z [mm]  SAR [W/kg]  Area [mm^2]\n{'-' * 80}\n"
    refused(saved(head + writers.lines(rows, "  ")), "SAR needs a volume")


@pytest.mark.parametrize("unit", [None, "mm"])
def test_hfss_rows_are_in_metres_unless_it_says_otherwise(path, unit):
    volume = pe.load(writers.hfss(path, AXES, SAR, unit=unit), **LIQUID)
    assert volume.edges_m[0] == pytest.approx(NODES[0])


@pytest.mark.parametrize(
    ("values", "name", "message"),
    [
        (SAR, "Average_SAR", "already averaged"),
        (SAR, "VOLTAGE", "volts"),
        (SAR, "Mag_E", "at one phase"),
        (E.real, "<Ex,Ey,Ez>", "only part of the field"),
        (SAR, "ComplexMag_E", "peak or RMS"),
        (SAR, "MyExpression", "no unit for 'MyExpression'"),
    ],
)
def test_hfss_refusals(path, values, name, message):
    refused(writers.hfss(path, AXES, values, name), message, **LIQUID)


@pytest.mark.parametrize(("lost", "message"), [(15, "cut short"), (1, "HFSS writes them all")])
def test_hfss_rows_are_held_against_the_first_line(path, lost, message):
    kept = writers.hfss(path, AXES, SAR).read_text().splitlines()[:-lost]
    refused(writers.text(path, "\n".join(kept)), message, missing="air", **LIQUID)


@pytest.mark.parametrize("separator", ["     ", ","])
def test_comsol_complex_components(path, separator):
    names = [f"emw.E{axis} (V/m) @ freq=2.45E9, phi=0" for axis in "xyz"]
    writers.comsol(path, AXES, E * (0.6 - 0.8j) * 1e-6, names, separator)
    assert pe.load(path, **E_OPTIONS).sar == pytest.approx(E_SAR * 1e-12, rel=1e-9, abs=0)


@pytest.mark.parametrize("held", [("9E8", "2.45E9"), ("0.9", "2.45"), ("900 MHz", "2450 MHz")])
def test_comsol_frequencies(path, held):
    names = [f"SAR (W/kg) @ freq={frequency}" for frequency in held]
    writers.comsol(path, AXES, np.stack([SAR, 2 * SAR], axis=-1), names)
    refused(path, "frequency=", density="1000 kg/m3")
    refused(path, "but the file holds", frequency="1800 MHz", density="1000 kg/m3")
    assert pe.load(path, **LIQUID).sar == pytest.approx(2 * SAR)


def test_comsol_parameter_sweep_needs_a_column(path):
    names = [f"SAR (W/kg) @ freq=2.45E9, gap={gap}" for gap in (5, 10)]
    writers.comsol(path, AXES, np.stack([SAR, 2 * SAR], axis=-1), names, ",")
    refused(path, "2 columns may hold", **LIQUID)
    assert pe.load(path, column=names[1], **LIQUID).sar == pytest.approx(2 * SAR)


def test_comsol_plot_export_with_inward_flow_negative(path):
    writers.comsol(path, [*AXES[:2], AXES[2][:1]], -SAR[..., :1], ["Color"])
    writers.text(path, path.read_text().replace("% Length unit", "% Description"))
    options = {"frequency": "28 GHz"}
    for option, value in {"length_unit": "mm", "unit": "W/m2", "absorbed": True}.items():
        refused(path, rf"\b{option}=", **options)
        options[option] = value
    assert pe.load(path, **options).apd == pytest.approx(SAR[..., 0])


def test_comsol_refusals(path):
    refused(writers.comsol(path, AXES, SAR, ["acpr.p_t (Pa) @ freq=100"]), "pascals")
    whole = writers.comsol(path, AXES, SAR).read_text()
    refused(writers.text(path, "\n".join(whole.splitlines()[:-15])), "promises 60 rows", **LIQUID)
    refused(writers.text(path, whole + "% Data\n"), "Export as Spreadsheet", **LIQUID)


@pytest.mark.parametrize("hdf5", [False, True])
def test_sim4life_snapshots(path, hdf5):
    writers.sim4life(path, NODES, SAR, 2 * SAR, hdf5=hdf5)
    refused(path, "snapshot=0", unit="W/kg", **LIQUID)
    refused(path, "no Snapshot2", snapshot=2, unit="W/kg", **LIQUID)
    refused(path, 'unit="W/kg"', snapshot=1, **LIQUID)
    refused(path, "over the limit", snapshot=1, unit="W/kg", max_cells=59, **LIQUID)
    assert pe.load(path, snapshot=1, unit="mW/g", **LIQUID).sar == pytest.approx(2 * SAR)


def test_sim4life_nodes_reach_no_further_than_the_grid(path):
    volume = pe.load(writers.sim4life(path, AXES, E), unit="V/m", **E_OPTIONS)
    assert volume.sar == pytest.approx(E_SAR)
    assert volume.edges_m[0] * 1e3 == pytest.approx([-2, -1, 1, 3, 4])


@pytest.mark.parametrize("compressed", [False, True])
def test_sim4life_in_single_precision_whole_and_cut(path, compressed):
    writers.sim4life(path, NODES, E.astype(np.complex64), compressed=compressed)
    assert pe.load(path, unit="V/m", **E_OPTIONS).sar == pytest.approx(E_SAR)
    refused(path, "max_unpacked", unit="V/m", max_unpacked="1 kB")
    path.write_bytes(path.read_bytes()[:-9])
    refused(path, "truncated or damaged", unit="V/m")


def test_sim4life_refusals(path):
    refused(writers.sim4life(path, NODES, SAR[1:]), "fits neither", unit="W/kg")
    refused(writers.sim4life(path, NODES, E[..., 1]), "part of the field", unit="V/m")
    refused(writers.sim4life(path, [n * 1e3 for n in NODES], SAR), "looks like mm", unit="W/kg")
    savemat(path, {"field": SAR})
    refused(path, "not Sim4Life's")


def test_unknown_hdf5_layout(path):
    with h5py.File(path, "w") as file:
        file["pressure"] = SAR
    refused(path, "unknown layout .it holds pressure")
