"""Each named allele's rates in each deme during one epoch, with the defaults filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.genetics.fitness import locus_equilibrium, multiplicative_homozygote_selection
from abm.genetics.genome import Genome
from abm.support.arrays import Array
from abm.support.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class AlleleRates:
    """The rates of a `genome` in one epoch. Each array has a row for each allele or rule, and a column for each deme.

    `homozygote_selection` is None for haploids.
    """

    genome: Genome
    selection: Array
    homozygote_selection: Array | None
    mutation: Array
    rule_selection: Array

    @cached_property
    def locus_mutation(self) -> Array:
        """The chance that a copy mutates to any allele, with a row for each locus."""
        return np.array([self.mutation[alleles].sum(axis=0) for alleles in self._by_locus])

    @cached_property
    def locus_equilibria(self) -> Array:
        """The derived frequency at which each locus settles, taken alone. It is 0 where no allele is favoured."""
        s, s_hom = self.selection, self.homozygote_selection
        return np.array([locus_equilibrium(s[own], None if s_hom is None else s_hom[own]) for own in self._by_locus])

    @property
    def equilibrium(self) -> Array:
        """The share of each deme's copies with a derived allele once the loci have settled, or 1 if there are none."""
        loci = self.locus_equilibria
        share = loci[0] if len(loci) == 1 else 1 - np.prod(1 - loci, axis=0)
        return np.where(share > 0, share, 1.0)

    @property
    def _by_locus(self) -> list[list[int]]:
        return [self.genome.at_locus(locus) for locus in range(len(self.genome.loci))]


def allele_rates(genome: Genome, values: Mapping[str, Array]) -> AlleleRates:
    """Return the rates of a genome, given the values by deme of each key that is in force."""

    def own(allele: str, rate: str) -> Array | None:
        return values.get(f"allele.{allele}.{rate}", values.get(rate))

    def needed(rate: str) -> Array:
        for allele in genome.alleles:
            if own(allele, rate) is None:
                raise InputError(f"allele.{allele}.{rate} is missing. Give it, or a top-level {rate} as the default.")
        return np.array([own(allele, rate) for allele in genome.alleles])

    selection, mutation, homozygotes = needed("selection"), needed("mutation"), None
    if genome.diploid:
        homozygotes = multiplicative_homozygote_selection(selection)
        for number, allele in enumerate(genome.alleles):
            if (given := own(allele, "homozygote_selection")) is not None:
                homozygotes[number] = given
    for rule in genome.rules:
        if f"genotype.{rule}.selection" not in values:
            raise InputError(f"genotype.{rule}.selection is missing.")
    rules = np.array([values[f"genotype.{rule}.selection"] for rule in genome.rules]).reshape(-1, selection.shape[1])
    rates = AlleleRates(genome, selection, homozygotes, mutation, rules)
    for locus, most in zip(genome.loci, rates.locus_mutation.max(axis=1), strict=True):
        if most >= 1:
            raise InputError(f"the mutation rates at the locus '{locus}' add up to {most:g}, but must be below 1.")
    return rates
