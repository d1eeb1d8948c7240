"""Rough means of both patches all over a surface, to learn where a closer look is worth while.

The mean jumps where a ball first reaches round a rim, so a climb alone could miss the peak.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from pytest_emf.physics.area.curved.chart import rough_chart
from pytest_emf.physics.area.curved.graph import (
    Graph,
    Indices,
    Mask,
    distinct_edges,
    dots,
    highest,
    lengths,
    pieces,
    sums,
    unit,
)
from pytest_emf.physics.area.curved.mesh import Mesh
from pytest_emf.physics.area.curved.patch import LEAST_AREA, score
from pytest_emf.physics.arrays import Floats

# Lengths are in radii of the ball.
LONGEST_SIDE = 0.3
_CELL, _TILE = 0.19, 1.3
_REACH = {"ball": 1.15, "square": 1.55}
_ANGLES = np.radians(np.arange(0, 90, 10.0))
_ROUGHNESS = 0.97  # a rough mean may be this far off
RIVAL = 10**-0.2
"""An edge within 2 dB of the peak may be the flank of a higher one."""


@dataclass
class Means:
    """For the patch round each node; all 0 where it could not matter."""

    mean: Floats
    """Over as much of the patch as the data hold."""
    overhang: Floats
    at_edge: Floats
    """For a ball, the mean along the open edge within it. For a square, the highest power over
    the averaging area at any angle, whole or not."""

    @property
    def scores(self) -> Floats:
        return score(self.mean, self.overhang)


@dataclass
class Survey:
    """A surface gathered into nodes, each a small connected piece of it."""

    graph: Graph
    areas: Floats
    watts: Floats
    on_rim: Mask
    area: float
    found: dict[str, Means] = field(default_factory=dict)

    @property
    def radius(self) -> float:
        return float(np.sqrt(self.area / np.pi))


def survey(mesh: Mesh, area: float, shapes: tuple[str, ...]) -> Survey:
    """The rough means on a mesh with no side over `LONGEST_SIDE`."""
    nodes = _gathered(mesh, area)
    count = nodes.areas.size
    nodes.found = {shape: Means(*np.zeros((3, count))) for shape in shapes}
    reach = max(_REACH[shape] for shape in shapes) * nodes.radius
    tiles = _tiles(nodes.graph, _TILE * nodes.radius, reach)
    density = nodes.watts / nodes.areas
    top = density.max()
    # No mean is above the highest density in reach, or the power in reach over the least area.
    tops = np.array([density[near].max() for _, _, near in tiles])
    watts = np.array([nodes.watts[near].sum() for _, _, near in tiles])
    bounds = np.minimum(tops, watts / (LEAST_AREA * area))
    best = dict.fromkeys(shapes, 0.0)
    for n in np.lexsort((-watts, -bounds)):
        root, members, near = tiles[n]
        least = min(best.values())
        if least > 0 and least >= top * (1 - 1e-4):
            break
        rival = tops[n] >= RIVAL * least and nodes.on_rim[members].any()
        if bounds[n] < _ROUGHNESS * least and not rival:
            continue
        graph, centres = nodes.graph.part(near), np.searchsorted(near, members)
        for shape, means in nodes.found.items():
            if shape == "ball":
                rows = _balls(nodes, near, graph, centres)
            else:
                rows = _squares(nodes, near, graph, centres, int(np.searchsorted(near, root)))
            for column, row in zip(vars(means).values(), rows, strict=True):
                column[members] = row
            best[shape] = max(best[shape], float(score(rows[0], rows[1]).max()))
    return nodes


def _clusters(graph: Graph, cell: float, by_normal: bool) -> Indices:
    """The connected pieces that a lattice of cubes cuts the surface into."""
    keys = np.rint(graph.points / cell).astype(np.intp) @ np.array([1, 2**18, 2**36])
    if by_normal:  # keeps the two sides of a thin rim apart
        keys = keys * 8 + (graph.normals > 0.3) @ np.array([1, 2, 4])
    within = keys[graph.starts] == keys[graph.ends]
    return pieces(len(keys), graph.starts[within], graph.ends[within])


def _gathered(mesh: Mesh, area: float) -> Survey:
    fine = mesh.graph
    node = _clusters(fine, _CELL * np.sqrt(area / np.pi), by_normal=True)
    count, weights = int(node.max()) + 1, mesh.at_points(1.0)
    areas = sums(node, weights, count)
    points = sums(node, fine.points * weights[:, None], count) / areas[:, None]
    normals = unit(sums(node, fine.normals * weights[:, None], count))
    graph = Graph(points, normals, *distinct_edges(count, node[fine.starts], node[fine.ends]))
    watts = sums(node, mesh.at_points(mesh.values), count)
    return Survey(graph, areas, watts, sums(node, mesh.on_rim, count) > 0, area)


def _tiles(graph: Graph, size: float, reach: float) -> list[tuple[int, Indices, Indices]]:
    """Groups of centres that share their work: the middle one, all, and the nodes in reach."""
    tile = _clusters(graph, size, by_normal=False)
    counts = np.bincount(tile)
    middles = sums(tile, graph.points, counts.size) / counts[:, None]
    middles += 1e-3 * size  # so that of two members, one is the nearer
    offsets = lengths(graph.points - middles[tile])
    groups = np.split(np.lexsort((offsets, tile)), counts.cumsum()[:-1])
    radii = highest(tile, offsets, counts.size) + reach
    nearby = KDTree(graph.points).query_ball_point(middles, radii, return_sorted=True)
    return [(int(g[0]), g, np.array(near)) for g, near in zip(groups, nearby, strict=True)]


def _balls(nodes: Survey, near: Indices, graph: Graph, centres: Indices) -> Floats:
    """The columns of `Means` for some centres. A node at the rim counts in part."""
    areas, watts, on_rim = nodes.areas[near], nodes.watts[near], nodes.on_rim[near]
    points = (graph.points - graph.points[centres[0]]) / nodes.radius
    squares = (points**2).sum(axis=1)
    depth = 1 - np.sqrt(
        np.abs(squares[:, None] + squares[centres] - 2 * points @ points[centres].T)
    )
    # Only nodes that are well inside pass the connection on, or it would leak round a rim.
    core = graph.each_joined(depth > 0, centres)
    reached = core | (graph.beside(core) & (depth <= 0))
    weights = np.clip(0.5 + depth / _CELL, 0, 1) * reached
    covered = dots(weights.T, areas)
    at_edge = weights[on_rim]
    overhang = (depth[on_rim] * core[on_rim]).max(axis=0, initial=0) / np.sqrt(np.pi)
    overhang += np.maximum(LEAST_AREA - covered / nodes.area, 0)
    edge_mean = watts[on_rim] @ at_edge / np.maximum(areas[on_rim] @ at_edge, 1e-300)
    return np.array([dots(weights.T, watts) / covered, overhang, edge_mean])


def _squares(nodes: Survey, near: Indices, graph: Graph, centres: Indices, root: int) -> Floats:
    """The columns of `Means` for some centres, each at its best angle."""
    chart = (rough_chart(graph, root) / np.sqrt(nodes.area)).astype(np.complex64)
    turned = chart * np.exp(-1j * _ANGLES[:, None]).astype(np.complex64)
    along, across = (
        np.abs(part[:, None, :] - part[:, centres, None]) for part in (turned.real, turned.imag)
    )
    spans = np.maximum(along, across, out=along)  # [angle, centre, node]
    scale = float(nodes.watts[near].max()) or 1.0
    carried = np.c_[nodes.areas[near] / nodes.area, nodes.watts[near] / scale].astype(np.float32)
    sharpness = np.float32(np.sqrt(np.pi) / _CELL)

    def weights(depth: Floats) -> Floats:
        return np.clip(depth * sharpness + np.float32(0.5), 0, 1)

    # Where the surface curves both ways, the side must change for the area to stay.
    unscaled = dots(weights(0.5 - spans[0]), carried[:, 0])
    cut_short = (spans[0][:, nodes.on_rim[near]] < 0.5).any(axis=1)
    halves = np.where(cut_short, 0.5, 0.5 / np.sqrt(unscaled.clip(0.7, 1.5))).astype(np.float32)
    depth = np.subtract(halves[:, None], spans, out=spans)
    covered, watts = np.moveaxis(weights(depth) @ carried, -1, 0).astype(float)
    overhang = depth[..., nodes.on_rim[near]].max(axis=-1, initial=0) + (0.9 - covered).clip(0)
    means = watts * scale / (np.maximum(covered, 1e-30) * nodes.area)
    bound = (means * covered.clip(max=1)).max(axis=0)
    best = score(means, overhang).argmax(axis=0), np.arange(centres.size)
    return np.array([means[best], overhang[best], bound])
