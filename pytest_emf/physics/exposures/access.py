"""What the other packages may do with exposures and logs, beyond the public API.

Whatever is public on those classes must keep working for ever, so the rest is private to
`physics`, and reached through here.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TypeVar

from pytest_emf.physics.arrays import frozen
from pytest_emf.physics.doubt import Acceptance, Doubt, Doubts
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.reading import Reading
from pytest_emf.physics.exposures.volume import SarVolume
from pytest_emf.physics.fact import Fact
from pytest_emf.physics.peak import Peak
from pytest_emf.physics.window.power_log import PowerLog

AnyExposure = TypeVar("AnyExposure", bound=Exposure)
Loaded = TypeVar("Loaded", Exposure, Reading, PowerLog)


def doubts(data: Exposure | PowerLog) -> Doubts:
    """The doubts that a reader or the gate has raised about the data."""
    return data._doubts


def with_doubts(exposure: AnyExposure, more: Iterable[Doubt]) -> AnyExposure:
    """The exposure with more doubts, each once."""
    return exposure._replace(_doubts=tuple(dict.fromkeys((*exposure._doubts, *more))))


def log_with_doubts(log: PowerLog, more: Iterable[Doubt]) -> PowerLog:
    """The log with more doubts, each once."""
    return log._replace(_doubts=tuple(dict.fromkeys((*log._doubts, *more))))


def acceptances(exposure: Exposure) -> tuple[Acceptance, ...]:
    """The assumptions that a device file accepts for these data."""
    return exposure._accepted


def with_acceptances(exposure: AnyExposure, more: Iterable[Acceptance]) -> AnyExposure:
    """The exposure with more acceptances, after its own."""
    return exposure._replace(_accepted=(*exposure._accepted, *more))


def facts(exposure: Exposure) -> tuple[Fact, ...]:
    """The inputs that a device file put together to make the exposure."""
    return exposure._facts


def with_facts(exposure: AnyExposure, more: Iterable[Fact]) -> AnyExposure:
    """The exposure with more facts."""
    return exposure._replace(_facts=(*exposure._facts, *more))


def inputs(data: Exposure | PowerLog) -> tuple[str, ...]:
    """The absolute path of every file that was read for the data."""
    return data._inputs


def with_source(data: Loaded, source: str | None, files: Iterable[str] = ()) -> Loaded:
    """The data under the place that messages show, with more input files ahead of its own."""
    return data._replace(source=source, _inputs=tuple(dict.fromkeys((*files, *data._inputs))))


def with_inputs(exposure: AnyExposure, files: Iterable[str]) -> AnyExposure:
    """The exposure with more input files after its own."""
    return exposure._replace(_inputs=(*exposure._inputs, *files))


def with_reference_power(exposure: AnyExposure, watts: float) -> AnyExposure:
    """The same data, said to hold at `watts`."""
    return exposure._replace(reference_power_w=watts, power_w=watts)


def amplified(log: PowerLog, gain: float) -> PowerLog:
    """The log with every power multiplied by `gain`."""
    return log._replace(power_w=frozen(log.power_w * gain))


def values(reading: Reading) -> Mapping[str, float]:
    """A reading's averages in SI units, by their argument's name."""
    return reading._values


def with_labels(reading: Reading, labels: Mapping[str, str]) -> Reading:
    """The reading as a row of a lab table."""
    return reading._replace(labels=MappingProxyType(dict(labels)))


def axis_names(exposure: Exposure) -> str:
    """The names of the axes of `points_m`, such as "xz" for a map at constant y."""
    return exposure._axis_names


def with_axis_names(surface: AnyExposure, names: str) -> AnyExposure:
    """The map in the plane of two other axes."""
    return surface._replace(_axis_names=names)


def absorbed_w(exposure: Exposure) -> float | None:
    """The power absorbed within the data at the reference power, if they are a field."""
    return exposure._once("absorbed", exposure._absorbed_w)


def tissue_mass_kg(volume: SarVolume) -> float:
    """The mass of all the volume's cells."""
    return volume._tissue_mass_kg()


def surface(exposure: Exposure) -> Exposure:
    """What power density is averaged on: a volume's or scan's surface, or else the data itself."""
    return exposure._surface()


def share_grid(first: Exposure, second: Exposure) -> bool:
    """Whether the two can be added point by point."""
    return first._shares_grid(second)


def blended(parts: Sequence[tuple[float, Exposure]]) -> Exposure:
    """The weighted sum of exposures that share a grid."""
    return parts[0][1]._blend(parts)


def size_in_bytes(data: Exposure | PowerLog) -> int:
    """The memory that the arrays take."""
    return data._nbytes


def known_peaks(exposure: Exposure) -> dict[Hashable, Peak]:
    """The peaks found so far. They are small and costly, so a cache keeps them."""
    return {key: found for key, found in exposure._memo.items() if isinstance(found, Peak)}


def remember_peaks(exposure: Exposure, peaks: Mapping[Hashable, Peak]) -> None:
    """Hand back the `known_peaks` of an earlier reading of the same file."""
    exposure._memo.update(peaks)
