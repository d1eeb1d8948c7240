import numpy as np
import pytest

import pytest_emf as pe
from pytest_emf.standards.library import load_standards
from pytest_emf.standards.term import holds
from tests import make

GB = "gb21288-2022"
OWN = """version = 1
id = "own"
title = "Own"
[scope]
clause = "0"
from = "6 GHz"
to = "100 GHz"
[[limits]]
clause = "1"
population = "public"
quantity = "incident"
from = "6 GHz"
to = "100 GHz"
"""


def ipd(value, frequency="28 GHz"):
    """A lab's `value` W/m² over every area, at 1 W."""
    areas = {f"ipd_{area}cm2": f"{value!r} W/m2" for area in (1, 4, 20)}
    return pe.Reading(frequency=frequency, reference_power="1 W", **areas)


def plane(total, normal=None):
    return pe.IpdMap([[0, 0.03, 0.06]] * 2, total, normal, frequency="28 GHz")


@pytest.fixture
def own(tmp_path):
    def write(keys, head=OWN):
        (path := tmp_path / "own.toml").write_text(head + keys)
        return path

    return write


@pytest.mark.parametrize(("population", "limit"), [("public", 10), ("occupational", 50)])
@pytest.mark.parametrize(
    ("gigahertz", "window"),
    [(6.001, 30), (10, 30), (10.1, 14), (16, 14), (24, 8), (28, 4), (42, 4), (95, 2), (100, 1)],
)
def test_fcc_limits_and_windows(population, limit, gigahertz, window):
    burst = ipd(6, f"{gigahertz} GHz").driven_by(make.steps((0.5, 1), (400, 0)))
    [found] = pe.check_ipd(burst, standard="fcc", population=population)
    assert (found.clause, found.quantity) == ("1.1310(e)", "4 cm² incident power density")
    assert (found.value, found.limit, found.unit) == (pytest.approx(3 / window), limit, "W/m²")


@pytest.mark.parametrize(("gigahertz", "window"), [(28, 123.35), (100, 32.41), (300, 10.225)])
def test_the_eu_window_shrinks_with_frequency(gigahertz, window):
    burst = ipd(6, f"{gigahertz} GHz").driven_by(make.steps((1, 1), (400, 0)))
    found = pe.check_ipd(burst, standard="eu-1999-519")
    assert [(f.quantity[:6], f.limit) for f in found] == [("20 cm²", 10), ("1 cm² ", 200)]
    assert [f.value for f in found] == pytest.approx([6 / window] * 2, rel=1e-3)


@pytest.mark.parametrize(("value", "verdict"), [(10, "pass"), (10.001, "fail")])
def test_a_map_at_the_limit_passes_strictly(value, verdict):
    assert pe.check_ipd(plane(value), standard="fcc", strict=True)[0].verdict == verdict


def test_no_fcc_limit_is_known_above_100_ghz():
    [found] = pe.check_ipd(ipd(0.1, "140 GHz"), standard="fcc")
    assert found.verdict == "inconclusive"


@pytest.mark.parametrize("standard", ["fcc", "eu-1999-519"])
def test_absorbed_data_never_meet_an_incident_limit(standard):
    both = pe.Reading(frequency="28 GHz", apd_4cm2="1 W/m2", ipd_4cm2="1 W/m2")
    for source in (make.apd(0.001), make.spot(0.001), both, plane(1)):
        [finding] = pe.check_apd(source, standard=standard)
        assert finding.verdict == "inconclusive"
        assert "check_ipd or emf.assert_ipd_within_limit" in str(finding)
    for finding in (
        *pe.check_ipd(make.apd(0.001), standard=standard),
        *pe.check_ter([make.spot(0.001)], "head", standard=standard),
    ):
        assert finding.verdict == "inconclusive"
        assert 'kind="incident"' in str(finding)


@pytest.mark.parametrize("source", [ipd(0.001), plane(0.001)])
def test_incident_data_never_meet_an_absorbed_limit(source):
    found = [*pe.check_apd(source), *pe.check_ter([source], "head")]
    assert [f.verdict for f in found] == ["inconclusive"] * 2
    china, america = pe.check_ipd(source, standard=[GB, "fcc"])
    assert (china.verdict, america.verdict) == ("inconclusive", "pass")
    assert "check_apd" in str(china)
    with pytest.raises(pe.EmfError, match='standard="fcc"'):
        pe.check_ipd(source)


