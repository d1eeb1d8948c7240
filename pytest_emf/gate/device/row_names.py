"""The names of the states that a lab's rows give. They are test ids, so they must not change."""

from collections import Counter
from collections.abc import Collection, Sequence

from pytest_emf.gate.device.lab_rows import AnyRow
from pytest_emf.gate.device.patterns import plain
from pytest_emf.gate.device.power_keys import is_about_power, state_parts
from pytest_emf.gate.device.state import State


def listed_row_name(row: AnyRow, fixed: Collection[str]) -> str:
    """For a `lab_table` entry: the row's labels, but for those that its `where` fixes."""
    own = {label: text for label, text in row.labels.items() if label not in fixed}
    channel = own.pop("channel", None)
    return " ".join([*own.values(), *([f"ch{channel}"] if channel else [])])


def row_names(
    states: Sequence[State], naming_columns: Collection[str], power_state: str | None
) -> list[str]:
    """For one transmitter's rows under [lab]: position, power state, mode and channel.

    Rows that are alike in those also get the other cells in which they differ.
    """
    named = {plain(column) for column in naming_columns}
    short = [_short_name(state, named, power_state) for state in states]
    counts = Counter(short)
    names = []
    for state, name in zip(states, short, strict=True):
        if counts[name] > 1:
            twins = [_others(s) for s, n in zip(states, short, strict=True) if n == name]
            own = _others(state)
            differing = [key for key in own if any(twin.get(key) != own[key] for twin in twins)]
            name = " ".join([name, *(own[key] for key in differing if own[key])])
        names.append(name.strip())
    return names


def _short_name(state: State, named: Collection[str], power_state: str | None) -> str:
    labels = state.lab.row.labels if state.lab else {}
    own = {label: text for label, text in labels.items() if label not in named}
    channel = own.get("channel") and f"ch{own['channel']}"
    parts = [own.get("position"), power_state or _power_state(state), own.get("mode"), channel]
    return " ".join(filter(None, parts))


def _power_state(state: State) -> str | None:
    """The power state that the row names: the cell that its power is looked up by, if any."""
    power = state.data.power
    for part in state_parts(power, state) if state.lab and isinstance(power, dict) else ():
        if "{condition}" not in part and "{state}" not in part:
            return state.filled(part)
    return next((cell for key, cell in _others(state).items() if is_about_power(key)), None)


def _others(state: State) -> dict[str, str]:
    if state.lab is None:
        return {}
    row = state.lab.row
    described = {column: row.cells[column] for column in row.condition_columns}
    return {**row.labels, **described}
