"""What a user asks of a check beyond the standard's own limits."""

from dataclasses import dataclass

from pytest_emf.physics import units
from pytest_emf.physics.assumptions import acceptances
from pytest_emf.physics.doubt import Acceptance
from pytest_emf.physics.errors import EmfError


@dataclass(frozen=True)
class Policy:
    """The required margin, whether assumptions block, and those that are accepted."""

    margin_db: float = 0.0
    strict: bool = False
    accepted: tuple[Acceptance, ...] = ()


def policy_of_call(margin: str | None, strict: bool, accept: object) -> Policy:
    """The policy in the arguments of a `check_*` function."""
    return Policy(margin_in_db(margin), checked_strict(strict), acceptances(accept, "the call"))


def checked_strict(strict: object) -> bool:
    """The value of a `strict` argument or key."""
    if not isinstance(strict, bool):
        raise EmfError(f"strict is {strict!r}. Give True or False.")
    return strict


def margin_in_db(margin: str | None) -> float:
    """A required margin such as "1 dB"."""
    return 0.0 if margin is None else units.parse(margin, "ratio", "margin", allow_zero=True)
