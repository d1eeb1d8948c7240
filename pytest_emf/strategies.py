"""Hypothesis strategies for the traffic that a power controller must serve.

Each gives a `Traffic`, whose `drive` runs a controller and returns its power logs.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, one_of, suggest
from pytest_emf.physics.window.power_log import PowerLog, simulated_log

try:
    from hypothesis import strategies as st
except ImportError:
    raise ImportError(
        "pytest_emf.strategies needs the hypothesis extra. Run: pip install hypothesis"
    ) from None

__all__ = [
    "Span",
    "Tick",
    "Traffic",
    "band_switches",
    "bursts",
    "call_drops",
    "idle_gaps",
    "saturation",
    "traffic",
    "two_radios",
]

# The longest span of each kind, in seconds. Saturation and silence outlast a six-minute window.
_LONGEST_S = {"saturation": 800, "burst": 30, "idle": 500, "drop": 20}
_MOST_SPANS = 10
_MOST_BACK_OFF_DB = 20

Bands = str | Sequence[str]


class Span(NamedTuple):
    """A stretch of one radio's demand: "burst", "saturation", "idle", or a call's "drop".

    >>> from pytest_emf.strategies import Span
    >>> Span("burst", duration_s=5, band="b1", power_w=0.2).power_w
    0.2
    """

    kind: str
    duration_s: float
    band: str
    power_w: float = 0.0


class Tick(NamedTuple):
    """One step of the controller. Times are in seconds, and powers in watts.

    >>> from pytest_emf.strategies import Span, Traffic
    >>> next(iter(Traffic([Span("burst", 5, "b1", 0.2)])))
    Tick(time_s=0.0, duration_s=1.0, demand_w={'b1': 0.2}, dropped=frozenset())
    """

    time_s: float
    duration_s: float
    demand_w: Mapping[str, float]
    """The power asked for on each band that a radio is on; 0 while it idles."""
    dropped: frozenset[str]
    """The bands whose call drops at this step."""


class Traffic:
    """The spans of one or more radios that run at once. Its repr can be pasted into @example.

    Iterating over it gives a `Tick` for each step of `step_s` seconds.

    >>> from pytest_emf.strategies import Span, Traffic
    >>> len(list(Traffic([Span("burst", 5, "b1", 0.2), Span("idle", 10, "b1")], step_s=0.5)))
    30
    """

    def __init__(self, *radios: Sequence[Span], step_s: float = 1.0) -> None:
        self.radios = tuple(tuple(spans) for spans in radios)
        self.step_s = step_s

    def __repr__(self) -> str:
        radios = [
            ", ".join(f"Span({', '.join(map(repr, span))})" for span in spans)
            for spans in self.radios
        ]
        step = [f"step_s={self.step_s!r}"] * (self.step_s != 1)
        return f"Traffic({', '.join([*(f'[{radio}]' for radio in radios), *step])})"

    def __iter__(self) -> Iterator[Tick]:
        for n, steps in enumerate(zip_longest(*map(self._steps, self.radios))):
            demand: dict[str, float] = {}
            for span, _ in filter(None, steps):
                demand[span.band] = demand.get(span.band, 0.0) + span.power_w
            dropped = frozenset(span.band for span, drops in filter(None, steps) if drops)
            yield Tick(n * self.step_s, self.step_s, demand, dropped)

    def _steps(self, spans: Sequence[Span]) -> Iterator[tuple[Span, bool]]:
        for span in spans:
            for n in range(max(round(span.duration_s / self.step_s), 1)):
                yield span, span.kind == "drop" and n == 0

    def drive(self, controller: Callable[[Tick], Mapping[str, float]]) -> dict[str, PowerLog]:
        """Call `controller` at each tick for the watts that it sends on each band.

        Gives a log for every band that it names or is asked for, silent before and after.

        >>> from pytest_emf.strategies import Span, Traffic
        >>> call = Traffic([Span("saturation", 2, "b1", 0.2)])
        >>> call.drive(lambda tick: {"b1": tick.demand_w["b1"] / 2})["b1"].power_w.tolist()
        [0.1, 0.1]
        """
        sent, bands = [], {span.band for spans in self.radios for span in spans}
        for tick in self:
            granted = controller(tick)
            if not isinstance(granted, Mapping):
                raise EmfError(
                    f"the controller gave {granted!r} at {tick.time_s:g} s. Return the watts sent "
                    'on each band, as in {"b1": 0.1}.'
                )
            for band in granted.keys() - bands:
                if granted[band]:
                    raise EmfError(
                        f"the controller sends on {band!r}. {suggest(band, sorted(bands))}"
                    )
            sent.append({**dict.fromkeys(tick.demand_w, 0.0), **granted})
        edges = np.arange(len(sent) + 1) * self.step_s
        return {
            band: simulated_log(edges, [step.get(band, 0.0) for step in sent])
            for band in dict.fromkeys(band for step in sent for band in step)
        }


def traffic(
    bands: Bands,
    *,
    power: str = "23 dBm",
    step: str = "1 s",
    kinds: Sequence[str] = tuple(_LONGEST_S),
) -> st.SearchStrategy[Traffic]:
    """One radio that asks for up to `power`, in spans of the given kinds, on any of `bands`.

    >>> from hypothesis import given, settings
    >>> from pytest_emf import strategies
    >>> @settings(max_examples=1, deadline=None)
    ... @given(strategies.traffic("b1", power="0.1 W"))
    ... def test_demand(drawn):
    ...     assert all(tick.demand_w["b1"] <= 0.1 for tick in drawn)
    >>> test_demand()
    """
    names = [bands] if isinstance(bands, str) else list(bands)
    if not names or not kinds:
        raise EmfError("traffic needs at least one band and one kind of span.")
    watts, step_s = units.parse(power, "power"), units.parse(step, "time", "step")
    spans = st.one_of([_spans(kind, names, watts, step_s) for kind in kinds])
    return _traffic(st.lists(spans, min_size=1, max_size=_MOST_SPANS), step_s)


def bursts(bands: Bands, *, power: str = "23 dBm", step: str = "1 s") -> st.SearchStrategy[Traffic]:
    """Bursts of up to 30 s, from full power down to 20 dB less, among pauses.

    >>> from hypothesis import given, settings
    >>> from pytest_emf import strategies
    >>> @settings(max_examples=1, deadline=None)
    ... @given(strategies.bursts("b1", power="0.1 W"))
    ... def test_demand(drawn):
    ...     assert all(tick.demand_w["b1"] <= 0.1 for tick in drawn)
    >>> test_demand()
    """
    return traffic(bands, power=power, step=step, kinds=("burst", "idle"))


def saturation(
    bands: Bands, *, power: str = "23 dBm", step: str = "1 s"
) -> st.SearchStrategy[Traffic]:
    """Full power, without a pause.

    >>> from hypothesis import given, settings
    >>> from pytest_emf import strategies
    >>> @settings(max_examples=1, deadline=None)
    ... @given(strategies.saturation("b1", power="0.1 W"))
    ... def test_demand(drawn):
    ...     assert all(tick.demand_w == {"b1": 0.1} for tick in drawn)
    >>> test_demand()
    """
    return traffic(bands, power=power, step=step, kinds=("saturation",))


def idle_gaps(
    bands: Bands, *, power: str = "23 dBm", step: str = "1 s"
) -> st.SearchStrategy[Traffic]:
    """Full power, broken by silences that may outlast the window.

    >>> from hypothesis import given, settings
    >>> from pytest_emf import strategies
    >>> @settings(max_examples=1, deadline=None)
    ... @given(strategies.idle_gaps("b1", power="0.1 W"))
    ... def test_demand(drawn):
    ...     assert all(tick.demand_w["b1"] <= 0.1 for tick in drawn)
    >>> test_demand()
    """
    return traffic(bands, power=power, step=step, kinds=("saturation", "idle"))


def call_drops(
    bands: Bands, *, power: str = "23 dBm", step: str = "1 s"
) -> st.SearchStrategy[Traffic]:
    """Full power, broken by dropped calls that come back within 20 s.

    >>> from hypothesis import given, settings
    >>> from pytest_emf import strategies
    >>> @settings(max_examples=1, deadline=None)
    ... @given(strategies.call_drops("b1", power="0.1 W"))
    ... def test_demand(drawn):
    ...     assert all(tick.demand_w["b1"] <= 0.1 for tick in drawn)
    >>> test_demand()
    """
    return traffic(bands, power=power, step=step, kinds=("saturation", "drop"))


def band_switches(
    bands: Sequence[str], *, power: str = "23 dBm", step: str = "1 s"
) -> st.SearchStrategy[Traffic]:
    """Unbroken demand that changes band at least once.

    >>> from hypothesis import given, settings
    >>> from pytest_emf import strategies
    >>> @settings(max_examples=1, deadline=None)
    ... @given(strategies.band_switches(["b1", "b3"]))
    ... def test_demand(drawn):
    ...     assert {band for tick in drawn for band in tick.demand_w} == {"b1", "b3"}
    >>> test_demand()
    """
    if isinstance(bands, str) or len(set(bands)) < 2:
        raise EmfError("band_switches needs a list of two or more bands.")
    busy = traffic(bands, power=power, step=step, kinds=("saturation", "burst"))
    return busy.filter(lambda drawn: len({span.band for span in drawn.radios[0]}) > 1)


@st.composite
def two_radios(
    draw: st.DrawFn, first: st.SearchStrategy[Traffic], second: st.SearchStrategy[Traffic]
) -> Traffic:
    """The traffic of two strategies at once, at the finer of their steps.

    >>> from hypothesis import given, settings
    >>> from pytest_emf import strategies
    >>> @settings(max_examples=1, deadline=None)
    ... @given(strategies.two_radios(strategies.saturation("b1"), strategies.bursts("wifi")))
    ... def test_demand(drawn):
    ...     assert next(iter(drawn)).demand_w.keys() == {"b1", "wifi"}
    >>> test_demand()
    """
    one, other = draw(first), draw(second)
    return Traffic(*one.radios, *other.radios, step_s=min(one.step_s, other.step_s))


@st.composite
def _traffic(draw: st.DrawFn, spans: st.SearchStrategy[list[Span]], step_s: float) -> Traffic:
    return Traffic(draw(spans), step_s=step_s)


def _spans(kind: str, bands: list[str], watts: float, step_s: float) -> st.SearchStrategy[Span]:
    most_steps = max(round(_LONGEST_S[one_of(kind, _LONGEST_S, "kind of span")] / step_s), 1)
    powers = {
        "saturation": st.just(watts),
        "burst": st.integers(0, _MOST_BACK_OFF_DB).map(lambda db: watts * 10 ** (-db / 10)),
    }
    return st.builds(
        Span,
        st.just(kind),
        st.integers(1, most_steps).map(lambda steps: steps * step_s),
        st.sampled_from(bands),
        powers.get(kind, st.just(0.0)),
    )
