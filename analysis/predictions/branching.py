"""The branching process: a copy's chance of success, and where and when successful lineages take root.

A copy succeeds if its line escapes drift. Its line takes root when it first has two successful copies. Until then it
is a stray, which may wander far from where it arose, or wait for selection to begin.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from abm.parameters.epoch_rates import EpochRates
from abm.support.arrays import Array
from analysis.predictions.links import Dispersal

_CHANGE = 0.2  # a stretch ends when some value has changed by this share
_SETTLED = 1e-3  # of the largest value, over the time in which a line takes root
_WORK = 4e8  # links visited in one regime
_PASSING = 0.15  # of its chance in a lasting regime, what a copy is granted as a favourable one ends


class Fate(NamedTuple):
    """The fate of a copy in each deme, from generation `start` until the next fate's."""

    start: int
    chance: Array  # of success
    rooting: Array  # the chance in a generation that a successful stray takes root


class Generation:
    """One generation of the branching process under a regime."""

    def __init__(self, rates: EpochRates, dispersal: Dispersal) -> None:
        self.rates, self.dispersal, cycle = rates, dispersal, rates.cycle
        self.growth = np.exp(cycle.growth(rates.birth, rates.selection))
        self.even_chance = cycle.establishment(rates.birth, rates.selection)
        self._kept = rates.sizes / np.maximum(dispersal.present, 1e-300)
        self._pace = max(math.log(self.growth.max()), -math.log(self.growth.min()), 1e-3)
        self._most = int(_WORK / (dispersal.moves.nnz + 20_000))

    def before(self, chance: Array) -> Array:
        """Given a copy's chance as the generation ends, return it as it begins."""
        rates = self.rates
        each = self.dispersal.moves @ rates.cycle.once_drawn(self._kept * chance)
        return rates.cycle.survival(rates.birth, rates.selection, each)

    def rooting(self, chance: Array) -> Array:
        """Return the share of successful copies that leave more than one, given their chance as the generation ends."""
        descendants = self.growth * self.rates.cycle.present(self.rates.birth)
        expected = descendants * (self.dispersal.moves @ (self._kept * chance))
        alone = np.divide(self.before(chance), expected, out=np.ones(len(chance)), where=expected > 1e-12)
        return np.clip(1 - alone, 0, 0.9)

    def lasting_chance(self) -> Array:
        """Return a copy's chance, were this regime to last for ever."""
        *_, (_, _, chance) = self._stretches(self.before, self.even_chance, math.inf)
        return chance

    def fates(self, after: Array, end: int) -> tuple[list[Fate], Array]:
        """Trace the chances back from generation `end`. Return the fates, latest first, and the first chances.

        A line that grows large while it is favoured has succeeded, even if it is lost when selection stops.
        """
        found, chance = [], np.maximum(after, _PASSING * self.even_chance)
        for length, mean, chance in self._stretches(self.before, chance, end + 1 - self.rates.start):  # noqa: B007, B020
            end -= length
            found.append(Fate(end + 1, mean, self.rooting(mean)))
        return found, chance

    def strays(
        self, frequencies: Array, fate: Fate, generations: float, arising: Array | float = 0.0
    ) -> Iterator[tuple[int, Array, Array]]:
        """Follow the mean frequencies of strays, with a column for each kind, while more are `arising`.

        Yield the length of each stretch, the roots in each deme and generation of it, and the frequencies as it ends.
        """
        staying = (self.growth * (1 - fate.rooting) ** 2)[:, None]
        rooting = (self.rates.sizes * fate.chance * fate.rooting)[:, None]

        def later(now: Array) -> Array:
            return self.dispersal.sources @ (staying * now + arising)

        for length, mean, last in self._stretches(later, frequencies, generations):
            yield length, rooting * mean, last

    def _stretches(
        self, step: Callable[[Array], Array], values: Array, generations: float
    ) -> Iterator[tuple[int, Array, Array]]:
        """Iterate, and yield the length, mean and last value of each stretch in which the values change little.

        Once they have settled, one last stretch holds all the generations that are left.
        """
        first, total, length, peak = values, 0 * values, 0, values.max()
        for done in range(1, int(min(generations, self._most)) + 1):
            previous, values = values, step(values)
            total, length, peak = total + previous, length + 1, max(peak, values.max())
            settled = np.abs(values - previous).max() <= _SETTLED * self._pace * max(values.max(), 1e-3 * peak)
            changed = (np.abs(values - first) > _CHANGE * (np.maximum(values, first) + 0.1 * peak)).any()
            if settled or changed or done in (generations, self._most):
                yield length, total / length, values
                first, total, length, generations_left = values, 0 * values, 0, generations - done
            if settled:
                break
        if generations_left > 0:
            yield int(min(generations_left, 2**62)), values, values
