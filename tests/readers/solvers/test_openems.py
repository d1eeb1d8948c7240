import shutil

import h5py
import numpy as np
import pytest

import pytest_emf as pe
from tests.paths import DATA, DUMPS, accepted_power

LOCAL = DATA / "openems"
RAW = DUMPS / "flat_2450_raw.h5"


def per_watt(path, case, **options):
    return pe.load(path, reference_power=accepted_power(case), **options).at_power("1 W")


@pytest.fixture
def edited(tmp_path):
    def edit(source, change):
        copy = shutil.copyfile(source, tmp_path / "dump.h5")
        with h5py.File(copy, "r+") as file:
            change(file)
        return copy

    return edit


@pytest.mark.parametrize(("case", "peak"), [("flat_2450", 24.5265), ("head_1950", 17.2875)])
def test_raw_dump_gives_the_peak_of_openems(case, peak):
    volume = per_watt(DUMPS / f"{case}_raw.h5", case)
    assert pe.peak_sar(volume).value == pytest.approx(peak, rel=1e-4)


def test_local_sar_in_the_old_layout():
    volume = per_watt(LOCAL / "flat_2450_local.h5", "flat_2450", density="1000 kg/m3")
    assert pe.peak_sar(volume).value == pytest.approx(24.53, rel=5e-3)


@pytest.mark.parametrize("name", ["flat_2450_v03_local.h5", "flat_2450_v03_local_legacy.h5"])
@pytest.mark.parametrize("density", [None, "1 g/cm3"])
def test_local_sar_in_the_new_layout_in_either_axis_order(name, density):
    volume = pe.load(LOCAL / name, density=density)
    assert pe.peak_sar(volume).value == pytest.approx(24.53, rel=5e-3)


def test_raw_dump_in_the_new_layout(edited):
    old = pe.load(RAW)

    def renew(file):
        file.attrs["openEMS_HDF5_version"] = 0.3
        data = file["FieldData/FD"]
        field = data.pop("f0_real")[()] + 1j * data.pop("f0_imag")[()]
        data.create_dataset("f0", data=field.transpose(0, 3, 2, 1)).attrs["d_order"] = "NXYZ"
        for name in list(file["CellData"]):
            file["CellData"][name] = file["CellData"].pop(name)[()].T
        for axis, edges in zip("xyz", old.edges_m, strict=True):
            file[f"CellWidth/{axis}"] = np.diff(edges)

    volume = per_watt(edited(RAW, renew), "flat_2450")
    assert pe.peak_sar(volume).value == pytest.approx(24.5265, rel=1e-4)


@pytest.mark.parametrize(("case", "wide", "narrow"), [("28g", 429.0, 1177), ("39g", 444.6, 1518)])
def test_e_and_h_planes_give_the_reference_power_density(case, wide, narrow):
    plane = per_watt(DUMPS / f"skin_{case}_E.h5", f"skin_{case}", h_field=f"skin_{case}_H.h5")
    assert pe.peak_apd(plane).value == pytest.approx(wide, rel=0.01)
    assert pe.peak_apd(plane, "1 cm2").value == pytest.approx(narrow, rel=0.01)
    assert [name[-4:] for name in plane._inputs] == ["E.h5", "H.h5"]


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        (DUMPS / "skin_28g_E.h5", {}, "give h_field"),
        (DUMPS / "skin_28g_H.h5", {"h_field": "skin_28g_E.h5"}, "not the E and H of one run"),
        (DUMPS / "skin_28g_E.h5", {"h_field": "skin_28g_E.h5"}, "not the E and H of one run"),
        (DUMPS / "skin_28g_E.h5", {"h_field": "skin_39g_H.h5"}, "39 GHz and the first for 28"),
        (DUMPS / "skin_28g_E.h5", {"h_field": "skin_28g_H.h5", "normal": "-z"}, "Reverse"),
        (DUMPS / "skin_28g_E.h5", {"h_field": "skin_28g_H.h5", "normal": "+x"}, "constant z"),
        (LOCAL / "flat_2450_v03_10g.h5", {}, "already averaged"),
        (LOCAL / "flat_2450_v03_10g.h5", {"averaged": False}, "already averaged"),
        (LOCAL / "flat_2450_local.h5", {}, "holds no density"),
        (LOCAL / "flat_2450_local.h5", {"density": "1 kg/m3"}, "g/cm³"),
        (LOCAL / "flat_2450_v03_local.h5", {"density": "1100 kg/m3"}, "the file states 134"),
        (RAW, {"frequency": "1950 MHz"}, "the file holds 2450 MHz"),
        (RAW, {"amplitude": "rms"}, "holds peak values"),
        (RAW, {"density": "1000 kg/m3"}, "holds its own density"),
        (RAW, {"decimal": ","}, "does not use the option decimal"),
        (RAW, {"frequncy": "1 GHz"}, "Did you mean 'frequency'"),
        (RAW, {"reference_power": 1}, "has no unit"),
        (RAW, {"max_cells": 1000}, "39,360 cells are over the limit"),
        (RAW, {"max_unpacked": "100 kB"}, "max_unpacked"),
        (DUMPS / "flat_2450_row.h5", {}, "Did you mean 'flat_2450_raw.h5'"),
    ],
)
def test_refusals(file, options, message):
    with pytest.raises(pe.EmfError, match=message) as caught:
        pe.load(file, **options)
    assert str(caught.value).startswith(str(file))


