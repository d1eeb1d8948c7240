"""What the controlling process has heard of a run."""

from dataclasses import dataclass, field


@dataclass
class Gathered:
    """What the reports of a run have said, by node id."""

    outcomes: dict[tuple[str, str, str], list[str]] = field(default_factory=dict)
    """By node id, file and worker, the JSON of each time that one of our tests ran."""
    problems: dict[str, str] = field(default_factory=dict)
    failed: set[str] = field(default_factory=set)
    skipped: set[str] = field(default_factory=set)
    """Modules that were skipped at collection."""
    census: dict[str, set[str]] = field(default_factory=dict)
