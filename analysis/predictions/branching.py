"""Establishment as a multitype branching process, in which a copy's type is its deme.

A copy is *successful* if its lineage escapes drift. The lineage *establishes* when it first has two successful copies,
and a wave starts there. Until then it is unestablished: it may wander far from where it arose, or wait for selection to
begin.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from abm.parameters.epoch_rates import EpochRates
from abm.support.arrays import Array
from analysis.predictions.dispersal import Dispersal

_CHANGE = 0.2  # a period ends when some value has changed by this share
_SETTLED = 1e-3  # of the largest value, over the time in which a lineage establishes
_WORK = 4e8  # matrix entries visited in one epoch
_PASSING = 0.15  # the least chance of a copy as a favourable epoch ends, as a share of that under lasting selection


class Establishment(NamedTuple):
    """Each deme's probabilities of establishment, from generation `start` until the next period begins."""

    start: int
    chance: Array  # that one copy's lineage escapes drift
    establishing: Array  # the chance in a generation that such a lineage, while unestablished, establishes


class BranchingStep:
    """One generation of the branching process, under one epoch's rates and migration matrix."""

    def __init__(self, rates: EpochRates, dispersal: Dispersal) -> None:
        self.rates, self.dispersal, cycle = rates, dispersal, rates.cycle
        self.growth = np.exp(cycle.growth(rates.birth, rates.selection))
        self.local_chance = cycle.establishment(rates.birth, rates.selection)
        self._kept = rates.sizes / np.maximum(dispersal.present, 1e-300)
        self._max_growth = max(math.log(self.growth.max()), -math.log(self.growth.min()), 1e-3)
        self._most = int(_WORK / (dispersal.matrix.nnz + 20_000))

    def before(self, chance: Array) -> Array:
        """Return a copy's chance of escaping drift at a generation's start, given that `chance` at its end."""
        rates = self.rates
        each = self.dispersal.matrix @ rates.cycle.once_drawn(self._kept * chance)
        return rates.cycle.survival(rates.birth, rates.selection, each)

    def establishing(self, chance: Array) -> Array:
        """Return the share of successful copies that leave two or more successful copies a generation later.

        `chance` is a copy's chance of escaping drift, by deme, as the generation ends.
        """
        descendants = self.growth * self.rates.cycle.present(self.rates.birth)
        expected = descendants * (self.dispersal.matrix @ (self._kept * chance))
        alone = np.divide(self.before(chance), expected, out=np.ones(len(chance)), where=expected > 1e-12)
        return np.clip(1 - alone, 0, 0.9)

    def equilibrium_chance(self) -> Array:
        """Return a copy's chance of escaping drift under unchanging rates, by fixed-point iteration."""
        *_, (_, _, chance) = self._iterate(self.before, self.local_chance, math.inf)
        return chance

    def periods(self, after: Array, end: int) -> tuple[list[Establishment], Array]:
        """Run the recursion back through this epoch, from the chances `after` its last generation, `end`.

        Returns the epoch's periods, latest first, and the chances at its start. A lineage that grows large while it is
        favoured counts as successful, even if it is lost when selection stops.
        """
        found, chance = [], np.maximum(after, _PASSING * self.local_chance)
        for length, mean, chance in self._iterate(self.before, chance, end + 1 - self.rates.start):  # noqa: B007, B020
            end -= length
            found.append(Establishment(end + 1, mean, self.establishing(mean)))
        return found, chance

    def follow(
        self, frequencies: Array, period: Establishment, generations: float, arising: Array | float = 0.0
    ) -> Iterator[tuple[int, Array, Array]]:
        """Follow the mean frequencies of unestablished copies forwards, while mutation adds `arising` each generation.

        `frequencies` has a row for each deme, and a column for each class of copies. For each span of little change
        this yields its length in generations, the establishments per deme and generation, and the final frequencies.
        """
        staying = (self.growth * (1 - period.establishing) ** 2)[:, None]
        establishing = (self.rates.sizes * period.chance * period.establishing)[:, None]

        def later(now: Array) -> Array:
            return self.dispersal.sources @ (staying * now + arising)

        for length, mean, last in self._iterate(later, frequencies, generations):
            yield length, establishing * mean, last

    def _iterate(
        self, step: Callable[[Array], Array], values: Array, generations: float
    ) -> Iterator[tuple[int, Array, Array]]:
        """Apply `step` once a generation, and yield the length, mean and last value of each span of little change.

        Once the values have converged, one last span holds all the generations that are left.
        """
        first, total, length, peak = values, 0 * values, 0, values.max()
        for done in range(1, int(min(generations, self._most)) + 1):
            previous, values = values, step(values)
            total, length, peak = total + previous, length + 1, max(peak, values.max())
            settled = np.abs(values - previous).max() <= _SETTLED * self._max_growth * max(values.max(), 1e-3 * peak)
            changed = (np.abs(values - first) > _CHANGE * (np.maximum(values, first) + 0.1 * peak)).any()
            if settled or changed or done in (generations, self._most):
                yield length, total / length, values
                first, total, length, generations_left = values, 0 * values, 0, generations - done
            if settled:
                break
        if generations_left > 0:
            yield int(min(generations_left, 2**62)), values, values
