import itertools
import math

import pytest

import pytest_emf as pe
from tests import make
from tests.paths import DUMPS, accepted_power

# Table 1 of GB 21288, typed here apart from the data file.
SAR_LIMITS = [
    ("5.2.1", "public", "head", 2),
    ("5.2.1", "public", "trunk", 2),
    ("5.2.2", "public", "limb", 4),
    ("5.3.1", "occupational", "head", 10),
    ("5.3.1", "occupational", "trunk", 10),
    ("5.3.2", "occupational", "limb", 20),
]
APD_LIMITS = [
    ("5.2.3", "public", "28 GHz", 4, 20),
    ("5.2.4", "public", "39 GHz", 4, 20),
    ("5.2.4", "public", "39 GHz", 1, 40),
    ("5.3.3", "occupational", "28 GHz", 4, 100),
    ("5.3.3", "occupational", "39 GHz", 4, 100),
    ("5.3.4", "occupational", "39 GHz", 4, 100),
    ("5.3.4", "occupational", "39 GHz", 1, 200),
]
around_the_limit = pytest.mark.parametrize(
    ("share", "verdict"), [(1 - 1e-8, "pass"), (1, "pass"), (1 + 1e-8, "fail")]
)
both_editions = pytest.mark.parametrize("standard", ["gb21288-2020", "gb21288-2022"])


@both_editions
@around_the_limit
@pytest.mark.parametrize(("clause", "population", "region", "limit"), SAR_LIMITS)
def test_sar_limits(standard, share, verdict, clause, population, region, limit):
    [found] = pe.check_sar(
        make.sar(limit * share), region, population=population, standard=standard
    )
    assert (found.standard, found.clause, found.verdict) == (standard, clause, verdict)
    assert (found.limit, found.unit) == (limit, "W/kg")


@both_editions
@around_the_limit
@pytest.mark.parametrize(("clause", "population", "frequency", "area", "limit"), APD_LIMITS)
def test_apd_limits(standard, share, verdict, clause, population, frequency, area, limit):
    values = (limit * share, 1) if area == 4 else (1, limit * share)
    findings = pe.check_apd(make.apd(*values, frequency), population=population, standard=standard)
    [found] = [f for f in findings if f.clause == clause and f.quantity.startswith(f"{area} cm²")]
    assert (found.verdict, found.limit, found.unit) == (verdict, limit, "W/m²")


@pytest.mark.parametrize(
    ("hertz", "public", "occupational"),
    [
        (100e3, ["5.2.1"], ["5.3.1"]),
        (100e3 + 1, ["5.2.1"], ["5.3.1"]),
        (6e9 - 1, ["5.2.1"], ["5.3.1"]),
        (6e9, ["5.2.1"], ["5.3.1"]),
        (6e9 + 1, ["5.2.3"], ["5.3.3"]),
        (30e9 - 1, ["5.2.3"], ["5.3.3"]),
        *(
            (hz, ["5.2.4"] * 2, ["5.3.3", "5.3.4", "5.3.4"])
            for hz in (30e9, 30e9 + 1, 300e9 - 1, 300e9)
        ),
    ],
)
def test_frequency_boundaries(hertz, public, occupational):
    both = make.sar(1, f"{hertz} Hz", apd_4cm2="1 W/m2", apd_1cm2="1 W/m2")
    right, wrong = (lambda e, **k: pe.check_sar(e, "head", **k)), pe.check_apd
    if hertz > 6e9:
        right, wrong = wrong, right
    assert [f.clause for f in right(both)] == public
    assert [f.clause for f in right(both, population="occupational")] == occupational
    with pytest.raises(pe.EmfError, match="Use check_apd" if hertz > 6e9 else "Use check_sar"):
        wrong(both)


@pytest.mark.parametrize("hertz", [100e3 - 1, 300e9 + 1])
def test_frequencies_out_of_scope_name_clause_1(hertz):
    for check in (
        lambda e: pe.check_sar(e, "head"),
        pe.check_apd,
        lambda e: pe.check_ter([e], "head"),
    ):
        with pytest.raises(pe.EmfError, match="clause 1: "):
            check(make.sar(1, f"{hertz} Hz"))


def test_a_value_that_the_reading_lacks_is_inconclusive():
    assert [f.verdict for f in pe.check_apd(make.apd(1, None, "30 GHz"))] == [
        "pass",
        "inconclusive",
    ]
    [finding] = pe.check_sar(pe.Reading(frequency="1950 MHz", sar_1g="0.1 W/kg"), "head")
    assert finding.verdict == "inconclusive"
    assert "Give sar_10g" in str(finding)


