"""The power controller, under traffic that Hypothesis makes up."""

import controller
from hypothesis import given, settings

import pytest_emf as pe
from pytest_emf import strategies

AT_THE_EAR = {
    "b1": pe.Reading(frequency="1950 MHz", sar_10g="17.3 W/kg", reference_power="1 W"),
    "n41": pe.Reading(frequency="2593 MHz", sar_10g="13.1 W/kg", reference_power="1 W"),
    "wifi": pe.Reading(frequency="2437 MHz", sar_10g="17.8 W/kg", reference_power="1 W"),
}
SAR_PER_WATT = {band: pe.peak_sar(ear).value for band, ear in AT_THE_EAR.items()}

CELLULAR = strategies.traffic(["b1", "n41"], power="23 dBm")
WITH_WIFI = strategies.two_radios(CELLULAR, strategies.bursts("wifi", power="18 dBm"))


@settings(derandomize=True)
@given(traffic=CELLULAR | WITH_WIFI)
def test_the_budget_holds_under_any_traffic(emf, traffic):
    logs = traffic.drive(controller.Controller(SAR_PER_WATT))
    sources = [AT_THE_EAR[band].driven_by(log).named(band) for band, log in logs.items()]
    emf.assert_ter_under_one(sources, region="head")
