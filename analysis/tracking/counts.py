"""One allele's counts by place and date, and their beta-binomial likelihood."""

import math
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, gammaln

from abm.support.arrays import Array

LARGEST_LOGIT = 20.0
_NODES, _STEP = np.linspace(-6, 6, 49, retstep=True)  # in standard deviations


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """What a survey found of one allele. Each array has an entry for each site that was tested for it.

    Attributes:
        sites: The site's position in the survey.
        demes: Its deme's position in the landscape.
        years: Its date.
        tested: The gene copies that were tested.
        present: Those that were the allele.
    """

    sites: Array
    demes: Array
    years: Array
    tested: Array
    present: Array

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, which: Any) -> "Counts":
        return Counts(*(getattr(self, column.name)[which] for column in fields(self)))


class PooledCounts(NamedTuple):
    """Groups of `counts` that are taken to share one frequency, with each group's deme and date, in order of date."""

    demes: Array
    years: Array
    counts: list[Counts]


def pool(counts: Counts, positions: Array, most: int) -> PooledCounts:
    """Group the counts of each deme and quarter of a year. If that gives over `most` groups, group neighbours too."""
    quarters = np.ceil(4 * counts.years)
    places, side = positions[counts.demes], 0.0
    keys = np.column_stack([quarters, counts.demes])
    while len(np.unique(keys, axis=0)) > most:
        side = 1.2 * side or np.ptp(places, axis=0).max() / 1000
        keys = np.column_stack([np.ceil(counts.years), (places - places.min(axis=0)) // side])
    numbers = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(numbers, kind="stable")
    groups = [counts[rows] for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)]
    demes = np.array([group.demes[group.tested.argmax()] for group in groups])
    years = np.array([np.clip(group.years.mean(), group.years.min(), group.years.max()) for group in groups])
    by_date = np.argsort(years, kind="stable")
    return PooledCounts(demes[by_date], years[by_date], [groups[number] for number in by_date])


def log_chance(present: Any, tested: Any, logit: Any, overdispersion: Any) -> Array:
    """Return the log of the beta-binomial chance of a count, given the logit of the frequency.

    `overdispersion` is ρ, the correlation between two copies of one sample. The arguments broadcast.
    """
    logit, total, absent = np.clip(logit, -LARGEST_LOGIT, LARGEST_LOGIT), 1 / overdispersion - 1, tested - present
    alpha, beta = total * expit(logit), total * expit(-logit)
    orders = gammaln(tested + 1) - gammaln(present + 1) - gammaln(absent + 1) + gammaln(total) - gammaln(total + tested)
    return orders + gammaln(present + alpha) - gammaln(alpha) + gammaln(absent + beta) - gammaln(beta)


def posterior(mean: float, variance: float, counts: Counts, overdispersion: float) -> tuple[float, float, float]:
    """Update a normal prior for a logit by counts, with quadrature whose nodes close in on the posterior.

    Returns:
        The log of the prior's chance of the counts, and the posterior mean and variance (at most the prior's).
    """
    centre, spread = mean, math.sqrt(variance)
    for _ in range(50):
        logits, step = centre + spread * _NODES, spread * float(_STEP)
        logs = log_chance(counts.present[:, None], counts.tested[:, None], logits, overdispersion).sum(axis=0)
        logs -= (logits - mean) ** 2 / (2 * variance)
        weights = np.exp(logs - (top := logs.max()))
        total = weights.sum()
        found = weights @ logits / total
        deviation = math.sqrt(weights @ (logits - found) ** 2 / total)
        if abs(found - centre) > 3 * spread:
            centre = found
        elif deviation < 0.7 * step:
            centre, spread = found, 1.5 * step
        else:
            break
    return top + math.log(total * step / math.sqrt(2 * math.pi * variance)), found, min(deviation**2, variance)
