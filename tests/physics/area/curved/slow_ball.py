"""The ball patch by a plain loop over every centre, with whole triangles. It shares no code."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree


class SlowBalls:
    def __init__(self, points, triangles, apd, area):
        a, b, c = points[triangles.T]
        self.points, self.triangles, self.radius = points, triangles, np.sqrt(area / np.pi)
        self.areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        self.values, self.tree = apd[triangles].mean(axis=1), KDTree((a + b + c) / 3)

    def mean(self, centre):
        """Over the triangles in the ball round a point that are connected to it."""
        near = np.array(self.tree.query_ball_point(self.points[centre], self.radius))
        used, corners = np.unique(self.triangles[near], return_inverse=True)
        corners = corners.reshape(-1, 3)
        ends = (corners.ravel(), np.roll(corners, 1, axis=1).ravel())
        links = csr_array((np.ones(corners.size), ends), (used.size, used.size))
        piece = connected_components(links, directed=False)[1]
        near = near[piece[corners[:, 0]] == piece[np.searchsorted(used, centre)]]
        return self.areas[near] @ self.values[near] / self.areas[near].sum()

    def peak(self, centres):
        return max(map(self.mean, centres))
