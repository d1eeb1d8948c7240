import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pytest_emf as pe
from tests import make
from tests.physics.window import slow_time
from tests.physics.window.slow_time import TICK_S, WINDOW

TICKS = range(-WINDOW, 700 + 2 * WINDOW)


def check(log, per_watt=2, **options):
    return pe.check_sar(make.sar(per_watt).driven_by(log), "head", **options)


@given(slow_time.spans, slow_time.kinds)
def test_the_worst_window_equals_trying_every_one(spans, kind):
    power = slow_time.unrolled(spans, kind, TICKS)
    [finding] = check(slow_time.log_of(spans, kind))
    assert finding.value == pytest.approx(2 * slow_time.running_mean(power).max())
    start, end = (round(time / TICK_S) for time in finding.window_s)
    assert end - start == WINDOW
    assert 2 * slow_time.unrolled(spans, kind, range(start, end)).mean() == pytest.approx(
        finding.value
    )


@given(slow_time.spans, slow_time.kinds, st.floats(0.01, 0.99), st.sampled_from([0, 1.8e9]))
def test_splitting_samples_or_moving_the_clock_changes_nothing(spans, kind, cut, start):
    split = [(ticks * part, watts) for ticks, watts in spans for part in (cut, 1 - cut)]
    [whole] = check(slow_time.log_of(spans, kind))
    [parts] = check(slow_time.log_of(split, kind, start / TICK_S))
    assert parts.value == pytest.approx(whole.value, rel=1e-6)


@given(slow_time.spans, slow_time.kinds)
def test_the_worst_brief_interval_equals_trying_every_one(spans, kind):
    power = slow_time.unrolled(spans, kind, TICKS)
    worst = max(
        2
        * slow_time.running_mean(power, n).max()
        * n
        * TICK_S
        / (720 * (0.05 + 0.95 * math.sqrt(n * TICK_S / 360)))
        for n in range(1, WINDOW + 1)
    )
    _, brief = check(slow_time.log_of(spans, kind), standard="icnirp-2020")
    assert brief.value / brief.limit == pytest.approx(worst)


def test_a_burst_that_straddles_two_blocks_is_caught():
    [finding] = check(make.steps((260, 0), (200, 2), (260, 0)))  # 1.11 W/kg in each block
    assert (finding.verdict, finding.value) == ("fail", pytest.approx(2 * 2 * 200 / 360))
    assert finding.window_s[0] <= 260 and finding.window_s[1] >= 460  # noqa: PT018


@pytest.mark.parametrize(
    ("watts", "kind", "verdict", "value"),
    [
        (1.5, {}, "inconclusive", 0.5),
        (9, {}, "fail", 3),
        (1.5, {"silent_outside": True}, "pass", 0.5),
        (1.5, {"periodic": True}, "fail", 3),
    ],
)
def test_a_log_of_one_minute(watts, kind, verdict, value):
    [finding] = check(make.steps((60, watts), **kind))
    assert (finding.verdict, finding.value) == (verdict, pytest.approx(value))


@pytest.mark.parametrize(("watts", "verdict"), [(0.1, "inconclusive"), (2, "fail")])
def test_a_gap_is_not_silence(watts, verdict):
    [finding] = check(make.steps((400, watts), (5, np.nan), (400, watts), silent_outside=True))
    assert finding.verdict == verdict
    assert "no data for 5 s, first at 400 s" in str(finding)


def test_a_log_drives_any_kind_of_exposure():
    log = make.steps((180, 1), (400, 0))
    assert pe.peak_sar(make.block(lambda x: 3).driven_by(log)).value == pytest.approx(1.5)
    spot = make.spot(10)
    assert pe.peak_apd(spot.driven_by(log)).value == pytest.approx(pe.peak_apd(spot).value / 2)


@pytest.mark.parametrize(
    ("edges", "power", "words"),
    [
        ([0, 1], [1, 1], "n \\+ 1 edges"),
        ([0, 2, 1], [1, 1], "does not rise"),
        ([0, 1], [-3], "watts, not dBm"),
        ([0, 1], [np.inf], "watts, not dBm"),
    ],
)
def test_a_malformed_log_is_refused(edges, power, words):
    with pytest.raises(pe.EmfError, match=words):
        pe.PowerLog(edges, power)


def test_a_window_on_the_wall_clock_shows_its_date():
    [finding] = check(make.steps((360, 1), start=1_800_000_000))
    assert "from 1800000000 s (2027-01-15 08:00:00) to" in str(finding)


def test_a_burst_late_in_a_long_log_is_found():
    power = np.zeros(100_000)
    power[70_000:70_360] = 1.5
    [finding] = check(pe.PowerLog(np.arange(100_001), power))
    assert (finding.value, finding.window_s) == (3, (70_000, 70_360))
