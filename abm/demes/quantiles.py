"""The binomial or hypergeometric outcome at a uniform number, at a cost that does not grow with N.

The Cornish–Fisher expansion turns the normal quantile into the law's own, to within a margin. That settles the outcome
unless a whole number lies inside the margin, and only then are the chances added up.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.demes.normal import normal_quantile, rough_quantile
from abm.demes.streams import Key, uniform
from abm.support.compiling import compiled, fused, inlined

LEAST_VARIANCE = 3.0  # for the expansion
_NEGLIGIBLE = 1e-19  # of the likeliest outcome's chance: less than that of any one key


class Urn(NamedTuple):
    """`drawn` are taken from `marked` and `unmarked` individuals. Each takes `used_up` from its kind: 1, or 0."""

    drawn: int
    marked: float
    unmarked: float
    used_up: float


@fused
def expansion(z: float, mean: float, variance: float, share: float, taken: float) -> tuple[float, float]:
    """Return a point whose floor is the outcome, and a margin for it, which is at least twice its error.

    `share` of the urn is marked, and a share `taken` of it is drawn, which is 0 for a binomial.
    """
    square, deviation, inverse = z * z, math.sqrt(variance), 1 / variance
    marking, taking = share * (1 - share), taken * (1 - taken)
    skew = (1 - 2 * share) * ((1 - 2 * taken) * (1 / 6))
    # The terms in 1/deviation, with the kurtosis and the square of the skew multiplied out.
    cubic = marking * ((13 * taking - 1) * (1 / 36)) - (1 + 2 * taking) * (1 / 72)
    linear = marking * ((7 - 55 * taking) * (1 / 36)) + (7 * taking - 1) * (1 / 36)
    point = mean + 0.5 - skew + skew * square + z * deviation * (1 + (linear + cubic * square) * inverse)
    rounding = 1e-15 * mean + 1e-11 * deviation
    return point, (0.05 + 0.02 * square * square) * inverse + rounding


@inlined
def _odds(urn: Urn, k: int) -> tuple[float, float]:
    """Return two numbers in the ratio of P(k + 1) to P(k)."""
    others = urn.drawn - k - 1
    return (others + 1) * (urn.marked - urn.used_up * k), (k + 1) * (urn.unmarked - urn.used_up * others)


@compiled
def by_adding_up(u: float, urn: Urn, mean: float) -> int:
    """Return the least outcome with a share u of the chances at or below it. 0 must be a possible one."""
    middle, below, above = int(mean), 1.0, 0.0  # chances are in units of the middle's, which counts as below
    lowest, weight = middle, 1.0
    while lowest > 0 and weight > _NEGLIGIBLE:
        higher, lower = _odds(urn, lowest - 1)
        lowest, weight = lowest - 1, weight * (lower / higher)
        below += weight
    highest, weight = middle, 1.0
    while highest < urn.drawn and weight > _NEGLIGIBLE:
        higher, lower = _odds(urn, highest)
        highest, weight = highest + 1, weight * (higher / lower)
        above += weight
    k, weight, lacking = middle, 1.0, u * (below + above) - below
    while lacking > 0 and k < highest:
        higher, lower = _odds(urn, k)
        k, weight = k + 1, weight * (higher / lower)
        lacking -= weight
    while lacking + weight <= 0 and k > lowest:
        higher, lower = _odds(urn, k - 1)
        k, weight, lacking = k - 1, weight * (lower / higher), lacking + weight
    return k


@compiled
def _by_finer_expansion(u: float, urn: Urn, share: float, taken: float, variance: float) -> int:
    mean = urn.drawn * share
    point, margin = expansion(normal_quantile(u), mean, variance, share, taken)
    return int(point) if abs(point - np.rint(point)) > margin else by_adding_up(u, urn, mean)


@inlined
def by_expansion(key: Key, urn: Urn, share: float, taken: float, variance: float) -> int:
    """Return the same at `uniform(key)`, where the variance is at least `LEAST_VARIANCE`."""
    z, error = rough_quantile(key)
    point, margin = expansion(z, urn.drawn * share, variance, share, taken)
    if abs(point - np.rint(point)) > margin + 2 * error * math.sqrt(variance):  # the point's slope in z is under 2σ
        return int(point)
    return _by_finer_expansion(uniform(key), urn, share, taken, variance)
