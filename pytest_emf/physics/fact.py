"""An input as its user knows it, so that a report can say which one changed."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, order=True)
class Fact:
    """One input of a finding: a power-table cell, a lab row, a key of the device file or a file."""

    id: str
    """The same from run to run, even when lines move."""
    kind: Literal["power", "lab", "setting", "file"]
    place: str
    """As messages give it: "firmware/power_table.csv, line 34, DSI1"."""
    value: str
    """Without its unit: "21". For a file, its absolute path, until a hash takes its place."""
    unit: str = ""
