"""The third stage on counts: disperse. One type at a time is tallied by destination, and listed as travellers."""

import numpy as np

from abm.demes.binomial import BinomialTables
from abm.demes.overlapping.population import ACROSS, WITHIN, Population, tally_of
from abm.demes.overlapping.prefetching import deme_ahead, prefetch
from abm.demes.overlapping.tallies import add, put_in_order
from abm.demes.overlapping.ways.choosing import Ways, expect_scatter, scatter
from abm.demes.streams import Key, branch
from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined

_CROWDED = 8  # a type is widespread if it is in one deme in so many


@inlined
def _list_travellers(travellers: Array, row: int, lineage: int, deme: Integer, count: int) -> None:
    listed = travellers[np.uint64(row)]
    listed["type"], listed["deme"], listed["count"] = lineage, deme, count


@compiled
def disperse(key: Key, population: Population, ways: Ways, tables: BinomialTables, part: int) -> bool:
    """List where a part's individuals are after migration. If there is no room, say so; it can be tried again.

    A cohort of which nobody stays is listed with its old count negated, in case its deme is left with nobody.
    """
    cohorts = population.cohorts[part][: population.parts[part]["cohorts"]]
    travellers, crossers = population.travellers[part, WITHIN], population.travellers[part, ACROSS]
    demes, generation = len(population.demes), population.totals[0]["generation"]
    row = rows = crossed = 0
    while row < len(cohorts):
        if rows + crossed + 2 * demes >= len(travellers):
            return False
        lineage, listed = cohorts[row]["type"], 0
        beyond, type_key = row + demes // _CROWDED, branch(key, lineage)
        tally = tally_of(population, part, beyond < len(cohorts) and cohorts[beyond]["type"] == lineage)
        tally.copies[demes] = 1
        while row < len(cohorts) and cohorts[np.uint64(row)]["type"] == lineage:
            expect_scatter(ways, deme_ahead(cohorts, row))
            prefetch(population.last_awake, deme_ahead(cohorts, row))
            cohort = cohorts[np.uint64(row)]
            deme, present = np.int64(cohort["deme"]), cohort["count"] + cohort["offspring"]
            migrants, listed = scatter(ways, branch(type_key, deme), tables, tally, listed, deme, present)
            if migrants == present:
                _list_travellers(travellers, rows, lineage, deme, -cohort["count"])
                rows += 1
            listed = add(tally, listed, deme, present - migrants)
            row += 1
        for target in tally.touched[: put_in_order(tally, listed, population.bits[part])]:
            awake = population.last_awake[target] == generation
            if population.owner[target] == part:
                _list_travellers(travellers, rows, lineage, target, tally.copies[target])
                rows += awake
            else:
                _list_travellers(crossers, crossed, lineage, target, tally.copies[target])
                crossed += awake
            tally.copies[target] = 0
    lengths = population.parts[part]["travellers"]
    lengths[WITHIN], lengths[ACROSS] = rows, crossed
    return True