@pytest.mark.parametrize("reference", [None, "1 W", accepted_power("flat_2450")])
def test_the_raw_scale_never_passes(reference):
    findings = pe.check_sar(pe.load(RAW, reference_power=reference), region="head")
    assert {finding.verdict for finding in findings} == {"inconclusive"}


def test_one_of_several_frequencies_must_be_chosen(edited):
    def add(file):
        data = file["FieldData/FD"]
        data.attrs["frequency"] = [2.45e9, 5.8e9]
        data.update({f"f1_{part}": 2 * data[f"f0_{part}"][()] for part in ("real", "imag")})

    both = edited(RAW, add)
    with pytest.raises(pe.EmfError, match="2450 MHz, 5800 MHz"):
        pe.load(both)
    assert pe.load(both, frequency="5.8 GHz").sar == pytest.approx(
        4 * pe.load(RAW).sar, rel=1e-9, abs=0
    )


def fill(name, value, where=...):
    return lambda file: file[name].__setitem__(where, value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (fill("FieldData/FD/f0_real", np.nan, (0, 10, 20, 15)), "has the value nan"),
        (fill("CellData/Conductivity", -1, (10, 20, 15)), "negative"),
        (fill("CellData/Conductivity", 0), "nothing is absorbed"),
        (fill("CellData/Density", 0), "no tissue"),
        (fill("CellData/Density", 1), "like g/cm³"),
        (fill("CellData/Volume", 1e-9), "cells are missing"),
        (lambda file: file.pop("CellData/Density"), "/CellData/Density is missing"),
        (lambda file: file.attrs.modify("openEMS_HDF5_version", 0.4), "newer than 0.3"),
        (lambda file: file.attrs.create("dump_type", 22), "already averaged"),
        (lambda file: file["FieldData/FD"].attrs.pop("frequency"), "no frequency-domain data"),
    ],
)
def test_bad_content(edited, change, message):
    with pytest.raises(pe.EmfError, match=message):
        pe.load(edited(RAW, change))


@pytest.mark.parametrize("size", [9, 2000, 700_000, -1])
def test_truncated_file(path, size):
    path.write_bytes(RAW.read_bytes()[:size])
    with pytest.raises(pe.EmfError, match="truncated or damaged"):
        pe.load(path)


def test_a_file_that_the_caller_holds_open():
    with h5py.File(RAW):
        assert pe.load(RAW).frequency_hz == 2.45e9


@pytest.mark.parametrize("kind", ["external", "soft", "raw", "virtual"])
def test_data_in_other_files_are_not_read(edited, tmp_path, kind):
    other = str(shutil.copyfile(RAW, tmp_path / "other.h5"))
    name = "CellData/Density"

    def link(file):
        shape = file.pop(name).shape
        if kind == "external":
            file[name] = h5py.ExternalLink(other, name)
        elif kind == "soft":
            file["away"] = h5py.ExternalLink(other, name)
            file[name] = h5py.SoftLink("/away")
        elif kind == "raw":
            file.create_dataset(name, shape, "f4", external=[(other, 0, 10**6)])
        else:
            layout = h5py.VirtualLayout(shape, "f4")
            layout[...] = h5py.VirtualSource(other, name, shape)
            file.create_virtual_dataset(name, layout)

    with pytest.raises(pe.EmfError, match="links are not followed"):
        pe.load(edited(RAW, link))


def test_a_huge_dataset_is_refused_unread(edited):
    def inflate(file):
        del file["FieldData/FD/f0_real"]
        file.create_dataset("FieldData/FD/f0_real", (3, 10**4, 10**4, 10**4), "f4", chunks=True)

    with pytest.raises(pe.EmfError, match="over the limit of 200,000,000"):
        pe.load(edited(RAW, inflate))
