"""The rows of a codebook and of a tuner table."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Beam:
    """One entry of a codebook, or a pair of entries that transmit together.

    >>> beams = pe.load_codebook("antenna/codebook.csv")
    >>> beams[0].name, beams[0].waves
    ('0', {1: (1+0j), 2: 0j})
    """

    name: str
    waves: Mapping[int, complex]
    """The wave in √W at each port that the entry lists. Only their ratios count."""
    partner: Mapping[int, complex] | None = None
    """In a pair, the other beam's waves. The phase between the two is taken at its worst."""
    feeds: frozenset[int] = frozenset()
    """All the ports of the codebook. Those that this entry leaves out are off."""
    place: str = field(default="", compare=False)
    """Its file and row, for messages."""
    files: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The absolute path of each file that it was read from."""


@dataclass(frozen=True)
class TunerState:
    """One row of a tuner table.

    >>> state = pe.load_tuner("antenna/tuner.csv")[0]
    >>> state.name, state.loads
    ('low', {3: '1 ohm + 1.5 pF'})
    """

    name: str
    loads: Mapping[int, object]
    """The load on each tuner port."""
    place: str = field(default="", compare=False)
    """Its file and row, for messages."""
    files: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The absolute path of each file that it was read from."""
