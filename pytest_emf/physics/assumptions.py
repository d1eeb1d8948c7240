"""The names of the assumptions, which users write in `accept`. docs/assumptions.md explains each.

A name that has been released must stay, even if nothing raises it any more.
"""

from collections.abc import Mapping

from pytest_emf.physics.doubt import Acceptance
from pytest_emf.physics.errors import EmfError, one_of

NAMES = (
    # Fields
    *("already-averaged", "field-quantity", "static-conductivity", "low-absorption"),
    *("time-sign", "cut-face", "reference-power", "scan-depth", "plane-in-air"),
    *("loss-outside-tissue", "coarse-grid"),
    # Lab tables
    *("lab-column", "lab-unit", "lab-scaling", "sum-table", "unread-sheet", "unread-rows"),
    *("untested-position", "zero-result", "short-row", "lab-duty", "power-drift"),
    *("merged-cell", "swapped-values"),
    # Logs and power tables
    *("log-column", "silent-log", "power-column"),
    # Device files
    *("scaled-down", "duty-twice", "wrong-region", "wrong-separation", "unread-power"),
    *("not-summed", "zero-power", "no-tolerance", "position-name", "other-kind"),
)


def acceptances(given: object, place: str) -> tuple[Acceptance, ...]:
    """The user's `accept`, a table of reasons by name, checked."""
    if given is None:
        return ()
    example = (
        'accept = { "scaled-down" = "the reason" }, or in Python {"scaled-down": "the reason"}'
    )
    if not isinstance(given, Mapping):
        raise EmfError(f"accept is {given!r}. Give a reason for each name, as in {example}.")
    for name, reason in given.items():
        one_of(name, NAMES, "assumption")
        if not isinstance(reason, str) or not reason.strip():
            raise EmfError(f"accepting {name} needs a reason in words, as in {example}.")
    return tuple(Acceptance(name, reason, place) for name, reason in given.items())
