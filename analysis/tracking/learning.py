"""Hyperparameters from the likelihood of each count, given those before it."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from abm.support.arrays import Array
from analysis.tracking.counts import PooledCounts, posterior
from analysis.tracking.covariance import Hyperparameters, KalmanFilter, TimeCovariance
from analysis.tracking.fields import radius_of

_MOST_SITES = 1_200  # the cost goes as their cube, and more would hardly change eight numbers
_EVALUATIONS = 60
# Log-normal priors: the median, and the standard deviation of the log. The length's is a share of the range's radius.
_PRIORS = {
    "length": (0.6, 1.2),
    "initial_field": (2.0, 1.0),
    "selection_level": (0.3, 0.8),
    "level_change": (0.05, 0.8),
    "selection_field": (0.12, 0.8),
    "shock": (0.25, 0.8),
}
_INITIAL_LEVEL = 10.0  # the standard deviation of a normal prior
_ROOT_OVERDISPERSION = 0.15  # the scale of a half-normal prior, so that samples are binomial unless they show otherwise


def most_probable(log_likelihood: Callable[[Array], float], start: Array) -> Array:
    """Return the posterior mode of a few numbers whose priors are standard normal, by COBYQA (Ragonneau 2022)."""
    options = {"maxfev": _EVALUATIONS, "initial_tr_radius": 0.7, "final_tr_radius": 0.05}
    return optimize.minimize(lambda z: z @ z / 2 - log_likelihood(z), start, method="COBYQA", options=options).x


def overdispersion_at(deviate: float) -> float:
    """Return the ρ that a standard normal deviate stands for."""
    return min((_ROOT_OVERDISPERSION * deviate) ** 2 + 1e-6, 0.9)


def learn(sites: PooledCounts, expected: Array, positions: Array, start: int) -> Hyperparameters:
    """Return the most probable hyperparameters under selection alone, where the logits are jointly normal.

    Args:
        sites: The counts.
        expected: The change in each site's logit since the start that the scenario's own selection gives.
        positions: Of all the demes.
        start: The year in which the surveys begin.
    """
    kept = np.sort(np.random.default_rng(0).permutation(len(expected))[:_MOST_SITES])
    dates, points, radius = sites.years[kept] - start, positions[sites.demes[kept]], radius_of(positions)
    distances = cdist(points, points)

    def sizes_at(deviates: Array) -> Hyperparameters:
        sizes = {
            name: median * math.exp(log * z)
            for (name, (median, log)), z in zip(_PRIORS.items(), deviates[2:], strict=True)
        }
        return Hyperparameters(
            **sizes | {"length": sizes["length"] * radius},
            overdispersion=overdispersion_at(deviates[0]),
            initial_level=_INITIAL_LEVEL * deviates[1],
        )

    def log_likelihood(deviates: Array) -> float:
        sizes = sizes_at(deviates)
        means, total = sizes.initial_level + expected[kept], 0.0
        covariance = TimeCovariance(sizes, math.ceil(dates[-1])).of_sites(dates, np.exp(-distances / sizes.length))
        kalman = KalmanFilter(covariance)
        for site, number in enumerate(kept):
            slopes, prior = kalman.slopes(site), kalman.variances[site]
            evidence, mean, variance = posterior(means[site], prior, sites.counts[number], sizes.overdispersion)
            means[site:] += slopes * (mean - means[site])
            kalman.observe(site, variance / prior)
            total += evidence
        return total

    return sizes_at(most_probable(log_likelihood, np.append([1.3, -0.5], np.zeros(len(_PRIORS)))))
