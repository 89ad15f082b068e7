"""Normal scores of summary statistics, and the distances between surveys that they give."""

from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from abm.support.arrays import Array

_NEIGHBOURS = 10
_MOST_COMPARED = 3_000  # simulations in the test of fit, whose cost grows as their square
_NOISE = 0.1  # added to each direction's variance, so that those in which simulations hardly vary do not rule


class NormalScores:
    """Replaces each statistic by the normal quantile of its rank among the simulations'. NaN ranks lowest."""

    def __init__(self, simulated: Array) -> None:
        self._sorted = np.sort(_ordered(simulated).T)

    def __call__(self, statistics: Array) -> Array:
        ranks = [
            (np.searchsorted(known, values, "left") + np.searchsorted(known, values, "right")) / 2
            for known, values in zip(self._sorted, _ordered(statistics).T, strict=True)
        ]
        return ndtri((np.transpose(ranks) + 0.5) / (self._sorted.shape[1] + 1))


def _ordered(statistics: Array) -> Array:
    """Prepare statistics for ranking: NaN goes lowest, and single precision makes values tie despite rounding error."""
    return np.where(np.isnan(statistics), -np.inf, statistics).astype(np.float32)


class Similarity:
    """Measures how like a survey's statistics are to those of the simulations, which are the rows of `simulated`."""

    def __init__(self, simulated: Array) -> None:
        self._simulated = simulated
        self._score = NormalScores(simulated)
        self._scores = self._score(simulated)

    def closest(self, observed: Array, count: int) -> Array:
        """Return the rows of the simulations that are most like the survey, the best first."""
        return np.argsort(cdist(self._score(observed[None]), self._scores)[0], kind="stable")[:count]

    def share_as_unusual(self, observed: Array) -> float:
        """Return the share of simulated surveys that lie as far from their nearest others as this one does.

        This is the p-value of Lemaire, Jay, Lee, Csilléry & Blum (2016), on statistics that are decorrelated first. It
        sees combinations that the model never makes, even where it can make each value alone.
        """
        whitening, whitened, isolations = self._isolations
        nearest = np.sort(cdist(self._score(observed[None]) @ whitening, whitened)[0])[:_NEIGHBOURS]
        return (1 + np.count_nonzero(isolations >= nearest.mean() - 1e-6)) / (1 + len(isolations))

    def tail_shares(self, observed: Array) -> Array:
        """Return, for each statistic, the share of the simulations with a value as low, or else as high."""
        simulated, value = _ordered(self._simulated), _ordered(observed)
        as_extreme = np.minimum((simulated <= value).sum(axis=0), (simulated >= value).sum(axis=0))
        return (1 + as_extreme) / (1 + len(simulated))

    def departures(self, observed: Array, rows: Array) -> Array:
        """Return how far each observed statistic's normal score lies outside the range of the simulations in `rows`."""
        own, others = self._score(observed[None])[0], self._scores[rows]
        return abs(own - own.clip(others.min(axis=0), others.max(axis=0)))

    @cached_property
    def _isolations(self) -> tuple[Array, Array, Array]:
        from sklearn.neighbors import NearestNeighbors

        scores = self._scores[:_MOST_COMPARED]
        variances, directions = np.linalg.eigh(np.cov(scores.T))
        whitening = directions / np.sqrt(variances + _NOISE)
        whitened = scores @ whitening
        distances, _ = NearestNeighbors(n_neighbors=min(_NEIGHBOURS, len(scores) - 1)).fit(whitened).kneighbors()
        return whitening, whitened, distances.mean(axis=1)
