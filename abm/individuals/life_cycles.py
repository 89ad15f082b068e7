"""The four stages of each life cycle, one individual at a time."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from abm.individuals.agents import Individual
from abm.migration.build import migration_matrix
from abm.support.errors import InputError

if TYPE_CHECKING:
    from abm.individuals.model import IndividualModel


class Stages(ABC):
    """The stages of a generation during one epoch. `model.parents` holds each deme's individuals at its start."""

    def __init__(self, model: "IndividualModel") -> None:
        self.model = model

    @abstractmethod
    def reproduce(self) -> None:
        """Make the offspring."""

    @abstractmethod
    def disperse(self) -> None:
        """Move the migrants."""

    @abstractmethod
    def resample(self) -> None:
        """Bring each deme to its size."""

    @abstractmethod
    def resize(self) -> None:
        """Bring the demes to the sizes of an epoch that has just begun."""


class Overlapping(Stages):
    """The `culling` and `replacement` cycles, in which parents live on beside their offspring."""

    def reproduce(self) -> None:
        self._types_before = [[parent.lineage for parent in parents] for parents in self.model.parents]
        self.model.agents.do("reproduce")

    def disperse(self) -> None:
        self.model.agents.do("disperse")

    def resample(self) -> None:
        for deme, size in enumerate(self.model.rates.sizes.tolist()):
            if present := self.model.residents(deme):
                self._draw(present, deme, size)
            else:  # a deserted deme keeps what it held before
                for parent, lineage in zip(self.model.parents[deme], self._types_before[deme], strict=True):
                    parent.copy(deme).lineage = lineage

    def resize(self) -> None:
        for deme, size in enumerate(self.model.rates.sizes.tolist()):
            present = self.model.residents(deme)
            if len(present) != size or not self.model.rates.cycle.draws_with_replacement:
                self._draw(present, deme, size)

    def _draw(self, present: list[Individual], deme: int, size: int) -> None:
        """Bring one deme to `size`, by removing or copying individuals at random from those `present`."""
        rng = self.model.rng
        if self.model.rates.cycle.draws_with_replacement:
            for chosen in rng.integers(len(present), size=size):
                present[chosen].copy(deme)
            for individual in present:
                individual.remove()
        elif len(present) < size:
            for chosen in rng.integers(len(present), size=size - len(present)):
                present[chosen].copy(deme)
        else:
            for chosen in rng.permutation(len(present))[size:]:
                present[chosen].remove()


class WrightFisher(Stages):
    """Each offspring picks a source deme and a parent there, and is born where it will live."""

    _running_mates: dict[tuple[int, tuple[int, ...]], np.ndarray]  # by deme and the first copy's alleles

    def __init__(self, model: "IndividualModel") -> None:
        super().__init__(model)
        for name in ("reproduce", "migration_probability", "disperse"):
            if getattr(model.agent_class, name) is not getattr(Individual, name):
                raise InputError(
                    f"{model.agent_class.__name__} overrides {name}, which has no meaning under wright-fisher: each "
                    'offspring picks its parent. Override fitness, copy or mutate, or use life_cycle = "culling".'
                )
        self._matrix = migration_matrix(model.landscape, model.parameters.kernel, model.rates)

    def reproduce(self) -> None:
        rng, parents = self.model.rng, self.model.parents
        sizes, running_fitness = np.array(list(map(len, parents))), list(map(_running_fitness, parents))
        genome, self._running_mates = self.model.parameters.genome, {}
        for deme, size in enumerate(self.model.rates.sizes.tolist()):
            sources, chances = self._matrix.sources(deme, sizes)
            for source, point in zip(rng.choice(sources, size, p=chances).tolist(), rng.random(size), strict=True):
                parent = parents[source][running_fitness[source].searchsorted(point, side="right")]
                offspring = parent.copy(deme)
                offspring.newborn = True
                if genome is not None and len(genome.loci) > 1:
                    running = self._mates_of(parent) if genome.diploid else running_fitness[source]
                    offspring.recombine(parents[source][running.searchsorted(rng.random(), side="right")])
        for residents in parents:
            for parent in residents:
                parent.remove()

    def _mates_of(self, parent: Individual) -> np.ndarray:
        """Return the cumulative chance, along its deme's copies, of being the other copy in a diploid parent."""
        if (key := (parent.deme, parent.alleles)) not in self._running_mates:
            fitness = {alleles: parent.genotype_fitness(alleles) for alleles in self.model.allele_shares(parent.deme)}
            running = np.cumsum([fitness[mate.alleles] for mate in self.model.parents[parent.deme]])
            self._running_mates[key] = running / running[-1]
        return self._running_mates[key]

    def disperse(self) -> None:
        """Do nothing: migration is in the choice of a source."""

    def resample(self) -> None:
        """Do nothing: each deme has as many offspring as its size."""

    def resize(self) -> None:
        """Do nothing: each deme will draw as many offspring as its new size."""


def _running_fitness(parents: list[Individual]) -> np.ndarray:
    """Return the cumulative share of fitness along a deme's parents. If none has any fitness, all weigh the same."""
    fitness = np.array([parent.birth_probability() for parent in parents], float)
    if not ((fitness >= -1e-12) & np.isfinite(fitness)).all():
        raise InputError(f"an individual's fitness is {fitness.min():g}, but it must be a number, 0 or more.")
    running = np.cumsum(np.maximum(fitness, 0) if fitness.sum() > 1e-12 else np.ones(len(parents)))
    return running / running[-1:]
