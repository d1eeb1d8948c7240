"""The part of a signed power flow that enters a body (formula 5)."""

import numpy as np

from pytest_emf.physics.area.curved.graph import sums
from pytest_emf.physics.area.curved.skin import Skin
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError

# A little power flows back out of a body. More means that the normals or the surface are wrong.
_MOST_BACKFLOW = 0.25


def inward(skin: Skin, flow: Floats) -> Floats:
    """`flow` at the samples, with the sign that makes each piece absorb; 0 where it leaves."""
    piece, areas = skin.sample_pieces, skin.sample_areas
    net = sums(piece, areas * flow, int(piece.max()) + 1)
    signed = flow * np.where(net < 0, -1, 1)[piece]
    entering, leaving = np.maximum(signed, 0), np.maximum(-signed, 0)
    scale = np.abs(flow).max() or 1.0
    # The squares show a small, intense spot of the other sign, which could be the true peak.
    for power in (1, 2):
        if (
            areas @ (leaving / scale) ** power
            > _MOST_BACKFLOW * areas @ (entering / scale) ** power
        ):
            raise EmfError(
                "the orientation of the surface is unclear: power crosses it both ways "
                f"({areas @ leaving / (areas @ entering):.0%} as much out as in, at up to "
                f"{leaving.max():.3g} W/m²). Export the flow along the normal on the skin alone, "
                "not on a surface in the air. A point cloud may need to be denser, or to have "
                "triangles."
            )
    return entering
