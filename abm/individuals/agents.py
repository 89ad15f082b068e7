"""One individual. Override any of its short methods to change the biology."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mesa.discrete_space import CellAgent

from abm.genetics.fitness import LEAST_FITNESS
from abm.parameters.allele_rates import AlleleRates
from abm.support.arrays import ANCESTRAL, LOST
from abm.support.mesa_memory import WEAK_IDS

if TYPE_CHECKING:
    from abm.individuals.model import IndividualModel


def lineage_of(haplotype: Sequence[int]) -> Any:
    """Return an individual's `lineage`, given its origin at each locus: a tuple of them, or the only one."""
    return tuple(haplotype) if len(haplotype) > 1 else haplotype[0]


class Individual(CellAgent):
    """A haploid individual or, with diploid selection, one gene copy.

    Attributes:
        lineage: The individual's type. 0 is ancestral. With several loci it is a tuple, with the origin at each.
        deme: The position of its deme in the landscape's arrays.
        newborn: Whether it was born in this generation.
    """

    model: "IndividualModel"
    _ids = WEAK_IDS

    def __init__(self, model: "IndividualModel", lineage: Any, deme: int) -> None:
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
        return self.model.effects[max(self.haplotype)]

    @property
    def haplotype(self) -> tuple[int, ...]:
        """The individual's origin at each locus."""
        return self.lineage if isinstance(self.lineage, tuple) else (self.lineage,)

    @haplotype.setter
    def haplotype(self, origins: Sequence[int]) -> None:
        self.lineage = lineage_of(origins)

    @property
    def alleles(self) -> tuple[int, ...]:
        """The individual's named alleles, by their positions in the genome. Its ancestral loci are left out."""
        return self.model.alleles_of(self.lineage)

    def fitness(self) -> float:
        """Return 1 + s or, for a diploid, the mean fitness of the genotypes that it forms with a random partner."""
        rates = self.model.rates
        if rates.alleles is not None:
            partners = self.model.allele_shares(self.deme) if rates.alleles.genome.diploid else {(): 1.0}
            return sum(share * self.genotype_fitness(partner) for partner, share in partners.items())
        s = rates.selection[self.deme]
        if rates.homozygote_selection is None:
            return 1 + s * self.effect
        s_hom, total = rates.homozygote_selection[self.deme], 0.0
        for partner, share in self.model.shares(self.deme).items():
            effects = self.effect + self.model.effects[partner]
            total += share * (1 + s * effects if ANCESTRAL in (self.lineage, partner) else 1 + s_hom * effects / 2)
        return total

    def genotype_fitness(self, partner: tuple[int, ...]) -> float:
        """Return the fitness that this copy's named alleles give with those of a `partner`. A haploid's has none."""
        rates, alleles = self.model.rates.alleles, self.alleles + partner
        assert rates is not None
        genome = rates.genome
        for rule, has in reversed(list(enumerate(genome.rules.values()))):
            if all(alleles.count(genome.alleles.index(name)) >= copies for name, copies in has.items()):
                return max(1 + rates.rule_selection[rule, self.deme], LEAST_FITNESS)
        product = 1.0
        for locus in range(len(genome.loci)):
            derived = [allele for allele in alleles if genome.locus[allele] == locus]
            if len(derived) == 1:
                product *= 1 + rates.selection[derived[0], self.deme]
            elif derived:
                assert rates.homozygote_selection is not None
                product *= sum(1 + rates.homozygote_selection[allele, self.deme] for allele in derived) / 2
        return max(product, LEAST_FITNESS)

    def recombine(self, mate: "Individual") -> None:
        """Keep the first locus, and change between this haplotype and a mate's in each gap, with its chance c."""
        assert self.model.parameters.genome is not None
        giver, other = self.haplotype, mate.haplotype
        origins = [giver[0]]
        for locus, chance in enumerate(self.model.parameters.genome.recombination, 1):
            if self.model.rng.random() < chance:
                giver, other = other, giver
            origins.append(giver[locus])
        self.haplotype = origins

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
        if (named := self.model.rates.alleles) is not None:
            for locus in range(len(named.genome.loci)):
                self._mutate_locus(locus, named)
        elif exposed and self.model.rng.random() < self.model.rates.mutation[self.deme]:
            self.lineage = self.model.found_type(self.lineage, self.deme)

    def _mutate_locus(self, locus: int, rates: AlleleRates) -> None:
        """Become a new origin of each of a locus's alleles with its chance μ, whatever the locus held."""
        point = self.model.rng.random()
        for allele in rates.genome.at_locus(locus):
            if (point := point - rates.mutation[allele, self.deme]) < 0:
                origins = list(self.haplotype)
                origins[locus] = self.model.found_type(origins[locus], self.deme, allele)
                self.haplotype = origins
                return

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
