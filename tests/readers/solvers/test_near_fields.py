"""Feko's .efe and .hfe, and the .nfd of HFSS."""

import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.readers.load import read_phasors
from tests.readers import writers
from tests.readers.spots import LOSSY, PLANE, e_and_h, e_spot, flow_spot, grid, passes_with, refused
from tests.readers.writers import AXES, SAR

FEKO = {"amplitude": "peak", "length_unit": "m"}
E = SAR[..., None] * np.array([3, 4j, 1 - 2j])


def test_feko_volume_at_one_of_several_frequencies(path):
    axes = grid()
    writers.feko(path, axes, {8.35e8: e_spot(axes, 0.4), 9e8: e_spot(axes, 1.3)})
    refused(path, "835 MHz, 900 MHz", **FEKO)
    refused(path, "but the file holds 835 MHz", frequency="1800 MHz", **FEKO)
    passes_with(pe.load(path, **FEKO, **LOSSY), 1.3)


def test_feko_keeps_its_phases_and_asks_for_what_it_does_not_state(path):
    writers.feko(path, AXES, {9e8: E})
    refused(path, "length_unit=", amplitude="peak", **LOSSY)
    refused(path, "peak or RMS", length_unit="m", **LOSSY)
    assert read_phasors(path, FEKO | LOSSY).e_field == pytest.approx(E)


def test_feko_planes(tmp_path):
    e, h = e_and_h(flow_spot(PLANE, 14))
    file = writers.feko(tmp_path / "skin.efe", PLANE, {2.6e10: e})
    magnetic = writers.feko(tmp_path / "skin.hfe", PLANE, {2.6e10: h}, "H")
    passes_with(pe.load(file, h_field="skin.hfe", **FEKO), 14)
    refused(magnetic, "holds only the magnetic field", **FEKO)
    refused(file, "needs the magnetic field|is in V/m", h_field="skin.efe", **FEKO)
    writers.feko(magnetic, PLANE, {2.6e10: h}, "H", "#Origin: (0, 0, 2E-3)\n")
    refused(file, "different coordinate systems", h_field="skin.hfe", **FEKO)
    writers.feko(file, PLANE, {2.6e10: e}, keys="#U-Vector: (0, 0, 1)\n")
    refused(file, "workplane is turned", h_field="skin.hfe", **FEKO)


def test_feko_requests_are_chosen_by_name(path):
    head = writers.feko(path, AXES, {9e8: E}, keys="#Request Name: Head\n").read_text()
    hand = writers.feko(path, AXES, {9e8: 2 * E}, keys="#Request Name: Hand\n").read_text()
    refused(writers.text(path, head + hand), 'output="Head"', **FEKO)
    assert read_phasors(path, FEKO | LOSSY | {"output": "Hand"}).e_field == pytest.approx(2 * E)
    refused(writers.text(path, head + head), "2 blocks for one request", **FEKO)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Cartesian", "Spherical", "spherical coordinate system"),
        ("Cartesian", "Cartesian Boundary", "cartesian boundary"),
        ("Electric Field Values", "Magnetic Vector Potential", "Magnetic Vector Potential"),
        ("Electric near field", "Far field", "'far field'"),
        ("Z Samples: 5", "Z Samples: 6", "promises 72 rows"),
        ('"Re(Ex)"', '"Abs(Ex)"', "columns are"),
        ("#Frequency", "#Frequenz", "no valid 'frequency'"),
        ("4.50000000E+00", "4,50000000E+00", "line 13: 10 cells .* decimal point"),
        ("4.50000000E+00", "**************", "line 13: .* is no number"),
    ],
)
def test_feko_refusals(path, old, new, message):
    content = writers.feko(path, AXES, {9e8: E}).read_text()
    refused(writers.text(path, content.replace(old, new, 1)), message, **FEKO, **LOSSY)


@pytest.mark.parametrize("held", [("2.6e+10", "3.9e+10"), ("26GHz", "39000 MHz")])
def test_nfd_planes(path, held):
    fields = [e_and_h(flow_spot(PLANE, peak)) for peak in (7, 17)]
    writers.nfd(path, PLANE, dict(zip(held, fields, strict=True)))
    refused(path, "26 GHz, 39 GHz")
    passes_with(pe.load(path, frequency="39 GHz"), 17)
    assert read_phasors(path, {"frequency": "26 GHz"}).h_field == pytest.approx(fields[0][1])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda lines: lines[:-61], "promises 2 different frequencies"),
        (lambda lines: lines[:-15], "differ in their count"),
        (lambda lines: lines[1:], "header is not"),
        (lambda lines: [*lines[:5], lines[4], *lines[6:]], "index 3 is missing"),
        (lambda lines: [*lines[:5], "#VALUE!", *lines[6:]], "line 6"),
    ],
)
def test_nfd_refusals(path, edit, message):
    lines = (
        writers.nfd(path, AXES, {"9e8": (E, E / 50), "2GHz": (E, E / 50)}).read_text().splitlines()
    )
    refused(writers.text(path, "\n".join(edit(lines))), message, **LOSSY)
