"""The four stages where parents stay, with the threads and the room that compiled code cannot make for itself."""

from abm.demes.counts import Context, Counts
from abm.demes.overlapping import births, dispersal, resampling, waking
from abm.demes.overlapping import generations as stages
from abm.demes.overlapping.population import count_types, enlarged, populate, stay_put
from abm.demes.overlapping.rules import IF_RESIZED, rules_of
from abm.record import Census
from abm.support.arrays import NEVER, Array


class OverlappingCounts(Counts):
    """The counts under `culling` and `replacement`."""

    def __init__(self, context: Context, census: Census, lineages: Array) -> None:
        super().__init__(context, census, lineages)
        self.rules, self.ways = rules_of(context.landscape, context.parameters, context.rates)
        self.population = populate(census, lineages, context.rates, context.arrival, context.threads)

    def reproduce(self, generation: int) -> None:
        while not waking.mark(self._key(generation, stages.MARK), self.population, self.rules):
            marks = self.population.totals[0]["marks"]
            self._make_room(self.population.parts["cohorts"].max() + len(self.context.landscape) + marks)
        waking.wake(self.population, self.rules)
        key = self._key(generation, stages.REPRODUCE)

        def in_part(part: int) -> None:
            waking.muster(self.population, part)
            births.reproduce(key, self.population, self.rules, part)

        self._each_part(in_part)

    def mutate(self, generation: int) -> None:
        births.mutate(self._key(generation, stages.MUTATE), self.population, self.rules)

    def disperse(self, generation: int) -> None:
        key, ways, tables = self._key(generation, stages.DISPERSE), self.ways, self.rules.tables
        while not all(self._each_part(lambda part: dispersal.disperse(key, self.population, ways, tables, part))):
            self._make_room(self.population.cohorts.shape[1] + 1)
        self._make_room(self.population.parts["travellers"].sum())

    def resample(self, generation: int) -> None:
        key, arrival = self._key(generation, stages.RESAMPLE), generation if generation > 0 else NEVER

        def in_part(part: int) -> None:
            resampling.resample(key, self.population, part, arrival, self.rules.draw)
            waking.wake_ahead(self.population, self.rules, part)

        self._each_part(in_part)

    def advance(self, first: int, last: int, fewest: float, most: float) -> int:
        generation, stuck_at = first, stages.MARK
        if not self._threaded:
            stuck_at = stages.advance(self.context.seed, self.population, self.rules, self.ways, last, fewest, most)
            generation = int(self.population.totals[0]["generation"]) + (stuck_at == stages.MARK)
        if stuck_at == stages.MARK:
            self.reproduce(generation)
            self.mutate(generation)
        if stuck_at != stages.FINISHED:
            self.disperse(generation)
            self.resample(generation)
        return generation

    def resize(self, generation: int) -> None:
        stay_put(self.population)
        key, draw = self._key(generation, stages.RESIZE), self.rules.draw | IF_RESIZED
        self._each_part(lambda part: resampling.resample(key, self.population, part, NEVER, draw))

    def census(self, generation: int) -> Census:
        return count_types(self.population, generation)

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

    def _make_room(self, rows: int) -> None:
        self.population = enlarged(self.population, int(rows))
