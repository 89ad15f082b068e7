"""One deme's next generation, given the weight of each type among its possible parents."""

import numpy as np

from abm.demes.mutation import draw_effect
from abm.demes.streams import Key, branch
from abm.demes.wright_fisher.multinomial import pick, share_out
from abm.demes.wright_fisher.population import MIXED, Population, sole_type
from abm.demes.wright_fisher.rules import Rules
from abm.genetics.selection import weigh_parents
from abm.support.arrays import ANCESTRAL, NEVER, Array, Integer
from abm.support.compiling import inlined

NO_ROOM = -1


@inlined
def _found_types(
    key: Key, population: Population, rules: Rules, kinds: Array, listed: int, total: float, index: Integer
) -> int:
    """Give each of a deme's marked offspring a parent and a new type, and return the number of kinds with those."""
    totals, marks = population.totals[0], population.marked[population.demes[index]["marks_row"] - 1]
    for mutant in range(marks["marks"]):
        number, own_key = totals["types"] + marks["slot"] + mutant, branch(key, mutant)
        lineage = population.lineages[number]
        lineage["parent"] = kinds[pick(branch(own_key, 0), kinds, listed, total, -1)]["type"]
        lineage["deme"], lineage["generation"] = index, totals["generation"] + 1
        lineage["effect"] = draw_effect(branch(own_key, 1), rules.mutation)
        kinds[listed + mutant]["type"], kinds[listed + mutant]["count"] = number, 1
    return listed + marks["marks"]


@inlined
def _note_derived(population: Population, part: int, index: Integer, derived: int) -> None:
    deme, generation = population.demes[index], population.totals[0]["generation"] + 1
    population.parts[part]["derived"] += derived - deme["derived"]
    deme["derived"] = derived
    if derived >= deme["arrival_copies"] and population.arrival[index] == NEVER and generation > 0:
        population.arrival[index] = generation


@inlined
def _wake_dependents(population: Population, rules: Rules, index: Integer, side: Integer) -> None:
    for link in range(rules.first_dependent[index], rules.first_dependent[index + np.uint64(1)]):
        population.due[side, rules.dependents[link]] = 1


@inlined
def renew(key: Key, population: Population, rules: Rules, part: int, index: Integer, listed: int, free: int) -> int:
    """Draw a deme's offspring from the part's first `listed` kinds, and write them from entry `free` on.

    Returns:
        The next free entry, or NO_ROOM.
    """
    deme, kinds, old = population.demes[index], population.kinds[part], np.uint64(population.totals[0]["side"])
    new = np.uint64(1) - old
    entries, span, key = population.entries[new], population.spans[new, index], branch(key, index)
    mutants = population.marked[deme["marks_row"] - 1]["marks"] if deme["marks_row"] else 0
    if free + listed + mutants > len(population.demes) + (part + 1) * population.room:
        return NO_ROOM
    total = share_out(branch(key, 0), kinds, listed, deme["size"] - mutants)
    every = _found_types(branch(key, 1), population, rules, kinds, listed, total, index) if mutants else listed
    end = free
    for kind in range(every):
        drawn, entry = kinds[np.uint64(kind)], entries[np.uint64(end)]
        entry["type"], entry["count"] = drawn["type"], drawn["count"]
        end += drawn["count"] > 0
    oldest = entries[np.uint64(free)]
    _note_derived(population, part, index, deme["size"] - oldest["count"] * (oldest["type"] == ANCESTRAL))
    if end - free == 1:
        entries[index]["type"], entries[index]["count"], entries[index]["share"] = oldest["type"], oldest["count"], 1.0
        span["first"], span["end"], end = index, index + np.uint64(1), free
    else:
        span["first"], span["end"] = free, end
        weigh_parents(entries, span, deme, population.lineages, population.diploid)
    sole = sole_type(entries, span)
    changed = sole != sole_type(population.entries[old], population.spans[old, index])
    if changed:
        _wake_dependents(population, rules, index, new)
    if changed or listed > 1 or sole == MIXED:
        population.due[new, index] = 1
        population.parts[part]["due"] += 1
    return end
