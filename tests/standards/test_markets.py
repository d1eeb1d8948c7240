import math

import pytest

import pytest_emf as pe
from tests import make
from tests.paths import DATA

HOUSE = DATA / "v1" / "house.toml"


def test_a_field_that_passes_gb_21288_fails_fcc():
    shallow = make.block(lambda x: 3.0 * (24 < x < 36))  # 95 % of a 1 g cube centred on a cell
    china, america = pe.check_sar(shallow, "head", standard=["gb21288-2020", "fcc"])
    assert (china.verdict, america.verdict) == ("pass", "fail")
    assert (america.clause, america.value, america.limit) == ("1.1310(c)", pytest.approx(2.85), 1.6)


def test_a_short_burst_passes_the_mean_and_fails_the_brief_limit():
    burst = make.sar(40).driven_by(make.steps((200, 0), (10, 1), (200, 0)))
    mean, brief = pe.check_sar(burst, "head", standard="icnirp-2020")
    assert (mean.verdict, brief.verdict, brief.clause) == ("pass", "fail", "Table 3")
    assert (brief.value, brief.unit, brief.window_s) == (400, "J/kg", (200, 210))
    assert brief.limit == pytest.approx(720 * (0.05 + 0.95 / 6))


@pytest.mark.parametrize(("population", "factor"), [("public", 1), ("occupational", 5)])
@pytest.mark.parametrize(
    ("frequency", "region", "limits"),
    [
        ("400 MHz", "head", [2]),
        ("401 MHz", "trunk", [2, 720 * (0.05 + 0.95 / 2)]),
        ("6 GHz", "limb", [4, 1440 * (0.025 + 0.975 / 2)]),
        ("30 GHz", None, [20, 7200 * (0.05 + 0.95 / 2)]),
        ("31 GHz", None, [20, 40, 7200 * (0.05 + 0.95 / 2), 14400 * (0.025 + 0.975 / 2)]),
    ],
)
def test_icnirp_limits_for_a_burst_of_90_s(population, factor, frequency, region, limits):
    source = make.sar(1, frequency, apd_4cm2="1 W/m2", apd_1cm2="1 W/m2")
    source = source.driven_by(make.steps((90, 1), silent_outside=True))
    options = {"standard": "icnirp-2020", "population": population}
    found = pe.check_sar(source, region, **options) if region else pe.check_apd(source, **options)
    assert [f.limit for f in found] == pytest.approx([factor * limit for limit in limits])


@pytest.mark.parametrize(
    ("standard", "population", "region", "frequency", "mass", "limit", "window"),
    [
        *(
            ("fcc", population, region, frequency, mass, limit, window)
            for population, region, mass, limit in [
                ("public", "head", "1 g", 1.6),
                ("public", "limb", "10 g", 4),
                ("occupational", "trunk", "1 g", 8),
                ("occupational", "limb", "10 g", 20),
            ]
            for frequency, window in [("2999 MHz", 100), ("3 GHz", 60), ("6 GHz", 60)]
        ),
        ("eu-1999-519", "public", "head", "10 GHz", "10 g", 2, 360),
        ("eu-1999-519", "public", "limb", "100 kHz", "10 g", 4, 360),
    ],
)
def test_fcc_and_eu_limits(standard, population, region, frequency, mass, limit, window):
    source = make.sar(1, frequency, sar_1g="1 W/kg").driven_by(make.steps((30, 1), (400, 0)))
    [found] = pe.check_sar(source, region, standard=standard, population=population)
    assert (found.quantity, found.limit) == (f"{mass} SAR", limit)
    assert found.value == pytest.approx(30 / window)
    assert "which are not computed: whole-body SAR" in str(found)


def test_in_an_fcc_sum_each_source_keeps_its_window():
    log = make.steps((100, 0), (30, 1), (100, 0))
    both = [make.sar(1, f, sar_1g="1.6 W/kg").driven_by(log) for f in ("2 GHz", "5 GHz")]
    assert math.isclose(pe.check_ter(both, "head", standard="fcc")[0].value, 30 / 100 + 30 / 60)


def test_a_limit_that_a_standard_lacks_is_an_error():
    with pytest.raises(pe.EmfError, match="no occupational limit"):
        pe.check_sar(make.sar(1), "head", standard="eu-1999-519", population="occupational")
    with pytest.raises(pe.EmfError, match="no public limit for limb"):
        pe.check_sar(make.sar(1), "limb", standard=HOUSE)


def test_house_limits_of_version_1():
    [finding] = pe.check_sar(make.sar(1.3), "head", standard=HOUSE)
    assert str(finding).startswith("House limits H1: 10 g SAR, head, public: 1.3 W/kg exceeds 1.2")
    assert pe.check_ter([make.sar(0.6)], "head", standard=HOUSE)[0].clause == "H2"


def test_extending_a_standard_keeps_its_limits(tmp_path):
    own = HOUSE.read_text().partition("[[limits]]")
    path = tmp_path / "more.toml"
    path.write_text(
        f'version = 1\nid = "more"\ntitle = "More"\nextends = "fcc"\n{"".join(own[1:])}'
    )
    found = pe.check_sar(make.sar(1, sar_1g="2 W/kg"), "head", standard=path)
    assert [(f.clause, f.verdict) for f in found] == [("H1", "pass"), ("1.1310(c)", "fail")]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "regions",
            "regoins",
            r"\[\[limits\]\] number 1: unknown key 'regoins'. Did you mean 'regions'",
        ),
        ('"1.2 W/kg"', "1.2", "with its unit"),
        ('"1.2 W/kg"', '"1.2 W/m2"', "not a sar"),
        ('mass = "10 g"', "", "needs the keys mass and limit"),
        ('above = "400 MHz"', 'above = "7 GHz"', "Swap them"),
        ('"house"', '"fcc"', "taken by a built-in"),
        ("version = 1", "version = 2", "upgrade"),
    ],
)
def test_a_wrong_house_file_is_refused(tmp_path, old, new, words):
    path = tmp_path / "house.toml"
    path.write_text(HOUSE.read_text().replace(old, new))
    with pytest.raises(pe.EmfError, match=f"house.toml: .*{words}"):
        pe.check_sar(make.sar(1), "head", standard=path)


def test_at_7_ghz_the_sar_check_serves_standards_that_limit_different_quantities():
    source, both = make.sar(1, "7 GHz", apd_4cm2="25 W/m2"), ["gb21288-2020", "eu-1999-519"]
    found = pe.check_sar(source, "head", standard=both)
    assert [(f.unit, f.verdict) for f in found] == [("W/m²", "fail"), ("W/kg", "pass")]
    with pytest.raises(pe.EmfError, match="Use check_sar"):
        pe.check_apd(source, standard=both)
