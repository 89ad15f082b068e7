"""Exact binomial draws: by alias table for the probabilities that recur, and by inversion for the rest."""

import functools
import math
from typing import NamedTuple

import numpy as np

from abm.samplers.quantiles import LEAST_VARIANCE, Urn, by_expansion
from abm.samplers.streams import Key, branch, uniform
from abm.samplers.tables import alias_partners
from abm.support.arrays import Array
from abm.support.compiling import allocating, compiled, inlined

# Bin(n, p) = Bin(n mod 64, p) + Bin(n − n mod 64, p), so 128 small tables cover every n below 4096.
_BASE = 64
_FEW = 14  # up to this many trials are quickest made one by one
_THRESHOLD_BITS = 48
_THRESHOLD_MASK = (1 << _THRESHOLD_BITS) - 1
_NEGLIGIBLE = 1e-19  # less than the chance of any one key
_MOST_PROBABILITIES = 12  # more would not stay in the processor's cache
_FEWEST_USES = 100  # with fewer, a short run would spend longer on building a table than it saves
_TABLE = np.dtype([("start", "i4"), ("lowest", "i2"), ("shift", "i2")])


class BinomialTables(NamedTuple):
    """Alias tables of the binomial distribution, for a few success probabilities and any n below 4096."""

    probability: Array
    tables: Array  # for each probability and digit of n: where its columns start, and the outcome of the first
    columns: Array  # each holds an alias in its top 16 bits and a threshold in the rest

    def hints(self, probabilities: Array) -> Array:
        """Return, for each probability, the number of the table that `binomial` should try."""
        return np.minimum(np.searchsorted(self.probability, probabilities), len(self.probability) - 1).astype(np.int8)


def tabulate(*probabilities: Array) -> BinomialTables:
    """Build alias tables for the probabilities that many demes share. The first array has an entry for each deme."""
    values, uses = np.unique(np.concatenate(probabilities), return_counts=True)
    useful = (values > 0) & (values < 1) & (uses >= max(len(probabilities[0]) / _MOST_PROBABILITIES, _FEWEST_USES))
    commonest = values[useful][np.argsort(-uses[useful], kind="stable")[:_MOST_PROBABILITIES]]
    return _tables_for(tuple(np.union1d(commonest, 0.5)))  # so that there is always a table to hint at


@functools.lru_cache(maxsize=8)
def _tables_for(probabilities: tuple[float, ...]) -> BinomialTables:
    trials = [*range(_BASE), *range(0, _BASE * _BASE, _BASE)]
    built = [_alias_table(n, p) for p in probabilities for n in trials]
    widths = np.array([len(columns) for _, columns in built])
    tables = np.empty(len(built), _TABLE)
    tables["start"] = np.cumsum(widths) - widths
    tables["lowest"] = [lowest for lowest, _ in built]
    tables["shift"] = 64 - np.log2(widths).round()
    return BinomialTables(np.array(probabilities), tables, np.concatenate([columns for _, columns in built]))


@allocating
def _alias_table(n: int, p: float) -> tuple[int, Array]:
    """Build the alias table of Binomial(n, p). Return its lowest outcome, and a power-of-two number of columns."""
    weights, odds = np.empty(n + 1), p / (1 - p)
    lowest = highest = min(n, int((n + 1) * p))
    weights[lowest] = total = 1.0
    while lowest > 0 and weights[lowest] > _NEGLIGIBLE:
        weights[lowest - 1] = weights[lowest] * (lowest / (odds * (n - lowest + 1)))
        lowest, total = lowest - 1, total + weights[lowest - 1]
    while highest < n and weights[highest] > _NEGLIGIBLE:
        weights[highest + 1] = weights[highest] * (odds * (n - highest) / (highest + 1))
        highest, total = highest + 1, total + weights[highest + 1]
    width = 2
    while width <= highest - lowest:
        width *= 2
    mass = np.zeros(width)
    for k in range(lowest, highest + 1):
        mass[k - lowest] = weights[k] * (width / total)
    givers, columns = alias_partners(mass), np.empty(width, np.uint64)
    for column in range(width):
        own = int(mass[column] * 2.0**_THRESHOLD_BITS) if givers[column] != column else 0
        columns[column] = (givers[column] << _THRESHOLD_BITS) + own
    return lowest, columns


@inlined
def _look_up(key: Key, tables: BinomialTables, index: int) -> int:
    table = tables.tables[np.uint64(index)]
    column = key >> np.uint64(table["shift"])
    entry = tables.columns[np.uint64(table["start"]) + column]
    mask = np.uint64(_THRESHOLD_MASK)
    outcome = column if key & mask < entry & mask else entry >> np.uint64(_THRESHOLD_BITS)
    return table["lowest"] + np.int64(outcome)


@inlined
def _one_by_one(key: Key, n: int, p: float) -> int:
    k, bound = 0, int(p * 2.0**62)
    for trial in range(n):
        k += int(branch(key, trial) >> np.uint64(2)) < bound
    return k


@inlined
def _from_zero(key: Key, n: int, p: float) -> int:
    """Draw from Binomial(n, p) by inversion, adding up probabilities from 0. The mean should be small."""
    remaining = uniform(key)
    if remaining < 1 - n * p:  # a bound on the chance of none that needs no exponential
        return 0
    mass = (1 - p) ** n if n < _BASE else math.exp(n * math.log1p(-p))
    odds, k = p / (1 - p), 0
    while remaining > mass > _NEGLIGIBLE:
        remaining -= mass
        mass *= odds * (n - k) / (k + 1)
        k += 1
    return min(k, n)


@compiled
def untabled_binomial(key: Key, n: int, p: float) -> int:
    """Draw from Binomial(n, p): by a quantile expansion if the variance is large, else by trials or inversion."""
    variance = n * (p * (1 - p))
    if variance >= LEAST_VARIANCE:
        return by_expansion(key, Urn(n, p, 1 - p, 0.0), p, 0.0, variance)
    if n <= _FEW:
        return _one_by_one(key, n, p)
    k = _from_zero(key, n, min(p, 1 - p))
    return k if p <= 0.5 else n - k


@inlined
def binomial(key: Key, n: int, p: float, tables: BinomialTables, hint: int) -> int:
    """Draw from Binomial(n, p), using alias table number `hint` if it was built for this p."""
    if n >= _BASE * _BASE or tables.probability[np.uint64(hint)] != p:
        return untabled_binomial(key, n, p)
    first = 2 * _BASE * hint
    units = _look_up(key, tables, first + (n & (_BASE - 1)))
    return units if n < _BASE else units + _look_up(branch(key, 0), tables, first + _BASE + n // _BASE)
