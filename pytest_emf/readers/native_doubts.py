"""The doubts of a saved exposure. One that is lost or weakened on the way would be a false pass."""

import json
import math
from typing import Literal

import msgspec

from pytest_emf.physics import assumptions
from pytest_emf.physics.doubt import Doubt, Doubts, coarse_samples, defect, note
from pytest_emf.physics.errors import EmfError

_REMEDY = "Save the file again from the original data."


class _Stored(msgspec.Struct, forbid_unknown_fields=True):
    kind: Literal["note", "defect", "assumption"]
    name: str
    text: str
    remedy: str
    factor: float | None


def encoded(doubts: Doubts) -> bytes:
    """The doubts as JSON. Acceptances stay out: they belong to the check that gives them."""
    rows = [
        {"kind": d.kind, "name": d.name, "text": d.text, "remedy": d.remedy, "factor": _factor(d)}
        for d in doubts
    ]
    return json.dumps(rows).encode()


def _factor(doubt: Doubt) -> float | None:
    """JSON has no infinity, and a factor without bound is an unknown one."""
    if doubt.factor is None or not math.isfinite(doubt.factor):
        return None
    return max(float(doubt.factor), 1.0)


def decoded(text: bytes) -> Doubts:
    """The doubts that `encoded` wrote, checked."""
    try:
        rows = msgspec.convert(json.loads(text), list[_Stored])
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        raise EmfError(f"the list of doubts is damaged ({error}). {_REMEDY}") from None
    for row in rows:
        if row.factor is not None and not 1 <= row.factor < math.inf:
            raise EmfError(
                f"the doubt {row.name!r} has the factor {row.factor:g}, not 1 or more. {_REMEDY}"
            )
        if row.kind == "assumption" and row.name not in assumptions.NAMES:
            raise EmfError(
                f"the file rests on the assumption {row.name!r}, which this release does not "
                "know. Update pytest-emf."
            )
    return tuple(Doubt(row.kind, row.name, row.text, row.remedy, row.factor) for row in rows)


def of_version_1(notes: str, defects: str, slack: float) -> Doubts:
    """Version 1 kept two JSON lists of sentences, and one share for all defects of known size."""
    if not slack >= 0:
        raise EmfError(f"the attribute slack is {slack:g}, not zero or more. Save the file again.")
    return (
        *(note("saved", str(text)) for text in json.loads(notes)),
        *(defect("saved", str(text)) for text in json.loads(defects)),
        *coarse_samples(slack),
    )
