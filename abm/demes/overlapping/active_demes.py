"""Which demes need simulating in a generation.

A deme is *variable* if it holds or may receive more than one type. Variable demes and their neighbours are *active*.
Any other deme would end the generation as it began, so it is skipped.
"""

import numpy as np

from abm.demes.mutation import place_mutations
from abm.demes.overlapping.epoch import EpochArrays
from abm.demes.overlapping.population import POLYMORPHIC, Population, ahead, deme_ahead
from abm.samplers.streams import Key
from abm.samplers.tables import shell_sort
from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined, prefetch

_SORT_EVERY = 4  # generations


@compiled
def choose_mutants(key: Key, population: Population, epoch: EpochArrays) -> bool:
    """Place mutations on the coming generation's possible offspring. Return whether the arrays have enough room."""
    totals = population.totals[0]
    totals["mutating"], mutations = place_mutations(key, epoch.mutation, population.mutating)
    totals["mutations"] = mutations
    room = totals["types"] + mutations <= len(population.lineages)
    for part in population.parts:
        room &= part["cohorts"] + len(population.demes) + mutations <= population.cohorts.shape[1]
    return room


@inlined
def _activate(population: Population, deme: Integer, generation: int) -> None:
    """List a deme as active in a generation and, if it was inactive before, as needing a cohort."""
    if population.last_active[deme] != generation:
        part, parity = population.owner[deme], np.uint64(generation & 1)
        lengths = population.parts[part]
        if population.last_active[deme] != generation - 1:
            population.activated[part, np.uint64(lengths["activated"])] = deme
            lengths["activated"] += 1
        population.last_active[deme] = generation
        population.active[part, parity, np.uint64(lengths["active"][parity])] = deme
        lengths["active"][parity] += 1


@inlined
def _activate_neighbourhood(population: Population, epoch: EpochArrays, deme: int, generation: int) -> None:
    _activate(population, deme, generation)
    for link in range(epoch.first_neighbour[deme], epoch.first_neighbour[np.uint64(deme + 1)]):
        _activate(population, epoch.neighbours[link], generation)


@inlined
def _borders_another(labels: Array, epoch: EpochArrays, deme: int) -> bool:
    """Return whether any neighbour of a deme differs from it in `labels`, which has an entry for each deme."""
    differs = False
    for link in range(epoch.first_neighbour[deme], epoch.first_neighbour[np.uint64(deme + 1)]):
        differs |= labels[epoch.neighbours[link]] != labels[deme]
    return differs


@inlined
def _activate_if_variable(population: Population, epoch: EpochArrays, deme: int, generation: int) -> None:
    if population.fixed_type[deme] == POLYMORPHIC:  # each neighbour was active too, and is checked in its own turn
        _activate(population, deme, generation)
    elif _borders_another(population.fixed_type, epoch, deme):
        _activate_neighbourhood(population, epoch, deme, generation)


@compiled
def find_active_ahead(population: Population, epoch: EpochArrays, part: int) -> None:
    """List the next generation's active demes, as far as one part can without touching another's.

    The demes that cannot be decided stay on this generation's list, for `find_active`.
    """
    generation, lengths = population.totals[0]["generation"], population.parts[part]["active"]
    active, left, alone = population.active[part, generation & 1], 0, len(population.parts) == 1
    active = active[: lengths[generation & 1]]
    for row, deme in enumerate(active):
        prefetch(epoch.first_neighbour, ahead(active, row + 16))  # sooner, since the next line reads it
        prefetch(epoch.neighbours, epoch.first_neighbour[ahead(active, row)])
        prefetch(population.fixed_type, ahead(active, row))
        prefetch(population.last_active, ahead(active, row))
        if population.fixed_type[deme] == POLYMORPHIC or (
            epoch.local and (alone or not _borders_another(population.owner, epoch, deme))
        ):
            _activate_if_variable(population, epoch, deme, generation + 1)
        else:
            active[np.uint64(left)] = deme
            left += 1
    lengths[generation & 1] = left


@compiled
def find_active(population: Population, epoch: EpochArrays) -> None:
    """Begin a generation by listing its active demes. Only those that were active, or are near a mutation, can be."""
    totals = population.totals[0]
    totals["generation"] += 1
    generation, varied = totals["generation"], totals["mutating"] > 0
    for part in range(len(population.parts)):
        lengths, before = population.parts[part]["active"], (generation - 1) & 1
        were_active = population.active[part, before][: lengths[before]]
        lengths[before] = 0
        if epoch.local:
            for deme in were_active:
                _activate_if_variable(population, epoch, deme, generation)
        else:
            varied |= lengths[generation & 1] > 0 or not _hold_one_type(population.fixed_type, were_active)
    if epoch.local:
        for row in population.mutating[: totals["mutating"]]:
            deme = np.uint32(row["deme"])
            _activate(population, deme, generation)
            for link in range(epoch.first_neighbour[deme], epoch.first_neighbour[deme + 1]):
                _activate_neighbourhood(population, epoch, epoch.neighbours[link], generation)
    elif varied:
        for index in range(len(population.demes)):
            _activate(population, np.uint32(index), generation)


@inlined
def _list_in_order(population: Population, part: int) -> None:
    """Every few generations, sort a part's active demes by position, since reading memory out of order is slow."""
    generation, listed = population.totals[0]["generation"], 0
    active = population.active[part, generation & 1][: population.parts[part]["active"][generation & 1]]
    if generation % _SORT_EVERY == 0 and 64 * len(active) > len(population.demes):
        for deme in range(len(population.demes)):
            if population.owner[deme] == part and population.last_active[deme] == generation:
                active[np.uint64(listed)] = deme
                listed += 1


@inlined
def _hold_one_type(fixed_type: Array, demes: Array) -> bool:
    alike = True
    for deme in demes:
        alike &= fixed_type[deme] == fixed_type[0] != POLYMORPHIC
    return alike


@compiled
def update_cohorts(population: Population, part: int) -> None:
    """Drop the cohorts of a part's newly inactive demes, and merge in those of its newly active ones, by type."""
    totals, cohorts = population.totals[0], population.cohorts[part]
    _list_in_order(population, part)
    kept = 0
    for row in range(population.parts[part]["cohorts"]):
        prefetch(population.last_active, deme_ahead(cohorts, row))
        if kept < row:
            cohorts[np.uint64(kept)] = cohorts[np.uint64(row)]
        kept += population.last_active[cohorts[np.uint64(row)]["deme"]] == totals["generation"]
    activated = population.activated[part][: population.parts[part]["activated"]]
    for row, deme in enumerate(activated):
        activated[row] = np.int64(population.fixed_type[deme]) << 32 | deme
    shell_sort(activated, 0)
    end = kept + len(activated)
    population.parts[part]["cohorts"], population.parts[part]["activated"] = end, 0
    for packed in activated[::-1]:
        lineage, deme = packed >> 32, packed & 0xFFFFFFFF
        while kept > 0 and cohorts[kept - 1]["type"] > lineage:
            kept, end = kept - 1, end - 1
            cohorts[end] = cohorts[kept]
        end -= 1
        cohort = cohorts[end]
        cohort["type"], cohort["deme"], cohort["count"] = lineage, deme, population.demes[deme]["size"]
