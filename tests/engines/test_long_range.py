"""A cohort's migrants along many routes are multinomial, by whichever way their number calls for."""

import numba
import numpy as np
import pytest
from checks import assert_fits, assert_mean
from scipy import stats

from abm import grid
from abm.demes.overlapping.dispersal.destinations import Destinations
from abm.demes.overlapping.dispersal.long_range import draw_along_routes
from abm.demes.overlapping.dispersal.routes import routes_of
from abm.demes.overlapping.tallies import Tally
from abm.samplers.binomial import tabulate
from abm.samplers.multinomial import COPIES, MOST_OUTCOMES, SHARES, WORKING_SPACE, multinomial_by_halving
from abm.samplers.streams import branch
from abm.support.arrays import LOST

DEMES, ROUTES, UNLISTED = 2500, 3000, 0.02
RNG = np.random.default_rng(0)
PLACES = RNG.permutation(np.append(np.arange(DEMES), [LOST] * (ROUTES - DEMES)))
LISTED = RNG.permutation(np.arange(1, ROUTES + 1) ** -1.3)
LISTED *= (1 - UNLISTED) / LISTED.sum()
CHANCES = np.bincount([*PLACES % (DEMES + 1), DEMES], [*LISTED, UNLISTED])  # the last is that of being lost
BANDS = np.array([0, 1, 7, 20, 63, 200, 511, 1500, 2200])  # of destinations by rank, within tiers and across them


def routes_with(shares):
    demes, routes = np.zeros(DEMES, int), np.arange(ROUTES)
    listed = Destinations(demes, demes, PLACES, 0 * routes, routes, shares, np.array([UNLISTED]))
    dispersal = routes_of(listed, grid(DEMES, deme_size=1))
    return dispersal._replace(migration=np.ones(DEMES), hints=np.zeros(DEMES, np.int8))


@numba.njit
def send_cohorts(dispersal, tables, tally, band_of, size, cohorts):
    """Return all the cohorts' migrants by destination, and each cohort's by band."""
    bands, totals = np.zeros((cohorts, band_of.max() + 1)), np.zeros(len(tally.copies))
    for cohort in range(cohorts):
        tally.copies[-1] = 1
        draw_along_routes(dispersal, branch(np.uint64(size), cohort), tables, tally, 0, 0, size)
        tally.copies[-1] -= 1
        for deme, copies in enumerate(tally.copies):
            if copies:
                bands[cohort, band_of[deme]] += copies
                totals[deme] += copies
                tally.copies[deme] = 0
    return totals, bands


def assert_multinomial(dispersal, size, widespread):
    lists = np.zeros(DEMES + 1, int), np.zeros(DEMES + 2, np.uint32), np.zeros(MOST_OUTCOMES, int)
    band_of = np.digitize(np.argsort(np.argsort(-CHANCES)), BANDS) - 1
    tally, cohorts = Tally(*lists, np.zeros(WORKING_SPACE), widespread), 30_000 if size < 1000 else 3000
    totals, bands = send_cohorts(dispersal, tabulate(np.ones(1)), tally, band_of, size, cohorts)
    assert (bands.sum(axis=1) == size).all()
    assert_fits(totals, CHANCES)
    for found, chance in zip(bands.T, np.bincount(band_of, CHANCES), strict=True):
        assert_mean((found - size * chance) ** 2, size * chance * (1 - chance))


@pytest.mark.parametrize("widespread", [False, True])
@pytest.mark.parametrize("size", [1, 4, 5, 6, 150, 900, 10**4, 10**5, 10**6, 10**10])
def test_the_means_and_the_variances(size, widespread):
    assert_multinomial(routes_with(LISTED), size, widespread)


@pytest.mark.parametrize("size", [150, 10**6])
def test_the_check_sees_a_tail_that_is_slightly_too_heavy(size):
    with pytest.raises(AssertionError):
        assert_multinomial(routes_with(LISTED**0.99), size, False)


def test_a_split_at_the_least_variance_is_binomial():
    """At this chance, the variance of 12 trials rounds to either side of the expansion's limit."""
    groups, chance, found = np.zeros(WORKING_SPACE), 0.500000006083, []
    for key in np.random.default_rng(1).integers(2**64, size=20_000, dtype=np.uint64):
        groups[SHARES, 2:4] = chance, 1 - chance
        multinomial_by_halving(key, groups, 2, 12)
        found.append(int(groups[COPIES, 2]))
    assert_fits(np.bincount(found, minlength=13), stats.binom.pmf(range(13), 12, chance))
