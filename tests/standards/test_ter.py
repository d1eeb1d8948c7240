import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pytest_emf as pe
from tests import make
from tests.physics.window import slow_time

sources = st.tuples(st.floats(0.1, 3), slow_time.spans, st.integers(-40, 40))


def ter(*exposures, region="head", **options):
    [finding] = pe.check_ter(exposures, region, **options)
    return finding


def driven(source, kind="silent_outside"):
    per_watt, spans, start = source
    return make.sar(per_watt).driven_by(slow_time.log_of(spans, kind, start))


@pytest.mark.parametrize(
    ("last", "verdict"), [(10 - 1e-6, "pass"), (10, "pass"), (10 + 1e-6, "fail")]
)
def test_formula_6_at_its_limit(last, verdict):
    finding = ter(make.sar(0.4), make.sar(0.6, "5500 MHz"), make.apd(last))
    assert (finding.clause, finding.verdict) == ("5.4", verdict)
    assert [share for _, share in finding.shares] == pytest.approx([0.5, 0.3, 0.2])


def test_the_failure_lists_shares_largest_first():
    lines = str(ter(make.sar(0.8).named("wifi"), make.sar(1.6).named("lte"))).splitlines()
    assert [line.split()[:2] for line in lines[1:3]] == [["0.800", "lte,"], ["0.400", "wifi,"]]


def test_each_term_has_its_own_limit():
    assert ter(make.sar(2), region="limb").value == 0.5
    assert ter(make.sar(2), population="occupational").value == 0.2
    assert ter(make.apd(10, 30, "39 GHz")).value == 0.75
    assert ter(make.apd(10, 12, "39 GHz")).value == 0.5


def test_an_empty_list_is_an_error():
    with pytest.raises(pe.EmfError, match="empty"):
        ter()


@pytest.mark.parametrize(("other", "verdict"), [(0.2, "inconclusive"), (1.9, "fail")])
def test_an_inconclusive_term_cannot_pass(other, verdict):
    assert ter(make.apd(4, None, "39 GHz"), make.sar(other)).verdict == verdict


def test_radios_that_take_turns_are_not_charged_twice():
    first = make.sar(1.8).driven_by(make.steps((360, 1), (360, 0)))
    second = make.sar(1.8).driven_by(make.steps((100, 0), (260, 0), (360, 1)))
    assert ter(first).value + ter(second).value == pytest.approx(1.8)
    assert (ter(first, second).verdict, ter(first, second).value) == ("pass", pytest.approx(0.9))


def test_logs_of_different_spans_are_inconclusive():
    first = make.sar(1.8).driven_by(make.steps((400, 1)))
    later = make.sar(1.8).driven_by(make.steps((400, 1), start=5000))
    assert ter(first, later).verdict == "inconclusive"


def test_a_ragged_end_counts_at_the_highest_power():
    longer = make.sar(1).driven_by(make.steps((360, 0), (5, 1)))
    shorter = make.sar(1).driven_by(make.steps((1, 1), (359, 0)))
    finding = ter(longer, shorter)
    assert (finding.verdict, finding.value) == ("pass", pytest.approx(10 / 360 / 2))


@given(st.lists(sources, min_size=1, max_size=3), st.floats(0, 1), st.booleans())
def test_the_sum_equals_trying_every_window(drawn, steady, last_repeats):
    kinds = ["silent_outside"] * (len(drawn) - 1) + [
        "periodic" if last_repeats else "silent_outside"
    ]
    total = sum(
        per_watt / 2 * slow_time.unrolled(spans, kind, range(-140, 1700), start)
        for (per_watt, spans, start), kind in zip(drawn, kinds, strict=True)
    )
    finding = ter(make.sar(steady), *map(driven, drawn, kinds))
    assert finding.value == pytest.approx(steady / 2 + slow_time.running_mean(total).max())


def test_periodic_logs_meet_in_their_common_period():
    spans = [[(20, 1), (130, 0)], [(90, 0), (20, 1), (90, 0)]]
    total = sum(slow_time.unrolled(each, "periodic", range(700)) for each in spans) / 2
    finding = ter(*(driven((1, each, 0), "periodic") for each in spans))
    assert finding.value == pytest.approx(slow_time.running_mean(total).max())


@given(st.lists(sources, min_size=2, max_size=4), st.randoms(use_true_random=False))
def test_order_is_ignored_and_a_source_never_lowers_the_sum(drawn, random):
    exposures = [driven(source) for source in drawn]
    whole = ter(*exposures).value
    assert ter(*random.sample(exposures, len(exposures))).value == pytest.approx(whole)
    assert ter(*exposures[1:]).value <= whole + 1e-12


def test_by_fields_spots_apart_do_not_add_and_spots_together_do():
    left, right = make.spot(40, -25), make.spot(40, 25)
    alone = ter(left).value
    assert ter(left, right).value == pytest.approx(2 * alone)
    assert ter(left, right, combine="fields").value == pytest.approx(alone, rel=1e-4)
    assert ter(left, left, combine="fields").value == pytest.approx(2 * alone)


def test_by_fields_volumes_add_point_by_point_and_others_keep_their_peaks():
    left, right = make.block(lambda x: 1.0 * (x < 30)), make.block(lambda x: 1.0 * (x > 30))
    finding = ter(left, right, make.sar(0.4), combine="fields")
    assert finding.value == pytest.approx(0.5 + 0.2)
    assert sum(share for _, share in finding.shares) == pytest.approx(finding.value)


@settings(max_examples=max(settings().max_examples // 3, 1))
@given(st.lists(st.tuples(st.floats(0, 60), slow_time.spans), min_size=2, max_size=2))
def test_by_fields_lies_between_each_source_and_the_sum_by_peaks(drawn):
    exposures = [
        make.block(lambda x, at=at: np.exp(-abs(x - at) / 10)).driven_by(
            slow_time.log_of(spans, "silent_outside")
        )
        for at, spans in drawn
    ]
    by_fields = ter(*exposures, combine="fields").value
    assert max(ter(each).value for each in exposures) <= by_fields + 1e-12
    assert by_fields <= ter(*exposures).value + 1e-12


@pytest.mark.parametrize(
    "logs",
    [
        [make.steps((400, 1), start=start, silent_outside=True) for start in (0, 1.7e9)],
        [make.steps((1000, 0), (400, 1), (2200, 0), periodic=True), make.steps((400, 1))],
    ],
    ids=["two clocks", "part of a period"],
)
def test_logs_that_do_not_show_the_same_time_cannot_pass(logs):
    assert ter(*(make.sar(1.5).driven_by(log) for log in logs)).verdict == "inconclusive"


def test_a_house_limit_with_a_longer_window_cannot_loosen_the_sum(tmp_path):
    house = tmp_path / "house.toml"
    house.write_text(
        'version = 1\nid = "h"\ntitle = "H"\nextends = "gb21288-2020"\n'
        'limits = [{ clause = "H1", population = "public", quantity = "sar", from = "1 GHz", '
        'to = "6 GHz", mass = "10 g", limit = "1 W/kg", window = "30 min" }]'
    )
    logs = [make.steps((360, 1.2), (3640, 0), (2000, 0.7)), make.steps((360, 1.2), (5640, 0))]
    sources = [make.sar(1).driven_by(log) for log in logs]
    assert ter(*sources, standard=house).value == pytest.approx(1.2)
