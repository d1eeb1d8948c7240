"""The one way in which uncertainty travels from the data to the verdict."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True, order=True)
class Acceptance:
    """A user's word that an assumption holds."""

    name: str
    reason: str
    place: str
    """Where it was given, such as "phone.emf.toml, [transmitters.b1]"."""


@dataclass(frozen=True)
class Doubt:
    """Something that keeps a result from being certain. Only `judged` weighs it.

    A note changes no verdict. A defect in the data blocks a pass wherever the value could be over
    the limit. An assumption is something that the data cannot settle and the user can.
    """

    kind: Literal["note", "defect", "assumption"]
    name: str
    """Stable, in lower case with hyphens."""
    text: str
    remedy: str = ""
    factor: float | None = None
    """How many times higher the value could be; None if that is unknown."""
    source: str = ""
    """In a sum, the source that it concerns."""
    share: float = 1.0
    """In a sum, that source's part of the total."""
    accepted: Acceptance | None = None

    def __str__(self) -> str:
        return f"{self.source}: " * bool(self.source) + f"{self.text} {self.remedy}".strip()

    def within_sum(self, source: str, share: float = 1.0) -> "Doubt":
        """The same doubt, about one source of a sum."""
        return replace(self, source=source, share=share)


Doubts = tuple[Doubt, ...]


def note(name: str, text: str, remedy: str = "") -> Doubt:
    """A fact that the reader should know, and that cannot change the verdict."""
    return Doubt("note", name, text, remedy, 1.0)


def defect(name: str, text: str, remedy: str = "", factor: float | None = None) -> Doubt:
    """A flaw in the data. With a `factor`, end the text in "understate the value"."""
    return Doubt("defect", name, text, remedy, factor)


def assumption(name: str, text: str, remedy: str, factor: float | None = None) -> Doubt:
    """Something taken on trust. `name` is one of `assumptions.NAMES`.

    Give `factor` wherever it can be bounded: the assumption then counts only near a limit.
    """
    return Doubt("assumption", name, text, remedy, factor)


def accepting(doubts: Iterable[Doubt], acceptances: Iterable[Acceptance]) -> Doubts:
    """The doubts, with each open assumption marked by the first acceptance of its name."""
    by_name = {each.name: each for each in reversed(list(acceptances))}
    return tuple(
        replace(each, accepted=by_name[each.name])
        if each.kind == "assumption" and not each.accepted and each.name in by_name
        else each
        for each in doubts
    )


def assumptions_of(doubts: Iterable[Doubt]) -> Doubts:
    """The assumptions, accepted or not, each once."""
    return tuple(dict.fromkeys(each for each in doubts if each.kind == "assumption"))


def assumed_factor(doubts: Iterable[Doubt]) -> float:
    """How many times higher a value is if every assumption of known size among these is wrong."""
    factors: dict[tuple[str, float], float] = {}
    for each in assumptions_of(doubts):
        key = (each.source, each.share)
        factors[key] = factors.get(key, 1.0) * max(each.factor or 1, 1)
    return 1 + sum(share * (factor - 1) for (_, share), factor in factors.items())


def coarse_samples(slack: float) -> Doubts:
    """The defect of samples that may miss the share `slack` of the peak, if they miss any."""
    text = "the samples are coarse enough to understate the value"
    remedy = "Export finer ones, and follow any note on the surface."
    return (defect("coarse-samples", text, remedy, 1 + slack),) if slack else ()


def unbounded_defects(doubts: Iterable[Doubt]) -> Doubts:
    """The defects of unknown size, with which nothing passes."""
    return tuple(each for each in doubts if each.kind == "defect" and each.factor is None)


def bounded_defects(doubts: Iterable[Doubt]) -> Doubts:
    """The defects of known size."""
    return tuple(each for each in doubts if each.kind == "defect" and each.factor is not None)


def slack_of(doubts: Iterable[Doubt]) -> float:
    """The share by which the defects of known size may understate a value."""
    return sum((each.share * ((each.factor or 1) - 1) for each in bounded_defects(doubts)), 0.0)


def notes_of(doubts: Iterable[Doubt]) -> tuple[str, ...]:
    """The notes, as text."""
    return tuple(str(each) for each in doubts if each.kind == "note")
