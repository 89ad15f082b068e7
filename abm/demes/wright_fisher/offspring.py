"""One deme's next generation under Wright–Fisher: drift, mutation, and selection among the new parents."""

import numpy as np

from abm.demes.mutation import draw_effect
from abm.demes.wright_fisher.epoch import EpochArrays
from abm.demes.wright_fisher.named.gametes import NO_ROOM
from abm.demes.wright_fisher.named.haplotypes import NamedAlleles
from abm.demes.wright_fisher.named.mutants import add_mutant_haplotypes
from abm.demes.wright_fisher.population import POLYMORPHIC, Population, fixed_type, make_parents
from abm.samplers.multinomial import categorical, multinomial
from abm.samplers.streams import Key, branch
from abm.support.arrays import ANCESTRAL, NEVER, Array, Integer
from abm.support.compiling import inlined


@inlined
def _add_mutants(
    key: Key, population: Population, epoch: EpochArrays, parent_types: Array, listed: int, total: float, index: Integer
) -> int:
    """Give each of a deme's mutant offspring a parent and a new type. Return the new length of `parent_types`."""
    totals, mutations = population.totals[0], population.mutating[population.demes[index]["mutating_row"] - 1]
    for mutant in range(mutations["mutations"]):
        number, own_key = totals["types"] + mutations["slot"] + mutant, branch(key, mutant)
        lineage = population.lineages[number]
        lineage["parent"] = parent_types[categorical(branch(own_key, 0), parent_types, listed, total, -1)]["type"]
        lineage["deme"], lineage["generation"] = index, totals["generation"] + 1
        lineage["effect"] = draw_effect(branch(own_key, 1), epoch.mutation)
        parent_types[listed + mutant]["type"], parent_types[listed + mutant]["count"] = number, 1
    return listed + mutations["mutations"]


@inlined
def _note_derived(population: Population, part: int, index: Integer, derived: int) -> None:
    """Store a deme's number of derived copies, and its arrival time if it has just become half adapted."""
    deme, generation = population.demes[index], population.totals[0]["generation"] + 1
    population.parts[part]["derived"] += derived - deme["derived"]
    deme["derived"] = derived
    if derived >= deme["arrival_copies"] and population.arrival[index] == NEVER and generation > 0:
        population.arrival[index] = generation


@inlined
def _activate_recipients(population: Population, epoch: EpochArrays, index: Integer, buffer: Integer) -> None:
    for link in range(epoch.first_recipient[index], epoch.first_recipient[index + np.uint64(1)]):
        population.active[buffer, epoch.recipients[link]] = 1


@inlined
def sample_offspring(
    key: Key,
    population: Population,
    epoch: EpochArrays,
    named: NamedAlleles | None,
    part: int,
    index: Integer,
    listed: int,
    free: int,
) -> int:
    """Draw deme `index`'s offspring as a multinomial over the first `listed` of the part's `parent_types`.

    The new cohorts are written from row `free` on, and weighted by fitness as the next generation's parents.

    Returns:
        The next free row, or NO_ROOM.
    """
    deme, parent_types = population.demes[index], population.parent_types[part]
    old = np.uint64(population.totals[0]["buffer"])
    new = np.uint64(1) - old
    cohorts, span, key = population.cohorts[new], population.spans[new, index], branch(key, index)
    mutants = population.mutating[deme["mutating_row"] - 1]["mutations"] if deme["mutating_row"] else 0
    limit = len(population.demes) + (part + 1) * population.room
    if listed == NO_ROOM or free + listed + mutants > limit or listed + mutants >= len(parent_types):
        return NO_ROOM
    total = multinomial(branch(key, 0), parent_types, listed, deme["size"] - mutants)
    if mutants and named is not None:
        mutations = population.mutating[deme["mutating_row"] - 1]
        listed = add_mutant_haplotypes(
            branch(key, 1), named, part, parent_types, listed, mutations, population.lineages
        )
    elif mutants:
        listed = _add_mutants(branch(key, 1), population, epoch, parent_types, listed, total, index)
    end = free
    for position in range(listed):
        drawn, cohort = parent_types[np.uint64(position)], cohorts[np.uint64(end)]
        cohort["type"], cohort["count"] = drawn["type"], drawn["count"]
        end += drawn["count"] > 0
    oldest = cohorts[np.uint64(free)]
    _note_derived(population, part, index, deme["size"] - oldest["count"] * (oldest["type"] == ANCESTRAL))
    if end - free == 1:
        cohorts[index]["type"], cohorts[index]["count"], cohorts[index]["share"] = oldest["type"], oldest["count"], 1.0
        span["first"], span["end"] = index, index + np.uint64(1)
    else:
        span["first"], span["end"] = free, end
    if not make_parents(population, named, part, index, cohorts, span, limit):
        return NO_ROOM
    fixed = fixed_type(cohorts, span)
    changed = fixed != fixed_type(population.cohorts[old], population.spans[old, index])
    if changed:
        _activate_recipients(population, epoch, index, new)
    if changed or listed > 1 + mutants or fixed == POLYMORPHIC:
        population.active[new, index] = 1
        population.parts[part]["active"] += 1
    return max(free, int(span["end"]))
