"""Which demes need simulating in a generation.

A deme is *live* if it holds or may receive more than one type. Live demes and their neighbours are awake. Any other
deme would end the generation as it began, so it sleeps.
"""

import numpy as np

from abm.demes.mutation import place_marks
from abm.demes.overlapping.population import MIXED, Population
from abm.demes.overlapping.prefetching import ahead, deme_ahead, prefetch
from abm.demes.overlapping.rules import Rules
from abm.demes.streams import Key
from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined

_TIDY_EVERY = 4  # generations


@compiled
def mark(key: Key, population: Population, rules: Rules) -> bool:
    """Mark those who will mutate, if they are born, and say whether there is room for what may follow."""
    totals = population.totals[0]
    totals["marked"], marks = place_marks(key, rules.mutation, population.marked)
    totals["marks"] = marks
    room = totals["types"] + marks <= len(population.lineages)
    for part in population.parts:
        room &= part["cohorts"] + len(population.demes) + marks <= population.cohorts.shape[1]
    return room


@inlined
def _rouse(population: Population, deme: Integer, generation: int) -> None:
    if population.last_awake[deme] != generation:
        part, parity = population.owner[deme], np.uint64(generation & 1)
        lengths = population.parts[part]
        if population.last_awake[deme] != generation - 1:
            population.woken[part, np.uint64(lengths["woken"])] = deme
            lengths["woken"] += 1
        population.last_awake[deme] = generation
        population.awake[part, parity, np.uint64(lengths["awake"][parity])] = deme
        lengths["awake"][parity] += 1


@inlined
def _rouse_around(population: Population, rules: Rules, deme: int, generation: int) -> None:
    _rouse(population, deme, generation)
    for link in range(rules.first_neighbour[deme], rules.first_neighbour[np.uint64(deme + 1)]):
        _rouse(population, rules.neighbours[link], generation)


@inlined
def _borders_another(labels: Array, rules: Rules, deme: int) -> bool:
    """Say whether a neighbour has another label than this deme."""
    differs = False
    for link in range(rules.first_neighbour[deme], rules.first_neighbour[np.uint64(deme + 1)]):
        differs |= labels[rules.neighbours[link]] != labels[deme]
    return differs


@inlined
def _rouse_if_live(population: Population, rules: Rules, deme: int, generation: int) -> None:
    if population.sole[deme] == MIXED:  # its neighbours were awake too, and each will find itself live
        _rouse(population, deme, generation)
    elif _borders_another(population.sole, rules, deme):
        _rouse_around(population, rules, deme, generation)


@compiled
def wake_ahead(population: Population, rules: Rules, part: int) -> None:
    """End a generation by doing as much of the next `wake` as a part can do alone. The rest stays on its list."""
    generation, lengths = population.totals[0]["generation"], population.parts[part]["awake"]
    awake, left, alone = population.awake[part, generation & 1], 0, len(population.parts) == 1
    awake = awake[: lengths[generation & 1]]
    for row, deme in enumerate(awake):
        prefetch(rules.first_neighbour, ahead(awake, row + 16))  # sooner, since the next line reads it
        prefetch(rules.neighbours, rules.first_neighbour[ahead(awake, row)])
        prefetch(population.sole, ahead(awake, row))
        prefetch(population.last_awake, ahead(awake, row))
        if population.sole[deme] == MIXED or (
            rules.local and (alone or not _borders_another(population.owner, rules, deme))
        ):
            _rouse_if_live(population, rules, deme, generation + 1)
        else:
            awake[np.uint64(left)] = deme
            left += 1
    lengths[generation & 1] = left


@compiled
def wake(population: Population, rules: Rules) -> None:
    """Begin a generation by listing its awake demes. Only those that were awake, or are near a mark, can be live."""
    totals = population.totals[0]
    totals["generation"] += 1
    generation, varied = totals["generation"], totals["marked"] > 0
    for part in range(len(population.parts)):
        lengths, before = population.parts[part]["awake"], (generation - 1) & 1
        were_awake = population.awake[part, before][: lengths[before]]
        lengths[before] = 0
        if rules.local:
            for deme in were_awake:
                _rouse_if_live(population, rules, deme, generation)
        else:
            varied |= lengths[generation & 1] > 0 or not _hold_one_type(population.sole, were_awake)
    if rules.local:
        for row in population.marked[: totals["marked"]]:
            deme = np.uint32(row["deme"])
            _rouse(population, deme, generation)
            for link in range(rules.first_neighbour[deme], rules.first_neighbour[deme + 1]):
                _rouse_around(population, rules, rules.neighbours[link], generation)
    elif varied:
        for index in range(len(population.demes)):
            _rouse(population, np.uint32(index), generation)


@inlined
def _list_in_order(population: Population, part: int) -> None:
    """Now and then list a part's awake demes by position, since on a large range reading out of order is slow."""
    generation, listed = population.totals[0]["generation"], 0
    awake = population.awake[part, generation & 1][: population.parts[part]["awake"][generation & 1]]
    if generation % _TIDY_EVERY == 0 and 64 * len(awake) > len(population.demes):
        for deme in range(len(population.demes)):
            if population.owner[deme] == part and population.last_awake[deme] == generation:
                awake[np.uint64(listed)] = deme
                listed += 1


@inlined
def _hold_one_type(sole: Array, demes: Array) -> bool:
    alike = True
    for deme in demes:
        alike &= sole[deme] == sole[0] != MIXED
    return alike


@inlined
def _sort_by_type(demes: Array, sole: Array) -> None:
    """Sort in place by Shell's method, as the library's sort would allocate."""
    gap = len(demes)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 3 else 1
        for position in range(gap, len(demes)):
            deme = demes[position]
            while position >= gap and sole[demes[position - gap]] > sole[deme]:
                demes[position] = demes[position - gap]
                position -= gap
            demes[position] = deme


@compiled
def muster(population: Population, part: int) -> None:
    """Drop the cohorts of a part's demes that fell asleep, and merge in those of the demes that woke."""
    totals, cohorts = population.totals[0], population.cohorts[part]
    _list_in_order(population, part)
    kept = 0
    for row in range(population.parts[part]["cohorts"]):
        prefetch(population.last_awake, deme_ahead(cohorts, row))
        if kept < row:
            cohorts[np.uint64(kept)] = cohorts[np.uint64(row)]
        kept += population.last_awake[cohorts[np.uint64(row)]["deme"]] == totals["generation"]
    woken = population.woken[part][: population.parts[part]["woken"]]
    _sort_by_type(woken, population.sole)
    end = kept + len(woken)
    population.parts[part]["cohorts"], population.parts[part]["woken"] = end, 0
    for deme in woken[::-1]:
        while kept > 0 and cohorts[kept - 1]["type"] > population.sole[deme]:
            kept, end = kept - 1, end - 1
            cohorts[end] = cohorts[kept]
        end -= 1
        cohort = cohorts[end]
        cohort["type"], cohort["deme"], cohort["count"] = population.sole[deme], deme, population.demes[deme]["size"]
