"""The sets of transmitters that a device's groups and choices allow to be on together."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pytest_emf.gate.device import schema
from pytest_emf.gate.device.facts import key_fact
from pytest_emf.gate.device.file import DeviceFile
from pytest_emf.gate.device.patterns import plain
from pytest_emf.gate.device.roster import Radio, Roster
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.fact import Fact
from pytest_emf.readers.containers.files import naming

_MOST_COMBINATIONS = 1_000_000


class Member(NamedTuple):
    """A transmitter as it runs in some combinations."""

    transmitter: str
    backoff_db: float = 0.0
    power_states: tuple[str, ...] = ()
    """Those that take the place of its usual one. Of several, the highest counts."""


Combination = tuple[Member, ...]


class _Part(NamedTuple):
    """What one option, or the group itself, brings to a combination."""

    members: tuple[Member, ...]
    lowers: dict[str, Member]
    """What it does to the other transmitters of the combination, by name."""


class Combinations:
    """Every group's combinations. A pattern that fits no transmitter is an error."""

    def __init__(self, device: DeviceFile, roster: Roster) -> None:
        self._device, self._roster = device, roster
        self._choices: dict[str, list[_Part]] = {}
        self.by_group: dict[str, list[Combination]] = {}
        for name, options in device.choices.items():
            with naming(f"[choices] {name}"):
                self._choices[name] = [part for each in options for part in self._parts(each)]
        for name, group in device.groups.items():
            with naming(f"[groups.{name}]"):
                self.by_group[name] = self._of_group(group)
        with naming("never_together"):
            self.exclusive = [set(roster.names(patterns)) for patterns in device.never_together]
            """Sets of transmitters, of each of which only one is on at a time."""

    def facts(self, name: str) -> list[Fact]:
        """The back-offs and power states that the group's sums rest on."""
        device, group = self._device, self._device.groups[name]
        tables: list[tuple[str, schema.Lowered]] = [(device.place(f"groups.{name}"), group)]
        for choice in group.choices or ():
            place = f"{device.place('choices')} {choice}"
            tables += [(f"{place}, {_described(each)},", each) for each in device.choices[choice]]
        facts = []
        for place, keys in tables:
            for key, given in (("backoff", keys.backoff), ("power_state", keys.power_state)):
                if isinstance(given, dict):
                    facts += [key_fact(place, f"{key} of {who}", given[who]) for who in given]
                elif given is not None:
                    facts.append(key_fact(place, key, given))
        return facts

    def _parts(self, option: schema.Option) -> list[_Part]:
        always = self._all_on(option.all or ())
        slots = [
            self._roster.names([item] if isinstance(item, str) else item)
            for item in option.bands or ()
        ]
        _require_few(math.prod(map(len, slots)))
        picks = [
            names
            for names in itertools.product(*slots)
            if len(set(names)) == len(names) and self._antennas_fit(names, option.antennas)
        ]
        if not picks:
            raise EmfError(
                f"no transmitters fit {_described(option)} with antennas = {option.antennas!r}. "
                "Correct the option, or remove it."
            )
        lowers = self._by_pattern(option)
        return [
            _Part(
                tuple(_lowered(name, option) for name in dict.fromkeys((*names, *always))), lowers
            )
            for names in picks
        ]

    def _all_on(self, patterns: Iterable[str]) -> list[str]:
        """Those that fit. One whose rows are of several antennas would count only the worst."""
        names = self._roster.names(patterns)
        for name in names:
            if found := self._roster.radios[name].antennas_within():
                column, antennas = found
                raise EmfError(
                    f"{name} has rows for {' and '.join(antennas)}, which would not be added "
                    f'together. Add "{column}" to transmitter under [lab]. If only one of them '
                    "sends at a time, name the band as a choice or under bands instead."
                )
        return names

    def _antennas_fit(self, names: Sequence[str], rule: str) -> bool:
        if rule == "any":
            return True
        antennas = {_antenna(self._roster.radios[name]) for name in names}
        return len(antennas) == (len(names) if rule == "different" else 1)

    def _by_pattern(self, keys: schema.Lowered) -> dict[str, Member]:
        """The back-offs and power states that a table gives by pattern."""
        found: dict[str, list[Member]] = {}
        for key in ("backoff", "power_state"):
            given = getattr(keys, key)
            for pattern in given if isinstance(given, dict) else ():
                own = schema.Lowered(**{key: given[pattern]})
                for name in self._roster.names([pattern]):
                    found.setdefault(name, []).append(_lowered(name, own))
        return {name: _together(members) for name, members in found.items()}

    def _of_group(self, group: schema.Group) -> list[Combination]:
        always = tuple(map(Member, self._all_on(group.transmitters or ())))
        lists = [self._choices[name] for name in group.choices or ()]
        _require_few(math.prod(map(len, lists)))
        lowers = self._by_pattern(group)
        if isinstance(group.backoff, str) or isinstance(group.power_state, str):
            for name in self._roster.radios:
                lowers[name] = _together([_lowered(name, group), lowers.get(name, Member(name))])
        found: dict[frozenset[Member], Combination] = {}
        for parts in itertools.product([_Part(always, lowers)], *lists):
            combination = _joined(parts)
            found.setdefault(frozenset(combination), combination)
        return list(found.values())


def _joined(parts: Sequence[_Part]) -> Combination:
    members: dict[str, Member] = {}
    for member in (member for part in parts for member in part.members):
        name = member.transmitter
        # Named by two options, it is on once, and lowered only if both say the same.
        members[name] = member if members.get(name, member) == member else Member(name)
    for part in (part for part in parts if part.lowers):
        for name in members.keys() & part.lowers.keys():
            members[name] = _together([members[name], part.lowers[name]])
    return tuple(members.values())


def _together(rules: Sequence[Member]) -> Member:
    """One transmitter under several rules. Firmware may not add back-offs, so the largest holds."""
    states = sorted({state for rule in rules for state in rule.power_states})
    return Member(rules[0].transmitter, max(rule.backoff_db for rule in rules), tuple(states))


def _lowered(name: str, keys: schema.Lowered) -> Member:
    backoff = keys.backoff if isinstance(keys.backoff, str) else "0 dB"
    states = (keys.power_state,) if isinstance(keys.power_state, str) else ()
    return Member(name, units.parse(backoff, "ratio", "backoff", allow_zero=True), states)


def _antenna(radio: Radio) -> str:
    if radio.antenna is None:
        raise EmfError(
            f'{radio.name} has no antenna to compare. Add "antenna" to transmitter under [lab], '
            'or give it labels = { antenna = "its antenna" }.'
        )
    return plain(radio.antenna)


def _described(option: schema.Option) -> str:
    items = [each if isinstance(each, str) else " or ".join(each) for each in option.bands or ()]
    return " with ".join([*items, *(option.all or ())])


def _require_few(count: int) -> None:
    if count > _MOST_COMBINATIONS:
        raise EmfError(f"this gives {count:,} combinations. Narrow its patterns.")


def combination_name(members: Iterable[Member]) -> str:
    """Its transmitters. It holds no back-off, so that a changed one shows as a change of value."""
    return " + ".join(member.transmitter for member in members)
