import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pytest_emf as pe
from pytest_emf.physics.doubt import assumption
from pytest_emf.physics.exposures import access
from tests import make

PRECAUTIONS = "使用心脏起搏器、助听器或植入耳蜗的用户请遵医嘱。"
LABEL = "本产品局部暴露下电磁辐射比吸收率(SAR)最大值为1.3W/kg，符合国家标准GB 21288-2020的要求"

pytestmark = pytest.mark.filterwarnings("ignore:GB 21288-2020 is a draft")


def findings(sar=None, apd=None, region="head", **options):
    found = [] if sar is None else pe.check_sar(make.sar(sar), region, **options)
    return found + ([] if apd is None else pe.check_apd(make.apd(apd), **options))


def test_the_three_sentences_round_up():
    assert pe.label_sentence(findings(1.21)) == LABEL
    assert pe.label_sentence(findings(apd=7.01)) == (
        "本产品局部暴露下电磁辐射功率密度最大值为7.1W/m²，符合国家标准GB 21288-2020的要求"
    )
    assert "最大值为1.1W/kg，功率密度最大值为20.0W/m²" in pe.label_sentence(findings(1.1, 20))
    assert "GB 21288-2022" in pe.label_sentence(findings(1, standard="gb21288-2022"))


@pytest.mark.parametrize(
    "found", [findings(2.1), findings(1) + pe.check_apd(make.apd(1, None, "39 GHz")), []]
)
def test_no_label_for_a_device_that_fails_or_is_unknown(check, found):
    with pytest.raises(pe.EmfError):
        pe.label_sentence(found)
    assert check(LABEL, found)[0].verdict == "inconclusive"


@given(
    st.none() | st.floats(0, 2),
    st.floats(0, 20),
    st.booleans(),
    st.sampled_from(["gb21288-2020", "gb21288-2022"]),
)
def test_a_written_label_always_passes(check, sar, apd, with_apd, standard):
    found = findings(sar, apd if with_apd or sar is None else None, standard=standard)
    checked = check(f"{pe.label_sentence(found)}。{PRECAUTIONS}", found, standard=standard)
    assert [(f.clause, f.verdict) for f in checked] == [("6.1", "pass"), ("6.2", "pass")]


@pytest.mark.parametrize(
    "text",
    [
        "本产品电磁辐射比吸收率（SAR）最大值为１.２３ W/Kg，符合国家标准GB21288—2020的要求。",
        "本产品电磁辐射比吸\n收率(SAR)最大值为 1.234\nW/kg，符合国家标准 GB 21288-2022 的要求",
        "SAR 限值为 2.0 W/kg。本产品SAR最大值为1.2W/kg。符合GB 21288的要求。",
        f"请勿使用不符合标准的充电器\n\n## SAR\n\n{LABEL}",
        "SAR最大值为1.3W/kg。本产品符合国家标准的要求。执行标准：GB 21288-2020。",
        f"## 电磁辐射暴露限值\n{LABEL}",
        f"- 充电温度不要超过 35℃\n- 请勿遮挡摄像头\n- {LABEL}",
        LABEL.replace("1.3", "\n\n1.3").replace("21288", "\n\n21288"),
        LABEL.replace("1.3", "¹1.3").replace("W/kg", "瓦特/千克"),
        "SAR最大值为1.3W/kg（限值2.0W/kg）。该值满足GB 21288-2020《电磁辐射暴露限值》。",
        "符合GB 21288-2022（代替GB 21288-2007）的要求，SAR最大值为1.3W/kg",
        f"{LABEL}。GB 21288-2020规定的SAR最高限值：头部和躯干2.0W/kg，四肢4.0W/kg。",
        f"{LABEL}；按FCC标准，SAR最大值为0.9W/kg。",
    ],
)
def test_similar_wording_passes(check, text):
    assert check(text, findings(1.2341))[0].verdict == "pass"


@pytest.mark.parametrize(
    ("text", "found", "words"),
    [
        ("本产品符合国家标准GB 21288-2020的要求", findings(1), "no sentence"),
        ("SAR最大限值为2.0W/kg，符合GB 21288-2020", findings(1), "no sentence"),
        ("符合GB 21288-2020。该标准规定的SAR最大值为2.0W/kg。", findings(1), "read as a limit"),
        (LABEL.replace("1.3", "×.×") + "（2.0W/kg）", findings(1), "no sentence"),
        (
            "SAR最大值：\n部位|SAR|限值\n头部|0.1 W/kg|2.0 W/kg\n符合GB 21288",
            findings(1),
            "states 0.1 W/kg for head",
        ),
        ("符合GB 21288允许的最高SAR为2.0W/kg。本产品SAR最大值为0.5W/kg", findings(1), "states 0.5"),
        *(
            (LABEL.replace("符合", denial), findings(1), "does not say")
            for denial in ("不符合", "不完全符合", "尚未确认是否符合")
        ),
        ("SAR值为0.5W/kg，符合GB 21288-2020中SAR最大值2.0W/kg的要求", findings(1), "no sentence"),
        (
            "头部SAR最大值为0.5W/kg（国家标准为2.0W/kg），符合GB 21288",
            findings(0.45) + findings(1.5, region="trunk"),
            "states 0.5 W/kg for head",
        ),
        *(
            (LABEL.replace("-2020", year), findings(1), "2007 edition")
            for year in (":2007", "(2007)", "一2007", "-07")
        ),
        (LABEL.replace("1.3", "0·2"), findings(1.45), "states 0.2"),
        (LABEL.replace("1.3", "1"), findings(1.45), "below the device's maximum"),
        (f"{LABEL}。头部SAR最大值为0.2W/kg。", findings(1.2), "states 0.2"),
        (
            f"{LABEL}。头部SAR最大值为1.8W/kg。",
            findings(1.8) + findings(1, region="trunk"),
            "states 1.3",
        ),
        (
            "头部和躯干SAR最大值为3.0W/kg，符合GB 21288",
            findings(1) + findings(2.9, region="limb"),
            "above the limit of 2",
        ),
        (LABEL, findings(1, 5), "wrong kind"),
        (LABEL, findings(apd=5), "wrong kind"),
        (LABEL.replace("2020", "2007"), findings(1), "2007 edition, which has been replaced"),
        (LABEL.replace("1.3", "2.1"), findings(1), "above the limit"),
        (LABEL, findings(1.35), "below the device's maximum of 1.35"),
        (LABEL.replace("1.3", "1.30"), findings(1.306), "below the device's maximum"),
        (f"{LABEL}。{LABEL.replace('1.3', '0.9')}", findings(1.2), "states 0.9"),
    ],
)
def test_a_wrong_label_fails_and_offers_the_right_one(check, text, found, words):
    label, _ = check(text, found)
    assert label.verdict == "fail"
    assert words in str(label)
    assert pe.label_sentence(found) in str(label)


