"""The Python side of the Wright–Fisher cycle, which starts threads and enlarges arrays for the compiled code."""

import numpy as np
from scipy import sparse

from abm.census import Census
from abm.demes.counts import Context, Counts
from abm.demes.wright_fisher import generations as stages
from abm.demes.wright_fisher.epoch import epoch_arrays
from abm.demes.wright_fisher.population import Population, count_types, populate, with_more_types
from abm.migration.build import migration_matrix, sparse_if_small
from abm.support import limits
from abm.support.arrays import Array


class WrightFisherCounts(Counts):
    """The counts under `wright-fisher`. All the drawing of parents is one multinomial for each deme, in `resample`."""

    population: Population
    _kernel_weights: tuple[Array, Array] | None  # the living types, and their weights in each deme

    def __init__(self, context: Context, census: Census, lineages: Array) -> None:
        self.context = context
        matrix = migration_matrix(context.landscape, context.parameters.kernel, context.rates)
        self.matrix = sparse_if_small(matrix, len(context.landscape))
        self._load(census, lineages)

    def reproduce(self, generation: int) -> None:
        """Do nothing: selection weighted each type as a parent when its own generation was drawn."""

    def mutate(self, generation: int) -> None:
        if not stages.choose_mutants(self._key(generation, stages.CHOOSE_MUTANTS), self.population, self.epoch):
            self.population = with_more_types(self.population)

    def disperse(self, generation: int) -> None:
        """With a long kernel, find each type's weight among every deme's parents. Otherwise `resample` does so."""
        self._kernel_weights = None
        if self.epoch.local or not (self.population.parts["active"].any() or self.population.totals[0]["mutations"]):
            return
        census, shares = count_types(self.population, generation)
        types, type_rows = np.unique(census.type, return_inverse=True)
        advice = "Lower mutation, merge cells with coarsen, or use the nearest kernel."
        limits.check(len(types) * len(self._parents), limits.WEIGHTS, "types × demes under a long kernel", advice)
        leaving = shares * self._parents[census.deme]
        amounts = sparse.csr_array((leaving, (type_rows, census.deme)), (len(types), len(self._parents)))
        weights = self.matrix.carry(amounts)
        if (unreached := weights.max(axis=0) == 0).any():  # such a deme draws on its own parents
            own = unreached[census.deme]
            weights[type_rows[own], census.deme[own]] = shares[own]
        self._kernel_weights = types, weights

    def resample(self, generation: int) -> None:
        drawn = self.epoch.local or self._kernel_weights is not None
        while drawn and not all(self._each_part(lambda part: self._draw(generation, part))):
            self._retry_with_more_room(generation)
        stages.finish(self.population, drawn)
        self._kernel_weights = None
        if self._resizing:  # the parents now have the new sizes
            self._load(self.census(generation), self.lineages)

    def advance(self, first: int, last: int, fewest: float, most: float) -> int:
        if not self.epoch.local:
            if fewest < self.derived_total < most:
                stages.skip_monomorphic(self.context.seed, self.population, self.epoch, last)
        elif not (self._threaded or self._resizing):
            outcome = stages.advance(self.context.seed, self.population, self.epoch, last, fewest, most)
            if outcome == stages.FINISHED:
                return self._generation
            if outcome == stages.DRAW:
                self._retry_with_more_room(self._generation + 1)
        generation = self._generation + 1
        self.mutate(generation)
        self.disperse(generation)
        self.resample(generation)
        return generation

    def resize(self, generation: int) -> None:
        """Do nothing: each deme will draw as many offspring as its new size."""

    def census(self, generation: int) -> Census:
        return count_types(self.population, generation)[0]

    def _load(self, census: Census, lineages: Array) -> None:
        context, self._parents = self.context, census.sizes
        self._resizing = not np.array_equal(self._parents, context.rates.sizes)
        self._kernel_weights = None
        self.epoch = epoch_arrays(context.rates, context.parameters.effects, self.matrix, self._parents)
        self.population = populate(census, lineages, context.rates, context.arrival, context.threads)

    def _draw(self, generation: int, part: int) -> bool:
        key = self._key(generation, stages.DRAW)
        if self._kernel_weights is None:
            return stages.draw_from_neighbours(key, self.population, self.epoch, part)
        return stages.draw_with_long_kernel(key, self.population, self.epoch, part, *self._kernel_weights)

    def _retry_with_more_room(self, generation: int) -> None:
        """Rebuild the parents' arrays at twice the size, and choose the mutants again. No draw changes."""
        context, parents, room = self.context, self.census(generation - 1), 2 * self.population.room
        self.population = populate(parents, self.lineages, context.rates, context.arrival, context.threads, room)
        self.mutate(generation)
