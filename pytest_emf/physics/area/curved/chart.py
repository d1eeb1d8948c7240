"""A surface unrolled round one point, as if paper were laid on it. Places are complex numbers.

Distances and directions from that point are kept: this is the discrete exponential map. It is exact
where the surface bends one way only, as on a cylinder or round the rim of a fin.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array, eye_array
from scipy.sparse.linalg import spsolve_triangular

from pytest_emf.physics.area.curved.graph import Graph, Indices, dots, lengths, sums, tangents
from pytest_emf.physics.arrays import Floats

Places = NDArray[np.complexfloating[Any, Any]]

FAR = 1e3 + 1e3j
"""The place of a point that is not connected to the root."""


def rough_chart(graph: Graph, root: int) -> Places:
    """Each point's place, found along its shortest path from `root`."""
    return _along_paths(graph, *_shortest_paths(graph, root))


def smooth_chart(graph: Graph, root: int) -> Places:
    """Each point's place, as the mean of what all its neighbours nearer to `root` make it."""
    distances, parents = _shortest_paths(graph, root)
    rough = _along_paths(graph, distances, parents)
    inward = distances[graph.starts] < distances[graph.ends]
    starts, ends = graph.starts[inward], graph.ends[inward]
    steps, turns = _moves(graph, starts, ends)
    weights = ((distances[ends] - distances[starts]) / np.abs(steps)) ** 4
    # Paths that have gone opposite ways round a finger meet at a seam, and must not be mixed.
    weights *= np.abs(rough[ends] - rough[starts]) < 1.01 * np.abs(steps) + distances[ends] / 2
    count = distances.size
    weights /= sums(ends, weights, count)[ends]
    rank = np.argsort(np.argsort(distances, kind="stable"))

    def passed_on(factors: Places, added: Places) -> Places:
        """Solve x[end] = added[end] + sum of factors * x[start], outwards from the root."""
        links = csr_array((factors, (rank[ends], rank[starts])), shape=(count, count))
        known = np.empty(count, complex)
        known[rank] = added
        return spsolve_triangular(csr_array(eye_array(count) - links), known)[rank]

    frames = _phase(passed_on(weights * turns, (np.arange(count) == root).astype(complex)))
    moved = weights * frames[starts] * steps
    added = sums(ends, moved.real, count) + 1j * sums(ends, moved.imag, count)
    return np.where(np.isfinite(distances), passed_on(weights.astype(complex), added), FAR)


def _shortest_paths(graph: Graph, root: int) -> tuple[Floats, Indices]:
    spans = np.maximum(lengths(graph.points[graph.ends] - graph.points[graph.starts]), 1e-12)
    shape = (len(graph.points),) * 2
    links = csr_array((spans, graph.ends.astype(np.int32), graph.offsets.astype(np.int32)), shape)
    distances, parents = csgraph.dijkstra(links, indices=root, return_predecessors=True)
    return distances, np.where(parents < 0, np.arange(parents.size), parents)


def _along_paths(graph: Graph, distances: Floats, parents: Indices) -> Places:
    own = np.arange(parents.size)
    places, turns = _moves(graph, parents, own)
    places[parents == own] = 0
    # Each round doubles the length of path that has been walked.
    while not np.array_equal(above := parents[parents], parents):
        places, turns = places[parents] + turns[parents] * places, turns[parents] * turns
        parents = above
    return np.where(np.isfinite(distances), places, FAR)


def _moves(graph: Graph, starts: Indices, ends: Indices) -> tuple[Places, Places]:
    """Each edge in its start's tangent plane, and the turn from its end's plane to that one."""
    along, across = tangents(graph.normals)
    frames = along + 1j * across
    here, there = graph.normals[starts], graph.normals[ends]
    lean = dots(along[ends], here) / np.maximum(1 + dots(here, there), 1e-3)
    carried = along[ends] - lean[:, None] * (here + there)
    turns = _phase((carried * frames[starts]).sum(axis=1))
    edges = graph.points[ends] - graph.points[starts]
    seen = (edges * frames[starts]).sum(axis=1) + turns * (edges * frames[ends]).sum(axis=1)
    return np.maximum(lengths(edges), 1e-12) * _phase(seen), turns


def _phase(numbers: Places) -> Places:
    return np.exp(1j * np.angle(numbers))
