"""Quantiles of the binomial and hypergeometric distributions, at a cost that does not grow with N.

The Cornish–Fisher expansion turns a normal quantile into the distribution's own, to within a margin. That settles the
outcome unless a whole number lies inside the margin, and only then are the probabilities added up. Normal
quantiles come from a table.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from abm.samplers.streams import Key, uniform
from abm.support.arrays import Array
from abm.support.compiling import compiled, fused, inlined

LEAST_VARIANCE = 3.0  # for the expansion
_NEGLIGIBLE = 1e-19  # of the likeliest outcome's chance: less than that of any one key


def _series(shares: Array) -> tuple[Array, Array, Array, Array]:
    """Return the normal quantiles at these probabilities, their slopes, and two more Taylor coefficients.

    The coefficients are those of the cube and the fourth power of (change in probability × slope).
    """
    z = np.array([NormalDist().inv_cdf(u) for u in shares])
    return z, np.sqrt(2 * np.pi) * np.exp(z**2 / 2), (1 + 2 * z**2) / 6, z * (7 + 6 * z**2) / 24


# Tail shares from 2⁻⁵³ to 1/2 are cut into stretches by the top bits of their floats, 64 for each halving.
_SHIFT, _FIRST = 46, (1023 - 53) * 64
_CENTRES = (np.arange(_FIRST, _FIRST + 52 * 64 + 1) << _SHIFT | 1 << _SHIFT - 1).view(float)
_NORMAL = np.column_stack([_CENTRES, *_series(_CENTRES)])


@fused
def normal_quantile(u: float) -> float:
    """Return the standard normal quantile of u to 12 decimals, by Taylor's series from the nearest tabulated one."""
    tail = min(u, 1 - u)
    row = _NORMAL[np.uint64((np.float64(tail).view(np.int64) >> _SHIFT) - _FIRST)]
    z, step = row[1], (tail - row[0]) * row[2]
    z += step * (1 + step * (z / 2 + step * (row[3] + step * row[4])))
    return math.copysign(z, u - 0.5)


class Urn(NamedTuple):
    """An urn of `marked` and `unmarked` balls, from which a number are `drawn`.

    `used_up` is 1 without replacement (hypergeometric) and 0 with replacement (binomial).
    """

    drawn: int
    marked: float
    unmarked: float
    used_up: float


@fused
def expansion(z: float, mean: float, variance: float, share: float, taken: float) -> tuple[float, float]:
    """Turn the normal quantile z into a binomial or hypergeometric one, by the Cornish–Fisher expansion.

    A fraction `share` of the urn is marked, and a fraction `taken` is drawn, which is 0 for a binomial.

    Returns:
        A point whose floor is the outcome, and a margin that is at least twice the point's error.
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
    """Return two numbers in the ratio of P(k + 1 marked balls are drawn) to P(k are)."""
    others = urn.drawn - k - 1
    return (others + 1) * (urn.marked - urn.used_up * k), (k + 1) * (urn.unmarked - urn.used_up * others)


@compiled
def by_summation(u: float, urn: Urn, mean: float) -> int:
    """Return an urn's exact quantile at u, by adding up probabilities outwards from the mean. 0 must be possible."""
    middle, below, above = int(mean), 1.0, 0.0  # relative to P(middle), which is counted in `below`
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


@inlined
def by_expansion(key: Key, urn: Urn, share: float, taken: float, variance: float) -> int:
    """Draw the number of marked balls from an urn by inversion, if the variance is at least `LEAST_VARIANCE`."""
    u, mean = uniform(key), urn.drawn * share
    point, margin = expansion(normal_quantile(u), mean, variance, share, taken)
    return int(point) if abs(point - np.rint(point)) > margin else by_summation(u, urn, mean)
