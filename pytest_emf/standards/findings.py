"""The list that every check returns."""

import warnings
from collections.abc import Callable

from pytest_emf.standards.finding import Finding

TRUTH_VALUE = (
    "a list of findings was used as a truth value, and it is true even when a finding fails. "
    "Call an assertion of the emf fixture, or test each finding's verdict."
)

truth_listeners: list[Callable[[], None]] = []
"""Told of each such use, since a warning can be filtered away. The plugin listens."""


class Findings(list[Finding]):
    """A plain list, except that it warns of `assert check_sar(...)`, which checks nothing."""

    def __bool__(self) -> bool:
        for listener in truth_listeners:
            listener()
        warnings.warn(TRUTH_VALUE, stacklevel=2)
        return len(self) > 0
