"""The Wright–Fisher generation on frequencies, for all the members of an ensemble at once.

Frequencies are arrays by allele, deme and member. The last allele is the ancestral one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from abm.genetics.fitness import competing_fitnesses
from abm.landscape.base import Landscape
from abm.migration.build import migration_matrix, sparse_if_small
from abm.migration.matrix import SteppingStone
from abm.parameters.calendar import Calendar
from abm.parameters.epoch_rates import EpochRates, RateSchedule, in_force
from abm.parameters.parameters import Parameters
from abm.support.arrays import Array


class Intervention(NamedTuple):
    """An epoch after the last survey, whose selection replaces the learned one.

    `schedule` is the scenario's with no other epoch. `where` marks the demes, in a row for each of its alleles.
    """

    schedule: RateSchedule
    where: Array


@dataclass(frozen=True, eq=False, repr=False)
class Dynamics:
    """What the scenario says of how frequencies change.

    Attributes:
        landscape: The demes.
        parameters: The rates, with a calendar.
        drift: Whether the demes' sizes are real, and not only relative.
        learns_migration: Whether the scenario leaves migration open. It is 0 in `parameters` until it is learned.
        interventions: In the scenario's order, so the later wins.
        alleles: The names of those at the locus that is followed, in the order of the frequencies.
    """

    landscape: Landscape
    parameters: Parameters
    drift: bool = False
    learns_migration: bool = False
    interventions: Sequence[Intervention] = ()
    alleles: Sequence[str] = ()
    _dispersal: dict[EpochRates, Any] = field(default_factory=dict, init=False)

    @property
    def calendar(self) -> Calendar:
        assert self.parameters.calendar is not None
        return self.parameters.calendar

    @cached_property
    def _schedule(self) -> RateSchedule:
        return RateSchedule(self.landscape, self.parameters)

    @cached_property
    def starts(self) -> list[float]:
        """The date on which each of the parameters' epochs first begins."""
        alone = (replace(self.parameters, epochs=[epoch]).timeline for epoch in self.parameters.epochs)
        return [self.calendar.year(timeline.epochs[0].start - 1) for timeline in alone]

    @cached_property
    def _rows(self) -> list[int]:
        """The positions of the followed alleles among the scenario's."""
        named = list(self.parameters.alleles)
        return [named.index(name) for name in self.alleles] if named else [0]

    def with_migration(self, per_year: float) -> "Dynamics":
        """Return these dynamics with a yearly rate of migration, spread over the generations."""
        return replace(self, parameters=replace(self.parameters, migration=min(self.calendar.years(per_year), 0.8)))

    def generations(self, year: int) -> range:
        """Return the generations from the start of a year to the start of the next."""
        return range(self.calendar.generation(year) + 1, self.calendar.generation(year + 1) + 1)

    def rates(self, year: float) -> EpochRates:
        """Return the rates of the generation that follows a date."""
        return in_force(self._schedule, self.calendar.generation(year) + 1)

    def log_fitness(self, frequencies: Array, generation: int) -> tuple[Array, Array]:
        """Return each derived allele's log fitness relative to the ancestral one, by the scenario's own selection.

        The second result is 1 where learned selection adds to this, and 0 where an intervention has replaced it.
        """
        logs, learned = self._log_fitness(frequencies, self._schedule, generation), np.ones((1, 1, 1), np.float32)
        for schedule, where in self.interventions:
            if any(epoch.covers(generation) for epoch in schedule.timeline.epochs):
                replaced = where[self._rows, :, None]
                logs = np.where(replaced, self._log_fitness(frequencies, schedule, generation), logs)
                learned = learned * ~replaced
        return logs, learned

    def disperse(self, frequencies: Array, generation: int) -> Array:
        """Return each deme's mean of its sources' frequencies, weighted by the migrants that they send."""
        rates = in_force(self._schedule, generation)
        if not rates.migration.any():
            return frequencies
        if rates not in self._dispersal:
            self._dispersal.clear()
            matrix = sparse_if_small(migration_matrix(self.landscape, self.parameters.kernel, rates), len(rates.sizes))
            if isinstance(matrix, SteppingStone):
                matrix = matrix.inflow(1.0 * rates.sizes).astype(np.float32)
            self._dispersal[rates] = matrix
        if sparse.issparse(matrix := self._dispersal[rates]):
            return normalized(np.stack([matrix @ allele for allele in frequencies]))
        arrived = np.stack([matrix.carry(sparse.csr_array(allele.T * rates.sizes)).T for allele in frequencies])
        return normalized(np.where(arrived.any(axis=0), arrived, frequencies).astype(np.float32, order="C"))

    def mutate(self, frequencies: Array, generation: int) -> Array:
        """Return the frequencies after mutation to each derived allele."""
        mutation = self._by_allele(self._schedule, generation, "mutation").astype(np.float32)
        if mutation.any():
            frequencies = frequencies * (1 - mutation.sum(axis=0))
            frequencies[:-1] += mutation
        return frequencies

    def resample(self, frequencies: Array, generation: int, noise: Array) -> Array:
        """Add drift: a log-normal factor with a mean of 1 and a variance of 1/copies, given standard normal `noise`.

        The variance is capped at 1 a year. Otherwise a rare allele would be lost from every member, and no later
        count could bring it back.
        """
        sizes = in_force(self._schedule, generation).sizes.astype(np.float32)[:, None]
        variance = 1 / np.maximum(frequencies * sizes, max(1 / self.calendar.years(1), 1))
        return normalized(frequencies * np.exp(np.sqrt(variance) * noise - variance / 2))

    def _by_allele(self, schedule: RateSchedule, generation: int, name: str) -> Any:
        """Return a rate by followed allele and deme, ready to broadcast over the members, or None if it has none."""
        rates = in_force(schedule, generation)
        rate = getattr(rates.alleles or rates, name)
        return None if rate is None else np.atleast_2d(rate)[self._rows, :, None]

    def _log_fitness(self, frequencies: Array, schedule: RateSchedule, generation: int) -> Array:
        coefficients = (self._by_allele(schedule, generation, name) for name in ("selection", "homozygote_selection"))
        ancestral, derived = competing_fitnesses(frequencies[:-1], *coefficients)
        return np.log(derived / ancestral).astype(np.float32)


def normalized(weights: Array) -> Array:
    """Scale the alleles' weights, in place, to frequencies that add up to 1."""
    weights /= weights.sum(axis=0)
    return weights