@pytest.mark.parametrize(("head", "verdict"), [(0.8, "pass"), (0.9, "fail")])
@pytest.mark.parametrize(
    "values",
    [
        "SAR最大值：头部0.8W/kg，四肢3.1W/kg",
        "SAR最大值：头部和躯干0.8W/kg（限值2.0W/kg），手持3.1W/kg",
        "SAR最大值为0.8W/kg（头部），3.1W/kg（手腕）",
        "头部和四肢的SAR最大值分别为0.8和3.1W/kg",
        "SAR最大值为0.8W/kg。四肢SAR最大值为3.1W/kg",
        "SAR最大值（头部/四肢）为0.8/3.1W/kg",
    ],
)
def test_a_label_may_give_each_region_its_own_value(check, values, head, verdict):
    found = findings(head) + findings(3.05, region="limb")
    assert check(f"{values}，符合GB 21288-2020的要求", found)[0].verdict == verdict


@pytest.mark.parametrize(("wide", "verdict"), [(12, "pass"), (12.1, "fail")])
def test_a_label_may_give_each_area_its_own_value(check, wide, verdict):
    text = "功率密度最大值为12.0W/m²（4cm²），2.50mW/cm²（1cm²），符合GB 21288-2020的要求"
    assert check(text, pe.check_apd(make.apd(wide, 25, "39 GHz")))[0].verdict == verdict


@pytest.mark.parametrize("missing", ["心脏起搏器", "助听器", "植入耳蜗"])
def test_each_precaution_is_needed(check, missing):
    _, precautions = check(PRECAUTIONS.replace(missing, ""), findings(1))
    assert precautions.verdict == "fail"
    assert missing in str(precautions)


@pytest.mark.parametrize("name", ["人工耳蜗", "耳蜗植入"])
def test_other_names_for_a_cochlear_implant(check, name):
    assert check(PRECAUTIONS.replace("植入耳蜗", name), findings(1))[1].verdict == "pass"


@pytest.mark.parametrize(
    "text",
    [
        LABEL,
        LABEL.replace("-2020", "—20"),
        LABEL.replace("2020", "2022") + "。" + "请妥善保管。" * 60 + "执行标准：GB21288:2020",
    ],
)
def test_the_published_standard_refuses_the_2020_edition(check, text):
    label, _ = check(text, findings(1, standard="gb21288-2022"), standard="gb21288-2022")
    assert label.verdict == "fail"
    assert "cites the 2020 edition, which was never published" in str(label)


def test_under_the_draft_the_check_says_that_it_was_never_published(check):
    for text in (LABEL, "no label"):
        assert "no 2020 edition was published" in str(check(text, findings(1))[0])


@pytest.mark.parametrize("action", ["always", "error"])
def test_the_drafts_sentence_comes_with_a_warning_that_stops_no_program(action):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter(action)
        assert pe.label_sentence(findings(1.21)) == LABEL
        pe.label_sentence(findings(1.21, standard="gb21288-2022"))
    [warning] = seen
    assert "no 2020 edition was published" in str(warning.message)


def test_a_label_rests_on_the_assumptions_of_its_findings(check):
    doubt = assumption("lab-unit", "the unit is taken as W/kg.", "State it.")
    source = access.with_doubts(make.sar(1).named("B3"), [doubt])
    found, accept = pe.check_sar(source, "head"), {"lab-unit": "the lab confirms it"}
    label = check(LABEL, found)[0]
    assert "met, assuming lab-unit" in str(label)
    label = check(LABEL, found, strict=True)[0]
    assert (label.verdict, label.assumptions[0].source) == ("inconclusive", "B3")
    for label, _ in (
        check(LABEL, found, strict=True, accept=accept),
        check(LABEL, pe.check_sar(source, "head", strict=True, accept=accept), strict=True),
    ):
        assert (label.verdict, [each.name for each in label.accepted]) == ("pass", ["lab-unit"])


def test_the_result_warns_when_it_is_used_as_a_truth_value(check):
    with pytest.warns(UserWarning, match="truth value"):
        bool(check("no label", findings(1)))
