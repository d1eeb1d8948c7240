"""What a run or a device is held to."""

from dataclasses import dataclass

from pytest_emf.physics.doubt import Acceptance
from pytest_emf.physics.errors import EmfError, one_of
from pytest_emf.standards.library import load_standards
from pytest_emf.standards.policy import Policy, margin_in_db
from pytest_emf.standards.standard import DEFAULT_STANDARD, POPULATIONS, Standard


@dataclass(frozen=True)
class Settings:
    """What to check against, and how strictly. Each is empty if nobody chose it."""

    standards: tuple[Standard, ...] = ()
    population: str | None = None
    margin: str | None = None
    strict: bool | None = None
    accepted: tuple[Acceptance, ...] = ()

    @classmethod
    def checked(
        cls,
        standards: tuple[Standard, ...],
        population: str | None,
        margin: str | None,
        strict: bool | None = None,
        accepted: tuple[Acceptance, ...] = (),
    ) -> "Settings":
        """Settings that a user gave, refused if they are wrong."""
        if population is not None:
            one_of(population, POPULATIONS, "population")
        margin_in_db(margin)
        return cls(standards, population, margin, strict, accepted)

    def over(self, defaults: "Settings") -> "Settings":
        """These settings, with `defaults` for what they leave open."""
        return Settings(
            self.standards or defaults.standards,
            self.population or defaults.population,
            self.margin or defaults.margin,
            self.strict or defaults.strict,  # a strict run cannot be loosened test by test
            self.accepted + defaults.accepted,
        )

    def stricter(self, other: "Settings") -> "Settings":
        """All the standards of both, the wider margin, and the public if either names it."""
        both = self.standards + other.standards
        if len({standard.id for standard in both}) != len(set(both)):
            raise EmfError("two standards have the same id. Give each file its own.")
        populations = (self.population, other.population)
        return Settings(
            tuple(dict.fromkeys(both)),
            "public" if "public" in populations else self.population or other.population,
            max(self.margin, other.margin, key=margin_in_db),
            self.strict or other.strict,
            self.accepted + other.accepted,
        )

    @property
    def policy(self) -> Policy:
        """The part that `judged` needs."""
        return Policy(margin_in_db(self.margin), bool(self.strict), self.accepted)

    @property
    def checked_standards(self) -> list[Standard]:
        """The standards, or the default one."""
        return list(self.standards) or load_standards(DEFAULT_STANDARD)

    @property
    def checked_population(self) -> str:
        """The population, by default the public."""
        return self.population or "public"
