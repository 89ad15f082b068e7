"""A Wright–Fisher generation: choose the mutants, pool each deme's possible parents, and draw the offspring."""

import numpy as np

from abm.demes.mutation import place_mutations
from abm.demes.wright_fisher.epoch import EpochArrays
from abm.demes.wright_fisher.named.carriers import any_reached
from abm.demes.wright_fisher.named.gametes import NO_ROOM
from abm.demes.wright_fisher.named.haplotypes import NamedAlleles, insert_in_order
from abm.demes.wright_fisher.named.mutants import name_mutations
from abm.demes.wright_fisher.offspring import sample_offspring
from abm.demes.wright_fisher.population import Population
from abm.samplers.streams import Key, branch, stage_key
from abm.samplers.tables import shell_sort
from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined

CHOOSE_MUTANTS, DRAW = range(2)
FINISHED = -1
_WORK = 400_000  # demes in one call, so that Ctrl-C is soon heard


@compiled
def choose_mutants(key: Key, population: Population, epoch: EpochArrays, named: NamedAlleles | None) -> bool:
    """Draw how many of each deme's offspring are mutants. Return whether the table of lineages has room for them."""
    totals = population.totals[0]
    totals["mutating"], totals["mutations"] = place_mutations(key, epoch.mutation, population.mutating)
    for row in range(totals["mutating"]):
        deme = population.mutating[row]["deme"]
        population.demes[deme]["mutating_row"], population.active[totals["buffer"], deme] = row + 1, 1
    if named is not None:
        return name_mutations(branch(key, 0), named, totals, population.mutating, population.lineages)
    return totals["types"] + totals["mutations"] <= len(population.lineages)


@inlined
def _migrant_pool(population: Population, epoch: EpochArrays, part: int, deme: Integer) -> int:
    """List the types among a deme's possible parents in the part's `parent_types`, and return their number.

    A type's weight in deme x is Σ N_y·M(y→x)·p̃_y over the sources y, where p̃ is its frequency after selection.
    """
    tally, parent_types = population.tally[part], population.parent_types[part]
    buffer, listed = population.totals[0]["buffer"], 0
    cohorts, spans, first = population.cohorts[buffer], population.spans[buffer], epoch.first_source[deme]
    span, weight = spans[epoch.sources[first]], epoch.weights[first]
    for row in range(span["first"], span["end"]):
        parent_types[np.uint64(listed)]["type"] = lineage = cohorts[row]["type"]
        tally[lineage] = weight * cohorts[row]["share"]
        listed += 1
    in_order = listed
    for link in range(np.uint64(first + 1), np.uint64(epoch.first_source[deme + np.uint64(1)])):
        span, weight = spans[epoch.sources[link]], epoch.weights[link]
        for row in range(span["first"], span["end"]):
            lineage = cohorts[row]["type"]
            if tally[lineage] == 0:
                parent_types[np.uint64(listed)]["type"] = lineage
                listed += 1
            tally[lineage] += weight * cohorts[row]["share"]
    shell_sort(parent_types[:listed]["type"], in_order)  # so that no draw depends on the order of the sources
    for position in range(listed):
        row = parent_types[np.uint64(position)]
        row["weight"], tally[row["type"]] = tally[row["type"]], 0.0
    return listed


@inlined
def _haplotype_pool(population: Population, epoch: EpochArrays, named: NamedAlleles, part: int, deme: Integer) -> int:
    """List the haplotypes among the gametes that reach a deme, as `_migrant_pool` lists types; or return NO_ROOM.

    Codes are too many to tally by number, so the sources' sorted lists are merged.
    """
    pool, missing = population.parent_types[part], named.space.missing[part]
    buffer, listed = population.totals[0]["buffer"], 0
    cohorts, spans = population.cohorts[buffer], population.spans[buffer]
    for link in range(epoch.first_source[deme], epoch.first_source[deme + np.uint64(1)]):
        span, weight, position, new = spans[epoch.sources[link]], epoch.weights[link], 0, 0
        for row in range(span["first"], span["end"]):
            code, share = cohorts[row]["type"], weight * cohorts[row]["share"]
            while position < listed and pool[np.uint64(position)]["type"] < code:
                position += 1
            if position < listed and pool[np.uint64(position)]["type"] == code:
                pool[np.uint64(position)]["weight"] += share
                position += 1
            else:
                missing[np.uint64(new)]["type"], missing[np.uint64(new)]["weight"] = code, share
                new += 1
        if listed + new > len(pool):
            return NO_ROOM
        listed = insert_in_order(pool, listed, missing[:new])
    return listed


