"""A sample's ancestors, followed back one generation at a time."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from abm.census import Census
from abm.genealogy import segments
from abm.genealogy.ancestry import ANCESTOR, EDGE, NODE, SEGMENT, Ancestry, segments_of, used, with_room, with_rows
from abm.genealogy.chromosome import Chromosome
from abm.genealogy.cohorts import NONE, Cohorts, cohorts_of, fitness_of
from abm.genealogy.parents import CHOICE, Births, choose_first_parents, type_at_birth
from abm.genealogy.replay import backwards
from abm.genealogy.sampled import Sampled
from abm.genealogy.sources import Sources
from abm.migration.build import migration_matrix
from abm.parameters.epoch_rates import RateSchedule, in_force
from abm.run import Run
from abm.samplers.streams import Key, stage_key
from abm.support.arrays import Array

_FIRST_PARENTS, _CROSS_OVER, _COALESCE = range(3)
_NO_GENERATION = np.iinfo(np.int64).max


def trace(
    record: Run, sampled: Sampled, chromosome: Chromosome, rng: np.random.Generator, threads: int
) -> tuple[Array, Array]:
    """Trace the samples back to the run's first generation. Return the nodes, the samples' first, and the edges."""
    tracer = _Tracer(record, sampled, chromosome, rng)
    with contextlib.closing(backwards(record, threads)) as censuses:
        for census in censuses:
            if census.generation <= sampled.latest:
                tracer.step_back(census)
    return used(tracer.ancestry, "nodes"), used(tracer.ancestry, "edges")


class _Tracer:
    """Follows a sample's ancestors back through a run. `_cohorts` is the generation that has been reached."""

    _cohorts: Cohorts

    def __init__(self, record: Run, sampled: Sampled, chromosome: Chromosome, rng: np.random.Generator) -> None:
        self._record, self._sampled, self._chromosome, self._rng = record, sampled, chromosome, rng
        self._seed = rng.integers(2**64, dtype=np.uint64)
        self._schedule = RateSchedule(record.landscape, record.parameters)
        self._epoch_starts: tuple[int, int] | None = None
        self._choices = np.zeros(0, CHOICE)
        self._introduced: dict[int, list[int]] = {}
        for type_id in record.introduced:
            self._introduced.setdefault(int(record.lineages["generation"][type_id]), []).append(type_id)
        self.ancestry: Ancestry = with_rows(Ancestry.empty(chromosome), "nodes", sampled.nodes)
        self._add_edges(np.array([(0, chromosome.length, NONE)] * len(sampled.same), SEGMENT), *sampled.same.T)

    def step_back(self, census: Census) -> None:
        """Move the ancestors back to the generation of `census`: choose parents, recombine, and coalesce."""
        self._generation = census.generation
        self._follow_rates()
        parents = cohorts_of(census, self._fitness)
        if len(self._ancestors):
            births = self._births(parents)
            self._choose_first_parents(births)
            self._until_done(segments.cross_over, _CROSS_OVER, births, len(self._ancestors))
        self._cohorts = parents
        sampled = self._add_samples(census)
        holders = np.empty(len(self._ancestors), np.int32)
        self._until_done(segments.coalesce, _COALESCE, parents, self._generation, sampled, holders)
        for type_id in self._introduced.get(self._generation, ()):
            self._end_in_founder(type_id)
        if self._generation == self._schedule.timeline.first:
            self._end_in_roots()

    @property
    def _ancestors(self) -> Array:
        return used(self.ancestry, "ancestors")

    def _key(self, stage: int) -> Key:
        return np.uint64(stage_key(self._seed, self._generation, stage))

    def _until_done(self, stage: Callable[..., bool], number: int, *arguments: Any) -> None:
        """Run a compiled stage, enlarging the tables whenever it stops for lack of room."""
        self.ancestry.totals[0]["next"] = self.ancestry.totals[0]["kept"] = 0
        while not stage(self._key(number), self.ancestry, *arguments):
            self.ancestry = with_room(self.ancestry)

    def _follow_rates(self) -> None:
        """Update selection and migration to the offspring's epoch, with the deme sizes of the parents' epoch."""
        record, earlier = self._record, in_force(self._schedule, self._generation)
        rates = in_force(self._schedule, min(self._generation + 1, record.generation))
        if (earlier.start, rates.start) != self._epoch_starts:
            self._epoch_starts = earlier.start, rates.start
            self._fitness = fitness_of(rates, record.lineages)
            self._sources = Sources(migration_matrix(record.landscape, record.parameters.kernel, rates), earlier.sizes)

    def _births(self, parents: Cohorts) -> Births:
        offspring = self._cohorts
        if len(self._choices) < len(offspring.rows):
            self._choices = np.zeros(2 * len(offspring.rows), CHOICE)
            self._choices["generation"] = _NO_GENERATION
        if not self._sources.migration.few:
            self._sources.list_for(offspring.rows["deme"][self._ancestors["row"]])
        return Births(self._generation + 1, offspring, parents, self._fitness, self._sources.migration, self._choices)

    def _choose_first_parents(self, births: Births) -> None:
        if choose_first_parents(self._key(_FIRST_PARENTS), self._ancestors, births):
            rows = self._ancestors["row"]
            for index in np.flatnonzero(rows < 0):
                cohort = births.offspring.rows[~rows[index]]
                type_id = type_at_birth(self._record.lineages, cohort["type"], births.generation)
                rows[index] = self._sources.distant_parent(cohort["deme"], type_id, births.parents, self._rng)

    def _add_samples(self, census: Census) -> int:
        """Put this generation's sampled copies ahead of the other ancestors, and return their number."""
        if (nodes := self._sampled.copies.get(self._generation)) is None:
            return 0
        whole, copies = np.zeros(len(nodes), SEGMENT), np.zeros(len(nodes), ANCESTOR)
        whole["right"], whole["node"] = self._chromosome.length, nodes
        copies["row"], copies["node"] = self._sampled.rows(nodes, census), nodes
        copies["first"] = self.ancestry.totals[0]["segments"] + np.arange(len(nodes))
        copies["end"] = copies["first"] + 1
        copies["crossing"] = -math.expm1(-self._chromosome.recombination * (self._chromosome.length - 1))
        self.ancestry = with_rows(self.ancestry, "segments", whole)
        self._set_ancestors(np.concatenate([copies, self._ancestors]))
        return len(nodes)

    def _end_in_founder(self, type_id: int) -> None:
        """Coalesce the ancestors of a newly introduced type, which are clones of one copy from outside the range."""
        are_clones = self._cohorts.rows["type"][self._ancestors["row"]] == type_id
        if are_clones.any():
            clones = self._ancestors[are_clones]
            clones["node"] = self._add_nodes(np.array([(self._generation - 1, NONE, type_id)], NODE))
            self._attach(clones)
            self._set_ancestors(self._ancestors[~are_clones])

    def _end_in_roots(self) -> None:
        """Give a node to each ancestor in the run's first generation, from which recapitation can start."""
        ancestors = self._ancestors
        lacking = ancestors["node"] == NONE
        cohorts, roots = self._cohorts.rows[ancestors["row"][lacking]], np.zeros(lacking.sum(), NODE)
        roots["generation"], roots["deme"], roots["type"] = self._generation, cohorts["deme"], cohorts["type"]
        ancestors["node"][lacking] = self._add_nodes(roots)
        self._attach(ancestors)

    def _attach(self, ancestors: Array) -> None:
        """Add an edge from each ancestor's node to the node of each of its segments."""
        stretches, lengths = segments_of(self.ancestry, ancestors)
        parents = np.repeat(ancestors["node"], lengths)
        below = stretches["node"] != parents
        self._add_edges(stretches[below], parents[below], stretches["node"][below])

    def _add_edges(self, stretches: Array, parents: Array, children: Array) -> None:
        edges = np.zeros(len(stretches), EDGE)
        edges["left"], edges["right"] = stretches["left"], stretches["right"]
        edges["parent"], edges["child"] = parents, children
        self.ancestry = with_rows(self.ancestry, "edges", edges)

    def _add_nodes(self, nodes: Array) -> Array:
        numbers = self.ancestry.totals[0]["nodes"] + np.arange(len(nodes))
        self.ancestry = with_rows(self.ancestry, "nodes", nodes)
        return numbers

    def _set_ancestors(self, ancestors: Array) -> None:
        self.ancestry.totals[0]["ancestors"] = 0
        self.ancestry = with_rows(self.ancestry, "ancestors", ancestors)
