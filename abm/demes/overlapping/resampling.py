"""Resampling, which brings each deme back to its size after dispersal and is where drift acts.

Each deme draws its types in rising order, so that the result does not depend on the number of threads.
"""

import numpy as np

from abm.demes.overlapping.epoch import IF_RESIZED, WITH_REPLACEMENT
from abm.demes.overlapping.population import ACROSS, POLYMORPHIC, WITHIN, Population, ahead, deme_ahead, tally_of
from abm.demes.overlapping.tallies import add
from abm.samplers.binomial import untabled_binomial
from abm.samplers.hypergeometric import hypergeometric
from abm.samplers.streams import Key, branch
from abm.support.arrays import ANCESTRAL, NEVER, Array, Integer, Row
from abm.support.compiling import compiled, inlined, prefetch

_NO_TYPE = 2**32


@inlined
def _list_from(population: Population, source: int, part: int) -> tuple[int, int]:
    """Return which of part `source`'s two lists holds the individuals now in `part`, and that list's length."""
    which = WITHIN if source == part else ACROSS
    return which, population.parts[source]["dispersed"][which]


@inlined
def _pool(population: Population, part: int) -> None:
    """Count the individuals in each of a part's active demes after dispersal, and clear the demes' old totals."""
    now, derived = population.totals[0]["generation"] & 1, 0
    active = population.active[part, now][: population.parts[part]["active"][now]]
    for row, index in enumerate(active):
        prefetch(population.demes, ahead(active, row) + 1)  # a deme's last fields share a cache line with the next
        deme = population.demes[index]
        derived += deme["derived"]
        deme["pool"] = deme["passed"] = deme["kept"] = deme["derived"] = 0
        deme["effects"] = 0.0
    population.parts[part]["derived"] -= derived
    for source in range(len(population.parts)):
        population.cursors[part, source] = 0
        which, length = _list_from(population, source, part)
        dispersed = population.dispersed[source, which][:length]
        for row, group in enumerate(dispersed):
            if population.owner[group["deme"]] == part:
                prefetch(population.demes, deme_ahead(dispersed, row))
                population.demes[group["deme"]]["pool"] += max(group["count"], 0)


@inlined
def _next_type(population: Population, part: int) -> int:
    lowest: Integer = _NO_TYPE
    for source in range(len(population.parts)):
        which, length = _list_from(population, source, part)
        row = population.cursors[part, source]
        if row < length:
            lowest = min(lowest, np.int64(population.dispersed[source, which, row]["type"]))
    return lowest


@inlined
def _prefetch_deme(population: Population, tally: Array, deme: Integer) -> None:
    prefetch(tally, deme)
    prefetch(population.owner, deme)
    prefetch(population.demes, deme)
    prefetch(population.fixed_type, deme)
    prefetch(population.arrival, deme)


@inlined
def _gather(population: Population, part: int, lineage: int) -> int:
    """Add up one type's dispersed copies by deme, within one part. Return the number of demes that have any."""
    tally, listed = tally_of(population, part, False), 0
    for source in range(len(population.parts)):
        which, length = _list_from(population, source, part)
        dispersed = population.dispersed[source, which][:length]
        row = population.cursors[part, source]
        while row < len(dispersed) and dispersed[np.uint64(row)]["type"] == lineage:
            group = dispersed[np.uint64(row)]
            deme, count = group["deme"], group["count"]
            if population.owner[deme] == part:
                _prefetch_deme(population, tally.copies, deme_ahead(dispersed, row))
                counts = (count > 0) | (population.demes[deme]["pool"] == 0)
                listed = add(tally, listed, np.int64(deme), abs(count) * counts)
            row += 1
        population.cursors[part, source] = row
    return listed


@inlined
def _draw_survivors(key: Key, deme: Row, present: int, draw: int) -> int:
    """Draw how many of one type's `present` copies a deme keeps, given its draws for the earlier types."""
    unseen, wanted = deme["pool"] - deme["passed"], deme["size"] - deme["kept"]
    if deme["pool"] == 0 or (draw & IF_RESIZED and deme["pool"] == deme["size"]):
        return present
    if present == unseen:
        return wanted
    if draw & WITH_REPLACEMENT:
        return untabled_binomial(key, wanted, present / unseen)
    if wanted > unseen:  # a short deme keeps everyone, and fills up with copies
        return present + untabled_binomial(key, wanted - unseen, present / unseen)
    return hypergeometric(key, present, unseen, wanted)


@compiled
def resample(key: Key, population: Population, part: int, arrival: int, draw: int) -> None:
    """Replace a part's cohorts by a sample of the individuals in each deme after dispersal.

    A deme that has just become half adapted gets `arrival` as its arrival time. `draw` holds the flags of `epoch.py`.
    """
    _pool(population, part)
    cohorts, tally, rows, derived = population.cohorts[part], population.tally[part], 0, 0
    lineage = _next_type(population, part)
    while lineage != _NO_TYPE:
        type_key, effect = branch(key, lineage), population.lineages[lineage]["effect"]
        for index in population.touched[part][: _gather(population, part, lineage)]:
            deme = population.demes[index]
            kept = _draw_survivors(branch(type_key, index), deme, tally[index], draw)
            deme["passed"] += tally[index]
            tally[index] = 0
            if kept == 0:
                continue
            deme["kept"] += kept
            population.fixed_type[index] = lineage if kept == deme["size"] else POLYMORPHIC
            cohort = cohorts[np.uint64(rows)]
            cohort["type"], cohort["deme"], cohort["count"] = lineage, index, kept
            rows += 1
            if lineage != ANCESTRAL:
                derived += kept
                deme["derived"] += kept
                deme["effects"] += kept * effect
                if population.arrival[index] == NEVER and deme["derived"] >= deme["arrival_copies"]:
                    population.arrival[index] = arrival
        lineage = _next_type(population, part)
    population.parts[part]["cohorts"] = rows
    population.parts[part]["derived"] += derived
