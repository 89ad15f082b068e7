"""When named alleles act as one allele with their summed μ, so that the theory applies to them."""

import itertools
from collections.abc import Mapping

import numpy as np

from abm.genetics.genome import Genome
from abm.parameters.allele_rates import AlleleRates
from abm.parameters.epoch_rates import RateSchedule

_NO_RULE = -1


def why_not_one_allele(schedule: RateSchedule) -> str | None:
    """Return why a run's named alleles cannot be taken as one, or None if they can, or if it has none."""
    timeline = schedule.timeline
    if timeline.genome is None:
        return None
    if isinstance(timeline.until, Mapping):
        return "the theory takes all alleles together, so it cannot stop at the frequency of one"
    if any(len(introduction.alleles) > 1 for introduction in timeline.introductions):
        return "the theory does not cover an introduction of several alleles on one haplotype"
    kinds = _kinds_of_genotype(timeline.genome)
    for number in schedule.distinct:
        rates = schedule[number].alleles
        assert rates is not None
        if reason := _why_unequal(rates, kinds):
            return reason
    return None


def differ_in_fitness(rates: AlleleRates | None) -> bool:
    """Say whether one epoch's named alleles, or their combinations, differ in fitness."""
    return rates is not None and _why_unequal(rates, _kinds_of_genotype(rates.genome)) is not None


def _kinds_of_genotype(genome: Genome) -> list[list[int]]:
    """List the kinds of derived individual: the rule that decides its fitness, its derived copies, and their loci."""
    by_locus = [[0, *(1 << allele for allele in genome.at_locus(locus))] for locus in range(len(genome.loci))]
    haplotypes = np.array([sum(alleles) for alleles in itertools.product(*by_locus)])
    first, second = (grid.ravel() for grid in np.meshgrid(haplotypes, haplotypes if genome.diploid else 0))
    deciding = np.full(len(first), _NO_RULE)
    for number, rule in enumerate(genome.rules):
        deciding[genome.meets(rule, first, second)] = number
    copies = np.array([1 * (first & sum(locus) > 0) + (second & sum(locus) > 0) for locus in by_locus])
    kinds = np.array([deciding, copies.sum(axis=0), np.count_nonzero(copies, axis=0)])
    return np.unique(kinds[:, kinds[1] > 0], axis=1).T.tolist()


def _why_unequal(rates: AlleleRates, kinds: list[list[int]]) -> str | None:
    s = rates.selection
    s_hom = s if rates.homozygote_selection is None else rates.homozygote_selection
    if not (np.allclose(s, s[0], atol=0) and np.allclose(s_hom, s_hom[0], atol=0)):
        return "the theory does not cover alleles that differ in fitness, since the stronger overrun the weaker"
    gain = "the theory covers several loci only if carrying two alleles is just as fit as carrying one"
    if len(rates.genome.loci) > 1 and not np.allclose(s_hom[0], s[0], atol=0):
        return gain
    for rule, copies, loci in kinds:
        if rule == _NO_RULE:
            if loci > 1 and s.any():
                return gain
        elif not np.allclose(rates.rule_selection[rule], (s if copies == 1 else s_hom)[0], atol=0):
            return gain if loci > 1 else "the theory does not cover a genotype rule that changes an allele's fitness"
    return None
