"""A Wright–Fisher generation: mark the mutants, find each deme's possible parents, and draw."""

import numpy as np

from abm.demes.mutation import place_marks
from abm.demes.streams import Key, stage_key
from abm.demes.wright_fisher.population import Population
from abm.demes.wright_fisher.renewal import NO_ROOM, renew
from abm.demes.wright_fisher.rules import Rules
from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined

MARK, DRAW = range(2)
FINISHED = -1
_WORK = 400_000  # demes in one call, so that Ctrl-C is soon heard


@compiled
def mark(key: Key, population: Population, rules: Rules) -> bool:
    """Choose the offspring that will be mutants, and say whether there is room for their types."""
    totals = population.totals[0]
    totals["marked"], totals["marks"] = place_marks(key, rules.mutation, population.marked)
    for row in range(totals["marked"]):
        deme = population.marked[row]["deme"]
        population.demes[deme]["marks_row"], population.due[totals["side"], deme] = row + 1, 1
    return totals["types"] + totals["marks"] <= len(population.lineages)


@inlined
def _insert(kinds: Array, first: int, listed: int, gap: int) -> None:
    for position in range(first, listed):
        lineage = kinds[np.uint64(position)]["type"]
        while position >= gap and kinds[np.uint64(position - gap)]["type"] > lineage:
            kinds[np.uint64(position)]["type"] = kinds[np.uint64(position - gap)]["type"]
            position -= gap
        kinds[np.uint64(position)]["type"] = lineage


@inlined
def _sort_by_type(kinds: Array, in_order: int, listed: int) -> None:
    """Sort by Shell's method, so that no draw depends on how types were met. The first are `in_order` already."""
    gap = listed - in_order
    while gap > 12:
        gap, in_order = gap // 3 + 1, 1
        _insert(kinds, gap, listed, gap)
    _insert(kinds, in_order, listed, 1)


@inlined
def _gather(population: Population, rules: Rules, part: int, deme: Integer) -> int:
    """List the types in a deme's sources, each with its weight Σ N_y·M(y→x)·p̃_y, and return their number."""
    side, tally, kinds, listed = population.totals[0]["side"], population.tally[part], population.kinds[part], 0
    entries, spans, first = population.entries[side], population.spans[side], rules.first_source[deme]
    span, weight = spans[rules.sources[first]], rules.weights[first]
    for row in range(span["first"], span["end"]):
        kinds[np.uint64(listed)]["type"] = lineage = entries[row]["type"]
        tally[lineage] = weight * entries[row]["share"]
        listed += 1
    in_order = listed
    for link in range(np.uint64(first + 1), np.uint64(rules.first_source[deme + np.uint64(1)])):
        span, weight = spans[rules.sources[link]], rules.weights[link]
        for row in range(span["first"], span["end"]):
            lineage = entries[row]["type"]
            if tally[lineage] == 0:
                kinds[np.uint64(listed)]["type"] = lineage
                listed += 1
            tally[lineage] += weight * entries[row]["share"]
    _sort_by_type(kinds, in_order, listed)
    for kind in range(listed):
        row = kinds[np.uint64(kind)]
        row["weight"], tally[row["type"]] = tally[row["type"]], 0.0
    return listed


@compiled
def draw_from_neighbours(key: Key, population: Population, rules: Rules, part: int) -> bool:
    """Renew those of a part's demes that are due. If there is no room, say so."""
    due = population.due[population.totals[0]["side"]]
    words = due.view(np.uint64)
    start = free = len(population.demes) + part * population.room
    population.parts[part]["due"] = 0
    for first in range(part * population.stripe, len(words), len(population.parts) * population.stripe):
        for word in range(first, min(first + population.stripe, len(words))):
            if words[np.uint64(word)] == 0:
                continue
            for deme in range(np.uint64(8 * word), np.uint64(8 * word + 8)):
                if due[deme]:
                    free = renew(key, population, rules, part, deme, _gather(population, rules, part, deme), free)
                    if free == NO_ROOM:
                        return False
            words[np.uint64(word)] = 0
    population.parts[part]["cohorts"] = free - start
    return True


@compiled
def draw_from_afar(key: Key, population: Population, rules: Rules, part: int, types: Array, weights: Array) -> bool:
    """Renew all of a part's demes, given a row of `weights` by deme for each of these rising `types`."""
    kinds, demes, parts = population.kinds[part], len(population.demes), len(population.parts)
    start = free = demes + part * population.room
    population.parts[part]["due"] = 0
    for deme in range(np.uint64(demes * part // parts), np.uint64(demes * (part + 1) // parts)):
        listed = 0
        for row in range(len(types)):
            kinds[np.uint64(listed)]["type"], kinds[np.uint64(listed)]["weight"] = types[row], weights[row, deme]
            listed += weights[row, deme] > 0
        free = renew(key, population, rules, part, deme, listed, free)
        if free == NO_ROOM:
            return False
    population.parts[part]["cohorts"] = free - start
    return True


@compiled
def finish(population: Population, drawn: bool) -> None:
    """End a generation. If any deme was `drawn`, the offspring become the parents."""
    totals = population.totals[0]
    for row in range(totals["marked"]):
        population.demes[population.marked[row]["deme"]]["marks_row"] = 0
    totals["types"] += totals["marks"]
    totals["generation"] += 1
    totals["side"] ^= drawn


@compiled
def rest(seed: Key, population: Population, rules: Rules, last: int) -> None:
    """Pass the generations before `last` in which no deme is due and nobody mutates."""
    totals = population.totals[0]
    last = min(last, totals["generation"] + _WORK)
    while totals["generation"] + 1 < last and population.parts["due"].sum() == 0:
        if place_marks(stage_key(seed, totals["generation"] + 1, MARK), rules.mutation, population.marked)[1]:
            return
        totals["generation"] += 1


@compiled
def advance(seed: Key, population: Population, rules: Rules, last: int, fewest: float, most: float) -> int:
    """Run until generation `last`, or until the derived copies are at most `fewest` or at least `most`.

    Returns:
        FINISHED, which it may also do early, or the stage that needs more room: MARK or DRAW.
    """
    totals, work = population.totals[0], 0
    while True:
        generation, derived = totals["generation"] + 1, 0
        if not mark(stage_key(seed, generation, MARK), population, rules):
            return MARK
        for part in range(len(population.parts)):
            if not draw_from_neighbours(stage_key(seed, generation, DRAW), population, rules, part):
                return DRAW
            derived += population.parts[part]["derived"]
            work += 1 + population.parts[part]["due"] + population.stripe // 64
        finish(population, rules.local)
        if generation >= last or work > _WORK or not fewest < derived < most:
            return FINISHED
