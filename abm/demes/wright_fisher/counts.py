"""The Python side of the Wright–Fisher cycle, which starts threads and enlarges arrays for the compiled code."""

import numpy as np
from scipy import sparse

from abm.census import Census
from abm.demes.counts import Context, Counts
from abm.demes.wright_fisher import generations as stages
from abm.demes.wright_fisher.epoch import epoch_arrays
from abm.demes.wright_fisher.named.haplotypes import NamedAlleles, decoded, encoded, living_origins, named_alleles
from abm.demes.wright_fisher.population import Population, count_types, empty_population, lay_out, with_more_types
from abm.migration.build import migration_matrix, sparse_if_small
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError


class WrightFisherCounts(Counts):
    """The counts under `wright-fisher`. All the drawing of parents is one multinomial for each deme, in `resample`."""

    population: Population
    named: NamedAlleles | None = None
    goals = np.zeros(0)  # the carriers of each named allele and rule at which `advance` pauses
    _kernel_weights: tuple[Array, Array] | None  # the living types, and their weights in each deme

    def __init__(self, context: Context, census: Census, lineages: Array) -> None:
        self.context = context
        matrix = migration_matrix(context.landscape, context.parameters.kernel, context.rates)
        self.matrix = sparse_if_small(matrix, len(context.landscape))
        self._load(census, lineages)

    def reproduce(self, generation: int) -> None:
        """Do nothing: selection weighted each type as a parent when its own generation was drawn."""

    def mutate(self, generation: int) -> None:
        if not stages.choose_mutants(self._key(generation, stages.CHOOSE_MUTANTS), self.population, self.epoch, None):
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
            outcome = stages.advance(
                self.context.seed, self.population, self.epoch, self.named, last, fewest, most, self.goals
            )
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
        self._populate(census, lineages, 0)

    def _populate(self, census: Census, lineages: Array, room: int) -> None:
        context = self.context
        self.population = empty_population(census, lineages, context.rates, context.arrival, context.threads, room)
        rows = census.deme.astype(np.int32), census.type.astype(np.int32), census.count.astype(np.int64)
        lay_out(self.population, None, *rows)

    def _draw(self, generation: int, part: int) -> bool:
        key = self._key(generation, stages.DRAW)
        if self._kernel_weights is None:
            return stages.draw_from_neighbours(key, self.population, self.epoch, self.named, part)
        return stages.draw_with_long_kernel(key, self.population, self.epoch, self.named, part, *self._kernel_weights)

    def _retry_with_more_room(self, generation: int) -> None:
        """Rebuild the parents' arrays at twice the size, and choose the mutants again. No draw changes."""
        self._populate(self.census(generation - 1), self.lineages, 2 * self.population.room)
        self.mutate(generation)


class NamedAlleleCounts(WrightFisherCounts):
    """The counts of haplotypes of named alleles. Rebuilding the arrays gives the origins new slots."""

    named: NamedAlleles

    @property
    def carriers(self) -> Array:
        """The copies in the whole range that carry each allele, and then those in individuals who meet each rule."""
        return self.named.totals.sum(axis=0)[: self.named.carriers.shape[1]] / self.named.scale

    def mutate(self, generation: int) -> None:
        key = self._key(generation, stages.CHOOSE_MUTANTS)
        while not stages.choose_mutants(key, self.population, self.epoch, self.named):
            origins = len(self.named.fitness.loci) * int(self.population.totals[0]["mutations"])
            self._populate(self.census(generation - 1), self.lineages, self.population.room, origins)

    def census(self, generation: int) -> Census:
        codes = super().census(generation)
        held = codes.count > 0
        return Census(generation, codes.deme[held], decoded(self.named, codes.type[held]), codes.count[held])

    def _populate(self, census: Census, lineages: Array, room: int, new_origins: int = 0) -> None:
        rates, arrival, threads = self.context.rates, self.context.arrival, self.context.threads
        assert rates.alleles is not None
        origins = living_origins(census, len(rates.alleles.genome.loci), new_origins)
        copies = int(max(self._parents.sum(), rates.sizes.sum()))
        while True:
            population = empty_population(census, lineages, rates, arrival, threads, room, new_origins)
            in_deme = population.parent_types.shape[1]
            named = named_alleles(rates.alleles, origins, population.lineages, len(lineages), copies, threads, in_deme)
            codes = encoded(named, origins, census.haplotypes)
            if lay_out(population, named, census.deme.astype(np.int32), codes, census.count.astype(np.int64)):
                self.population, self.named = population, named
                return
            room = _more_room(population.room)

    def _retry_with_more_room(self, generation: int) -> None:
        self._populate(self.census(generation - 1), self.lineages, _more_room(self.population.room))
        self.mutate(generation)
        self.disperse(generation)  # since the codes have changed


def _more_room(room: int) -> int:
    """Return twice the rows for haplotypes, up to their limit."""
    if room >= limits.HAPLOTYPES:
        raise InputError(
            f"recombination could now form more haplotypes than the limit of {limits.DEME_HAPLOTYPES:,} in one deme, "
            f"or {limits.HAPLOTYPES:,} over all demes. Each origin can join every origin at the other loci, so lower "
            "mutation or the deme sizes, or use fewer loci or demes."
        )
    return min(2 * room, limits.HAPLOTYPES)
