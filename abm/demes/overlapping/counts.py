"""The Python side of the overlapping cycles, which starts threads and enlarges arrays for the compiled code."""

from abm.census import Census
from abm.demes.counts import Context, Counts
from abm.demes.overlapping import active_demes, births, resampling
from abm.demes.overlapping import generations as stages
from abm.demes.overlapping.dispersal.disperse import disperse
from abm.demes.overlapping.epoch import IF_RESIZED, epoch_arrays
from abm.demes.overlapping.population import count_types, enlarged, populate, skip_dispersal
from abm.support.arrays import NEVER, Array


class OverlappingCounts(Counts):
    """The counts under `culling` and `replacement`."""

    def __init__(self, context: Context, census: Census, lineages: Array) -> None:
        self.context = context
        self.epoch, self.dispersal = epoch_arrays(context.landscape, context.parameters, context.rates)
        self.population = populate(census, lineages, context.rates, context.arrival, context.threads)

    def reproduce(self, generation: int) -> None:
        key = self._key(generation, stages.CHOOSE_MUTANTS)
        while not active_demes.choose_mutants(key, self.population, self.epoch):
            mutations = self.population.totals[0]["mutations"]
            self._make_room(self.population.parts["cohorts"].max() + len(self.context.landscape) + mutations)
        active_demes.find_active(self.population, self.epoch)
        key = self._key(generation, stages.REPRODUCE)

        def in_part(part: int) -> None:
            active_demes.update_cohorts(self.population, part)
            births.reproduce(key, self.population, self.epoch, part)

        self._each_part(in_part)

    def mutate(self, generation: int) -> None:
        births.mutate(self._key(generation, stages.MUTATE), self.population, self.epoch)

    def disperse(self, generation: int) -> None:
        key, dispersal, tables = self._key(generation, stages.DISPERSE), self.dispersal, self.epoch.tables
        while not all(self._each_part(lambda part: disperse(key, self.population, dispersal, tables, part))):
            self._make_room(self.population.cohorts.shape[1] + 1)
        self._make_room(self.population.parts["dispersed"].sum())

    def resample(self, generation: int) -> None:
        key, arrival = self._key(generation, stages.RESAMPLE), generation if generation > 0 else NEVER

        def in_part(part: int) -> None:
            resampling.resample(key, self.population, part, arrival, self.epoch.draw)
            active_demes.find_active_ahead(self.population, self.epoch, part)

        self._each_part(in_part)

    def advance(self, first: int, last: int, fewest: float, most: float) -> int:
        generation, lacks_room = first, stages.CHOOSE_MUTANTS
        if not self._threaded:
            seed = self.context.seed
            lacks_room = stages.advance(seed, self.population, self.epoch, self.dispersal, last, fewest, most)
            generation = self._generation + (lacks_room == stages.CHOOSE_MUTANTS)
        if lacks_room == stages.CHOOSE_MUTANTS:
            self.reproduce(generation)
            self.mutate(generation)
        if lacks_room != stages.FINISHED:
            self.disperse(generation)
            self.resample(generation)
        return generation

    def resize(self, generation: int) -> None:
        skip_dispersal(self.population)
        key, draw = self._key(generation, stages.RESIZE), self.epoch.draw | IF_RESIZED
        self._each_part(lambda part: resampling.resample(key, self.population, part, NEVER, draw))

    def census(self, generation: int) -> Census:
        return count_types(self.population, generation)

    def _make_room(self, rows: int) -> None:
        self.population = enlarged(self.population, int(rows))
