"""Each helper at work. The device file checks the whole phone without any of this."""

import pytest

# The power that the solver's port accepted, from data/head_1950.json and data/skin_39g.json.
HEAD_RUN = "3.966354136770667e-27 W"
SKIN_RUN = "3.414771581256333e-31 W"


@pytest.mark.parametrize("power", ["14 dBm", "17 dBm"])
def test_band_at_the_ear(emf, power):
    ear = emf.load("data/head_1950_raw.h5", frequency="1950 MHz", reference_power=HEAD_RUN)
    emf.assert_sar_within_limit(ear.at_power(power), region="head")


@pytest.mark.emf(margin="3 dB")
def test_array_against_the_skin(emf):
    skin = emf.load(
        "data/skin_39g_E.h5",
        h_field="data/skin_39g_H.h5",
        frequency="39 GHz",
        reference_power=SKIN_RUN,
    )
    emf.assert_apd_within_limit(skin.at_power("12 dBm", duty=0.25))


def test_upload_during_a_wifi_call(emf, emf_device):
    log = emf.load_log("data/modem_log.csv", transmitter="n41")
    upload = emf_device.exposure("nr_n41", "head").driven_by(log)
    call = emf_device.exposure("wifi_2g4", "head", state="Left cheek ch6")
    emf.assert_ter_under_one([upload, call], region=emf_device.region("head"))


def test_manual_covers_the_body(emf, emf_device):
    emf.assert_sar_within_limit(emf_device.exposure("wifi_2g4", "body"), region="trunk")
    emf.assert_apd_within_limit(emf_device.exposure("nr_n260", "body"))
    emf.assert_manual_compliant("manual.md")
