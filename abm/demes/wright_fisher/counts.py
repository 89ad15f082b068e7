"""The Wright–Fisher stages, with the threads and the room that compiled code cannot make for itself."""

import numpy as np
from scipy import sparse

from abm.demes.counts import Context, Counts
from abm.demes.wright_fisher import generations as stages
from abm.demes.wright_fisher.population import Population, count_types, populate, with_more_types
from abm.demes.wright_fisher.rules import rules_of
from abm.migration.build import listed_if_few, migration_matrix
from abm.record import Census
from abm.support import limits
from abm.support.arrays import Array


class WrightFisherCounts(Counts):
    """The counts under `wright-fisher`. All the drawing of parents is one multinomial for each deme, in `resample`."""

    population: Population
    _from_afar: tuple[Array, Array] | None  # the living types, and their weights in each deme

    def __init__(self, context: Context, census: Census, lineages: Array) -> None:
        super().__init__(context, census, lineages)
        moves = migration_matrix(context.landscape, context.parameters.kernel, context.rates)
        self.moves = listed_if_few(moves, len(context.landscape))
        self._take_up(census, lineages)

    def reproduce(self, generation: int) -> None:
        """Do nothing: each type's share of its deme's parents was worked out as it was born."""

    def mutate(self, generation: int) -> None:
        if not stages.mark(self._key(generation, stages.MARK), self.population, self.rules):
            self.population = with_more_types(self.population)

    def disperse(self, generation: int) -> None:
        """With a long kernel, find each type's weight among the parents of every deme. Neighbours' are read later."""
        self._from_afar = None
        if self.rules.local or not (self.population.parts["due"].any() or self.population.totals[0]["marks"]):
            return
        census, shares = count_types(self.population, generation)
        types, kinds = np.unique(census.type, return_inverse=True)
        advice = "Lower mutation, merge cells with coarsen, or use the nearest kernel."
        limits.check(len(types) * len(self._parents), limits.WEIGHTS, "types × demes under a long kernel", advice)
        leaving = shares * self._parents[census.deme]
        weights = self.moves.carry(sparse.csr_array((leaving, (kinds, census.deme)), (len(types), len(self._parents))))
        if (unreached := weights.max(axis=0) == 0).any():  # such a deme draws on its own parents
            own = unreached[census.deme]
            weights[kinds[own], census.deme[own]] = shares[own]
        self._from_afar = types, weights

    def resample(self, generation: int) -> None:
        drawn = self.rules.local or self._from_afar is not None
        while drawn and not all(self._each_part(lambda part: self._draw(generation, part))):
            self._begin_again(generation)
        stages.finish(self.population, drawn)
        self._from_afar = None
        if self._resizing:  # the parents now have the new sizes
            self._take_up(self.census(generation), self.lineages)

    def advance(self, first: int, last: int, fewest: float, most: float) -> int:
        if not self.rules.local:
            if fewest < self.derived_total < most:
                stages.rest(self.context.seed, self.population, self.rules, last)
        elif not (self._threaded or self._resizing):
            outcome = stages.advance(self.context.seed, self.population, self.rules, last, fewest, most)
            if outcome == stages.FINISHED:
                return self._generation
            if outcome == stages.DRAW:
                self._begin_again(self._generation + 1)
        generation = self._generation + 1
        self.mutate(generation)
        self.disperse(generation)
        self.resample(generation)
        return generation

    def resize(self, generation: int) -> None:
        """Do nothing: each deme will draw as many offspring as its new size."""

    def census(self, generation: int) -> Census:
        return count_types(self.population, generation)[0]

    @property
    def lineages(self) -> Array:
        return self.population.lineages[: self.population.totals[0]["types"]]

    @property
    def derived(self) -> Array:
        return self.population.demes["derived"]

    @property
    def derived_total(self) -> int:
        return int(self.population.parts["derived"].sum())

    @property
    def _awake_cohorts(self) -> int:
        return int(self.population.parts["cohorts"].sum())

    @property
    def _generation(self) -> int:
        return int(self.population.totals[0]["generation"])

    def _take_up(self, census: Census, lineages: Array) -> None:
        context, self._parents = self.context, census.sizes
        self._resizing = not np.array_equal(self._parents, context.rates.sizes)
        self._from_afar = None
        self.rules = rules_of(context.rates, context.parameters.effects, self.moves, self._parents)
        self.population = populate(census, lineages, context.rates, context.arrival, context.threads)

    def _draw(self, generation: int, part: int) -> bool:
        key = self._key(generation, stages.DRAW)
        if self._from_afar is None:
            return stages.draw_from_neighbours(key, self.population, self.rules, part)
        return stages.draw_from_afar(key, self.population, self.rules, part, *self._from_afar)

    def _begin_again(self, generation: int) -> None:
        """Lay the parents out with more room, and mark the mutants again. The draws will be the same."""
        context, parents, room = self.context, self.census(generation - 1), 2 * self.population.room
        self.population = populate(parents, self.lineages, context.rates, context.arrival, context.threads, room)
        self.mutate(generation)
