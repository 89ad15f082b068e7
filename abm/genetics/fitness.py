"""The fitness of a gene copy at one selected locus, for numbers or NumPy arrays. Ancestral genotypes have fitness 1.

| Genotype | Fitness |
|---|---|
| A haploid whose allele has effect e | 1 + s·e |
| A heterozygote whose derived allele has effect e | 1 + s·e |
| Two derived alleles, with effects e and e′ | 1 + s_hom·(e + e′)/2 |

s is `selection` and s_hom is `homozygote_selection`, which is None for haploids. The ancestral allele's effect is 0.
Diploids mate at random within a deme, so a copy's *marginal* fitness is the mean over its Hardy–Weinberg partners.
"""

from typing import Any

import numpy as np

from abm.support.arrays import Array

LEAST_FITNESS = 1e-12  # of a parent, so that a deme of lethal homozygotes alone still has offspring


def single_copy_fitness(selection: Any, effect: Any = 1.0) -> Any:
    """Return 1 + s·e, the fitness of a haploid, or of a diploid with one derived copy."""
    return 1 + selection * effect


def derived_marginal_fitness(
    selection: Any, homozygote_selection: Any, effect: Any, frequency: Any, mean_effect: Any
) -> Any:
    """Return the marginal fitness of a derived copy in a diploid.

    Args:
        selection: s, of a heterozygote.
        homozygote_selection: s_hom, of an individual with two derived copies.
        effect: The copy's own effect.
        frequency: The derived frequency among its possible partners.
        mean_effect: The mean effect of those partners, ancestral ones included.
    """
    with_derived = homozygote_selection * (frequency * effect + mean_effect) / 2
    return 1 + selection * effect * (1 - frequency) + with_derived


def allele_fitnesses(frequency: Any, selection: Any, homozygote_selection: Any = None) -> tuple[Any, Any]:
    """Return the marginal fitnesses of the ancestral and the derived allele, at a derived `frequency`.

    Every derived copy has an effect of 1. The arguments broadcast against each other.
    """
    if homozygote_selection is None:
        return 1.0, single_copy_fitness(selection)
    derived = derived_marginal_fitness(selection, homozygote_selection, 1.0, frequency, frequency)
    return single_copy_fitness(selection, frequency), derived


def frequency_after_selection(frequency: Any, selection: Any, homozygote_selection: Any = None) -> Any:
    """Return the derived frequency among a Wright–Fisher generation's parents: p′ = p·w₁ / (p·w₁ + (1 − p)·w₀).

    Args:
        frequency: p, the derived frequency before selection, from 0 to 1.
        selection: s, of a haploid or a heterozygote.
        homozygote_selection: s_hom, or None for haploids. The three arguments broadcast against each other.
    """
    ancestral, derived = allele_fitnesses(frequency, selection, homozygote_selection)
    weight = frequency * np.maximum(derived, LEAST_FITNESS)
    return weight / (weight + (1 - frequency) * np.maximum(ancestral, LEAST_FITNESS))


def equilibrium_frequency(selection: Array, homozygote_selection: Array | None) -> Array:
    """Return the frequency at which a derived allele settles: s/(2s − s_hom) if heterozygotes do best, else 1."""
    frequency = np.ones(len(selection))
    if homozygote_selection is not None:
        s, s_hom = selection, homozygote_selection
        np.divide(s, 2 * s - s_hom, out=frequency, where=(s > 0) & (s_hom < s))
    return frequency


def multiplicative_homozygote_selection(selection: Any) -> Any:
    """Return s_hom = (1 + s)² − 1, at which a diploid's two copies act independently, as haploids do."""
    return selection * (2 + selection)


def competing_fitnesses(frequencies: Array, selection: Any, homozygote_selection: Any = None) -> tuple[Any, Any]:
    """Return the marginal fitnesses of the ancestral allele and of each derived one that competes for its locus.

    Args:
        frequencies: Each derived allele's, along the first axis. The ancestral allele has the rest.
        selection: Each allele's s, along the first axis.
        homozygote_selection: Each allele's s_hom, or None for haploids. The arguments broadcast against each other.
    """
    of_ancestral, of_derived = 1.0, single_copy_fitness(selection)
    if homozygote_selection is not None:
        ancestral = np.maximum(1 - frequencies.sum(axis=0), 0)
        of_ancestral = 1 + (frequencies * selection).sum(axis=0)
        with_derived = homozygote_selection * (1 - ancestral) + (frequencies * homozygote_selection).sum(axis=0)
        of_derived = 1 + selection * ancestral + with_derived / 2
    return np.maximum(of_ancestral, LEAST_FITNESS), np.maximum(of_derived, LEAST_FITNESS)


def locus_equilibrium(selection: Array, homozygote_selection: Array | None) -> Array:
    """Return the derived frequency at which a locus settles in each deme, given a row of coefficients for each allele.

    It is the `equilibrium_frequency` of the allele that would alone give the greatest mean fitness, or 0 if none gives
    a gain. That is exact for haploids, and for alleles that are equally fit.
    """
    if homozygote_selection is None:
        return 1.0 * (selection.max(axis=0) > 0)
    p = np.array([equilibrium_frequency(*allele) for allele in zip(selection, homozygote_selection, strict=True)])
    gain = 2 * p * (1 - p) * selection + p**2 * homozygote_selection
    return np.where(gain.max(axis=0) > 0, p[gain.argmax(axis=0), np.arange(p.shape[1])], 0.0)
