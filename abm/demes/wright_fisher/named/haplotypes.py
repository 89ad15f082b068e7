"""Haplotypes as integers, and the arrays that compiled code needs to follow them.

Each living origin has a *slot*, in order of age, and slot 0 is ancestral. A haplotype's *code* has the slot of each of
its loci in a field of bits, with the first locus highest. So codes sort as haplotypes do, whichever slots are in use,
and no draw depends on when the slots were last given out. Fully linked neighbouring loci form one *segment*.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from abm.census import Census
from abm.genetics.genome import Genome
from abm.genetics.genotypes import COMBINATION, GenotypeFitness
from abm.parameters.allele_rates import AlleleRates
from abm.support import limits
from abm.support.arrays import ANCESTRAL, Array, Integer
from abm.support.compiling import inlined

_CODE_BITS = 63
_CACHE_LINE = 16  # entries that keep the parts' totals apart

SLOT = np.dtype([("origin", "i4"), ("alleles", "i4")])  # `alleles` is the set with just the origin's own
MUTANT = np.dtype([("code", "i8"), ("fields", "i8")])  # a mutant's new origins, and the bits that they replace
CROSSOVER = np.dtype([("segments", "i8"), ("chance", "f8")])  # the set of segments that come from the second parent
POOLED = np.dtype([("type", "i8"), ("weight", "f8"), ("count", "i8")])
PARENT = np.dtype([("combination", "i8"), ("count", "i8"), ("share", "f8")])
PIECE = np.dtype([("place", "u8"), ("weight", "f8")])


class Workspace(NamedTuple):
    """Working arrays for one deme at a time. The first axis of each is the part."""

    combinations: Array
    mates: Array  # the weight of one copy of each combination as the second parent
    parents: Array  # the deme's cohorts
    variants: Array  # for each segment, the codes that the deme has there, in order
    lengths: Array  # of those lists
    places: Array  # for each cohort and segment, its term of the cohort's place in the table of gametes
    pieces: Array  # for each of the two parents, what it may pass on
    sums: Array  # by place, and zero between uses
    missing: Array  # haplotypes that are about to join the pool


class NamedAlleles(NamedTuple):
    """One epoch's genetics with named alleles, the slots of their origins, and the totals of their carriers."""

    fitness: GenotypeFitness
    mutation: Array  # by allele and deme
    locus_mutation: Array  # by locus and deme
    width: int  # the bits of a code for each locus
    segments: Array  # the bits of a code for each segment
    crossovers: Array  # every way to change parent at least once
    no_crossover: float
    slots: Array
    without_slot: int  # the origins that have no slot, so that a new one's slot is its number less this
    mutants: Array  # this generation's
    scale: float  # a power of 2. Carriers are counted in whole numbers of 1/scale, which add up alike in any order
    carriers: Array  # by deme, and by allele or rule
    totals: Array  # of those, for each part
    space: Workspace


