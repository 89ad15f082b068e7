"""How well forecasts of frequencies foretold counts. These are the scores of the manual's page on tracking."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit, logsumexp, ndtri

from abm.support.arrays import Array
from analysis.tracking.counts import LARGEST_LOGIT, Counts, log_chance

QUANTILES = {"median": 0.5, "lower": 0.05, "upper": 0.95}
_NODES = np.linspace(-5, 5, 1001)
_LOG_WEIGHTS = -(_NODES**2) / 2 - logsumexp(-(_NODES**2) / 2)
_DRAWS = 2_000


def at_sites(frequencies: pd.DataFrame, counts: Counts) -> pd.DataFrame:
    """Return the forecast at each site's deme and date, along a straight line in the logit between two years.

    `frequencies` is one allele's table, in order of year and then of the demes' positions.
    """
    years = frequencies["year"].unique()
    before = np.clip(np.searchsorted(years, counts.years, "right") - 1, 0, max(len(years) - 2, 0))
    after, part, found = np.minimum(before + 1, len(years) - 1), counts.years - years[before], {}
    for name in ("mean", *QUANTILES):
        values = frequencies[name].to_numpy().reshape(len(years), -1)
        found[name] = expit(
            (1 - part) * _logit(values[before, counts.demes]) + part * _logit(values[after, counts.demes])
        )
    return pd.DataFrame(found).rename(columns={"mean": "predicted"})


def scored(forecasts: pd.DataFrame, counts: Counts, overdispersion: float) -> pd.DataFrame:
    """Add each count's `log_score` and its randomized `quantile` to the forecasts of `at_sites`.

    The logit is taken as normal on each side of the median, with the spread that the interval's end gives.
    """
    rng, log_scores, quantiles = np.random.default_rng(0), [], []
    median, lower, upper = (_logit(forecasts[name].to_numpy()) for name in QUANTILES)
    for site, (present, tested) in enumerate(zip(counts.present, counts.tested, strict=True)):
        spreads = np.where(_NODES < 0, median[site] - lower[site], upper[site] - median[site]) / ndtri(
            QUANTILES["upper"]
        )
        logits = np.clip(median[site] + spreads * _NODES, -LARGEST_LOGIT, LARGEST_LOGIT)
        log_scores.append(logsumexp(_LOG_WEIGHTS + log_chance(present, tested, logits, overdispersion)))
        drawn, total = rng.choice(logits, _DRAWS, p=np.exp(_LOG_WEIGHTS)), 1 / overdispersion - 1
        found = rng.binomial(int(tested), rng.beta(total * expit(drawn), total * expit(-drawn)))
        quantiles.append(np.mean(found < present) + rng.random() * np.mean(found == present))
    return forecasts.assign(tested=counts.tested, present=counts.present, log_score=log_scores, quantile=quantiles)


def summary(sites: pd.DataFrame) -> dict[str, float]:
    """Return the number of scored sites, and their `log_score`, `error` and `coverage`."""
    return {
        "sites": len(sites),
        "log_score": sites["log_score"].mean(),
        "error": (sites["present"] - sites["tested"] * sites["predicted"]).abs().sum() / sites["tested"].sum(),
        "coverage": sites["quantile"].between(QUANTILES["lower"], QUANTILES["upper"]).mean(),
    }


def _logit(frequencies: Array) -> Array:
    return logit(np.clip(frequencies, 1e-12, 1 - 1e-12))
