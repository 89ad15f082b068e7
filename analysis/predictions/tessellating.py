"""The Poisson process with waves that are all alike, as a tessellation of the landscape."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates, RateSchedule, stopping_share
from abm.parameters.parameters import Parameters
from abm.support.arrays import Array
from analysis.predictions.expectation import Outcome
from analysis.theory.profiles import Profile
from analysis.theory.tessellation import NOBODY, Tessellation, first_births, in_circles

_WORK = 5e7  # demes visited, at an effort of 1


class Travel(Protocol):
    """A rule for how waves cross a landscape."""

    def tessellate(self, births: Array, rng: np.random.Generator) -> Tessellation:
        """Return the patchwork that results if each deme's first successful mutation arises at its time in `births`."""

    def work(self, origins: float) -> float:
        """Return the cost of one tessellation, in demes visited."""


@dataclass(frozen=True, eq=False)
class Circles:
    """Waves that spread in straight lines from their origins, with any profile of radius by age."""

    landscape: Landscape
    profile: Profile

    def tessellate(self, births: Array, rng: np.random.Generator) -> Tessellation:
        return in_circles(births, self.landscape, self.profile)

    def work(self, origins: float) -> float:
        return (len(self.landscape) + 2000) * (origins + 5)


@dataclass(frozen=True, eq=False)
class Process:
    """The Poisson process of successful mutations, under one epoch's rates.

    Attributes:
        rate: Successful mutations in each deme and generation.
        standing: Successful mutations present in each deme at the start.
        maturing: The generations that a successful mutation needs, unhindered, to count as established.
    """

    landscape: Landscape
    parameters: Parameters
    schedule: RateSchedule
    rates: EpochRates
    travel: Travel
    rate: Array
    standing: Array
    maturing: float = 0.0

    def draw(self, rng: np.random.Generator) -> Outcome:
        """Draw one tessellation, and cut it off at the generation in which a simulated run would stop."""
        births, adapted = first_births(self.rate, rng), self.rates.sizes * self.rates.equilibrium
        if self.standing.any():
            births[first_births(self.standing, rng) < 1] = 0
        drawn = self.travel.tessellate(births, rng)
        stop = self._stop(drawn.arrival, adapted)
        patch = np.where(drawn.arrival <= stop, drawn.owner, NOBODY)
        copies = Tessellation(births, drawn.arrival, patch).patch_totals(adapted)
        # A mutation is established if it has time to mature before another's wave arrives: ν = λ₀ + λE[τ − maturing].
        window = np.maximum(np.minimum(drawn.arrival, stop) - self.maturing, 0)
        standing = float(self.standing.sum()) if stop > self.maturing else 0.0
        return Outcome(
            arrival=drawn.arrival,
            stop=stop,
            patch=patch,
            origin=np.arange(len(births)),
            shares=copies / self.rates.sizes.sum(),
            established=standing + float(self.rate @ window),
            standing=standing,
            adapted=adapted,
            adapted_share=copies.sum() / adapted.sum(),
            cost=self.travel.work(len(copies)) / _WORK,
        )

    def _stop(self, arrival: Array, adapted: Array) -> float:
        until, timeline = stopping_share(self.landscape, self.parameters, self.schedule), self.schedule.timeline
        if until is None:
            return timeline.last
        order = np.argsort(arrival)
        enough = np.searchsorted(np.cumsum(adapted[order]), until * adapted.sum() * (1 - 1e-12))
        return float(min(max([arrival[order[enough]] + self.parameters.run_on, *timeline.dates]), timeline.last))
