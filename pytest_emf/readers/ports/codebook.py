"""A beam codebook: the waves that each beam puts on the feeds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pytest_emf.physics.errors import EmfError, suggest
from pytest_emf.physics.ports.entries import Beam
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.headings import Heading, folded
from pytest_emf.readers.containers.rows import Row
from pytest_emf.readers.containers.table import read_table
from pytest_emf.readers.options import Options
from pytest_emf.readers.ports.columns import PORT_WORDS, chosen_rows, known_columns
from pytest_emf.readers.ports.wave_cells import Column, WaveCells, column_of

_WAVE_ROLES = ("amplitude", "power", "phase", "real", "imaginary")
_UNPAIRED = re.compile(r"|-|-1([.,]0*)?(e[-+]?0+)?|none|n/?a", re.IGNORECASE)
_NUMBERED = re.compile(r"([^\W\d_]*)[ _]?(\d+)(?::1)?")
_EXPECTED = "A codebook has a beam id, and an amplitude and a phase for each port."


@dataclass(frozen=True)
class _Settings:
    """The user's word on how to read the codebook."""

    units: Mapping[str, str | None]
    port_names: Sequence[str] | None
    ignore: Sequence[str]
    where: Mapping[str, object] | None
    table_options: Mapping[str, Any]


@dataclass
class _Entry:
    """A beam as its rows give it."""

    place: str
    files: tuple[str, ...]
    waves: dict[int, complex] = field(default_factory=dict)
    partners: list[str] = field(default_factory=list)


def load_codebook(
    path: StrPath,
    *,
    amplitude_unit: str | None = None,
    phase_unit: str | None = None,
    port_names: Sequence[str] | None = None,
    ignore: Sequence[str] = (),
    where: Mapping[str, object] | None = None,
    **options: Any,
) -> list[Beam]:
    """Read the beams of a codebook (CSV or a workbook), and after them each pair of beams.

    `amplitude_unit` ("sqrt(W)", "V", "W", "dB" and so on) and `phase_unit` ("deg" or "rad") are
    needed if the table has none. `port_names` are its names for ports 1, 2 and so on. `ignore`
    lists columns to leave out, and `where` picks rows. `options` are decimal, encoding and sheet.

    >>> beams = pe.load_codebook("antenna/codebook.csv")
    >>> [beam.name for beam in beams]
    ['0', '1', '2', '3', '4', '5']
    """
    units = {"amplitude": amplitude_unit, "phase": phase_unit}
    settings = _Settings(units, port_names, ignore, where, options)
    with naming(path):
        entries = _Sheet(existing_file(path), settings, "beam").entries()
        feeds = frozenset(port for entry in entries.values() for port in entry.waves)
        beams = {}
        for name, entry in entries.items():
            if not any(entry.waves.values()):
                raise EmfError(
                    f"{entry.place}: beam {name} feeds no port. Give it an amplitude, or remove it."
                )
            place = f"{path}, {entry.place}"
            beams[name] = Beam(name, entry.waves, None, feeds, place, entry.files)
        return [*beams.values(), *_pairs(entries, beams)]


def _pairs(entries: Mapping[str, _Entry], beams: Mapping[str, Beam]) -> Iterator[Beam]:
    order = list(beams)
    pairs: dict[tuple[str, ...], None] = {}
    for name, entry in entries.items():
        for partner in entry.partners:
            if partner not in beams or partner == name:
                others = [each for each in beams if each != name]
                raise EmfError(
                    f"{entry.place}: beam {name} is paired with {partner!r}, which is no other "
                    f"beam of this codebook. {suggest(partner, others)}"
                )
            pairs[tuple(sorted((name, partner), key=order.index))] = None
    for first, second in pairs:
        one, other = beams[first], beams[second]
        if (name := f"{first}+{second}") in beams:
            raise EmfError(f"a beam is called {name}, and so is a pair. Rename the beam.")
        place = f"{one.place} and {entries[second].place}"
        files = tuple(dict.fromkeys(one.files + other.files))
        yield replace(one, name=name, partner=other.waves, place=place, files=files)


