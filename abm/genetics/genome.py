"""The named alleles of a run, with their loci and the genotype rules.

A set of alleles is held as an integer, whose bit a is set if it has allele number a.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Genome:
    """Which alleles there are, where they lie and which genotypes have a rule. It holds no rates.

    Attributes:
        alleles: Their names.
        loci: Their names, in order along the chromosome.
        locus: For each allele, its position in `loci`.
        rules: For each genotype rule in order, by name, the least copies that it needs of each allele.
        recombination: The chance of changing parent in each gap between neighbouring loci.
        diploid: Whether selection acts on pairs of haplotypes.
    """

    alleles: tuple[str, ...]
    loci: tuple[str, ...]
    locus: tuple[int, ...]
    rules: Mapping[str, Mapping[str, int]]
    recombination: tuple[float, ...]
    diploid: bool

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all that has a frequency: the alleles, and then the genotype rules."""
        return (*self.alleles, *self.rules)

    def at_locus(self, locus: int) -> list[int]:
        """Return the numbers of the alleles at the locus in this position."""
        return [allele for allele, own in enumerate(self.locus) if own == locus]

    def bits(self, alleles: Iterable[str]) -> int:
        """Return the alleles with these names as a bit mask, in which bit i stands for the i-th of `alleles`."""
        return sum(1 << self.alleles.index(name) for name in alleles)

    def label(self, bits: int) -> str:
        """Name a haplotype by its set of alleles, as "A+B" or "ancestral"."""
        return "+".join(name for allele, name in enumerate(self.alleles) if bits >> allele & 1) or "ancestral"

    def needs(self, rule: str) -> tuple[int, int]:
        """Return the set of alleles of which a rule needs at least one copy, and the set of which it needs two."""
        has = self.rules[rule]
        return self.bits(has), self.bits(name for name in has if has[name] == 2)

    def meets(self, rule: str, first: Any, second: Any = 0) -> Any:
        """Say whether an individual meets a rule, given the sets of alleles on its haplotypes. A haploid has one."""
        return meets(*self.needs(rule), first, second)


def meets(once: Any, twice: Any, first: Any, second: Any) -> Any:
    """Say whether two haplotypes between them carry all the alleles in `once`, and both carry all those in `twice`."""
    return ((first | second) & once == once) & (first & second & twice == twice)
