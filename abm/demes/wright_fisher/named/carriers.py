"""The combinations of alleles in a deme, and the running totals of the copies that carry each allele and genotype."""

import numpy as np

from abm.demes.wright_fisher.named.haplotypes import NamedAlleles, slot_at
from abm.genetics.genotypes import find_combination, meets
from abm.support.arrays import Array, Integer
from abm.support.compiling import inlined


@inlined
def count_combinations(named: NamedAlleles, part: int, deme: Integer, cohorts: Array) -> int:
    """List a deme's `cohorts` and their combinations of alleles in the workspace, and bring its carriers up to date.

    Returns:
        The number of combinations.
    """
    combinations, parents, listed = named.space.combinations[part], named.space.parents[part], 0
    for row in range(len(cohorts)):
        alleles = 0
        for locus in range(len(named.fitness.loci)):
            alleles |= named.slots[slot_at(named, cohorts[row]["type"], locus)]["alleles"]
        found = find_combination(combinations, listed, alleles)
        combinations[np.uint64(found)]["count"] += cohorts[row]["count"]
        parents[row]["combination"], parents[row]["count"] = found, cohorts[row]["count"]
        listed = max(listed, found + 1)
    rules, alleles = named.fitness.rules, len(named.mutation)
    for name in range(alleles + len(rules)):
        if name < alleles:
            copies = _haploids_meeting(combinations[:listed], 1 << name)
        elif named.fitness.diploid:
            copies = _diploids_meeting(combinations[:listed], rules[name - alleles, 0], rules[name - alleles, 1])
        else:
            copies = _haploids_meeting(combinations[:listed], rules[name - alleles, 0])
        carriers = int(copies * named.scale)
        named.totals[part, name] += carriers - named.carriers[deme, name]
        named.carriers[deme, name] = carriers
    return listed


@inlined
def _haploids_meeting(combinations: Array, alleles: int) -> float:
    copies = 0
    for row in range(len(combinations)):
        copies += combinations[row]["count"] * meets(alleles, 0, combinations[row]["alleles"], 0)
    return float(copies)


@inlined
def _diploids_meeting(combinations: Array, once: int, twice: int) -> float:
    """Return the expected copies that are in individuals who meet a rule, when copies pair at random."""
    pairs, copies = 0.0, 0
    for row in range(len(combinations)):
        own, partners = combinations[row], 0
        for other in range(len(combinations)):
            partners += combinations[other]["count"] * meets(
                once, twice, own["alleles"], combinations[other]["alleles"]
            )
        pairs, copies = pairs + float(own["count"]) * partners, copies + own["count"]
    return pairs / copies


@inlined
def any_reached(named: NamedAlleles, goals: Array) -> bool:
    """Say whether the range has as many carriers of some allele or genotype as its goal."""
    for name in range(len(goals)):
        total = 0
        for part in range(len(named.totals)):
            total += named.totals[part, name]
        if total >= goals[name] * named.scale:
            return True
    return False
