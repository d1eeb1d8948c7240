"""One case to check: a tuner state, a beam, a channel or a lab's row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pytest_emf.gate.device import schema
from pytest_emf.gate.device.entries import Entry
from pytest_emf.gate.device.lab_rows import LabRow
from pytest_emf.gate.device.patterns import plain
from pytest_emf.gate.device.port_states import PortState
from pytest_emf.physics.doubt import Doubt
from pytest_emf.readers.lab.results import LabResult, cell_of

PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


@dataclass(frozen=True, eq=False)
class State:
    """One state of a transmitter in a condition, before its data are read."""

    transmitter: str
    condition: str
    name: str
    """Empty if the transmitter has no other state in the condition."""
    frequency_hz: float
    """0 if there are no data, and nothing else gives it."""
    entry: Entry
    labels: Mapping[str, str] = field(default_factory=dict)
    """Values for placeholders, by the plain form of their name."""
    file: str | None = None
    lab: LabRow | None = None
    ports: PortState | None = None
    listed: str | None = None
    """The pattern or table that gave it, if the device file itself did not."""
    part: str = ""
    """What tells it from the others of that list: a wildcard's text, or a row's position."""
    no_data: Doubt | None = None
    """Why there are no data, and what to do."""

    @property
    def data(self) -> schema.Data:
        """The keys that hold for it."""
        return self.entry.data

    @property
    def result(self) -> LabResult | None:
        """Its row, if a lab's table gave it."""
        return self.lab.row if self.lab and isinstance(self.lab.row, LabResult) else None

    @property
    def position(self) -> str | None:
        """The test position as it was written, if any."""
        return self.data.position or (self.lab and self.lab.row.labels.get("position")) or None

    @property
    def title(self) -> str:
        """The case as messages name it."""
        return " ".join(filter(None, (self.transmitter, self.condition, self.name)))

    def value_of(self, placeholder: str) -> str | None:
        """What a placeholder stands for: one of the case's names, a cell of its row or a label."""
        names = {"transmitter": self.transmitter, "condition": self.condition, "state": self.name}
        if placeholder in names:
            return names[placeholder]
        cell = self.lab and cell_of(self.lab.row, placeholder)
        return self.labels.get(plain(placeholder)) if cell is None else cell

    def filled(self, text: str) -> str:
        """`text` with each placeholder that has a value replaced."""

        def value(found: re.Match[str]) -> str:
            known = self.value_of(found[1])
            return found[0] if known is None else known

        return PLACEHOLDER.sub(value, text)
