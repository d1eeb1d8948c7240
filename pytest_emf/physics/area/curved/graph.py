"""Points joined by edges, and the few vector operations that every step needs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from pytest_emf.physics.arrays import Floats

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def dots(first: Floats, second: Floats) -> Floats:
    """Scalar products along the last axis. Unlike `@`, it starts no threads for small work."""
    return np.einsum("...i,...i->...", first, second)


def lengths(vectors: Floats) -> Floats:
    """Lengths along the last axis."""
    return np.sqrt(dots(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Vectors of length 1. One of length 0 has no direction, and gets an arbitrary one."""
    length = lengths(vectors)[..., None]
    return np.where(length > 0, vectors / np.where(length > 0, length, 1), [0.0, 0.0, 1.0])


def tangents(normals: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors that make a right-handed frame with each normal."""
    across = np.where(np.abs(normals[..., :1]) < 0.8, [1.0, 0, 0], [0, 1.0, 0])
    first = unit(across - dots(across, normals)[..., None] * normals)
    return first, np.cross(normals, first)


def sums(groups: Indices, values: NDArray[Any], count: int) -> Floats:
    """The sum of the numbers or vectors in each of `count` groups."""
    if values.ndim == 1:
        return np.bincount(groups, values, count).astype(float, copy=False)
    return np.stack([np.bincount(groups, column, count) for column in values.T], axis=-1)


def highest(groups: Indices, values: Floats, count: int) -> Floats:
    """The highest value in each of `count` groups."""
    found = np.full(count, -np.inf)
    np.maximum.at(found, groups, values)
    return found


def pieces(count: int, starts: Indices, ends: Indices) -> Indices:
    """For each of `count` nodes, the number of the connected piece that it lies in."""
    links = csr_array((np.ones(starts.size), (starts, ends)), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.intp)


def agreeing_signs(
    count: int, starts: Indices, ends: Indices, opposed: Mask
) -> tuple[Floats, Mask]:
    """A sign for each node that differs across `opposed` edges alone, and where there is none.

    Each node gets a twin of the other sign. A piece that holds both is one-sided.
    """
    shift = opposed * count
    label = pieces(
        2 * count, np.r_[starts, starts + count], np.r_[ends + shift, ends + count - shift]
    )
    return np.where(label[:count] < label[count:], 1.0, -1.0), label[:count] == label[count:]


def distinct_edges(count: int, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """Each edge once in each direction, sorted by its start."""
    links = csr_array(
        (np.ones(2 * starts.size, bool), (np.r_[starts, ends], np.r_[ends, starts])),
        shape=(count, count),
    )
    links.sum_duplicates()
    starts, ends = np.repeat(np.arange(count), np.diff(links.indptr)), links.indices
    return starts[starts != ends], ends[starts != ends].astype(np.intp)


@dataclass(frozen=True)
class Graph:
    """Points on a surface with their normals, and `distinct_edges` between them."""

    points: Floats
    normals: Floats
    starts: Indices
    ends: Indices

    @cached_property
    def offsets(self) -> Indices:
        """Where each point's edges begin."""
        return np.searchsorted(self.starts, np.arange(len(self.points) + 1))

    def part(self, chosen: Indices) -> Self:
        """The graph among some points, given in rising order. Its cost is set by their number."""
        first, counts = self.offsets[chosen], self.offsets[chosen + 1] - self.offsets[chosen]
        starts = np.repeat(np.arange(chosen.size), counts)
        ends = self.ends[np.arange(starts.size) + (first - counts.cumsum() + counts)[starts]]
        places = np.searchsorted(chosen, ends).clip(max=chosen.size - 1)
        kept = chosen[places] == ends
        return type(self)(self.points[chosen], self.normals[chosen], starts[kept], places[kept])

    def joined(self, inside: Mask, seed: int) -> Mask:
        """The points that can be reached from `seed` without leaving those `inside`."""
        # An edge that leaves is turned into a loop, so that the offsets stay as they are.
        ends = np.where(inside[self.ends], self.ends, self.starts)
        links = csr_array((np.ones(ends.size), ends, self.offsets), shape=(inside.size,) * 2)
        reached = np.zeros(inside.size, bool)
        reached[csgraph.breadth_first_order(links, seed, return_predecessors=False)] = True
        return reached & inside

    def each_joined(self, inside: Mask, seeds: Indices) -> Mask:
        """`joined` for many seeds at once, with one bit for each. `inside` is `[point, seed]`."""
        count = len(self.points)
        wide = np.zeros((2, count, -(-seeds.size // 64) * 64), bool)
        wide[0, :, : seeds.size] = inside
        wide[1, seeds, np.arange(seeds.size)] = True
        allowed, reached = np.packbits(wide, axis=-1).view(np.uint64)
        # Each point is also its own neighbour.
        neighbours = np.insert(self.ends, self.offsets[:-1], np.arange(count))
        offsets = self.offsets[:-1] + np.arange(count)
        while True:
            grown = np.bitwise_or.reduceat(reached[neighbours], offsets) & allowed
            if np.array_equal(grown, reached):
                return np.unpackbits(grown.view(np.uint8), axis=-1)[:, : seeds.size].view(bool)
            reached = grown

    def beside(self, chosen: Mask) -> Mask:
        """The points that have a chosen neighbour, for each column of `chosen`."""
        marks = np.ones(self.ends.size, np.float32)
        links = csr_array((marks, self.ends, self.offsets), shape=(len(self.points),) * 2)
        return links @ chosen.astype(np.float32) > 0
