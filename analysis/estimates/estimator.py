"""From a survey's statistics to the quantiles of each unknown, as learned from simulations.

A ridge regression first condenses the many statistics into one point prediction of each unknown, as in Fearnhead &
Prangle (2012). A quantile regression forest (Meinshausen 2006) for each unknown then learns how its true value is
spread, given those predictions. Forests grown on the statistics themselves give wider intervals, and take longer.
"""

import math
import random
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from abm.support.arrays import Array
from abm.support.extras import require
from analysis.estimates.scores import NormalScores

_LEAF = 1.3  # times the root of the simulations: the most in a leaf. With fewer, intervals cover too seldom
_MOST_KEPT = 100  # of those in a leaf, to bound the memory
_TREES = 50
_LANDMARKS = 200
_PENALTIES = np.logspace(-4, 2, 7)
_FOLDS = 5
_LINEAR_WEIGHT = 0.05  # of the scores themselves, beside the likeness to each landmark


def require_forests() -> None:
    """Refuse to start a fit if the optional package quantile-forest, which it ends with, cannot be imported."""
    require("quantile_forest", "fit", "fitting")


class Estimator:
    """Learns each unknown's posterior quantiles from simulations, which are the rows of both arguments.

    Args:
        statistics: A column for each statistic.
        unknowns: A column for each unknown, on the scale on which it is to be estimated; NaN where it is undefined.
    """

    def __init__(self, statistics: Array, unknowns: Array) -> None:
        require_forests()
        self._unknowns = unknowns
        self._score = NormalScores(statistics)
        scores = self._score(statistics)
        self._landmarks = scores[:_LANDMARKS]
        self._bandwidth = cdist(self._landmarks, self._landmarks, "sqeuclidean").mean() or 1.0
        features = self._features(statistics)
        self._weights, self._predictions = _cross_fitted_ridge(features, _standardised(unknowns))
        self._forests: dict[int, Any] = {}

    def quantiles(self, statistics: Array, unknown: int, shares: Sequence[float]) -> Array:
        """Return a row of one unknown's quantiles for each row of statistics; NaN if it is seldom defined."""
        if np.isfinite(self._unknowns[:, unknown]).mean() < 0.5:
            return np.full((len(statistics), len(shares)), np.nan)
        if unknown not in self._forests:
            self._forests[unknown] = self._grow(self._unknowns[:, unknown])
        predictions = self._features(statistics) @ self._weights
        found = self._forests[unknown].predict(predictions, quantiles=list(shares), interpolation="nearest")
        return found.reshape(len(statistics), len(shares))

    def joint(self, observed: Array, count: int) -> Array:
        """Return `count` draws from the joint posterior of the unknowns, given one survey's statistics.

        They are the values of the simulations with the nearest point predictions, each moved by the gap between its
        prediction and the survey's: the regression adjustment of Beaumont, Zhang & Balding (2002).
        """
        gaps = self._features(observed[None]) @ self._weights - self._predictions
        nearest = np.argsort((gaps**2).sum(axis=1), kind="stable")[:count]
        return self._unknowns[nearest] + gaps[nearest] * _spreads(self._unknowns)

    def _features(self, statistics: Array) -> Array:
        """Return the regressors: 1, the statistics' normal scores, and a Gaussian kernel to each landmark."""
        scores = self._score(statistics)
        similarity = np.exp(-cdist(scores, self._landmarks, "sqeuclidean") / self._bandwidth)
        return np.column_stack([np.ones(len(scores)), _LINEAR_WEIGHT * scores, similarity])

    def _grow(self, values: Array) -> Any:
        from quantile_forest import ExtraTreesQuantileRegressor

        defined, users_state = np.isfinite(values), random.getstate()
        leaf = math.ceil(_LEAF * math.sqrt(defined.sum()))
        forest = ExtraTreesQuantileRegressor(
            _TREES, min_samples_split=leaf, max_samples_leaf=min(leaf, _MOST_KEPT), random_state=0
        )
        try:
            return forest.fit(self._predictions[defined], values[defined])
        finally:
            random.setstate(users_state)  # the library seeds Python's own generator


def _spreads(unknowns: Array) -> Array:
    spreads = np.ma.masked_invalid(unknowns).std(axis=0).filled(0)
    return np.where(spreads > 0, spreads, 1)


def _standardised(unknowns: Array) -> Array:
    return np.ma.masked_invalid(unknowns).anom(axis=0).filled(0) / _spreads(unknowns)


def _cross_fitted_ridge(features: Array, targets: Array) -> tuple[Array, Array]:
    """Return ridge weights for each target, and each row's prediction from weights that were fitted without it.

    The forests must see predictions that are as poor as those for a new survey. Each target takes the penalty with the
    least cross-validated error, and its weights are the mean over the folds.
    """
    from sklearn.linear_model import Ridge

    predictions = np.empty((len(_PENALTIES), *targets.shape))
    weights = np.zeros((len(_PENALTIES), features.shape[1], targets.shape[1]))
    ridge = Ridge(_PENALTIES.repeat(targets.shape[1]), fit_intercept=False)  # a copy of the targets for each penalty
    for left_out in np.arange(len(features)) % _FOLDS == np.arange(_FOLDS)[:, None]:
        ridge.fit(features[~left_out], np.tile(targets[~left_out], len(_PENALTIES)))
        fitted = ridge.coef_.reshape(len(_PENALTIES), targets.shape[1], -1).swapaxes(1, 2)
        predictions[:, left_out] = features[left_out] @ fitted
        weights += fitted / _FOLDS
    best, columns = ((predictions - targets) ** 2).sum(axis=1).argmin(axis=0), np.arange(targets.shape[1])
    return weights[best, :, columns].T, predictions[best, :, columns].T