def test_at_7_ghz_three_standards_limit_three_quantities():
    source = make.sar(1, "7 GHz", apd_4cm2="5 W/m2", ipd_4cm2="12 W/m2")
    standards = ["eu-1999-519", GB, "fcc"]
    assert [f.value for f in pe.check_sar(source, "head", standard=standards)] == [1, 5, 12]
    with pytest.raises(pe.EmfError, match="Use check_sar"):
        pe.check_ipd(source, standard=standards)
    limits = [each.limits_at(7e9, "public", "head")[0] for each in load_standards(standards)]
    kinds = [make.sar(1), make.apd(1), ipd(1), make.spot(1), plane(1), make.block(lambda x: 1)]
    assert [[holds(each, limit) for each in kinds] for limit in limits] == [
        [True, False, False, False, False, True],
        [False, True, False, True, False, True],
        [False, False, True, False, True, False],
    ]


def test_in_a_sum_each_standard_takes_its_own_kind_of_a_transmitters_data():
    sources = [make.sar(0.5, sar_1g="0.8 W/kg"), make.apd(4).named("n257"), ipd(6).named("n257")]
    china, america = pe.check_ter(sources, "head", standard=[GB, "fcc"], strict=True)
    assert (china.value, china.verdict) == (pytest.approx(0.25 + 0.2), "pass")
    assert (america.value, america.verdict) == (pytest.approx(0.5 + 0.6), "fail")


@pytest.mark.parametrize(
    "absorbed",
    [
        [make.apd(1)],
        [make.apd(1).named("another module")],
        [make.apd(1, frequency="26 GHz").named("n257")],
        [make.apd(1).at_power("2 W").named("n257")],
        [make.apd(1).driven_by(make.steps((400, 1))).named("n257")],
        [make.apd(1).named("n257"), make.apd(2).named("n257")],
    ],
)
def test_a_source_is_never_dropped_for_what_may_be_another_transmitter(absorbed):
    [found] = pe.check_ter([*absorbed, ipd(1).named("n257")], "head", standard="fcc")
    assert found.verdict == "inconclusive"
    assert '.named("n257")' in str(found)


def test_incident_maps_add_by_fields_only_among_themselves():
    maps = [make.spot(15, x_mm) for x_mm in (-25, 25)]
    planes = [pe.IpdMap(m.points_m, m.apd, frequency="28 GHz") for m in maps]
    exponent = 400 / np.pi / 50
    alone = 15 * -np.expm1(-exponent) / exponent / 10
    for combine, total in (("peaks", 2 * alone), ("fields", alone)):
        [found] = pe.check_ter(planes, "head", standard="fcc", combine=combine)
        assert found.value == pytest.approx(total, rel=0.005)
    [found] = pe.check_ter([planes[0], maps[1]], "head", standard="fcc", combine="fields")
    assert found.verdict == "inconclusive"


@pytest.mark.parametrize("keys", ["", 'limit = "10 W/m2"', 'area = "4 cm2"'])
def test_a_released_entry_with_no_value_or_area_stays_inconclusive(own, keys):
    [found] = pe.check_ipd(ipd(1), standard=own(keys))
    assert found.verdict == "inconclusive"
    assert "give the entry an area and a limit" in str(found)
    assert pe.check_apd(make.apd(1), standard=own(keys))[0].verdict == "inconclusive"


def test_a_limits_file_may_limit_the_normal_density(own):
    path = own('area = "1 cm2"\nlimit = "0.5 mW/cm2"\nvariant = "normal"')
    [found] = pe.check_ipd(plane(8, 4), standard=path)
    assert (found.quantity, found.value, found.limit) == (
        "1 cm² normal incident power density",
        4,
        5,
    )
    assert pe.check_ipd(ipd(1), standard=path)[0].verdict == "inconclusive"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('limit = "10 W/kg"', "not a power density"),
        ('limit = "10 W/m2"\nvariant = "modulus"', "unknown variant"),
        ('limit = "10 W/m2"\nwindow_exponent = nan', "window_exponent"),
    ],
)
def test_a_wrong_incident_entry_is_refused(own, keys, words):
    with pytest.raises(pe.EmfError, match=words):
        pe.check_ipd(ipd(1), standard=own(f'area = "4 cm2"\n{keys}'))


def test_the_label_states_absorbed_density_even_where_incident_is_limited_too(own):
    head = OWN.replace("[scope]", f'extends = "{GB}"\n[scope]')
    path = own('area = "4 cm2"\nlimit = "10 W/m2"', head)
    found = pe.check_apd(make.sar(1, "28 GHz", apd_4cm2="3 W/m2", ipd_4cm2="9 W/m2"), standard=path)
    assert [f.value for f in found] == [9, 3]
    assert "3.0W/m²" in pe.label_sentence(found, standard=path)
