"""IndividualModel: the readable definition of the model."""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from mesa.discrete_space import Cell

from abm.census import Census
from abm.genetics.effects import EQUAL_EFFECTS
from abm.genetics.lineages import with_room
from abm.individuals.agents import Individual, lineage_of
from abm.individuals.life_cycles import Overlapping, Stages, WrightFisher
from abm.individuals.space import dispersal, mesa_space
from abm.model import WaveModel
from abm.support import limits
from abm.support.arrays import ANCESTRAL, Array
from abm.support.mesa_memory import continue_ids

_REMADE = ("grid", "cells", "destination", "_stages")


class IndividualModel(WaveModel):
    """One Mesa agent for each individual, in the cells of a Mesa grid or network, `grid`.

    It takes the arguments of `WaveModel`. To change the biology, subclass `Individual` and name it in `agent_class`.
    """

    agent_class: type[Individual] = Individual
    effects: list[float]  # by type
    parents: list[list[Individual]]  # in each deme, as the generation began
    _lineages: Array

    def reproduce(self) -> None:
        self.parents = [self.residents(deme) for deme in range(len(self.landscape))]
        self._shares: dict[int, dict[int, float]] = {}
        self._allele_shares: dict[int, dict[tuple[int, ...], float]] = {}
        self._stages.reproduce()

    def mutate(self) -> None:
        self.agents.do("mutate")

    def disperse(self) -> None:
        self._stages.disperse()

    def resample(self) -> None:
        self._stages.resample()

    def residents(self, deme: int) -> list[Individual]:
        """Return the individuals in a deme, oldest first."""
        return sorted(self.cells[deme].agents, key=attrgetter("unique_id"))

    def shares(self, deme: int) -> dict[int, float]:
        """Return each type's frequency in a deme at the start of this generation."""
        if deme not in self._shares:
            counts = Counter(parent.lineage for parent in self.parents[deme])
            self._shares[deme] = {lineage: count / counts.total() for lineage, count in counts.items()}
        return self._shares[deme]

    def allele_shares(self, deme: int) -> dict[tuple[int, ...], float]:
        """Return the frequency of each combination of named alleles in a deme at the start of this generation."""
        if deme not in self._allele_shares:
            counts = Counter(parent.alleles for parent in self.parents[deme])
            self._allele_shares[deme] = {alleles: count / counts.total() for alleles, count in counts.items()}
        return self._allele_shares[deme]

    def alleles_of(self, lineage: int | tuple[int, ...]) -> tuple[int, ...]:
        """Return the named alleles of a type or haplotype, by their positions in the genome."""
        origins = lineage if isinstance(lineage, tuple) else (lineage,)
        return tuple(self._alleles[origin] for origin in origins if origin != ANCESTRAL)

    def found_type(self, parent: int, deme: int, allele: int = 0) -> int:
        """Record a mutation of the type `parent` in a deme, to any named `allele`. Return the new type's number."""
        lineage, effect = len(self.effects), (self.parameters.effects or EQUAL_EFFECTS).draw(self.rng)
        self._lineages = with_room(self._lineages, lineage + 1)
        self._lineages[lineage] = parent, deme, self.generation, effect, allele
        self.effects.append(effect)
        self._alleles.append(allele)
        return lineage

    @cached_property
    def cells(self) -> list[Cell]:
        """The Mesa cell of each deme."""
        self.grid, cells = mesa_space(self.landscape, self.random)
        return cells

    def census(self) -> Census:
        individuals = self._individuals()
        return Census.of(self.generation, individuals[0], individuals[1:].T, np.ones(individuals.shape[1]))

    @property
    def lineages(self) -> Array:
        return self._lineages[: len(self.effects)]

    @property
    def derived_total(self) -> int:
        return self._derived_total

    def state(self) -> dict[str, Array]:
        generator = np.array(json.dumps(self.rng.bit_generator.state))
        return super().state() | {"individuals": self._individuals(), "generator": generator}

    def restore(self, state: Mapping[str, Array]) -> None:
        super().restore(state)
        individuals = state["individuals"]  # in their old order, which the draws follow
        self._replace_individuals(individuals[0], individuals[1:].T)
        self.rng.bit_generator.state = json.loads(str(state["generator"]))

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the model without its Mesa space, whose cells pickle cannot handle. Loading rebuilds the space."""
        return {name: value for name, value in vars(self).items() if name not in _REMADE}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        continue_ids(self)
        for individual in self.agents:
            individual.cell = self.cells[individual.deme]
        self._follow_rates()

    def _set_lineages(self, lineages: Array) -> None:
        self._lineages, self.effects = lineages.copy(), lineages["effect"].tolist()
        self._alleles: list[int] = lineages["allele"].tolist()

    def _individuals(self) -> Array:
        """Return an array with a column for each individual: its deme, and then its origin at each locus."""
        return np.vstack([self.agents.get("deme"), np.transpose(self.agents.get("lineage"))]).astype(np.int32)

    def _replace_individuals(self, demes: Array, haplotypes: Array) -> None:
        self.remove_all_agents()
        for deme, haplotype in zip(demes.tolist(), haplotypes.tolist(), strict=True):
            self.agent_class(self, lineage_of(haplotype), deme)

    def _populate(self, census: Census, lineages: Array) -> None:
        most = max(self._schedule[number].sizes.sum() for number in self._schedule.distinct)
        limits.check(most, limits.AGENTS, "individual agents", "Use the demes engine, or lower the deme sizes.")
        self._set_lineages(lineages)
        self._derived_total = int(census.derived.sum())
        self._replace_individuals(np.repeat(census.deme, census.count), census.haplotypes.repeat(census.count, axis=0))
        self._follow_rates()

    def _follow_rates(self) -> None:
        self.destination = dispersal(self.landscape, self.parameters.kernel, self.rates, self.rng)
        self._stages: Stages = (Overlapping if self.rates.cycle.parents_stay else WrightFisher)(self)

    def _adopt_rates(self) -> None:
        self._follow_rates()
        self._stages.resize()

    def _replace_with_new_type(self, replaced: Census, lineages: Array, haplotype: list[int]) -> None:
        if self.generation == self._timeline.first:
            # The founders are made again from the seed, so that their order and every later draw are as in a run that
            # began with this type.
            self.rng.bit_generator.state = np.random.default_rng(self.seed).bit_generator.state
            super()._replace_with_new_type(replaced, lineages, haplotype)
            return
        self._set_lineages(lineages)
        for deme, old, count in zip(replaced.deme.tolist(), replaced.haplotypes.tolist(), replaced.count, strict=True):
            alike = [individual for individual in self.residents(deme) if individual.haplotype == tuple(old)]
            for chosen in self.rng.permutation(len(alike))[:count]:
                alike[chosen].remove()
                self.agent_class(self, lineage_of(haplotype), deme)
        self._derived_total = int(self.census().derived.sum())

    def _snapshot_population(self) -> Callable[[], None]:
        individuals = [(individual, individual.lineage, individual.deme) for individual in self.agents]
        types, generator = len(self.effects), self.rng.bit_generator.state

        def repopulate() -> None:
            self.remove_all_agents()
            for individual, lineage, deme in individuals:
                self.register_agent(individual)
                individual.lineage, individual.deme, individual.cell = lineage, deme, self.cells[deme]
            del self.effects[types:], self._alleles[types:]
            self.rng.bit_generator.state = generator
            self._follow_rates()

        return repopulate

    def _end_generation(self) -> None:
        individuals = self._individuals()
        derived = np.bincount(individuals[0, (individuals[1:] != ANCESTRAL).any(axis=0)], minlength=len(self.landscape))
        self._derived_total = int(derived.sum())
        self._note_arrivals(derived)
        super()._end_generation()
