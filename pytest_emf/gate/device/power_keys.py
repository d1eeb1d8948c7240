"""The parts of a lookup's key, and which of them names the power state."""

from pytest_emf.gate.device import schema
from pytest_emf.gate.device.patterns import plain
from pytest_emf.gate.device.state import PLACEHOLDER, State

_OF_THE_TRANSMITTER = ("transmitter", "band", "antenna", "beam", "tuner")
_ABOUT_POWER = ("powerstate", "dsi", "sensor", "powerreduction", "powerlevel", "功率状态")


def key_parts(lookup: schema.Table) -> list[str]:
    """The parts of a lookup's key, with their placeholders."""
    key = lookup.get("key", [])
    return [key] if isinstance(key, str) else list(map(str, key))


def is_about_power(column: str) -> bool:
    """Whether a heading says that its column holds the power state."""
    return any(word in plain(column).replace("_", "") for word in _ABOUT_POWER)


def state_parts(power: schema.Table, state: State) -> list[str]:
    """The parts that name the power state, in the keys of a power, its back-off and its offset.

    They are those whose placeholder says so, or else the power's last placeholder that is not
    about the transmitter.
    """
    changes = (power.get(change) for change in ("backoff", "offset"))
    keys = [key_parts(each) for each in (power, *changes) if isinstance(each, dict)]
    named = [
        [part for part in key if any(map(is_about_power, PLACEHOLDER.findall(part)))]
        for key in keys
    ]
    if any(named):
        return [own[-1] for own in named if own]
    return [part for part in keys[0] if _varies_within_transmitter(part, state)][-1:]


def _varies_within_transmitter(part: str, state: State) -> bool:
    return any(
        plain(name) not in _OF_THE_TRANSMITTER
        and f" {state.value_of(name)} " not in f" {state.transmitter} "
        for name in PLACEHOLDER.findall(part)
    )
