"""What `save` needs of an exposure beyond its public arrays."""

from pytest_emf.physics.doubt import Doubts
from pytest_emf.physics.exposures.exposure import Exposure


def lasting_doubts(exposure: Exposure) -> Doubts:
    """The doubts that its arrays cannot show again: a reader's, and those of a depth integral."""
    return tuple(dict.fromkeys((*exposure._doubts, *getattr(exposure, "_depth_doubts", ()))))
