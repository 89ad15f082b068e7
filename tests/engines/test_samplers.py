"""Our own samplers against SciPy's distributions."""

import numba
import numpy as np
import pytest
from checks import TOLERANCE, assert_fits, misfit
from scipy import special, stats

from abm.samplers.binomial import binomial, tabulate, untabled_binomial
from abm.samplers.hypergeometric import hypergeometric
from abm.samplers.quantiles import LEAST_VARIANCE, expansion
from abm.samplers.streams import branch, uniform

DRAWS = 2_000_000


@numba.njit
def binomials(n, p, tables, hint):
    return np.array([binomial(branch(np.uint64(n + 11), draw), n, p, tables, hint) for draw in range(DRAWS)])


@numba.njit
def hypergeometrics(marked, total, drawn):
    return np.array([hypergeometric(branch(np.uint64(total), draw), marked, total, drawn) for draw in range(DRAWS)])


@numba.njit
def uniforms_by_two_indices(side):
    return np.array([[uniform(branch(branch(np.uint64(0), a), b)) for b in range(side)] for a in range(side)])


def binned(draws, law):
    """Return counts and chances in bins that reach far into both tails."""
    spots = law.mean() + max(law.std(), 1) * np.linspace(-6, 6, 97)
    borders = np.unique(np.floor(spots))
    counts = np.bincount(np.searchsorted(borders, draws), minlength=len(borders) + 1)
    return counts, np.diff([0, *law.cdf(borders), 1]).clip(0)


def assert_follows(draws, law):
    counts, chances = binned(draws, law)
    assert_fits(counts, chances)
    for beyond in (np.cumsum(chances) < 1e-4, np.cumsum(chances[::-1])[::-1] < 1e-4):  # each tail by itself
        expected = DRAWS * chances[beyond].sum()
        assert abs(counts[beyond].sum() - expected) <= TOLERANCE * np.sqrt(expected) + 1


@pytest.mark.parametrize("tabled", [True, False])
@pytest.mark.parametrize(
    ("n", "p"),
    [
        (1, 0.3),
        (16, 0.9),
        (17, 0.44),
        (20, 0.5),
        (63, 0.01),
        (64, 0.25),
        (100, 0.1),
        (192, 0.003),
        (193, 0.06),
        (999, 0.0099),
        (4095, 0.97),
        (4096, 0.4),
        (10**7, 1e-7),
        (10**7, 0.58),
        (10**10, 0.3),
    ],
)
def test_binomial(n, p, tabled):
    tables = tabulate(np.full(100, p if tabled else 0.123))
    assert p in tables.probability or not tabled
    assert_follows(binomials(n, p, tables, int(tables.hints(np.array(p)))), stats.binom(n, p))


@pytest.mark.parametrize(
    ("n", "p", "always"), [(0, 0.5, 0), (5, 0.0, 0), (5, 1.0, 5), (500, 0.0, 0), (5000, 1.0, 5000)]
)
def test_certain_binomials(n, p, always):
    assert set(binomials(n, p, tabulate(np.full(100, p)), 0)) == {always}


class SummedHypergeometric:
    """SciPy's own cdf takes minutes at these sizes, so add up its mass function."""

    def __init__(self, marked, total, drawn):
        self.law = stats.hypergeom(total, marked, drawn)
        share = marked / total
        self.mean = lambda: drawn * share
        self.std = lambda: np.sqrt(drawn * share * (1 - share) * (total - drawn) / (total - 1))

    def cdf(self, borders):
        outcomes = np.arange(np.floor(self.mean() - 9 * self.std() - 30), self.mean() + 9 * self.std() + 30)
        masses = np.exp(self.law.logpmf(outcomes))
        return np.interp(borders, outcomes, np.cumsum(masses) / masses.sum())


@pytest.mark.parametrize(
    ("marked", "total", "drawn"),
    [
        (1, 140, 100),
        (12, 30, 15),
        (13, 26, 13),
        (13, 1400, 1000),
        (64, 1100, 300),
        (65, 10**9, 10**6),
        (190, 3100, 1500),
        (139, 140, 100),
        (700, 1400, 1000),
        (1380, 1400, 50),
        (40, 10**7, 7 * 10**6),
        (6 * 10**6, 15 * 10**6, 10**7),
        (10**9, 14 * 10**9, 10**10),
    ],
)
def test_hypergeometric(marked, total, drawn):
    assert_follows(hypergeometrics(marked, total, drawn), SummedHypergeometric(marked, total, drawn))


