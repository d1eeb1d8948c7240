import runpy

import pytest
from hypothesis import find, given, settings

import pytest_emf as pe
from pytest_emf import strategies
from pytest_emf.strategies import Span, Traffic
from tests import make
from tests.paths import EXAMPLE

CONTROLLERS = runpy.run_path(str(EXAMPLE / "firmware" / "controller.py"))
SAR_PER_WATT = {"a": 17, "b": 13, "wifi": 18}
CELLULAR = strategies.traffic(["a", "b"])


def verdict(controller, traffic):
    logs = traffic.drive(CONTROLLERS[controller](SAR_PER_WATT))
    sources = [make.sar(SAR_PER_WATT[band]).driven_by(log) for band, log in logs.items()]
    return pe.check_ter(sources, "head")[0].verdict


@given(CELLULAR | strategies.two_radios(CELLULAR, strategies.bursts("wifi")))
def test_the_good_controller_is_never_caught(traffic):
    assert verdict("Controller", traffic) == "pass"


@pytest.mark.parametrize("demand", [CELLULAR, strategies.band_switches(["a", "b"])])
def test_the_forgetful_controller_is_caught_with_one_band_switch(demand):
    caught = find(
        demand, lambda t: verdict("ForgetfulController", t) == "fail", settings=settings()
    )
    [spans] = caught.radios
    assert len(spans) <= 3
    assert len({span.band for span in spans}) == 2


@pytest.mark.parametrize(
    ("strategy", "kinds"),
    [
        (strategies.bursts, {"burst", "idle"}),
        (strategies.saturation, {"saturation"}),
        (strategies.idle_gaps, {"saturation", "idle"}),
        (strategies.call_drops, {"saturation", "drop"}),
    ],
)
def test_each_strategy_gives_its_kinds_within_the_power(strategy, kinds):
    seen = []
    given(strategy("a", power="100 mW"))(lambda traffic: seen.extend(traffic.radios[0]))()
    assert {span.kind for span in seen} == kinds
    assert max(span.power_w for span in seen) == pytest.approx(0.1)


def test_ticks_and_logs_of_two_radios():
    traffic = Traffic(
        [Span("burst", 1, "a", 0.2), Span("drop", 1, "a")],
        [Span("burst", 0.5, "b", 0.1)],
        step_s=0.5,
    )
    assert [(t.time_s, t.demand_w, set(t.dropped)) for t in traffic] == [
        (0, {"a": 0.2, "b": 0.1}, set()),
        (0.5, {"a": 0.2}, set()),
        (1, {"a": 0}, {"a"}),
        (1.5, {"a": 0}, set()),
    ]
    logs = traffic.drive(lambda tick: tick.demand_w)
    assert logs["b"].edges_s.tolist() == [0, 0.5, 1, 1.5, 2]
    assert logs["b"].power_w.tolist() == [0.1, 0, 0, 0]
    assert repr(traffic).endswith("[Span('burst', 0.5, 'b', 0.1)], step_s=0.5)")
    with pytest.raises(pe.EmfError, match="watts sent on each band"):
        traffic.drive(lambda tick: 0.1)
    with pytest.raises(pe.EmfError, match=r"sends on 'A'\. Did you mean 'a'"):
        traffic.drive(lambda tick: {"A": 0.1})


def test_simulated_silence_is_no_assumption_but_logged_silence_is():
    ear = pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg", reference_power="1 W")
    idle = strategies.Traffic([strategies.Span("idle", 5, "b1")]).drive(lambda tick: {})["b1"]
    logged = pe.PowerLog(idle.edges_s, idle.power_w, silent_outside=True)
    found = [pe.check_sar(ear.driven_by(log), "head", strict=True)[0] for log in (idle, logged)]
    assert [each.verdict for each in found] == ["pass", "inconclusive"]
