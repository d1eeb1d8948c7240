"""What `save` needs of an exposure beyond its public arrays."""

from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.physics.exposures.volume import SarVolume


def lasting_doubts(exposure: Exposure) -> Doubts:
    """The doubts that its arrays cannot show again: a reader's, and those of a depth integral."""
    return tuple(dict.fromkeys((*exposure._doubts, *getattr(exposure, "_depth_doubts", ()))))


def has_stated_scale(volume: SarVolume) -> bool:
    """Whether the volume's file stated both its unit and its reference power."""
    return volume._scale_stated
