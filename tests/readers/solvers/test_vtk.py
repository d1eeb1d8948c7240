"""VTK's rectilinear grids, and the formats that are only named."""

import gzip
import re

import h5py
import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.readers.load import read_phasors
from tests.readers import writers
from tests.readers.spots import AT_900, LOSSY, grid, passes_with, refused, sar_spot
from tests.readers.writers import AXES, SAR

NODES = [np.r_[axis - 1e-3, axis[-1] + 1e-3] for axis in AXES]
E = SAR[..., None] * np.array([3, -4j, 1 - 2j])


@pytest.mark.parametrize("layout", ["ascii", "base64", "zlib", "appended"])
def test_every_layout_gives_the_values(path, layout):
    writers.vtr(path, AXES, {"SAR-local": SAR}, layout)
    assert pe.load(path, **AT_900).sar == pytest.approx(SAR)


def test_openems_states_the_frequency_in_the_name(tmp_path):
    file = tmp_path / "SAR_f=835000000.000000.vtr"
    writers.vtr(file, grid(), {"SAR-local": sar_spot(grid(), 1.7)})
    passes_with(pe.load(file, density="1000 kg/m3"), 1.7)
    refused(file, "the file holds 835 MHz", **AT_900)


def test_arrays_in_cells_keep_their_edges_and_their_density(path):
    arrays = {"loss (W/m3)": SAR * 1200, "density (kg/m3)": SAR * 0 + 1200, "vtkGhostType": SAR * 0}
    writers.vtr(path, [axis * 1e3 for axis in NODES], arrays, at="Cell")
    refused(path, 'length_unit="mm"', frequency="2 GHz")
    volume = pe.load(path, frequency="2 GHz", length_unit="mm")
    assert volume.sar == pytest.approx(SAR)
    assert volume.edges_m[2] == pytest.approx(NODES[2])


def test_real_and_imaginary_arrays_make_a_phasor(path):
    writers.vtr(path, AXES, {"E_real": E.real, "E_imag": E.imag})
    options = {"unit": "V/m", "amplitude": "peak", **LOSSY}
    assert read_phasors(path, options).e_field == pytest.approx(E)
    refused(
        writers.vtr(path, AXES, {"E_real": E.real}), "components of a vector|part of", **options
    )


def test_openems_magnitudes_take_their_phases_from_the_file_beside(tmp_path):
    file = writers.vtr(tmp_path / "Ef_abs.vtr", AXES, {"E-Field": abs(E)})
    assert pe.load(file, **LOSSY).sar == pytest.approx(30 * SAR**2 / 2000)
    phases = writers.vtr(tmp_path / "Ef_arg.vtr", AXES, {"E-Field": np.angle(E)})
    run = read_phasors(file, LOSSY)
    assert run.e_field == pytest.approx(E)
    assert str(phases) in run.exposure._inputs
    refused(phases, "_abs.vtr", **LOSSY)
    refused(writers.vtr(tmp_path / "Ef_p=017.vtr", AXES, {"E-Field": abs(E)}), "part of", **LOSSY)
    refused(
        writers.vtr(file, AXES, {"H-Field": abs(E)}).replace(tmp_path / "H_abs.vtr"), "only the mag"
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("SAR_10g", {"averaged": False}, "already averaged"),
        ("SAR 1g (W/kg)", {}, "already averaged"),
        ("J-Field", {}, "openEMS's J-Field"),
        ("Temperature", {}, "no unit for 'Temperature'"),
        ("SAR-local", {"max_cells": 59}, "over the limit"),
        ("SAR-local", {"max_unpacked": "0.4 kB"}, "over the limit"),
    ],
)
def test_refusals(path, name, options, message):
    refused(writers.vtr(path, AXES, {name: SAR}), message, **options, **AT_900)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<VTKFile", '<!DOCTYPE a [<!ENTITY b "c">]><VTKFile', "damaged .*DTD"),
        ("vtkZLib", "vtkLZ4", "vtkLZ4DataCompressor, which is not read"),
        ('WholeExtent="0 3', 'WholeExtent="0 7', "only a part"),
        ("0 3 0 2 0 4", "0 3 0 2 0 99999999999", "over the limit"),
        ("0 3 0 2 0 4", "0 3 0 2 0 1", "too long"),
        ("<Coordinates>", "<a>" * 100_001, "over 100,000 elements"),
        ("</Piece>", '</Piece><Piece Extent="0 1 0 1 0 1"/>', "2 pieces"),
    ],
    ids=lambda text: text[:12],
)
def test_hostile_or_partial_files(path, old, new, message):
    content = writers.vtr(path, AXES, {"SAR-local": SAR}).read_text()
    refused(writers.text(path, content.replace(old, new)), message, **AT_900)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("xz_12.sar.bin", b"!remcomfdtdB" + bytes(90), "XFdtd"),
        ("head", bytes(344) + b"ni1\0", "NIfTI"),
        ("head.nii.gz", gzip.compress(bytes(400)), "NIfTI"),
        ("sar.csv.gz", gzip.compress(b"x,y,z"), "Unpack"),
        ("phone.mph", b"PK\3\4" + bytes(40), "COMSOL model"),
        ("scan.da53", b"PK\3\4" + bytes(40), "DASY"),
        ("phone.aedt", b"$begin 'AnsoftProject'", "Ansys project"),
        ("sar.vti", b'<VTKFile type="ImageData" version="1.0">', "ImageData"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(pe.EmfError) as caught:
        pe.load(tmp_path / name)
    assert re.search(said, str(caught.value).removeprefix(str(tmp_path / name)))


def test_sim4life_solver_output_is_named(path):
    with h5py.File(path, "w") as file:
        file.update({"Meshes/1/axis_x": [0.0, 1], "FieldGroups/1/AllFields/E": [0.0]})
    refused(path, "Sim4Life's own solver output.*MATLAB exporter")
