import pytest

from pytest_emf import EmfError
from pytest_emf.physics import units


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("30 dBm", "power", 1.0),
        ("-10dBm", "power", 1e-4),
        ("−3 dBW", "power", 0.501187),
        ("200 mW", "power", 0.2),
        ("1747.5 MHz", "frequency", 1.7475e9),
        ("２８ ＧＨｚ", "frequency", 28e9),
        ("1.2 mW/g", "sar", 1.2),
        ("1.2 W/Kg", "sar", 1.2),
        ("1 mW/cm²", "power density", 10),
        ("4 cm^2", "area", 4e-4),
        ("6 min", "time", 360),
    ],
)
def test_typed_quantities_become_si(text, kind, si):
    assert units.parse(text, kind) == pytest.approx(si, rel=1e-6)


@pytest.mark.parametrize(
    "text", [23, 0.2, None, "23", "23 dB", "1 MW", "nan W", "1e999 W", "-1 W", "0 W", "1,5 W", ""]
)
def test_anything_else_is_refused_by_name(text):
    with pytest.raises(EmfError, match="reference_power is"):
        units.parse(text, "power", "reference_power")


def test_boundary_frequencies_are_exact_in_any_unit():
    assert units.parse("0.1 MHz", "frequency") == 100e3
    assert units.parse("0.0003 GHz", "frequency") == 300e3
