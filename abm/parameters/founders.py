"""The population as a run begins, and the individuals that an introduction replaces."""

import numpy as np

from abm.census import Census, draw_without_replacement
from abm.genetics.genome import Genome
from abm.genetics.lineages import ANCESTOR, LINEAGE
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.parameters import Parameters
from abm.parameters.sampling_events import demes_of
from abm.parameters.timeline import Introduction
from abm.support.arrays import ANCESTRAL, Array


def founders(landscape: Landscape, parameters: Parameters, rates: EpochRates) -> tuple[Census, Array]:
    """Return the first census, ancestral but for the types introduced by then, and the table of those types."""
    generation, ancestral = rates.start - 1, rates.sizes.copy()
    lineages, loci = np.array([ANCESTOR], LINEAGE), len(parameters.genome.loci) if parameters.genome else 1
    rows = [(np.arange(len(landscape)), np.full((len(landscape), loci), ANCESTRAL), ancestral)]
    for introduction in parameters.timeline.introductions if parameters.introduce else ():
        if introduction.generation == generation:
            demes = demes_of(introduction, landscape, ancestral)
            ancestral[demes] -= int(introduction.copies)
            lineages, haplotype = with_origins(lineages, introduction, parameters.genome, demes[0], generation)
            rows.append((demes, np.tile(haplotype, (len(demes), 1)), np.full(len(demes), int(introduction.copies))))
    return Census.of(generation, *map(np.concatenate, zip(*rows, strict=True))), lineages


def with_origins(
    lineages: Array, introduction: Introduction, genome: Genome | None, deme: int, generation: int
) -> tuple[Array, list[int]]:
    """Return the table of lineages with an origin added for each allele of an introduction, and its haplotype."""
    alleles = [0] if genome is None else sorted(map(genome.alleles.index, introduction.alleles)) or [0]
    haplotype = [ANCESTRAL] * (len(genome.loci) if genome else 1)
    for origin, allele in enumerate(alleles, len(lineages)):
        haplotype[genome.locus[allele] if genome else 0] = origin
    origins = [(ANCESTRAL, deme, generation, introduction.effect, allele) for allele in alleles]
    return np.append(lineages, np.array(origins, LINEAGE)), haplotype


def replaced_by(copies: int, demes: Array, census: Census, rng: np.random.Generator) -> Census:
    """Choose the `copies` individuals in each deme that an introduction replaces: ancestral first, then at random."""
    present = census.within(demes)
    leaving = np.minimum(present.count, copies) * ~present.is_derived
    for deme in demes:
        rows = slice(*np.searchsorted(present.deme, [deme, deme + 1]))
        if short := copies - int(leaving[rows].sum()):
            leaving[rows] += draw_without_replacement(present.count[rows] - leaving[rows], short, rng)
    return Census.of(census.generation, present.deme, present.type, leaving)