@pytest.mark.parametrize(("narrow", "noted"), [(20, False), (21, True)])
def test_a_sharp_peak_gets_a_note_and_still_passes(narrow, noted):
    _, finding = pe.check_apd(make.apd(10, narrow, "39 GHz"))
    assert (finding.verdict, "note 3" in str(finding)) == ("pass", noted)


def test_the_failure_message():
    ear = pe.load(DUMPS / "head_1950_raw.h5", reference_power=accepted_power("head_1950"))
    [finding] = pe.check_sar(ear.at_power("23 dBm"), "head")
    headline, case, remedy = str(finding).splitlines()
    assert headline == (
        "GB 21288-2020 5.2.1: 10 g SAR, head, public: 3.45 W/kg exceeds 2 W/kg by 2.37 dB"
    )
    assert case.replace("(-1", "(1").startswith(
        "  1950 MHz at 23.0 dBm, peak at (1.0, 0.0, -5.0) mm"
    )
    assert remedy == "  passes at 20.6 dBm or less"
    assert finding.max_power_w == pytest.approx(2 / 17.2875, rel=1e-4)
    assert finding.margin_db == pytest.approx(-2.367, abs=1e-3)


def test_a_narrow_breach_shows_enough_digits():
    assert "2.0001 W/kg exceeds 2 W/kg" in str(pe.check_sar(make.sar(2.0001), "head")[0])


def test_a_missed_margin_is_not_called_a_breach():
    [finding] = pe.check_sar(make.sar(1.5), "head", margin="3 dB")
    assert (finding.verdict, finding.cause) == ("fail", "margin")
    assert "your required margin of 3 dB" in str(finding)
    assert "exceeds" not in str(finding)
    assert "passes at 28.2 dBm or less" in str(finding)  # 30 dBm + 1.25 dB - 3 dB


@pytest.mark.parametrize("reference", [None, "1 W", accepted_power("flat_2450")])
def test_a_raw_dump_never_passes(reference):
    raw = pe.load(DUMPS / "flat_2450_raw.h5", reference_power=reference)
    for finding in (*pe.check_sar(raw, "head"), *pe.check_ter([raw], "head")):
        assert finding.verdict == "inconclusive"
        assert "at_power" in str(finding)


@pytest.mark.parametrize(
    ("local", "reference", "words"),
    [(0, "1 W", "zero everywhere"), (1, "1 mW", "more than was put")],
)
def test_an_impossible_field_never_passes(local, reference, words):
    [finding] = pe.check_sar(make.block(lambda x: local, reference_power=reference), "head")
    assert finding.verdict == "inconclusive"
    assert words in str(finding)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"region": "haed"}, "Did you mean 'head'"),
        ({"region": None}, "unknown region"),
        ({"region": "head", "population": "workers"}, "unknown population"),
        ({"region": "head", "standard": "gb21288"}, "Did you mean 'gb21288-202"),
        ({"region": "head", "standard": []}, "no standard"),
        ({"region": "head", "margin": 3}, "no unit"),
        ({"region": "head", "margin": "-3 dB"}, "zero or more"),
    ],
)
def test_wrong_arguments_are_refused(options, words):
    with pytest.raises(pe.EmfError, match=words):
        pe.check_sar(make.sar(1), **options)


def test_values_that_look_swapped_get_a_note():
    assert "not swapped" in str(pe.check_sar(make.sar(1.9, sar_1g="0.9 W/kg"), "head")[0])


@pytest.mark.parametrize(
    ("share", "surface", "verdict"),
    [(0.9, None, "pass"), (0.98, None, "inconclusive"), (0.98, "z = 0 mm", "pass")],
)
def test_a_surface_that_the_export_does_not_place_cannot_tip_a_pass(
    tmp_path, share, surface, verdict
):
    rows = [
        f"{x},{y},{z + 0.5},{math.exp(-z / 10) * (z >= 0)}"
        for x, y, z in itertools.product(range(0, 30, 2), range(0, 30, 2), range(-2, 26))
    ]
    (tmp_path / "f.csv").write_text("\n".join(["x (mm),y (mm),z (mm),SAR (W/kg)", *rows]))
    known = {"frequency": "2 GHz", "reference_power": "1 W", "density": "1000 kg/m3"}
    pe.save(pe.load(tmp_path / "f.csv", surface=surface, **known), tmp_path / "f.h5")
    field = pe.load(tmp_path / "f.h5")
    field = field.at_power(f"{share * 2 / pe.peak_sar(field).value} W")
    for finding in (*pe.check_sar(field, "head"), *pe.check_ter([field], "head")):
        assert finding.verdict == verdict
