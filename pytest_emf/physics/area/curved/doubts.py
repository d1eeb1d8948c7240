"""Reasons why the samples of a curved surface may miss its true peak."""

import numpy as np

from pytest_emf.physics.area.curved.graph import highest, lengths, sums
from pytest_emf.physics.area.curved.mesh import Mesh, area_vectors, side_lengths
from pytest_emf.physics.area.curved.skin import place_text
from pytest_emf.physics.area.curved.survey import RIVAL, Survey
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.doubt import Doubts, coarse_samples, defect

_HIGHER = 1.01  # what a patch that is cut short may gain and not matter
_RISING, _STEEP = 1.002, 1.1  # the mean along an edge, over that of the patch behind it
_LEAST_SLACK = 0.015
_JAGGED = 1.08  # the area of the triangles round each point, over that of their outline


def edge_doubts(nodes: Survey, shapes: tuple[str, ...], peak: float, places: Floats) -> Doubts:
    """A defect if a patch that runs over an open edge could hold the peak.

    `places` are the nodes' positions, as the user knows them.
    """
    balls = nodes.found["ball"]

    def level(shape: str) -> float:
        """Rough means are held against rough ones, so that their error is no cause for doubt."""
        means = nodes.found[shape]
        return max(peak, means.mean[means.overhang == 0].max(initial=0))

    suspect = (balls.overhang > 0) & (balls.mean > _HIGHER * level("ball"))
    gentle = (balls.at_edge > _RISING * balls.mean) & (balls.mean > level("ball"))
    steep = (balls.at_edge > _STEEP * balls.mean) & (balls.at_edge > RIVAL * peak)
    suspect |= nodes.on_rim & (gentle | steep)
    density = nodes.watts / nodes.areas
    suspect |= nodes.on_rim & (density >= density.max()) & (density > _STEEP * _behind(nodes))
    if "square" in shapes:
        squares = nodes.found["square"]
        suspect |= (squares.overhang > 0) & (squares.at_edge > _HIGHER * level("square"))
    if not suspect.any():
        return ()
    worst = np.where(suspect, np.maximum(balls.mean, balls.at_edge), -1).argmax()
    text = (
        f"the power density is high at an open edge of the surface, near "
        f"{place_text(places[worst])}, so the peak may lie on skin that the data leave out."
    )
    remedy = f"Export the skin for at least {np.sqrt(nodes.area) * 1e3:.3g} mm beyond that place."
    return (defect("open-edge", text, remedy),)


def _behind(nodes: Survey) -> Floats:
    """The highest density among each node's neighbours that are not on an open edge."""
    graph = nodes.graph
    inner = ~nodes.on_rim[graph.ends]
    density = (nodes.watts / nodes.areas)[graph.ends[inner]]
    return np.abs(highest(graph.starts[inner], density, nodes.areas.size))  # infinite if none


def spacing_doubts(mesh: Mesh, area: float) -> Doubts:
    """A defect if the values halve beside the highest sample, over half the patch's width."""
    top, fine = mesh.values.max(), np.sqrt(area) / 2
    summit = np.zeros(len(mesh.points), bool)
    summit[mesh.triangles[mesh.values.max(axis=1).argmax()]] = True
    beside = summit[mesh.triangles].any(axis=1) & (mesh.values.min(axis=1) < top / 2)
    step = side_lengths(mesh.points, mesh.triangles[beside]).max(initial=0)
    if step <= fine * np.sqrt(2) * (1 + 1e-6):  # the longest side may be a diagonal
        return ()
    text = (
        f"the values fall by over 3 dB within one {step * 1e3:.3g} mm triangle beside the highest, "
        "so the peak may lie between samples."
    )
    return (defect("wide-steps", text, f"Give samples {fine * 1e3:.3g} mm apart or less."),)


def sampling_doubts(mesh: Mesh, covered: Floats, mean: float) -> Doubts:
    """How far flat triangles may cut under a rounded peak. `covered` is each one's area in it."""
    if mean >= mesh.values.max() * (1 - 1e-9):
        return ()
    weights = mesh.at_points(1.0)
    own = mesh.at_points(mesh.values) / weights
    smoothed = mesh.at_points(own[mesh.triangles].mean(axis=1, keepdims=True)) / weights
    # Linear interpolation loses 3/8 of what one such smoothing does.
    missed = 3 / 8 * (own - smoothed)[mesh.triangles].mean(axis=1)
    share = float(covered @ missed / covered.sum()) / (mean or 1)
    # That holds for fine samples. The other terms cover Gaussian spots down to 0.4 of a step.
    return coarse_samples(
        share * (1 + 25 * share + 400 * share**2) if share > _LEAST_SLACK else 0.0
    )


def staircase_doubts(mesh: Mesh, covered: Floats, area: float) -> Doubts:
    """A defect if the patch lies on the steps of voxels, whose extra area dilutes the mean."""
    mesh, covered = mesh.part(covered > 0), covered[covered > 0]
    vectors = area_vectors(mesh.points, mesh.triangles).repeat(3, axis=0)
    corners, count = mesh.triangles.ravel(), len(mesh.points)
    flatness = lengths(sums(corners, vectors, count)) / (
        sums(corners, lengths(vectors), count) + 1e-30
    )
    small = side_lengths(mesh.points, mesh.triangles).max(axis=1) < np.sqrt(area) / 3
    smooth = covered @ np.where(small, flatness[mesh.triangles].mean(axis=1), 1)
    if covered.sum() <= _JAGGED * smooth:
        return ()
    text = (
        "the surface is jagged, like the steps of voxels. Its extra area may understate the value"
    )
    remedy = "Export a smooth surface, or load the volume itself."
    return (defect("staircase", text, remedy, float(np.sqrt(3))),)