class _Sheet:
    """One table of a codebook. `key` is the role that its header must have."""

    def __init__(self, file: Path, settings: _Settings, key: str) -> None:
        self._file, self._settings = file, settings

        def score(headings: list[Heading]) -> int:
            roles = [column.role for each in headings if (column := column_of(each.text))]
            return len(roles) if key in roles and len(roles) > 1 else 0

        wanted = "the beam id" if key == "beam" else "the source"
        options = Options(settings.table_options, ())
        self._table = table = read_table(file, options, score, f"{wanted}, amplitudes and phases")
        self._rows = chosen_rows(table, settings.where)
        self._columns = known_columns(
            table, self._rows, column_of, settings.ignore, settings.where, _EXPECTED
        )
        self._require_once()
        waves = [n for n, column in self._columns.items() if column.role in _WAVE_ROLES]
        self._cells = WaveCells(table.numerals(waves, self._rows), settings.units)
        self._modules: dict[int, str] = {}

    def entries(self) -> dict[str, _Entry]:
        """Each beam by its name."""
        entries: dict[str, _Entry] = {}
        listed = [self._cell(row, "ports") for row in self._rows]
        lists = self._is_ansys() or any(len(_items(cell)) > 1 for cell in listed)
        row_per_port = all(listed) and not lists
        for row in self._rows:
            place = self._table.place(row)
            with naming(place):
                name = _beam_name(self._cell(row, "beam"))
                if name in entries and not row_per_port:
                    raise EmfError(f"beam {name} is also in {entries[name].place}. Rename one.")
                entry = entries.setdefault(name, _Entry(place, (str(self._file.resolve()),)))
                self._read(row, entry)
        self._cells.finish()
        if self._has("file"):
            _pair_by_names(entries)
        return entries

    def sources(self) -> dict[int, complex]:
        """The waves of a file that holds one beam."""
        entry = _Entry("", ())
        for row in self._rows:
            with naming(self._table.place(row)):
                self._read(row, entry)
        self._cells.finish()
        return entry.waves

    def _read(self, row: Row, entry: _Entry) -> None:
        partners = _items(self._cell(row, "partner"))
        entry.partners += [_beam_name(each) for each in partners if not _UNPAIRED.fullmatch(each)]
        if self._has("file"):
            file = self._beam_file(self._cell(row, "file"))
            with naming(file.name):
                settings = replace(self._settings, ignore=(), where=None)
                entry.waves = _Sheet(file, settings, "ports").sources()
            entry.files += (str(file.resolve()),)
            return
        for name, cells in self._cells_by_port(row):
            port, module = self._port(name), self._cell(row, "module")
            if port in entry.waves:
                raise EmfError(f"port {name} is listed twice in this beam. Keep one.")
            if module and self._modules.setdefault(port, module) != module:
                raise EmfError(
                    f"port {name} is in {module} here and in {self._modules[port]} above, so these "
                    "are different antennas. Read one module at a time, with where=."
                )
            with naming(f"port {name}"):
                entry.waves[port] = self._cells.wave(cells)

    def _cells_by_port(self, row: Row) -> Iterator[tuple[str, dict[str, tuple[str, str | None]]]]:
        """Each port's cell and heading unit, by role."""
        waves = {n: column for n, column in self._columns.items() if column.role in _WAVE_ROLES}
        if not waves or any(bool(column.port) == self._has("ports") for column in waves.values()):
            raise EmfError(
                "it is not clear which port each amplitude is for. Number the headings, as "
                "amplitude_1 and phase_deg_1, or else list the ports in a column called Port."
            )
        if not self._has("ports"):
            for port in dict.fromkeys(str(column.port) for column in waves.values()):
                own = {n: column for n, column in waves.items() if column.port == port}
                yield port, {column.role: (row.cells[n], column.unit) for n, column in own.items()}
            return
        names = _items(self._cell(row, "ports"))
        lists = {column: _items(row.cells[n]) for n, column in waves.items()}
        for column, items in lists.items():
            if len(items) != len(names) or not all([*items, *names]):
                raise EmfError(
                    f"{len(names)} ports are listed with {sum(map(bool, items))} values of "
                    f"{column.role}. Give one for each port, with semicolons between them."
                )
        for n, name in enumerate(names):
            yield name, {c.role: (items[n], self._unit(c)) for c, items in lists.items()}

    def _unit(self, column: Column) -> str | None:
        """Ansys's layout has its phases in degrees. Its amplitudes may be watts or volts."""
        implied = column.role == "phase" and self._is_ansys() and not self._settings.units["phase"]
        return column.unit or ("deg" if implied else None)

    def _is_ansys(self) -> bool:
        return {"antfeed", "pairedwith"} <= {folded(each.text) for each in self._table.headings}

    def _port(self, name: str) -> int:
        if (names := self._settings.port_names) is not None:
            known = [folded(str(each)) for each in names]
            if known.count(folded(name)) != 1:
                hint = suggest(name, map(str, names))
                raise EmfError(f"port {name!r} is not in port_names exactly once. {hint}")
            return known.index(folded(name)) + 1
        found = _NUMBERED.fullmatch(name)
        if not found or found[1].lower() not in ("", *PORT_WORDS) or int(found[2]) == 0:
            raise EmfError(
                f"port {name!r} is no number from 1 up. Give the codebook's names in the order of "
                f'the field files, as port_names=["{name}", ...].'
            )
        return int(found[2])

    def _beam_file(self, name: str) -> Path:
        file = self._file.parent / name.replace("\\", "/")
        return existing_file(file if file.suffix.lower() in (".csv", ".xlsx") else f"{file}.csv")

    def _require_once(self) -> None:
        seen: dict[tuple[str, str | None], int] = {}
        for n, column in self._columns.items():
            first = seen.setdefault((column.role, column.port), n)
            if first != n and column.role != "label":
                texts = [self._table.headings[each].text for each in (first, n)]
                raise EmfError(
                    f"the columns {texts[0]!r} and {texts[1]!r} mean the same. Remove one, or name "
                    "it in ignore=."
                )
        if self._has("file") and any(role in _WAVE_ROLES for role, _ in seen):
            raise EmfError("the table has both waves and a file for each beam. Keep one of them.")

    def _has(self, role: str) -> bool:
        return any(column.role == role for column in self._columns.values())

    def _cell(self, row: Row, role: str) -> str:
        return next((row.cells[n] for n, c in self._columns.items() if c.role == role), "")


def _pair_by_names(entries: Mapping[str, _Entry]) -> None:
    """Where each beam has its own file, the id "3_131" stands for beams 3 and 131 together."""
    for name, entry in entries.items():
        if len(parts := name.split("_")) > 1:
            if len(parts) > 2 or not set(parts) <= set(entries):
                raise EmfError(
                    f"{entry.place}: {name} names a pair, but its two beams are not listed on "
                    "their own, so their relative phase cannot be varied. List them too."
                )
            entries[parts[0]].partners.append(parts[1])


def _items(cell: str) -> list[str]:
    return [item.strip() for item in cell.rstrip("; ").split(";")] if ";" in cell else [cell]


def _beam_name(cell: str) -> str:
    """A column of ids with gaps is often saved as 8.0, 9.0."""
    if not cell:
        raise EmfError("the beam has no id. Fill it in.")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell))
