"""Selection on named alleles, compiled for the deme engine and the genealogies.

Loci multiply. In haploids a locus gives 1 + s of its allele. In diploids it gives 1 + s with one derived copy, and with
two the mean of their 1 + s_hom. The last genotype rule that an individual meets replaces the product by its own 1 + s.
Fitness does not depend on origins, so it is worked out once for each *combination* of alleles in a deme.
"""

from typing import NamedTuple

import numpy as np

from abm.genetics import fitness, genome
from abm.genetics.genome import Genome
from abm.support.arrays import Array, Integer
from abm.support.compiling import inlined, trailing_zeros

# The copies in one deme whose haplotypes have one set of `alleles`, whatever their origins.
COMBINATION = np.dtype([("alleles", "i8"), ("count", "i8"), ("fitness", "f8")])

meets = inlined(genome.meets)
_single_copy_fitness = inlined(fitness.single_copy_fitness)


class GenotypeFitness(NamedTuple):
    """A genome and one epoch's selection coefficients. Those are by allele or rule, and then by deme."""

    loci: Array  # the set of alleles at each locus
    rules: Array  # for each, the set of alleles needed at least once, and the set needed twice
    diploid: bool
    selection: Array
    homozygote_selection: Array
    rule_selection: Array

    @classmethod
    def of(cls, named: Genome, selection: Array, homozygotes: Array | None, rules: Array) -> "GenotypeFitness":
        """Lay out a genome with the s of its alleles, their s_hom if diploid, and the s of its rules."""
        return cls(
            loci=np.array([sum(1 << allele for allele in named.at_locus(locus)) for locus in range(len(named.loci))]),
            rules=np.array([named.needs(rule) for rule in named.rules], np.int64).reshape(-1, 2),
            diploid=named.diploid,
            selection=selection,
            homozygote_selection=selection if homozygotes is None else homozygotes,
            rule_selection=rules,
        )


@inlined
def genotype_fitness(rates: GenotypeFitness, deme: Integer, first: int, second: int) -> float:
    """Return the fitness of an individual, given the sets of alleles on its two haplotypes. A haploid's second is 0."""
    for rule in range(len(rates.rules) - 1, -1, -1):
        if meets(rates.rules[rule, 0], rates.rules[rule, 1], first, second):
            return max(_single_copy_fitness(rates.rule_selection[rule, deme], 1.0), fitness.LEAST_FITNESS)
    product, s_hom = 1.0, rates.homozygote_selection
    for locus in range(len(rates.loci)):
        one, other = first & rates.loci[locus], second & rates.loci[locus]
        if one != 0 and other != 0:
            product *= 1 + (s_hom[trailing_zeros(one), deme] + s_hom[trailing_zeros(other), deme]) / 2
        elif one | other != 0:
            product *= _single_copy_fitness(rates.selection[trailing_zeros(one | other), deme], 1.0)
    return max(product, fitness.LEAST_FITNESS)


@inlined
def find_combination(combinations: Array, listed: int, alleles: int) -> int:
    """Return the row with this set of alleles among the first `listed`. If there is none, begin it in row `listed`."""
    for row in range(listed):
        if combinations[row]["alleles"] == alleles:
            return row
    combinations[listed]["alleles"], combinations[listed]["count"] = alleles, 0
    return listed


@inlined
def weigh_combinations(rates: GenotypeFitness, deme: Integer, combinations: Array) -> None:
    """Set the `fitness` of each of a deme's combinations to the chance that one copy of it is picked as a parent.

    In diploids that is in proportion to the copy's marginal fitness, over Hardy–Weinberg partners.
    """
    total = 0.0
    for row in range(len(combinations)):
        own = combinations[row]
        own["fitness"] = 0.0 if rates.diploid else genotype_fitness(rates, deme, own["alleles"], 0)
        for other in range(len(combinations) if rates.diploid else 0):
            partner = combinations[other]
            own["fitness"] += partner["count"] * genotype_fitness(rates, deme, own["alleles"], partner["alleles"])
        total += own["count"] * own["fitness"]
    for row in range(len(combinations)):
        combinations[row]["fitness"] /= total
