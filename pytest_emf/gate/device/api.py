"""A device file for Python code."""

from collections.abc import Mapping
from pathlib import Path

from pytest_emf.gate.cache import FileCache
from pytest_emf.gate.device.checklist import Checklist
from pytest_emf.gate.device.file import read_device_file
from pytest_emf.gate.device.sources import Sources
from pytest_emf.gate.device.state import State
from pytest_emf.gate.settings import Settings
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.readers.containers.files import StrPath, naming
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.findings import Findings
from pytest_emf.standards.policy import checked_strict


class Device:
    """The transmitters, use conditions and data of a device file. `load_device` makes one.

    >>> phone = pe.load_device("phone.emf.toml")
    >>> phone.name, phone.path.name, phone.transmitters[0], phone.conditions
    ('Example phone', 'phone.emf.toml', 'lte_b1', ('head', 'body', 'hand'))
    """

    def __init__(self, sources: Sources) -> None:
        self._own_sources = sources

    @property
    def _sources(self) -> Sources:
        return self._own_sources

    @property
    def name(self) -> str:
        """The name in the file, or else that of the file."""
        return self._sources.device.name

    @property
    def path(self) -> Path:
        """The device file."""
        return self._sources.device.path

    @property
    def transmitters(self) -> tuple[str, ...]:
        """Their names, in the order of the lab's table and the file."""
        return tuple(self._sources.roster.radios)

    @property
    def conditions(self) -> tuple[str, ...]:
        """Their names, in the order of the file."""
        return tuple(self._sources.device.conditions)

    def region(self, condition: str) -> str:
        """The part of the body that the condition exposes: "head", "trunk" or "limb".

        >>> pe.load_device("phone.emf.toml").region("hand")
        'limb'
        """
        name = one_of(condition, self.conditions, "condition")
        return self._sources.device.conditions[name].region

    def exposures(self, transmitter: str, condition: str) -> list[Exposure]:
        """Every state that is not waived, at its power with the tune-up tolerance. Never empty.

        >>> [each.name for each in pe.load_device("phone.emf.toml").exposures("lte_b1", "body")]
        ['lte_b1 body Body front ch18300', 'lte_b1 body Body back ch18300']
        """
        return [self._sources.exposure(state) for state in self._states(transmitter, condition)]

    def exposure(self, transmitter: str, condition: str, state: str | None = None) -> Exposure:
        """One of `exposures`. `state` names it, if there are several. Its `power_w` is in watts.

        >>> round(pe.load_device("phone.emf.toml").exposure("lte_b1", "hand").power_w, 3)
        0.251
        """
        states = {each.name: each for each in self._states(transmitter, condition)}
        if state is None and len(states) > 1:
            raise EmfError(
                f"{transmitter} has {len(states)} states in {condition}. Give state= one of "
                f"{', '.join(map(repr, states))}, or call exposures() for all."
            )
        name = next(iter(states)) if state is None else one_of(state, states, "state")
        return self._sources.exposure(states[name])

    def check(
        self, *, strict: bool = False, accept: Mapping[str, str] | None = None
    ) -> list[Finding]:
        """Every finding that pytest would report for the file, with no baseline.

        A version 2 file is strict whatever `strict` says. `accept` adds to the file's own.

        >>> findings = pe.load_device("flagship/flagship.emf.toml").check()
        >>> round(max(each.value for each in findings if each.clause == "5.4"), 2)
        0.88
        """
        asked = Settings(strict=checked_strict(strict), accepted=acceptances(accept, "the call"))
        cases = Checklist(self._sources, asked).cases
        return Findings(assessment.finding for case in cases for assessment in case.run())

    def _states(self, transmitter: str, condition: str) -> list[State]:
        self._sources.refresh()
        with naming(self.path.name):
            one_of(transmitter, self.transmitters, "transmitter")
            one_of(condition, self.conditions, "condition")
            states = self._sources.states[transmitter, condition]
            reasons = [
                next((w for w in self._sources.waivers(state) if isinstance(w, str)), None)
                for state in states
            ]
            if all(reasons):
                raise EmfError(
                    f"{transmitter} is waived in {condition} ({reasons[0]}). Leave it out there."
                )
        return [state for state, reason in zip(states, reasons, strict=True) if not reason]


def load_device(path: StrPath) -> Device:
    """Read and check a `*.emf.toml` file. Its data are read when they are first used.

    >>> len(pe.load_device("flagship/flagship.emf.toml").transmitters)
    43
    """
    return Device(Sources(read_device_file(path), FileCache()))
