"""The history of one locus: what is learned from its counts, and then the members of each year."""

import collections
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from abm.support.arrays import Array
from analysis.tracking.counts import Counts, PooledCounts, pool
from analysis.tracking.dynamics import Dynamics
from analysis.tracking.ensemble import AllelePrior, Ensemble, Members
from analysis.tracking.fields import positions_of
from analysis.tracking.learning import learn

MOST_POOLED = 3_000  # places and dates; the filter's cost goes as their cube
_MEMBERS, _FEWEST_MEMBERS, _MOST_VALUES = 400, 100, 4_000_000  # the last is of members × demes × alleles
_MIGRATIONS = (0.002, 0.02, 0.2)  # per year
_WORTH = 1.0  # the gain in log likelihood that is told from the members' sampling noise


class Reconstruction:
    """Learns all that the scenario leaves open from these counts, and from nothing else.

    Args:
        dynamics: The scenario's.
        counts: Of each allele of one locus, by name.
        years: From one that no count is before, to the last that is forecast.
        seed: For the members.

    Attributes:
        names: The alleles in the order of the members' arrays, the commonest first.
        sizes: Each one's hyperparameters.
        migration: The learned share that migrates in a year, or None if the scenario gives it.
    """

    def __init__(self, dynamics: Dynamics, counts: Mapping[str, Counts], years: range, seed: int) -> None:
        self.names = sorted(counts, key=lambda name: -counts[name].present.sum() / counts[name].tested.sum())
        self._dynamics, self._years, self._seed = replace(dynamics, alleles=self.names), years, seed
        members = _MOST_VALUES // (len(dynamics.landscape) * len(counts))
        self._members = 4 * (min(max(members, _FEWEST_MEMBERS), _MEMBERS) // 4)
        last = max(each.years.max() for each in counts.values())
        positions = positions_of(dynamics.landscape, dynamics.rates(last).permeability)
        self._alleles = []
        for number, name in enumerate(self.names):
            own = _out_of_the_rest(counts[name], [counts[other] for other in self.names[:number]], positions)
            sites = pool(own, positions, MOST_POOLED)
            sizes = learn(sites, self._own_change(sites, number), positions, self._years[0])
            self._alleles.append(AllelePrior(sites, sizes, positions, self._years))
        self._surveyed = range(self._years[0], math.ceil(last) + 1)
        self.sizes = [allele.sizes for allele in self._alleles]
        self.migration = self._learn_migration() if dynamics.learns_migration else None

    def members(self, dynamics: Dynamics | None = None, since: float = -math.inf) -> Iterator[Members]:
        """Yield the members of each year `since` one, given all the counts, earlier and later.

        Other `dynamics` must differ from the scenario's only after the last count. They then share its past.
        """
        dynamics = replace(dynamics or self._dynamics, alleles=self.names)
        if self.migration is not None:
            dynamics = dynamics.with_migration(self.migration)
        hindsight = self._pass(dynamics, self._members) if since < self._surveyed[-1] else None
        ensemble = Ensemble(dynamics, self._alleles, self._years, self._members, self._seed)
        return (ensemble.members(year, hindsight) for year in ensemble.filter() if self._years[year] >= since)

    def _pass(self, dynamics: Dynamics, members: int) -> Ensemble:
        ensemble = Ensemble(dynamics, self._alleles, self._surveyed, members, self._seed)
        collections.deque(ensemble.filter(), maxlen=0)
        return ensemble

    def _learn_migration(self) -> float:
        """Try more and more migration, for as long as the counts grow more likely."""
        best, found = -math.inf, 0.0
        for migration in (0.0, *_MIGRATIONS) if len(self._surveyed) > 1 else ():
            log_likelihood = self._pass(self._dynamics.with_migration(migration), self._members // 2).log_likelihood
            if log_likelihood > best + _WORTH:
                best, found = log_likelihood, migration
            elif log_likelihood < best - _WORTH:
                break
        return found

    def _own_change(self, sites: PooledCounts, allele: int) -> Array:
        """Return the change in each site's logit since the start, by the scenario's selection at even frequencies."""
        dynamics, change = self._dynamics, np.zeros(len(sites.demes))
        even = np.full((len(self.names) + 1, len(dynamics.landscape), 1), 1 / (len(self.names) + 1))
        for year in range(self._years[0], math.ceil(sites.years[-1])):
            yearly = sum(
                dynamics.log_fitness(even, generation)[0][allele, sites.demes, 0]
                for generation in dynamics.generations(year)
            )
            change += yearly * np.clip(sites.years - year, 0, 1)
        return change


def _out_of_the_rest(counts: Counts, earlier: list[Counts], positions: Array) -> Counts:
    """Take the copies of earlier alleles out of those tested. Where one was not assayed, the nearest share holds."""
    left = np.ones(len(counts))
    for other in earlier:
        places, own = (
            np.column_stack([positions[each.demes], each.years, 1e-9 * each.sites]) for each in (other, counts)
        )
        left -= (other.present / other.tested)[KDTree(places).query(own)[1]]
    return replace(counts, tested=np.maximum(counts.tested * left, counts.present))
