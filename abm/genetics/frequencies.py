"""The frequencies of named alleles, of their combinations and of genotype rules, in a census."""

import numpy as np
from scipy import sparse

from abm.census import Census
from abm.genetics.genome import Genome
from abm.support.arrays import ANCESTRAL, Array

MILESTONES = (0.1, 0.5, 0.9)  # a run notes when each allele and genotype first has these frequencies


def alleles_carried(lineages: Array, haplotypes: Array) -> Array:
    """Return the set of alleles on each haplotype, given its origin at each locus along the last axis."""
    return np.where(haplotypes == ANCESTRAL, 0, 1 << np.maximum(lineages["allele"][haplotypes], 0)).sum(axis=-1)


def combination_counts(lineages: Array, census: Census) -> tuple[Array, sparse.csr_array]:
    """Return the sets of alleles that a census has on its haplotypes, and a row for each with its copies by deme."""
    combinations, rows = np.unique(alleles_carried(lineages, census.haplotypes), return_inverse=True)
    return combinations, sparse.csr_array((census.count, (rows, census.deme)))


def deme_frequencies(genome: Genome, lineages: Array, census: Census) -> Array:
    """Return the frequency of each of the genome's `names` in each deme, with a row for each name.

    A rule's frequency is the share of individuals that meet it. Diploids are Hardy–Weinberg pairs of haplotypes. A deme
    that the census leaves out has NaN.
    """
    combinations, counts = combination_counts(lineages, census)
    sizes = np.where(census.sizes > 0, census.sizes, np.nan)
    copies = [(combinations >> allele & 1) @ counts for allele in range(len(genome.alleles))]
    for rule in genome.rules:
        if genome.diploid:
            pairs = sparse.csr_array(1.0 * genome.meets(rule, combinations[:, None], combinations))
            copies.append((counts * (pairs @ counts)).sum(axis=0) / sizes)
        else:
            copies.append(1 * genome.meets(rule, combinations) @ counts)
    return np.array(copies) / sizes


def range_frequencies(genome: Genome, lineages: Array, census: Census) -> Array:
    """Return the frequency of each of the genome's `names` in the whole range."""
    return np.average(deme_frequencies(genome, lineages, census), axis=1, weights=census.sizes)