@compiled
def draw_from_neighbours(
    key: Key, population: Population, epoch: EpochArrays, named: NamedAlleles | None, part: int
) -> bool:
    """Draw the next generation of one part's active demes. Return False if the arrays lack room."""
    active = population.active[population.totals[0]["buffer"]]
    words = active.view(np.uint64)
    start = free = len(population.demes) + part * population.room
    population.parts[part]["active"] = 0
    for first in range(part * population.stripe, len(words), len(population.parts) * population.stripe):
        for word in range(first, min(first + population.stripe, len(words))):
            if words[np.uint64(word)] == 0:
                continue
            for deme in range(np.uint64(8 * word), np.uint64(8 * word + 8)):
                if active[deme]:
                    if named is None:
                        listed = _migrant_pool(population, epoch, part, deme)
                    else:
                        listed = _haplotype_pool(population, epoch, named, part, deme)
                    free = sample_offspring(key, population, epoch, named, part, deme, listed, free)
                    if free == NO_ROOM:
                        return False
            words[np.uint64(word)] = 0
    population.parts[part]["cohorts"] = free - start
    return True


@compiled
def draw_with_long_kernel(
    key: Key,
    population: Population,
    epoch: EpochArrays,
    named: NamedAlleles | None,
    part: int,
    types: Array,
    weights: Array,
) -> bool:
    """Draw the next generation of all of one part's demes. Return False if the arrays lack room.

    `weights` has a row for each of the sorted `types`, with the type's weight among each deme's possible parents.
    """
    parent_types, demes, parts = population.parent_types[part], len(population.demes), len(population.parts)
    if len(types) > len(parent_types):
        return False
    start = free = demes + part * population.room
    population.parts[part]["active"] = 0
    for deme in range(np.uint64(demes * part // parts), np.uint64(demes * (part + 1) // parts)):
        listed = 0
        for row in range(len(types)):
            parent = parent_types[np.uint64(listed)]
            parent["type"], parent["weight"] = types[row], weights[row, deme]
            listed += weights[row, deme] > 0
        free = sample_offspring(key, population, epoch, named, part, deme, listed, free)
        if free == NO_ROOM:
            return False
    population.parts[part]["cohorts"] = free - start
    return True


@compiled
def finish(population: Population, drawn: bool) -> None:
    """End a generation. If any deme was `drawn`, swap the buffers, so that the offspring become the parents."""
    totals = population.totals[0]
    for row in range(totals["mutating"]):
        population.demes[population.mutating[row]["deme"]]["mutating_row"] = 0
    totals["types"] += totals["mutations"]
    totals["generation"] += 1
    totals["buffer"] ^= drawn


@compiled
def skip_monomorphic(seed: Key, population: Population, epoch: EpochArrays, last: int) -> None:
    """Skip generations, short of `last`, for as long as no deme is active and no mutation occurs."""
    totals = population.totals[0]
    last = min(last, totals["generation"] + _WORK)
    while totals["generation"] + 1 < last and population.parts["active"].sum() == 0:
        key = stage_key(seed, totals["generation"] + 1, CHOOSE_MUTANTS)
        if place_mutations(key, epoch.mutation, population.mutating)[1]:
            return
        totals["generation"] += 1


@compiled
def advance(
    seed: Key,
    population: Population,
    epoch: EpochArrays,
    named: NamedAlleles | None,
    last: int,
    fewest: float,
    most: float,
    goals: Array,
) -> int:
    """Run until generation `last`, or until the derived copies are at most `fewest` or at least `most`.

    With named alleles, also stop once one of them, or a rule, has as many carriers as its entry in `goals`.

    Returns:
        FINISHED, perhaps before either is reached; or the stage that needs more room: CHOOSE_MUTANTS or DRAW.
    """
    totals, work = population.totals[0], 0
    while True:
        generation, derived = totals["generation"] + 1, 0
        if not choose_mutants(stage_key(seed, generation, CHOOSE_MUTANTS), population, epoch, named):
            return CHOOSE_MUTANTS
        for part in range(len(population.parts)):
            if not draw_from_neighbours(stage_key(seed, generation, DRAW), population, epoch, named, part):
                return DRAW
            derived += population.parts[part]["derived"]
            work += 1 + population.parts[part]["active"] + population.stripe // 64
        finish(population, epoch.local)
        if generation >= last or work > _WORK or not fewest < derived < most:
            return FINISHED
        if named is not None and any_reached(named, goals):
            return FINISHED
