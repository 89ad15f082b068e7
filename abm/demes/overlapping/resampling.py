"""The fourth stage on counts: resample. Each deme draws its types in rising order, whichever part they came from."""

import numpy as np

from abm.demes.binomial import untabled_binomial
from abm.demes.hypergeometric import hypergeometric
from abm.demes.overlapping.population import ACROSS, MIXED, WITHIN, Population, tally_of
from abm.demes.overlapping.prefetching import ahead, deme_ahead, prefetch
from abm.demes.overlapping.rules import IF_RESIZED, WITH_REPLACEMENT
from abm.demes.overlapping.tallies import add
from abm.demes.streams import Key, branch
from abm.support.arrays import ANCESTRAL, NEVER, Array, Integer, Row
from abm.support.compiling import compiled, inlined

_NO_TYPE = 2**32


@inlined
def _list_from(population: Population, source: int, part: int) -> tuple[int, int]:
    """Return which of a source's lists holds its travellers to this part, and that list's length."""
    kind = WITHIN if source == part else ACROSS
    return kind, population.parts[source]["travellers"][kind]


@inlined
def _pool(population: Population, part: int) -> None:
    """Count all who are present in each of a part's awake demes, and forget what the deme held."""
    now, derived = population.totals[0]["generation"] & 1, 0
    awake = population.awake[part, now][: population.parts[part]["awake"][now]]
    for row, index in enumerate(awake):
        prefetch(population.demes, ahead(awake, row) + 1)  # a deme's last fields share a cache line with the next
        deme = population.demes[index]
        derived += deme["derived"]
        deme["pool"] = deme["passed"] = deme["kept"] = deme["derived"] = 0
        deme["effects"] = 0.0
    population.parts[part]["derived"] -= derived
    for source in range(len(population.parts)):
        population.cursors[part, source] = 0
        kind, length = _list_from(population, source, part)
        travellers = population.travellers[source, kind][:length]
        for row, group in enumerate(travellers):
            if population.owner[group["deme"]] == part:
                prefetch(population.demes, deme_ahead(travellers, row))
                population.demes[group["deme"]]["pool"] += max(group["count"], 0)


@inlined
def _next_type(population: Population, part: int) -> int:
    lowest: Integer = _NO_TYPE
    for source in range(len(population.parts)):
        kind, length = _list_from(population, source, part)
        row = population.cursors[part, source]
        if row < length:
            lowest = min(lowest, np.int64(population.travellers[source, kind, row]["type"]))
    return lowest


@inlined
def _expect_draw(population: Population, tally: Array, deme: Integer) -> None:
    prefetch(tally, deme)
    prefetch(population.owner, deme)
    prefetch(population.demes, deme)
    prefetch(population.sole, deme)
    prefetch(population.arrival, deme)


@inlined
def _gather(population: Population, part: int, lineage: int) -> int:
    """Tally a type's travellers to this part, and return the number of demes that have any."""
    tally, listed = tally_of(population, part, False), 0
    for source in range(len(population.parts)):
        kind, length = _list_from(population, source, part)
        travellers = population.travellers[source, kind][:length]
        row = population.cursors[part, source]
        while row < len(travellers) and travellers[np.uint64(row)]["type"] == lineage:
            group = travellers[np.uint64(row)]
            deme, count = group["deme"], group["count"]
            if population.owner[deme] == part:
                _expect_draw(population, tally.copies, deme_ahead(travellers, row))
                counts = (count > 0) | (population.demes[deme]["pool"] == 0)
                listed = add(tally, listed, np.int64(deme), abs(count) * counts)
            row += 1
        population.cursors[part, source] = row
    return listed


@inlined
def _keep(key: Key, deme: Row, present: int, draw: int) -> int:
    """Draw how many of one type a deme keeps, given its draws for the types before."""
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
    """Replace a part's cohorts by a sample of the travellers. A deme that is now half adapted gets this `arrival`."""
    _pool(population, part)
    cohorts, tally, rows, derived = population.cohorts[part], population.tally[part], 0, 0
    lineage = _next_type(population, part)
    while lineage != _NO_TYPE:
        type_key, effect = branch(key, lineage), population.lineages[lineage]["effect"]
        for index in population.touched[part][: _gather(population, part, lineage)]:
            deme = population.demes[index]
            kept = _keep(branch(type_key, index), deme, tally[index], draw)
            deme["passed"] += tally[index]
            tally[index] = 0
            if kept == 0:
                continue
            deme["kept"] += kept
            population.sole[index] = lineage if kept == deme["size"] else MIXED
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
