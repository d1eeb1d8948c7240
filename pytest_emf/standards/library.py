"""Standards from their TOML files: ours by id, a team's own by path."""

import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

import msgspec

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, one_of, suggest
from pytest_emf.physics.exposures.ipd_map import VARIANTS
from pytest_emf.readers.containers.files import StrPath, existing_file, naming
from pytest_emf.readers.containers.toml_file import checked, read_toml
from pytest_emf.standards.standard import POPULATIONS, REGIONS, Band, LabelRule, Limit, Standard

Standards = StrPath | Standard | Sequence[StrPath | Standard]

_VERSION = 1
BUILT_IN = {path.stem: path for path in sorted(Path(__file__).with_name("data").glob("*.toml"))}


class _Range(msgspec.Struct, kw_only=True, rename={"start": "from"}):
    clause: str
    start: str | None = None
    above: str | None = None
    to: str | None = None
    below: str | None = None


class _Scope(_Range, kw_only=True):
    separation: str | None = None


class _Limit(_Range, kw_only=True):
    population: str
    quantity: str
    regions: Annotated[tuple[str, ...], msgspec.Meta(min_length=1)] = REGIONS
    mass: str | None = None
    area: str | None = None
    window: str = "360 s"
    window_exponent: Annotated[float, msgspec.Meta(ge=-3, le=3)] = 0.0
    variant: str | None = None
    limit: str | None = None
    brief_floor: Annotated[float, msgspec.Meta(gt=0, le=1)] | None = None


class _Sum(msgspec.Struct):
    clause: str


class _Label(_Sum):
    precautions_clause: str
    cites: str


class _File(msgspec.Struct):
    id: Annotated[str, msgspec.Meta(pattern=r"^[\w.-]+$")]
    title: str
    scope: dict[str, Any]
    limits: Annotated[list[Any], msgspec.Meta(min_length=1)]
    sum: dict[str, Any] = msgspec.field(default_factory=lambda: {"clause": "sum"})
    label: dict[str, Any] | None = None
    extends: str | None = None
    evidence: str = ""
    not_computed: tuple[str, ...] = ()


def load_standards(wanted: Standards, folder: Path = Path()) -> list[Standard]:
    """One or several standards, each an id or the path of a TOML file relative to `folder`."""
    names = wanted if isinstance(wanted, list | tuple) else [wanted]
    found: dict[str, Standard] = {}
    for name in names:
        standard = name if isinstance(name, Standard) else _find(name, folder)
        if found.setdefault(standard.id, standard) != standard:
            raise EmfError(f"two standards have the id {standard.id!r}. Give each file its own.")
    if not found:
        raise EmfError(f"no standard is named. Choose from: {', '.join(BUILT_IN)}.")
    return list(found.values())


def _find(name: object, folder: Path) -> Standard:
    if isinstance(name, str) and name in BUILT_IN:
        return _load(BUILT_IN[name])
    if isinstance(name, os.PathLike) or str(name).lower().endswith(".toml"):
        path = existing_file(folder / str(name).replace("\\", "/")).resolve()
        stat = path.stat()
        return _load(path, (stat.st_mtime_ns, stat.st_size))
    raise EmfError(
        f"unknown standard {name!r}. {suggest(name, BUILT_IN)} Or give the path of a .toml file."
    )


@lru_cache(maxsize=64)
def _load(path: Path, stamp: object = None) -> Standard:
    tables = _load_tables(path)
    with naming(path):
        file = checked(tables, _File)
        if BUILT_IN.get(file.id, path) != path:
            raise EmfError(f"the id {file.id!r} is taken by a built-in standard. Choose another.")
        with naming("[scope]"):
            scope = checked(file.scope, _Scope)
            band = _band(scope)
            reach = units.parse(scope.separation, "length") if scope.separation else None
        with naming("[sum]"):
            sum_clause = checked(file.sum, _Sum).clause
        with naming("[label]"):
            label = None if file.label is None else checked(file.label, _Label)
        limits = []
        for number, table in enumerate(file.limits, 1):
            with naming(f"[[limits]] number {number}"):
                limits.append(_limit(checked(table, _Limit)))
    return Standard(
        id=file.id,
        title=file.title,
        evidence=file.evidence,
        not_computed=file.not_computed,
        scope_clause=scope.clause,
        band=band,
        separation_m=reach,
        sum_clause=sum_clause,
        label=LabelRule(*msgspec.structs.astuple(label)) if label else None,
        limits=tuple(limits),
        own_file=None if file.id in BUILT_IN else str(path),
    )


def _load_tables(path: Path) -> dict[str, Any]:
    tables = read_toml(path, _VERSION)
    if "extends" not in tables:
        return tables
    with naming(path):
        parent = BUILT_IN[one_of(tables["extends"], BUILT_IN, "standard to extend")]
    return _inherit(_load_tables(parent), tables)


def _inherit(parent: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Own keys win, but lists add up: extending a standard can only tighten it."""
    tables = {key: value for key, value in parent.items() if key not in ("id", "title", "evidence")}
    for key, value in own.items():
        tables[key] = value + tables.get(key, []) if isinstance(value, list) else value
    return tables


def _band(table: _Range) -> Band:
    if (table.start is None) == (table.above is None) or (table.to is None) == (
        table.below is None
    ):
        raise EmfError("give the frequencies as one of from and above, and one of to and below.")
    low = units.parse(table.start or table.above, "frequency")
    high = units.parse(table.to or table.below, "frequency")
    if low >= high:
        raise EmfError("the lowest frequency is not below the highest. Swap them.")
    return Band(low, high, table.above is None, table.below is None)


def _limit(table: _Limit) -> Limit:
    quantity = one_of(table.quantity, ("sar", "apd", "incident"), "quantity")
    applies = (
        table.clause,
        one_of(table.population, POPULATIONS, "population"),
        quantity,
        tuple(one_of(region, REGIONS, "region") for region in table.regions),
        _band(table),
    )
    if table.variant is not None and quantity != "incident":
        raise EmfError(f"a limit on {quantity} has no variant. Remove the key.")
    if quantity == "incident" and None in (table.area, table.limit):
        return Limit(*applies)  # the first release asked for neither
    size, unused, kind = (
        ("mass", "area", "sar") if quantity == "sar" else ("area", "mass", "power density")
    )
    if None in (getattr(table, size), table.limit) or getattr(table, unused) is not None:
        raise EmfError(f"a limit on {quantity} needs the keys {size} and limit, and no {unused}.")
    return Limit(
        *applies,
        size=units.parse(getattr(table, size), size),
        value=units.parse(table.limit, kind, "limit"),
        window_s=units.parse(table.window, "time", "window"),
        brief_floor=table.brief_floor,
        window_exponent=table.window_exponent,
        variant=one_of(table.variant or "total", VARIANTS, "variant"),
    )
