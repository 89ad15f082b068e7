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
from abm.individuals.agents import Individual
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

    def found_type(self, parent: int, deme: int) -> int:
        """Record a mutation of the type `parent` in a deme, and return the number of the new type."""
        return self._add_type(parent, deme, (self.parameters.effects or EQUAL_EFFECTS).draw(self.rng))

    @cached_property
    def cells(self) -> list[Cell]:
        """The Mesa cell of each deme."""
        self.grid, cells = mesa_space(self.landscape, self.random)
        return cells

    def census(self) -> Census:
        demes, types = self._individuals()
        return Census.of(self.generation, demes, types, np.ones(len(demes)))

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
        self._replace_individuals(*state["individuals"])  # in their old order, which the draws follow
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

    def _add_type(self, parent: int, deme: int, effect: float) -> int:
        lineage = len(self.effects)
        self._lineages = with_room(self._lineages, lineage + 1)
        self._lineages[lineage] = parent, deme, self.generation, effect
        self.effects.append(effect)
        return lineage

    def _individuals(self) -> Array:
        """Return an array with two rows: each individual's deme, and its type."""
        return np.array([self.agents.get("deme"), self.agents.get("lineage")], np.int32)

    def _replace_individuals(self, demes: Array, types: Array) -> None:
        self.remove_all_agents()
        for deme, lineage in zip(demes.tolist(), types.tolist(), strict=True):
            self.agent_class(self, lineage, deme)

    def _populate(self, census: Census, lineages: Array) -> None:
        most = max(self._schedule[number].sizes.sum() for number in self._schedule.distinct)
        limits.check(most, limits.AGENTS, "individual agents", "Use the demes engine, or lower the deme sizes.")
        self._lineages, self.effects = lineages.copy(), lineages["effect"].tolist()
        self._derived_total = int(census.derived.sum())
        self._replace_individuals(np.repeat(census.deme, census.count), np.repeat(census.type, census.count))
        self._follow_rates()

    def _follow_rates(self) -> None:
        self.destination = dispersal(self.landscape, self.parameters.kernel, self.rates, self.rng)
        self._stages: Stages = (Overlapping if self.rates.cycle.parents_stay else WrightFisher)(self)

    def _adopt_rates(self) -> None:
        self._follow_rates()
        self._stages.resize()

    def _replace_with_new_type(self, replaced: Census, effect: float) -> None:
        if self.generation == self._timeline.first:
            # The founders are made again from the seed, so that their order and every later draw are as in a run that
            # began with this type.
            self.rng.bit_generator.state = np.random.default_rng(self.seed).bit_generator.state
            super()._replace_with_new_type(replaced, effect)
            return
        lineage = self._add_type(ANCESTRAL, int(replaced.deme[0]), effect)
        for deme, old, count in zip(replaced.deme.tolist(), replaced.type, replaced.count, strict=True):
            alike = [individual for individual in self.residents(deme) if individual.lineage == old]
            for chosen in self.rng.permutation(len(alike))[:count]:
                alike[chosen].remove()
                self.agent_class(self, lineage, deme)
        self._derived_total = int(self.census().derived.sum())

    def _snapshot_population(self) -> Callable[[], None]:
        individuals = [(individual, individual.lineage, individual.deme) for individual in self.agents]
        types, generator = len(self.effects), self.rng.bit_generator.state

        def repopulate() -> None:
            self.remove_all_agents()
            for individual, lineage, deme in individuals:
                self.register_agent(individual)
                individual.lineage, individual.deme, individual.cell = lineage, deme, self.cells[deme]
            del self.effects[types:]
            self.rng.bit_generator.state = generator
            self._follow_rates()

        return repopulate

    def _end_generation(self) -> None:
        demes, types = self._individuals()
        derived = np.bincount(demes[types != ANCESTRAL], minlength=len(self.landscape))
        self._derived_total = int(derived.sum())
        self._note_arrivals(derived)
        super()._end_generation()
