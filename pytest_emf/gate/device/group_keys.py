"""The checks on a device file's groups and choices that need no data."""

from collections.abc import Iterable, Mapping

from pytest_emf.gate.device import schema
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.readers.containers.files import naming
from pytest_emf.readers.containers.toml_file import checked


def checked_choices(
    choices: Mapping[str, list[str | schema.Table]],
) -> dict[str, list[schema.Option]]:
    """Each list's options. A bare pattern is an option of one band."""
    found = {}
    for name, options in choices.items():
        with naming(f"[choices] {name}"):
            found[name] = list(map(_option, options))
    return found


def _option(given: str | schema.Table) -> schema.Option:
    if isinstance(given, str):
        return schema.Option(bands=[given])
    option = checked(given, schema.Option)
    if not (option.all or option.bands):
        raise EmfError('an option names nothing. Give all = ["WLAN*"] or bands = ["LTE*", "NR*"].')
    one_of(option.antennas, schema.ANTENNA_RULES, "value of antennas")
    if option.antennas != "any" and len(option.bands or ()) < 2:
        raise EmfError("antennas compares the items of bands. Give two or more, or remove it.")
    _check_backoff(option)
    return option


def checked_group(table: object, choices: Iterable[str], conditions: Iterable[str]) -> schema.Group:
    """One group. Its transmitters are looked for later, since a lab's table may give them."""
    group = checked(table, schema.Group)
    if not (group.transmitters or group.choices):
        raise EmfError("the group is empty. Give transmitters, choices or both.")
    if group.combine is not None:
        one_of(group.combine, schema.COMBINATIONS, "combine")
    _check_backoff(group)
    for what, names, known in (
        ("transmitter", group.transmitters or [], group.transmitters or []),
        ("list of choices", group.choices or [], choices),
        ("condition", group.conditions or [], conditions),
    ):
        for name in names:
            one_of(name, known, what)
            if names.count(name) > 1:
                raise EmfError(f"the {what} {name!r} is listed twice. Check which one was meant.")
    return group


def require_used(choices: Iterable[str], groups: Iterable[schema.Group]) -> None:
    """Refuse a list of choices that no group names, since nothing would add its options."""
    used = {name for group in groups for name in group.choices or ()}
    if unused := [name for name in choices if name not in used]:
        raise EmfError(
            f"no group uses the list {unused[0]!r} under [choices], so its options are in no sum. "
            "Name it in the choices of a group, or remove it."
        )


def _check_backoff(keys: schema.Lowered) -> None:
    given = keys.backoff
    for text in given.values() if isinstance(given, dict) else filter(None, [given]):
        units.parse(text, "ratio", "backoff", allow_zero=True)
