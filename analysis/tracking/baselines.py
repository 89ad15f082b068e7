"""Two plain forecasts, which tracking has to beat. Each learns its settings from the earlier counts alone."""

from collections.abc import Callable

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist
from scipy.special import expit

from abm.support.arrays import Array
from analysis.tracking.counts import Counts, log_chance
from analysis.tracking.fields import radius_of
from analysis.tracking.learning import most_probable, overdispersion_at

_MOST_SITES = 2_000  # to learn from, and to predict at a time
_SLOPE_PRECISION = 10


def nearby(known: Counts, later: Counts, positions: Array) -> tuple[Array, float]:
    """Pool the known counts with weights exp(−distance/L − age/T), shrunk towards the recent overall frequency.

    Returns:
        The logit of each later site's frequency, and the overdispersion.
    """
    radius = radius_of(positions)

    def forecast(past: Counts, sites: Counts) -> Callable[[Array], Array]:
        distances = cdist(positions[sites.demes], positions[past.demes])
        ages, copies = past.years.max() - past.years, np.column_stack([past.present, past.tested - past.present])

        def logits(settings: Array) -> Array:
            length, memory, shrinkage = np.array([0.1 * radius, 3, 3]) * np.exp(1.5 * settings[1:])
            recent = copies * np.exp(-ages / memory)[:, None]
            overall = (recent.sum(axis=0) + 0.5) / (recent.sum() + 1)
            present, absent = (np.exp(-distances / length) @ recent + shrinkage * overall).T
            return np.log(present / absent)

        return logits

    some = known[np.random.default_rng(0).permutation(len(known))[:_MOST_SITES]]
    years = [(sites, forecast(past, sites)) for past, sites in _year_by_year(some)]
    settings = most_probable(
        lambda z: sum(_log_likelihood(sites, logits(z), z) for sites, logits in years), np.array([2.0, 0, 0, 0])
    )
    parts = np.array_split(np.arange(len(later)), len(later) * len(known) // _MOST_SITES**2 + 1)
    return np.concatenate([forecast(known, later[part])(settings) for part in parts]), overdispersion_at(settings[0])


def trend(known: Counts, later: Counts, positions: Array) -> tuple[Array, float]:
    """Fit one logistic curve to the whole range. The results are those of `nearby`; `positions` plays no part."""
    years = [(sites, _logistic(past, sites.years)) for past, sites in _year_by_year(known)]
    settings = most_probable(
        lambda z: sum(_log_likelihood(sites, logits, z) for sites, logits in years), np.array([2.0])
    )
    return _logistic(known, later.years), overdispersion_at(settings[0])


def _logistic(past: Counts, years: Array) -> Array:
    """Return the curve's logits in some years. A site of n copies weighs n/(1 + 0.1n), since samples are clustered."""
    weights, share = past.tested / (1 + 0.1 * past.tested), past.present / past.tested
    centre, precisions = past.years.mean(), np.array([0.01, _SLOPE_PRECISION])
    design = np.column_stack([np.ones(len(past)), past.years - centre])

    def loss(line: Array) -> tuple[float, Array]:
        logits = design @ line
        deviance = weights @ (np.logaddexp(0, logits) - share * logits) + precisions @ line**2 / 2
        return deviance, design.T @ (weights * (expit(logits) - share)) + precisions * line

    level, slope = optimize.minimize(loss, np.zeros(2), jac=True).x
    return level + slope * (years - centre)


def _year_by_year(counts: Counts) -> list[tuple[Counts, Counts]]:
    """Return, for each calendar year but the first, the counts before it and its own."""
    years = np.floor(counts.years)
    return [(counts[years < year], counts[years == year]) for year in np.unique(years)[1:]]


def _log_likelihood(sites: Counts, logits: Array, settings: Array) -> float:
    return float(log_chance(sites.present, sites.tested, logits, overdispersion_at(settings[0])).sum())
