"""The highest mean over a patch of a curved surface: a survey, then climbs with exact means."""

from dataclasses import dataclass, replace

import numpy as np

from pytest_emf.physics.area.curved import doubts
from pytest_emf.physics.area.curved.graph import Mask, dots, lengths, pieces
from pytest_emf.physics.area.curved.mesh import NEXT, Mesh, area_vectors
from pytest_emf.physics.area.curved.patch import Balls, Patch, Squares
from pytest_emf.physics.area.curved.survey import LONGEST_SIDE, Survey, survey
from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.peak import Peak, doubted

SHAPES = ("ball", "square")
# Lengths are in radii of the ball.
_FINE_SIDE = 0.11
_VIEW = {"ball": 1.7, "square": 2.1}
_FIRST_STEP, _APART = 0.1, 0.5
_MOST_STARTS, _MOST_MOVES = 6, 8
_WORTH_A_START = 0.88
_WORTH_GOING_ON = (0.94, 0.98, 0.995, 0.999, 1.0, 1.0)  # of the best, after each halved step


@dataclass
class _Climb:
    """A pattern search for the best patch near one start."""

    patches: Balls | Squares
    patch: Patch

    def advance(self, step: float) -> None:
        for _ in range(_MOST_MOVES):
            trials = map(self.patches.at, self.patches.around(self.patch, step))
            best = max(trials, key=lambda patch: patch.score)
            if best.score <= self.patch.score + 1e-9 * abs(self.patch.score):
                return
            self.patch = best


def peak_patch(mesh: Mesh, area: float, shapes: tuple[str, ...]) -> Peak:
    """The highest mean over a whole patch of one of these shapes, with its doubts."""
    if mesh.areas.sum() < area * (1 - 1e-9):
        raise _too_small(f"the whole surface has {mesh.areas.sum() * 1e4:.3g} cm²", area)
    origin, axes = _own_frame(mesh)
    radius = np.sqrt(area / np.pi)
    coarse = _outward(replace(mesh, points=(mesh.points - origin) @ axes)).refined(
        LONGEST_SIDE * radius
    )
    nodes = survey(coarse, area, tuple(dict.fromkeys(("ball", *shapes))))
    found = {shape: best for shape in shapes if (best := _best(coarse, nodes, shape))}
    if shapes[0] not in found:
        raise _too_small(f"every {shapes[0]} patch runs over an open edge of the surface", area)
    shape = max(found, key=lambda each: found[each].patch.mean)
    patches = found[shape].patches
    patch, centre = patches.finished(found[shape].patch)
    position = tuple((origin + axes @ centre).tolist())
    peak = Peak(
        value=float(np.clip(patch.mean, mesh.values.min(), mesh.values.max())),
        position_m=position,
        centre_m=position,
        side_m=float(np.sqrt(area)),
        shape=shape,
        area_m2=float(patch.areas.sum()),
        _outline_m=origin + patches.outline(patch) @ axes.T,
    )
    covered = np.bincount(patches.mesh.parents, patch.areas, mesh.areas.size).astype(float)
    return doubted(
        peak,
        *doubts.edge_doubts(nodes, shapes, peak.value, origin + nodes.graph.points @ axes.T),
        *doubts.spacing_doubts(mesh, area),
        *doubts.staircase_doubts(mesh, covered, area),
        *doubts.sampling_doubts(mesh, covered, peak.value),
    )


def rough_peak(mesh: Mesh, area: float) -> float:
    """The highest mean over a ball patch, whole or not, within a few percent."""
    coarse = mesh.refined(LONGEST_SIDE * np.sqrt(area / np.pi))
    return float(survey(coarse, area, ("ball",)).found["ball"].mean.max())


def _too_small(cause: str, area: float) -> EmfError:
    return EmfError(
        f"the surface is too small to average over {area * 1e4:.3g} cm²: {cause}. Export the skin "
        f"for at least {np.sqrt(area) * 1e3:.3g} mm all round the hot spot, and check the unit of "
        "length."
    )


def _own_frame(mesh: Mesh) -> tuple[Floats, Floats]:
    """An origin and axes that move with the data, so that the search does not depend on theirs."""
    weights = mesh.at_points(mesh.values / (mesh.values.max() or 1) + 0.1)
    origin = weights @ mesh.points / weights.sum()
    offsets = mesh.points - origin
    axes = np.linalg.eigh((weights[:, None] * offsets).T @ offsets)[1]
    axes *= np.where(weights @ (offsets @ axes) ** 3 < 0, -1, 1)
    return origin, axes


