"""One individual. Override any of its short methods to change the biology."""

from typing import TYPE_CHECKING, Any

from mesa.discrete_space import CellAgent

from abm.support.arrays import ANCESTRAL, LOST
from abm.support.mesa_memory import WEAK_IDS

if TYPE_CHECKING:
    from abm.individuals.model import IndividualModel


class Individual(CellAgent):
    """A haploid individual or, with diploid selection, one gene copy.

    Attributes:
        lineage: The individual's type. 0 is ancestral.
        deme: The position of its deme in the landscape's arrays.
        newborn: Whether it was born in this generation.
    """

    model: "IndividualModel"
    _ids = WEAK_IDS

    def __init__(self, model: "IndividualModel", lineage: int, deme: int) -> None:
        super().__init__(model)
        self.lineage = lineage
        self.newborn = False
        self.settle(deme)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of type {self.lineage} in the deme at position {self.deme}>"

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the individual without its Mesa cell, which the model restores on loading."""
        return {name: value for name, value in vars(self).items() if name != "_mesa_cell"}

    @property
    def effect(self) -> float:
        """The multiple of `selection` that this individual's type has: 0 if ancestral, and usually 1 if derived."""
        return self.model.effects[self.lineage]

    def fitness(self) -> float:
        """Return 1 + s or, for a diploid, the mean fitness of the genotypes that it forms with a random partner."""
        rates = self.model.rates
        s = rates.selection[self.deme]
        if rates.homozygote_selection is None:
            return 1 + s * self.effect
        s_hom, total = rates.homozygote_selection[self.deme], 0.0
        for partner, share in self.model.shares(self.deme).items():
            effects = self.effect + self.model.effects[partner]
            total += share * (1 + s * effects if ANCESTRAL in (self.lineage, partner) else 1 + s_hom * effects / 2)
        return total

    def birth_probability(self) -> float:
        """Return this individual's chance of an offspring or, under Wright–Fisher, its weight as a parent."""
        return self.model.rates.birth[self.deme] * self.fitness()

    def migration_probability(self) -> float:
        """Return this individual's chance of migrating in this generation."""
        return self.model.rates.migration[self.deme]

    def reproduce(self) -> None:
        """Have one offspring in the same deme, with probability `birth_probability()`."""
        self.newborn = False
        if self.model.rng.random() < self.birth_probability():
            self.copy(self.deme).newborn = True

    def mutate(self) -> None:
        """Become a new type with probability μ, if newborn or if the life cycle lets parents mutate too."""
        exposed = self.newborn or self.model.rates.cycle.parents_mutate
        if exposed and self.model.rng.random() < self.model.rates.mutation[self.deme]:
            self.lineage = self.model.found_type(self.lineage, self.deme)

    def disperse(self) -> None:
        """Move to a deme drawn from the kernel, with probability `migration_probability()`."""
        if self.model.rng.random() < self.migration_probability():
            self.settle(self.model.destination(self.deme))

    def copy(self, deme: int) -> "Individual":
        """Return a new individual of this type in `deme`. Extend this method to pass on attributes of your own."""
        return type(self)(self.model, self.lineage, deme)

    def settle(self, deme: int) -> None:
        """Move to the deme at this position, or leave the model if the position is LOST."""
        self.deme = deme
        if deme == LOST:
            self.remove()
        else:
            self.cell = self.model.cells[deme]
