"""Mutations to named alleles. A mutant offspring has a new origin at one locus or, rarely, at several."""

import math

from abm.demes.wright_fisher.named.haplotypes import NamedAlleles, insert_in_order, shift_of, slot_at
from abm.samplers.streams import Key, branch, uniform
from abm.samplers.tables import last_at_most, shell_sort
from abm.support.arrays import ANCESTRAL, Array, Integer, Row
from abm.support.compiling import inlined


@inlined
def name_mutations(key: Key, named: NamedAlleles, totals: Row, mutating: Array, lineages: Array) -> bool:
    """Draw the loci and alleles of this generation's mutants, and enter their origins in `lineages` and the slots.

    `totals["mutations"]` comes as the number of mutants, and leaves as that of origins. Returns False, having done
    nothing, if those may lack room.
    """
    origin, loci = totals["types"], len(named.fitness.loci)
    if origin + loci * totals["mutations"] > len(named.slots) + named.without_slot:
        return False
    for row in range(totals["mutating"]):
        deme, first = mutating[row]["deme"], mutating[row]["slot"]
        for number in range(first, first + mutating[row]["mutations"]):
            mutant = named.mutants[number]
            mutant["code"] = mutant["fields"] = 0
            for locus in range(loci):
                own_key = branch(branch(key, number), locus)
                if uniform(branch(own_key, 0)) < _chance_at(named, deme, locus, mutant["fields"] == 0):
                    lineage, slot = lineages[origin], origin - named.without_slot
                    lineage["deme"], lineage["generation"], lineage["effect"] = deme, totals["generation"] + 1, 1.0
                    lineage["allele"] = _draw_allele(branch(own_key, 1), named, deme, locus)
                    named.slots[slot]["origin"], named.slots[slot]["alleles"] = origin, 1 << lineage["allele"]
                    mutant["code"] |= slot << shift_of(named, locus)
                    mutant["fields"] |= ((1 << named.width) - 1) << shift_of(named, locus)
                    origin += 1
    totals["mutations"] = origin - totals["types"]
    return True


@inlined
def _chance_at(named: NamedAlleles, deme: Integer, locus: int, none_yet: bool) -> float:
    """Return a mutant's chance of a mutation at a locus. If it has `none_yet`, it must have one here or further on."""
    rate, log_none_later = named.locus_mutation[locus, deme], 0.0
    for later in range(locus + 1, len(named.locus_mutation)):
        log_none_later += math.log1p(-named.locus_mutation[later, deme])
    return rate / (rate - (1 - rate) * math.expm1(log_none_later)) if none_yet else rate


@inlined
def _draw_allele(key: Key, named: NamedAlleles, deme: Integer, locus: int) -> int:
    """Draw one of a locus's alleles in proportion to its μ."""
    point, drawn = uniform(key) * named.locus_mutation[locus, deme], 0
    for allele in range(len(named.mutation)):
        if point >= 0 and named.fitness.loci[locus] >> allele & 1 and named.mutation[allele, deme] > 0:
            point, drawn = point - named.mutation[allele, deme], allele
    return drawn


@inlined
def add_mutant_haplotypes(
    key: Key, named: NamedAlleles, part: int, pool: Array, listed: int, mutations: Row, lineages: Array
) -> int:
    """Draw the haplotype that each of a deme's mutants inherited, and add what it becomes to the `pool` of offspring.

    Returns:
        The new length of the pool, whose weights are no longer of use.
    """
    mutants, before, total = named.space.missing[part, : mutations["mutations"]], pool[: listed + 1]["weight"], 0.0
    for row in range(listed):
        before[row], total = total, total + before[row]
    for number in range(len(mutants)):
        mutant = named.mutants[mutations["slot"] + number]
        inherited = pool[last_at_most(before, uniform(branch(key, number)) * total)]["type"]
        mutants[number]["type"], mutants[number]["count"] = inherited & ~mutant["fields"] | mutant["code"], 1
        for locus in range(len(named.fitness.loci)):
            origin = named.slots[slot_at(named, mutant["code"], locus)]["origin"]
            if origin != ANCESTRAL:
                lineages[origin]["parent"] = named.slots[slot_at(named, inherited, locus)]["origin"]
    shell_sort(mutants["type"], 1)
    return insert_in_order(pool, listed, mutants)