def _outward(mesh: Mesh) -> Mesh:
    """The mesh with the normals of each piece turned away from the origin, on the whole."""
    triangles = mesh.triangles
    piece = pieces(len(mesh.points), triangles.ravel(), triangles[:, NEXT].ravel())[triangles[:, 0]]
    volumes = dots(area_vectors(mesh.points, triangles), mesh.points[triangles[:, 0]])
    inward = (np.bincount(piece, volumes) < 0)[piece, None]
    return replace(
        mesh,
        triangles=np.where(inward, triangles[:, ::-1], triangles),
        values=np.where(inward, mesh.values[:, ::-1], mesh.values),
        rim=np.where(inward, mesh.rim[:, [1, 0, 2]], mesh.rim),
    )


def _best(coarse: Mesh, nodes: Survey, shape: str) -> _Climb | None:
    """The best whole patch, from the highest places of the survey that lie apart."""
    climbs = [c for start in _starts(nodes, shape) for c in _started(coarse, nodes, shape, start)]
    for level, share in enumerate(_WORTH_GOING_ON):
        for climb in climbs:
            if level == 1 and isinstance(climb.patches, Squares):
                climb.patches, climb.patch = climb.patches.recentred(climb.patch)
            climb.advance(_FIRST_STEP * nodes.radius / 2**level)
        climbs.sort(key=lambda climb: -climb.patch.score)
        least = min(share * climbs[0].patch.score, climbs[0].patch.score)
        climbs = [each for each in climbs[: max(5 - level, 2)] if each.patch.score >= least]
    for climb in climbs:
        climb.patch = climb.patches.finished(climb.patch)[0]
    return next((climb for climb in climbs if climb.patch.whole), None)


def _starts(nodes: Survey, shape: str) -> list[Floats]:
    means, graph = nodes.found[shape], nodes.graph
    scores = means.scores
    if scores.max() <= 0:
        return [graph.points[means.overhang.argmin()]]
    around = scores.copy()
    np.maximum.at(around, graph.starts, scores[graph.ends])
    summits = np.flatnonzero((scores >= around) & (scores >= _WORTH_A_START * scores.max()))
    summits = summits[np.argsort(-scores[summits], kind="stable")]
    if scores.max() >= (nodes.watts / nodes.areas).max() * (1 - 1e-4):  # nothing can be higher
        summits = summits[:1]
    starts: list[Floats] = []
    while summits.size and len(starts) < _MOST_STARTS:
        starts.append(graph.points[summits[0]])
        near = lengths(graph.points[summits] - starts[-1]) < _APART * nodes.radius
        summits = summits[~(near & (graph.normals[summits] @ graph.normals[summits[0]] > 0))]
    return starts


def _started(coarse: Mesh, nodes: Survey, shape: str, start: Floats) -> list[_Climb]:
    mesh, border = _view(coarse, start, _VIEW[shape] * nodes.radius, _FINE_SIDE * nodes.radius)
    if shape == "ball":
        balls = Balls(mesh, border, nodes.area)
        return [_Climb(balls, balls.at(start))]
    squares = Squares(mesh, border, nodes.area, int(lengths(mesh.points - start).argmin()))
    side = np.sqrt(nodes.area)
    if (first := squares.at(np.array([0, 0, 0, side]))).whole:
        side = squares.at(first.place).place[3]
    turned = [squares.at(place) for place in squares.scan(side)]
    # The mean may have several summits in angle, and the lower may win once the square moves.
    scores = np.array([patch.score for patch in turned])
    summits = np.flatnonzero((scores >= np.roll(scores, 1)) & (scores >= np.roll(scores, -1)))
    return [_Climb(squares, turned[n]) for n in summits[np.argsort(-scores[summits])][:2]]


def _view(coarse: Mesh, centre: Floats, radius: float, longest: float) -> tuple[Mesh, Mask]:
    """The fine mesh near a place, and the points where it or the data end."""
    near = lengths(coarse.points - centre) < radius
    mesh = coarse.part(near[coarse.triangles].sum(axis=1) > 0).refined(longest)
    return mesh, mesh.on_rim | (lengths(mesh.points - centre) >= radius)
