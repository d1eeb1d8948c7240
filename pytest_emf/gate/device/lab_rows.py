"""The rows of lab tables that a device file picks, and those that it leaves out."""

import unicodedata
from fnmatch import fnmatchcase
from pathlib import Path

from pytest_emf.gate.cache import file_in, shown
from pytest_emf.gate.device import schema
from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.physics.exposures import access
from pytest_emf.physics.exposures.reading import Reading

# No band is wider than this about its centre, so a row farther off is another transmitter's.
_WIDEST_BAND = 0.25


class LabTables:
    """Each table of one device, read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[tuple[Path, str], list[Reading]] = {}
        self._picked: set[int] = set()

    def select(self, path: str, data: schema.Data, hertz: float) -> list[tuple[str, Reading]]:
        """The rows that `data.where` picks, each after the labels that tell it from the rest."""
        rows = self._read(path, data)
        fixed = set()
        for label, wanted in (data.where or {}).items():
            patterns = [str(each) for each in (wanted if isinstance(wanted, list) else [wanted])]
            rows = _picked(path, rows, label, patterns)
            if len(patterns) == 1 and "*" not in patterns[0]:
                fixed.add(label)
        for row in rows:
            if abs(row.frequency_hz / hertz - 1) > _WIDEST_BAND:
                raise EmfError(
                    f"{row.source} is at {units.show_frequency(row.frequency_hz)}, far from the "
                    f"transmitter's {units.show_frequency(hertz)}. Pick its own rows, as in "
                    'where = { band = "LTE B1" }.'
                )
        self._picked.update(map(id, rows))
        return [(_name(row, fixed), row) for row in rows]

    def unpicked(self) -> list[Reading]:
        """The rows of the tables read so far that no entry has picked."""
        return [
            row for rows in self._tables.values() for row in rows if id(row) not in self._picked
        ]

    def _read(self, path: str, data: schema.Data) -> list[Reading]:
        from pytest_emf.readers.lab.table import load_readings

        file = file_in(self._folder, path)
        key = (file.resolve(), repr(sorted(data.options.items())))
        if key not in self._tables:
            self._tables[key] = [
                access.with_source(row, (row.source or "").replace(str(file), shown(path)))
                for row in load_readings(file, **data.options)
            ]
        if not self._tables[key]:
            raise EmfError(f"{path} holds no result. Give a table with measured values.")
        return self._tables[key]


def _picked(path: str, rows: list[Reading], label: str, patterns: list[str]) -> list[Reading]:
    """The rows whose label fits a pattern. Each pattern must fit some row."""
    labels = sorted({name for row in rows for name in row.labels})
    if label not in labels:
        raise EmfError(f"{path} has no {label!r} to pick by. {suggest(label, labels)}")
    held = list(dict.fromkeys(row.labels.get(label, "") for row in rows))
    for pattern in patterns or [""]:
        if not any(_fits(text, pattern) for text in held):
            raise EmfError(
                f"{path}: no row picked so far has the {label} {pattern!r}. "
                f"{suggest(pattern, held)}"
            )
    return [row for row in rows if any(_fits(row.labels.get(label, ""), p) for p in patterns)]


def _name(row: Reading, fixed: set[str]) -> str:
    own = {label: text for label, text in row.labels.items() if label not in fixed}
    channel = own.pop("channel", None)
    return " ".join([*own.values(), *([f"ch{channel}"] if channel else [])])


def _fits(text: str, pattern: str) -> bool:
    plain = ["".join(unicodedata.normalize("NFKC", s).casefold().split()) for s in (text, pattern)]
    return fnmatchcase(plain[0], plain[1].replace("[", "[[]"))
