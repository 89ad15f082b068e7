"""Random fields over the demes, whose correlation falls as exp(−distance / length)."""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from abm.landscape.base import Landscape
from abm.support.arrays import Array

_NEIGHBOURS = 15
_GROWTH = 1.15  # of the demes drawn so far, from one batch to the next
_LANDMARKS = 12
_LEAST_PERMEABILITY = 1e-4


def positions_of(landscape: Landscape, permeability: Array) -> Array:
    """Return a point for each deme, in the landscape's unit, such that a barrier moves its two sides apart.

    A step counts as 1/√permeability times its length, since dispersal distance goes as that root. What this adds to
    the paths to a few landmarks gives further coordinates. A network with no coordinates has only those paths.
    """
    if landscape.has_coordinates and (permeability.min() == 1 or not landscape.has_steps):
        return landscape.points
    source, target = landscape.neighbours.nonzero()
    lengths = landscape.distance(source, target) + 1e-9 if landscape.has_coordinates else np.ones(len(source))
    passing = np.maximum(np.minimum(permeability[source], permeability[target]), _LEAST_PERMEABILITY)
    free, hindered = (
        sparse.csr_array((costs, (source, target)), (len(landscape),) * 2)
        for costs in (lengths, lengths / np.sqrt(passing))
    )
    landmarks = np.unique(np.linspace(0, len(landscape) - 1, _LANDMARKS).astype(int))
    plain, paths = (dijkstra(graph, indices=landmarks).T / math.sqrt(len(landmarks)) for graph in (free, hindered))
    joined = np.isfinite(paths)
    if not landscape.has_coordinates:
        return np.where(joined, paths, 2 * paths[joined].max() + 1)
    return np.column_stack([landscape.points, np.where(joined, paths, 0) - np.where(joined, plain, 0)])


def radius_of(positions: Array) -> float:
    """Return the root mean square distance of points from their centre, or 1 for a single point."""
    return math.sqrt(positions.var(axis=0).sum()) or 1.0


class RandomField:
    """A Gaussian field of variance 1, at a cost in proportion to the demes (Vecchia 1988).

    The demes are shuffled, and each is regressed on its nearest neighbours among those of earlier batches.
    """

    def __init__(self, positions: Array, length: float) -> None:
        count = len(positions)
        order = np.random.default_rng(0).permutation(count)
        ends = np.unique(np.minimum(_GROWTH ** np.arange(math.log(count, _GROWTH) + 2), count).astype(int))
        batches = [order[start:end] for start, end in itertools.pairwise([0, *ends])]
        self._residual = np.ones((count, 1), np.float32)  # standard deviations
        slopes = sparse.csr_array((count, count), dtype=np.float32)
        for known, batch in zip(ends, batches[1:], strict=False):
            nearest = range(1, min(_NEIGHBOURS, known) + 1)
            distances, found = KDTree(positions[order[:known]]).query(positions[batch], nearest)
            points, with_own = positions[order[found]], np.exp(-distances / length)
            among = np.exp(-np.linalg.norm(points[:, :, None] - points[:, None], axis=-1) / length)
            solved = np.linalg.solve(among + 1e-8 * np.eye(len(nearest)), with_own[..., None])[..., 0]
            self._residual[batch, 0] = np.sqrt(np.maximum(1 - (solved * with_own).sum(axis=1), 1e-8))
            entries = batch.repeat(len(nearest)), order[found].ravel()
            slopes += sparse.csr_array((solved.ravel().astype(np.float32), entries), slopes.shape)
        transposed = sparse.csr_array(slopes.T)
        self._forward = [(batch, slopes[batch]) for batch in batches]
        self._backward = [(batch, transposed[batch]) for batch in reversed(batches)]

    def correlate(self, noise: Array) -> Array:
        """Turn independent standard normals, with a row for each deme, into a field in each column."""
        return _substitute(self._forward, self._residual * noise)

    def covariance_times(self, columns: Array) -> Array:
        """Multiply the field's covariance matrix by an array with a row for each deme."""
        return self.correlate(self._residual * _substitute(self._backward, columns.copy()))

    def covariance_among(self, demes: Array) -> Array:
        """Return the field's covariance matrix for a list of demes, which may repeat."""
        distinct, which = np.unique(demes, return_inverse=True)
        parts = np.array_split(distinct, len(distinct) // 100 + 1)
        units = (1.0 * (np.arange(len(self._residual))[:, None] == part) for part in parts)
        return np.hstack([self.covariance_times(unit)[distinct] for unit in units])[np.ix_(which, which)]


def _substitute(batches: list[tuple[Array, sparse.csr_array]], values: Array) -> Array:
    """Solve a triangular system in place, one batch of rows at a time."""
    for demes, slopes in batches:
        values[demes] += slopes @ values
    return values
