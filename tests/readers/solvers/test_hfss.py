"""The expressions, layouts and units of the HFSS field calculator."""

import numpy as np
import pytest

import pytest_emf as pe
from tests.readers import writers
from tests.readers.spots import (
    AT_900,
    LOSSY,
    PLANE,
    assumed,
    e_spot,
    flow_spot,
    grid,
    passes_with,
    refused,
    sar_spot,
)
from tests.readers.writers import AXES, SAR

E_OPTIONS = {"unit": "V/m", "amplitude": "peak", **LOSSY}
FLOW_OPTIONS = {"frequency": "39 GHz", "unit": "W/m2", "absorbed": True}


@pytest.mark.parametrize(
    "expression",
    [
        "Mag(Imag(<Ex,Ey,Ez>))",
        "Mag(Smooth(Real(<Ex,Ey,Ez>)))",
        "Mag(AtPhase(Smooth(<Ex,Ey,Ez>), 90deg))",
        "CmplxMag(ScalarY(<Ex,Ey,Ez>))",
        "Abs(Real(Ez))",
        "*(Mag_E, 2)",
        "Mag(CmplxI(<Ex,Ey,Ez>))",
        "Mag(Tangent(<Ex,Ey,Ez>))",
        "CmplxMag(Dot(<Ex,Ey,Ez>, <0,0,1>))",
    ],
)
def test_part_of_e_is_refused_whatever_the_options(path, expression):
    refused(writers.hfss(path, AXES, SAR, expression), "only part", column=expression, **E_OPTIONS)


@pytest.mark.parametrize(
    "expression", ["Mag(CmplxMag(Smooth(<Hx,Hy,Hz>)))", "ComplexMag_H", "Mag(<Hx,Hy,Hz>)"]
)
def test_h_is_not_taken_for_e(path, expression):
    refused(writers.hfss(path, AXES, SAR, expression), "is in A/m", **E_OPTIONS)


@pytest.mark.parametrize(
    "expression",
    [
        "ScalarY(Real(Poynting))",
        "ScalarZ(Imag(Poynting))",
        "Mag(Imag(Poynting))",
        "*(ScalarX(Real(Poynting)), -1)",
        "Dot(Real(Poynting), <0, -1, 0>)",
        "Poynting_x",
    ],
)
def test_flow_along_the_surface_or_reactive_flow_is_refused(path, expression):
    writers.hfss(path, PLANE, flow_spot(PLANE), expression)
    refused(path, "not the power that crosses", **FLOW_OPTIONS)


def test_a_vector_of_reactive_flow_is_refused(path):
    writers.hfss(path, PLANE, flow_spot(PLANE)[..., None] * [0, 0, 1], "Imag(Poynting)")
    refused(path, "not the power that crosses", **FLOW_OPTIONS)


@pytest.mark.parametrize(
    "expression",
    ["ScalarZ(Real(Poynting))", "Mag(Smooth(Real(Poynting)))", "Dot(Real(Poynting), <0,0,1>)"],
)
def test_flow_across_the_surface_is_known(path, expression):
    passes_with(
        pe.load(writers.hfss(path, PLANE, flow_spot(PLANE, 12), expression), **FLOW_OPTIONS), 12
    )


@pytest.mark.parametrize(
    ("expression", "doubts"),
    [
        ("CmplxMag(Mag(<Ex,Ey,Ez>))", []),
        ("Sqrt(Real(Dot(<Ex,Ey,Ez>, Conj(<Ex,Ey,Ez>))))", ["field-quantity"]),
    ],
)
def test_a_formula_for_the_whole_of_e_is_read(path, expression, doubts):
    writers.hfss(path, grid(), np.linalg.norm(e_spot(grid(), 0.7), axis=-1), expression)
    assert assumed(pe.load(path, **E_OPTIONS)) == doubts
    passes_with(pe.load(path, column=expression, **E_OPTIONS), 0.7)


def test_the_magnitudes_of_the_three_components_are_the_whole_of_e(path):
    writers.hfss(path, grid(), abs(e_spot(grid(), 0.7)), "CmplxMag(<Ex,Ey,Ez>)")
    passes_with(pe.load(path, **E_OPTIONS), 0.7)


def test_an_expression_of_the_user_is_assumed_until_it_is_named(path):
    writers.hfss(path, grid(), sar_spot(grid(), 0.9), "Dose2")
    assert assumed(pe.load(path, unit="W/kg", **AT_900)) == ["field-quantity"]
    passes_with(pe.load(path, unit="W/kg", column="Dose2", **AT_900), 0.9)


@pytest.mark.parametrize(
    ("unit", "metres"), [("meter", 1), ("mil", 25.4e-6), ("in", 0.0254), ("um", 1e-6)]
)
def test_any_unit_of_length(path, unit, metres):
    low, high, step = (
        " ".join(f"{v / metres:.9g}{unit}" for v in row)
        for row in ([-2e-3, 1e-3, 1e-3], [4e-3, 5e-3, 9e-3], [2e-3] * 3)
    )
    head = (
        f'Grid Output Min: [{low}] Max: [{high}] Grid Size: [{step}] CS: "Global" Unit: "{unit}"\n'
    )
    with_points = writers.lines(np.c_[writers.points(AXES, 1 / metres), SAR.ravel()], " ")
    for body in (
        'X, Y, Z, Scalar data "Local_SAR"\n' + with_points,
        'Scalar data "Local_SAR"\n' + writers.lines(SAR.reshape(-1, 1), ""),
    ):
        volume = pe.load(writers.text(path, head + body), **AT_900)
        assert volume.sar == pytest.approx(SAR)
        assert volume.edges_m[2] == pytest.approx(np.arange(6) * 2e-3, abs=1e-9)
        lines = (head + body).splitlines()
        refused(writers.text(path, "\n".join(lines[:-15])), "cut short", **AT_900)
    refused(writers.text(path, body), "no coordinates", **AT_900)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('R, Theta, Phi, Scalar data "Local_SAR"\n1 2 3 4\n', "spherical grid"),
        ('Rho, Phi, Z, Vector data "Real(Poynting)"\n1 2 3 4 5 6\n', "cylindrical grid"),
        ('Scalar data "Local_SAR"\nNumElems 7\n1 2 3 4\n', "own mesh"),
        ('X, Y, Z, Complex data "MyField"\n1 2 3 4 5\n', "one complex component"),
        ('Unit: "cubit"\nX, Y, Z, Scalar data "Local_SAR"\n1 2 3 4\n', "'cubit'"),
    ],
)
def test_layouts_that_are_not_read_are_named(saved, content, message):
    refused(saved(content), message, **AT_900)
