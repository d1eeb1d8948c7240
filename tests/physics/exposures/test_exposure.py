import pytest

import pytest_emf as pe
from tests import make


def test_power_and_duty_scale_from_the_reference_and_do_not_pile_up():
    reading = make.sar(8).at_power("500 mW", duty=0.5)
    assert pe.peak_sar(reading).value == pytest.approx(2)
    assert pe.peak_sar(reading.at_power("250 mW")).value == pytest.approx(2)


def test_a_log_replaces_power_and_duty():
    driven = make.sar(8).at_power("1 mW", duty=0.1).driven_by(make.steps((360, 0.25)))
    assert pe.peak_sar(driven).value == pytest.approx(2)


@pytest.mark.parametrize("duty", [0, -0.1, 1.01, 25, float("nan"), True, "0.5"])
def test_a_duty_that_is_no_fraction_is_refused(duty):
    with pytest.raises(pe.EmfError, match="duty"):
        make.sar(1).at_power("1 W", duty=duty)


def test_scaling_needs_a_reference_power():
    reading = pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg")
    with pytest.raises(pe.EmfError, match="reference_power"):
        reading.at_power("1 W")
    with pytest.raises(pe.EmfError, match="reference_power"):
        reading.driven_by(make.steps((360, 1)))


def test_exposures_and_logs_are_immutable():
    with pytest.raises(AttributeError):
        make.sar(1).power_w = 0
    with pytest.raises(ValueError, match="read-only"):
        make.steps((360, 1)).power_w[0] = 0


def test_a_reading_gives_only_what_it_holds():
    with pytest.raises(pe.EmfError, match="Give sar_1g"):
        pe.peak_sar(make.sar(1), mass="1 g")
    with pytest.raises(pe.EmfError, match="needs a value"):
        pe.Reading(frequency="1950 MHz")
