from dataclasses import replace

import pytest

import pytest_emf as pe
from pytest_emf.standards import wording
from tests import make


def summed(*shares, **options):
    sources = [make.sar(2 * share).named(name) for name, share in zip("ABC", shares, strict=False)]
    return pe.check_ter(sources, "head", **options)[0]


@pytest.mark.parametrize(
    ("total", "margin", "words"),
    [
        (0.5, None, "0.5 is within 1 by 3.01 dB"),
        (0.99996, None, "0.99996 is within 1 by 0.0002 dB"),
        (1, None, "1 equals the limit, which is allowed"),
        (1.00004, None, "1.00004 exceeds 1 by 0.0002 dB"),
        (10**-0.09997, "1 dB", "leaves 0.9997 dB, less than your required margin of 1 dB"),
        (1, "1 dB", "leaves 0.00 dB, less than"),
    ],
)
def test_enough_digits_are_shown_to_explain_the_verdict(total, margin, words):
    assert words in str(summed(total, margin=margin))


def test_a_failing_sum_says_how_far_each_member_alone_must_come_down():
    lines = str(summed(0.8, 0.3, 0.05)).splitlines()
    assert [line.partition("MHz ")[2] for line in lines[1:4]] == [
        "(alone, it must come down 1.0 dB or more)",  # 0.8 to 0.65 is 0.902 dB
        "(alone, it must come down 3.1 dB or more)",  # 0.3 to 0.15 is 3.01 dB
        "(lowering this alone is not enough)",
    ]
    assert summed(0.8, 0.3 * 10**-0.31, 0.05).verdict == "pass"
    assert summed(0.8, 0.3 * 10**-0.30, 0.05).verdict == "fail"
    assert "alone" not in str(summed(0.5, 0.3))


def test_the_way_down_allows_for_the_required_margin():
    finding = summed(0.5, 0.4, margin="3 dB")  # 0.501 is allowed
    assert "7.0 dB" in wording.lowering_alone(finding, 0.5)
    assert "25.3 dB" in wording.lowering_alone(finding, 0.4)


@pytest.mark.parametrize(
    ("total", "others", "margin", "words"),
    [
        (0.6, [0.5], None, "worst of 2 combinations: B3 + WLAN\n"),
        (1.2, [1.0, 0.3], None, "worst of 3 combinations: B3 + WLAN; no other fails"),
        (
            1.2,
            [1.1, 1.05, 0.9, 0.3],
            "1 dB",
            "2 more exceed the limit and 1 more misses your margin",
        ),
        (1.2, [], None, "combination: B3 + WLAN\n"),
    ],
)
def test_a_group_of_choices_names_its_worst_case_and_counts_the_rest(total, others, margin, words):
    finding = replace(
        summed(total, margin=margin),
        name="hotspot body",
        test_position="Back",
        combination="B3 + WLAN",
        combinations=(("B3 + WLAN", total), *((f"other {n}", x) for n, x in enumerate(others))),
    )
    assert words in str(finding)
    assert "hotspot body, worst at Back" in str(finding)
    assert len(str(finding).splitlines()) <= 5


@pytest.mark.parametrize("name", ["B3 head", "B3 head Left Cheek"])
def test_a_results_test_position_is_shown_once(name):
    [finding] = pe.check_sar(make.sar(1).named(name), "head")
    assert str(replace(finding, test_position="Left Cheek")).count("Left Cheek") == 1