def steps_of(marked, total, drawn, used_up):
    """Return a law's mean and variance, its outcomes, and the normal quantile at which each gives way to the next."""
    share, taken = marked / total, used_up * drawn / total
    mean, variance = drawn * share, drawn * share * (1 - share) * (1 - taken) * total / (total - used_up)
    reach = 14 * np.sqrt(variance) + 40
    outcomes = np.arange(max(int(mean - reach), 0), min(int(mean + reach), drawn) + 1)
    masses = (stats.hypergeom(total, marked, drawn) if used_up else stats.binom(drawn, share)).logpmf(outcomes)
    masses = special.softmax(masses)
    below, above = np.cumsum(masses)[:-1], np.cumsum(masses[::-1])[::-1][1:]
    return mean, variance, outcomes[:-1], np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))


@pytest.mark.parametrize("used_up", [0, 1])
def test_the_expansions_margin_is_twice_its_error_at_every_step_of_many_laws(used_up):
    rng, worst = np.random.default_rng(0), []
    for _ in range(1000):
        share, taken = rng.choice([rng.uniform(0, 0.5), 10 ** rng.uniform(-4, -0.3), 0.5]), rng.uniform(0.01, 0.5)
        drawn = int(LEAST_VARIANCE * np.exp(7 * rng.random() ** 2) / (share * (1 - share) * (1 - taken * used_up))) + 2
        total = int(drawn / taken) + 1
        marked = int(share * total)
        marked = marked if used_up or rng.random() < 0.5 else total - marked
        mean, variance, outcomes, quantiles = steps_of(marked, total, drawn, used_up)
        for k, z in zip(outcomes[:: len(outcomes) // 60 + 1], quantiles[:: len(outcomes) // 60 + 1], strict=True):
            if abs(z) < 8.3 and variance >= LEAST_VARIANCE:  # no key lies beyond
                point, margin = expansion.py_func(z, mean, variance, marked / total, used_up * drawn / total)
                worst.append(abs(point - (k + 1)) / margin)
    assert len(worst) > 20_000 and 0.2 < max(worst) < 0.5


@pytest.mark.parametrize(("n", "p"), [(13, 0.5), (40, 0.9), (3000, 0.002), (5000, 0.3), (10**7, 0.58), (10**10, 0.3)])
def test_a_binomial_is_scipys_quantile_at_its_key_far_into_the_tails(n, p):
    rng = np.random.default_rng(n)
    tails = np.maximum(2.0 ** rng.uniform(-36, -1, 400) * 2**64, 1).astype(np.uint64)
    keys = np.concatenate([rng.integers(2**64, size=3000, dtype=np.uint64), tails, ~tails])
    shares, draws = np.array([(uniform.py_func(key), untabled_binomial(key, n, p)) for key in keys]).T
    lower, law = shares < 0.5, stats.binom(n, p)
    assert ((law.cdf(draws - 1) < shares) & (shares <= law.cdf(draws)))[lower].all()
    assert ((law.sf(draws) <= 1 - shares) & (1 - shares < law.sf(draws - 1)))[~lower].all()


def test_the_check_sees_a_law_that_is_slightly_wrong():
    draws = binomials(100, 0.1, tabulate(np.full(100, 0.1)), 0)
    assert misfit(*binned(draws, stats.binom(100, 0.1005))) > TOLERANCE
    assert misfit(*binned(hypergeometrics(700, 1400, 100), stats.binom(100, 0.5))) > TOLERANCE


def test_neighbouring_keys_are_independent():
    values = uniforms_by_two_indices(1000)
    for first, second in ((values[::2], values[1::2]), (values[:, ::2], values[:, 1::2])):
        assert_fits(np.histogram2d(first.ravel(), second.ravel(), 20, [[0, 1]] * 2)[0], np.full(400, 1 / 400))
