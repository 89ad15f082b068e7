"""Statistical checks. Every tolerance is in standard errors, and every test that uses them is seeded."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis import measure

TOLERANCE = 4


def assert_mean(sample, expected, expected_error=0.0, allowance=0.0):
    """The mean is within 4 standard errors of the expected value, plus any stated allowance."""
    sample = np.asarray(sample, float)
    error = np.hypot(stats.sem(sample), expected_error)
    assert abs(sample.mean() - expected) <= TOLERANCE * error + allowance, (sample.mean(), expected, error)


def assert_same_mean(first, second):
    assert_mean(first, np.mean(second), stats.sem(second))


def misfit(observed, chances):
    """Pearson's statistic as standard errors of a normal, with the cells that expect under 10 pooled."""
    observed, expected = np.ravel(observed), np.ravel(chances) * np.sum(observed)
    assert observed[expected == 0].sum() == 0
    rare = expected < 10
    observed, expected = (np.append(values[~rare], values[rare].sum()) for values in (observed, expected))
    if expected[-1] < 10:
        assert observed[-1] <= stats.poisson.isf(stats.norm.sf(TOLERANCE), expected[-1] + 1e-12)
        observed, expected = observed[:-1], expected[:-1]
    return stats.norm.isf(stats.chi2.sf(np.sum((observed - expected) ** 2 / expected), max(len(expected) - 1, 1)))


def assert_fits(observed, chances):
    assert misfit(observed, chances) < TOLERANCE


def records(engine, landscape, runs, **parameters):
    return (engine(landscape, rng=seed, **parameters).run() for seed in range(runs))


def summaries(engine, landscape, runs, **parameters):
    return pd.DataFrame([measure(record).summary for record in records(engine, landscape, runs, **parameters)])


def assert_same_state(first, second):
    assert first.keys() == second.keys()
    for key in first:
        np.testing.assert_array_equal(first[key], second[key], err_msg=key)