def living_origins(census: Census, loci: int, new: int) -> Array:
    """Return the origin in each slot, given a census. Refuse it if no slots are left for this many `new` origins."""
    origins = np.union1d(census.type, ANCESTRAL)
    advice = "Lower mutation or the deme sizes, or use fewer loci."
    limits.check(len(origins) - 1 + new, 2 ** (_CODE_BITS // loci) - 1, f"living origins at {loci} loci", advice)
    return origins


def named_alleles(
    rates: AlleleRates, origins: Array, lineages: Array, types: int, copies: int, threads: int, room: int
) -> NamedAlleles:
    """Build the `NamedAlleles` of an epoch.

    Args:
        rates: The alleles' rates.
        origins: The living ones, in order.
        lineages: The table of all origins. Its rows from `types` on are for new ones.
        types: The rows of that table in use.
        copies: The most in the whole range.
        threads: The number of parts.
        room: The most haplotypes in one deme.
    """
    genome, spare = rates.genome, len(lineages) - types
    width, (segments, crossovers) = _CODE_BITS // len(genome.loci), _linkage(genome)
    slots = np.zeros(min(len(origins) + spare, 2**width), SLOT)
    slots["origin"][: len(origins)], slots["alleles"][1 : len(origins)] = origins, 1 << lineages["allele"][origins[1:]]
    combinations = math.prod(len(genome.at_locus(locus)) + 1 for locus in range(len(genome.loci)))
    return NamedAlleles(
        fitness=GenotypeFitness.of(genome, rates.selection, rates.homozygote_selection, rates.rule_selection),
        mutation=rates.mutation,
        locus_mutation=rates.locus_mutation,
        width=width,
        segments=segments,
        crossovers=crossovers,
        no_crossover=math.prod((1 - chance for chance in genome.recombination), start=1.0),
        slots=slots,
        without_slot=types - len(origins),
        mutants=np.zeros(spare, MUTANT),
        scale=2.0 ** (62 - copies.bit_length()),
        carriers=np.zeros((rates.selection.shape[1], len(genome.names)), np.int64),
        totals=np.zeros((threads, len(genome.names) + _CACHE_LINE), np.int64),
        space=Workspace(  # unused pages take no memory
            combinations=np.zeros((threads, combinations + _CACHE_LINE), COMBINATION),
            mates=np.zeros((threads, combinations + _CACHE_LINE)),
            parents=np.zeros((threads, room), PARENT),
            variants=np.zeros((threads, len(segments), room), np.int64),
            lengths=np.zeros((threads, _CACHE_LINE), np.int64),
            places=np.zeros((threads, room, len(segments)), np.uint32),
            pieces=np.zeros((threads, 2, room + 1), PIECE),
            sums=np.zeros((threads, room)),
            missing=np.zeros((threads, room), POOLED),
        ),
    )


def _linkage(genome: Genome) -> tuple[Array, Array]:
    """Return the bits of each segment, and the table of crossovers between segments."""
    loci, width = len(genome.loci), _CODE_BITS // len(genome.loci)
    segment_of = np.cumsum([0, *(chance > 0 for chance in genome.recombination)])
    segments = np.zeros(segment_of[-1] + 1, np.int64)
    for locus in range(loci):
        segments[segment_of[locus]] |= (2**width - 1) << width * (loci - 1 - locus)
    gaps, crossovers = [chance for chance in genome.recombination if chance > 0], []
    for changes in list(itertools.product((0, 1), repeat=len(gaps)))[1:]:
        from_second = sum(sum(changes[:segment]) % 2 << segment for segment in range(len(segments)))
        crossovers.append((from_second, math.prod(c if on else 1 - c for c, on in zip(gaps, changes, strict=True))))
    return segments, np.array(crossovers, CROSSOVER)


def encoded(named: NamedAlleles, origins: Array, haplotypes: Array) -> Array:
    """Return the code of each row of `haplotypes`, given the origin in each slot."""
    codes = np.zeros(len(haplotypes), np.int64)
    for at_locus in haplotypes.T:
        codes = codes << named.width | np.searchsorted(origins, at_locus)
    return codes


def decoded(named: NamedAlleles, codes: Array) -> Array:
    """Return the types of a census, given their codes."""
    shifts = named.width * np.arange(len(named.fitness.loci))[::-1]
    origins = [named.slots["origin"][codes >> shift & (2**named.width - 1)] for shift in shifts]
    return origins[0] if len(origins) == 1 else np.column_stack(origins)


@inlined
def shift_of(named: NamedAlleles, locus: int) -> int:
    """Return the lowest bit of a locus's field in a code."""
    return named.width * (len(named.fitness.loci) - 1 - locus)


@inlined
def slot_at(named: NamedAlleles, code: int, locus: int) -> Integer:
    """Return the slot of a haplotype's origin at one locus."""
    return np.uint64(code >> shift_of(named, locus) & ((1 << named.width) - 1))


@inlined
def insert_in_order(pool: Array, listed: int, missing: Array) -> int:
    """Merge the sorted haplotypes `missing` into the first `listed` rows of the sorted `pool`. Return its length."""
    old = listed - 1
    for new in range(len(missing) - 1, -1, -1):
        while old >= 0 and pool[np.uint64(old)]["type"] > missing[np.uint64(new)]["type"]:
            pool[np.uint64(old + new + 1)] = pool[np.uint64(old)]
            old -= 1
        pool[np.uint64(old + new + 1)] = missing[np.uint64(new)]
    return listed + len(missing)
