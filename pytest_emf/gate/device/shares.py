"""What each state of a transmitter would bring to a sum."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from pytest_emf.gate.device.positions import position_key
from pytest_emf.gate.device.powers import Slot
from pytest_emf.gate.device.scope import exemption
from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.device.state import State
from pytest_emf.gate.device.twins import served_by_twin
from pytest_emf.gate.settings import Settings
from pytest_emf.physics.doubt import (
    Doubt,
    accepting,
    assumed_factor,
    assumptions_of,
    defect,
    unbounded_defects,
)
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.fact import Fact
from pytest_emf.standards.standard import Standard
from pytest_emf.standards.ter import own_ratio, source_doubts, source_terms


@dataclass(frozen=True, eq=False)
class Share:
    """One state's part of its limit, and the factors by which that may be higher."""

    state: State
    ratio: float
    position: str | None = None
    """As `position_key` spells it."""
    power_state: str | None = None
    slot: Slot | None = None
    """The cell of the power table that it scales with."""
    coarse: float = 1.0
    """For the defects of known size."""
    unaccepted: float = 1.0
    """For the assumptions of known size that are not accepted."""
    assumed: float = 1.0
    """For all the assumptions of known size."""
    to_lab_level: float = 0.0
    """The lab's tune-up limit over the power, if going below that limit needs an acceptance."""
    drive: Hashable = None
    """Tells its log from others. Under different logs, either may be the worse in a sum."""
    stand_in: Exposure | None = None
    """The value that the file states for an untested position."""


Weight = Callable[[Share], float]


def shown_ratio(share: Share) -> float:
    """The share as its data show it."""
    return share.ratio


WEIGHTS: tuple[Weight, ...] = (
    shown_ratio,
    lambda share: share.ratio * share.coarse,
    lambda share: share.ratio * share.unaccepted,
    lambda share: share.ratio * share.coarse * share.unaccepted,
    lambda share: share.ratio * share.assumed,
)
"""The ways in which a state can be the worst: by what it shows, and by what it may hide."""


@dataclass
class Survey:
    """All the states of one transmitter in one condition."""

    shares: list[Share] = field(default_factory=list)
    unknown: list[Doubt] = field(default_factory=list)
    """Defects and assumptions of unknown size, each about a state."""
    left_out: list[str] = field(default_factory=list)
    partial: bool = False
    """Whether a state that is on is waived for this standard."""
    facts: dict[Fact, None] = field(default_factory=dict)
    inputs: set[str] = field(default_factory=set)


class Surveys:
    """Surveys each transmitter once for each condition, standard and power state."""

    def __init__(self, sources: Sources, settings: Settings) -> None:
        self.sources = sources
        self.settings = settings
        self._done: dict[Hashable, Survey] = {}

    def exposure(
        self, state: State, standard: Standard, power_state: str | None = None
    ) -> Exposure:
        """The state, with the doubts that depend on the standard."""
        exposure = self.sources.exposure(state, power_state)
        doubts = self.sources.rows.region(
            state, exposure, standard, self.settings.checked_population
        )
        return access.with_doubts(exposure, doubts) if doubts else exposure

    def of(
        self, transmitter: str, condition: str, standard: Standard, power_state: str | None = None
    ) -> Survey:
        """The transmitter's shares. Bad data end as defects."""
        key = (transmitter, condition, standard.id, power_state)
        if key not in self._done:
            survey = Survey()
            for state in self.sources.states[transmitter, condition]:
                if exempt := exemption(self.sources, state, standard):
                    survey.left_out.append(f"{state.title}, {exempt.reason}")
                    survey.partial |= exempt.transmits
                    continue
                try:
                    self._add(survey, state, standard, power_state)
                except EmfError as error:
                    survey.unknown.append(defect("no-data", str(error)).within_sum(state.title))
            self._done[key] = survey
        return self._done[key]

    def _add(
        self, survey: Survey, state: State, standard: Standard, power_state: str | None
    ) -> None:
        device = self.sources.device
        exposure = self.exposure(state, standard, power_state)
        region = device.conditions[state.condition].region
        terms = source_terms(exposure, standard, self.settings.checked_population, region)
        limits = [term.limit for term in terms]
        if (assumed := served_by_twin(self.sources, state, standard, limits)) is not None:
            survey.unknown += accepting(assumed, state.entry.accepted)
            return
        doubts = accepting(source_doubts(terms), self.settings.accepted)
        assumed = assumptions_of(doubts)
        unknown = [*unbounded_defects(doubts), *(each for each in assumed if each.factor is None)]
        survey.unknown += [doubt.within_sum(state.title) for doubt in unknown]
        survey.facts.update(dict.fromkeys(access.facts(exposure)))
        survey.inputs.update(access.inputs(exposure))
        ratios = list(map(own_ratio, terms))
        possible = max(ratio * (1 + term.slack) for ratio, term in zip(ratios, terms, strict=True))
        setting = self.sources.powers.setting(state, power_state)
        windows = frozenset(term.limit.window_s for term in terms)
        share = Share(
            state,
            max(ratios),
            position=state.position and position_key(state.position, device.aliases),
            power_state=power_state,
            slot=next(iter(setting.slots), None) if setting else None,
            coarse=possible / max(ratios) if max(ratios) else 1.0,
            unaccepted=assumed_factor(each for each in assumed if not each.accepted),
            assumed=assumed_factor(assumed),
            to_lab_level=0.0 if power_state else self._to_lab_level(state, exposure),
            drive=(state.filled(repr(state.data.log)), windows) if state.data.log else None,
        )
        survey.shares.append(share)

    def _to_lab_level(self, state: State, exposure: Exposure) -> float:
        given = (*state.entry.accepted, *self.settings.accepted)
        tested_w = state.result and state.result.reading.reference_power_w
        if not (tested_w and exposure.power_w) or any(each.name == "scaled-down" for each in given):
            return 0.0
        return tested_w / exposure.power_w
