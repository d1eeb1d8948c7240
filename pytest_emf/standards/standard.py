"""A standard: its scope and its limits."""

from dataclasses import dataclass, replace
from functools import cached_property

from pytest_emf.physics import units
from pytest_emf.physics.errors import EmfError, one_of

DEFAULT_STANDARD = "gb21288-2020"
POPULATIONS = ("public", "occupational")
REGIONS = ("head", "trunk", "limb")


@dataclass(frozen=True)
class Band:
    """A range of frequencies whose ends may each be in or out."""

    low_hz: float
    high_hz: float
    has_low: bool
    has_high: bool

    def __contains__(self, hertz: float) -> bool:
        above = hertz >= self.low_hz if self.has_low else hertz > self.low_hz
        return above and (hertz <= self.high_hz if self.has_high else hertz < self.high_hz)


@dataclass(frozen=True)
class Limit:
    """One limit of one clause."""

    clause: str
    population: str
    quantity: str
    """One of "sar", "apd", and "incident" for incident power density."""
    regions: tuple[str, ...]
    band: Band
    size: float = 0.0
    """The averaging mass in kg, or area in m²."""
    value: float = 0.0
    """0 for an incident limit whose file gives no value or no area, which nothing can pass."""
    window_s: float = 0.0
    brief_floor: float | None = None
    """If set, the limit is on the energy of every interval up to the window's length."""
    window_exponent: float = 0.0
    """The window is `window_s` times the frequency in GHz to this power. `limits_at` applies it."""
    variant: str = "total"
    """Which incident power density is limited: "total" or "normal"."""

    def at(self, hertz: float) -> "Limit":
        """The limit with the window that it has at one frequency."""
        if not self.window_exponent:
            return self
        window_s = self.window_s * (hertz / 1e9) ** self.window_exponent
        return replace(self, window_s=window_s, window_exponent=0.0)

    @property
    def title(self) -> str:
        """What is limited: "10 g SAR", "4 cm² absorbed power density"."""
        brief = self.brief_floor is not None
        if self.quantity == "sar":
            return f"{units.show_mass(self.size)} {'specific absorption' if brief else 'SAR'}"
        if not self.value:
            return "incident power density"
        kind = "absorbed" if self.quantity == "apd" else "incident"
        if self.variant == "normal":
            kind = f"normal {kind}"
        return f"{units.show_area(self.size)} {kind} {'energy' if brief else 'power'} density"

    @property
    def unit(self) -> str:
        """The unit of the findings."""
        numerator = "W" if self.brief_floor is None else "J"
        return f"{numerator}/{'kg' if self.quantity == 'sar' else 'm²'}"


@dataclass(frozen=True)
class LabelRule:
    """The clauses on the manual, and the edition that its sentence cites."""

    clause: str
    precautions_clause: str
    cites: str

    @property
    def caveat(self) -> str:
        """Why a real manual must not cite that edition; empty if it may."""
        if not self.cites.endswith("21288-2020"):
            return ""
        return (
            "GB 21288-2020 is a draft, and no 2020 edition was published. A real manual must cite "
            "GB 21288-2022: choose the standard gb21288-2022"
        )


@dataclass(frozen=True)
class Outline:
    """What reports say of a standard."""

    id: str
    title: str
    evidence: str
    not_computed: tuple[str, ...]
    clauses: dict[str, str]
    """What each clause that can be checked is about."""
    label_cites: str | None = None
    label_caveat: str = ""
    """Why a real manual must not cite that edition."""


@dataclass(frozen=True)
class Standard:
    """The content of one standard's file."""

    id: str
    title: str
    evidence: str
    not_computed: tuple[str, ...]
    scope_clause: str
    band: Band
    separation_m: float | None
    sum_clause: str
    label: LabelRule | None
    limits: tuple[Limit, ...]
    own_file: str | None = None
    """The path of a team's own limits."""

    def limits_at(self, hertz: float, population: str, region: str | None) -> list[Limit]:
        """The limits that apply, in any region if `region` is None. Never empty."""
        one_of(population, POPULATIONS, "population")
        if region is not None:
            one_of(region, REGIONS, "region")
        if hertz not in self.band:
            frequency = units.show_frequency(hertz)
            low, high = map(units.show_frequency, (self.band.low_hz, self.band.high_hz))
            raise EmfError(
                f"{self.title} clause {self.scope_clause}: {frequency} is outside its scope of "
                f"{low} to {high}. Check the frequency and its unit."
            )
        found = [
            limit.at(hertz)
            for limit in self.limits
            if limit.population == population
            and hertz in limit.band
            and (region is None or region in limit.regions)
        ]
        if all(limit.brief_floor is not None for limit in found):
            raise EmfError(
                f"{self.title} has no {population} limit for {region or 'any region'} at "
                f"{units.show_frequency(hertz)}. Choose another population or standard, or add the "
                "limit to its file."
            )
        return found

    @cached_property
    def outline(self) -> Outline:
        """The standard as reports need it, even on a machine that lacks its file."""
        clauses = {}
        for clause in dict.fromkeys(limit.clause for limit in self.limits):
            own = [limit for limit in self.limits if limit.clause == clause]
            own = [x for x in own if x.value] or own
            regions = [region for region in REGIONS if any(region in x.regions for x in own)]
            parts = [
                " and ".join(dict.fromkeys(limit.title for limit in own)),
                " and ".join(regions) if len(regions) < len(REGIONS) else "",
                " and ".join(dict.fromkeys(limit.population for limit in own)),
            ]
            clauses[clause] = ", ".join(filter(None, parts))
        clauses.setdefault(self.sum_clause, "total exposure ratio")
        if self.label:
            clauses[self.label.clause] = "label in the manual"
            clauses[self.label.precautions_clause] = "precautions in the manual"
        cites, caveat = (self.label.cites, self.label.caveat) if self.label else (None, "")
        return Outline(
            self.id, self.title, self.evidence, self.not_computed, clauses, cites, caveat
        )
