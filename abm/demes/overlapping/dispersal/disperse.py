"""The dispersal stage: each type's copies are drawn to their destinations, and added up by deme.

A run compiles only the method that it needs: `draw_among_neighbours` or `draw_along_routes`.
"""

import weakref

import numpy as np

from abm.demes.overlapping.dispersal.destinations import along_edges, by_kernel
from abm.demes.overlapping.dispersal.long_range import draw_along_routes
from abm.demes.overlapping.dispersal.neighbours import Neighbours, draw_among_neighbours, neighbours_of
from abm.demes.overlapping.dispersal.routes import Routes, routes_of
from abm.demes.overlapping.population import ACROSS, WITHIN, Population, deme_ahead, tally_of
from abm.demes.overlapping.tallies import add, put_in_order
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.kernels import Kernel, Nearest
from abm.samplers.binomial import BinomialTables, tabulate
from abm.samplers.streams import Key, branch
from abm.support.arrays import Array, Integer
from abm.support.compiling import by_class, compiled, inlined, prefetch

_WIDESPREAD = 8  # a type is widespread if it is in one deme in so many
Dispersal = Neighbours | Routes
draw_migrants = by_class({Neighbours: draw_among_neighbours, Routes: draw_along_routes})

# Replicates share a landscape, and a long kernel's routes take longer to lay out than a small run takes.
_last_routes: weakref.WeakKeyDictionary[Landscape, tuple[Kernel, Routes]] = weakref.WeakKeyDictionary()


@inlined
def _list_dispersed(dispersed: Array, row: int, lineage: int, deme: Integer, count: int) -> None:
    listed = dispersed[np.uint64(row)]
    listed["type"], listed["deme"], listed["count"] = lineage, deme, count


@compiled
def disperse(key: Key, population: Population, dispersal: Dispersal, tables: BinomialTables, part: int) -> bool:
    """List in `dispersed` where a part's individuals are after migration. Return False if the list lacks room.

    The stage can then be repeated. A cohort of which nobody stays is listed with its old count negated, so that a deme
    left empty can keep what it held.
    """
    cohorts = population.cohorts[part][: population.parts[part]["cohorts"]]
    dispersed, to_other_parts = population.dispersed[part, WITHIN], population.dispersed[part, ACROSS]
    demes, generation = len(population.demes), population.totals[0]["generation"]
    row = rows = crossed = 0
    while row < len(cohorts):
        if rows + crossed + 2 * demes >= len(dispersed):
            return False
        lineage, listed = cohorts[row]["type"], 0
        beyond, type_key = row + demes // _WIDESPREAD, branch(key, lineage)
        tally = tally_of(population, part, beyond < len(cohorts) and cohorts[beyond]["type"] == lineage)
        tally.copies[demes] = 1
        while row < len(cohorts) and cohorts[np.uint64(row)]["type"] == lineage:
            prefetch(population.last_active, deme_ahead(cohorts, row))
            cohort = cohorts[np.uint64(row)]
            deme, present = np.int64(cohort["deme"]), cohort["count"] + cohort["offspring"]
            migrants, listed = draw_migrants(dispersal, branch(type_key, deme), tables, tally, listed, deme, present)
            if migrants == present:
                _list_dispersed(dispersed, rows, lineage, deme, -cohort["count"])
                rows += 1
            listed = add(tally, listed, deme, present - migrants)
            row += 1
        for target in tally.touched[: put_in_order(tally, listed, population.bits[part])]:
            active = population.last_active[target] == generation
            if population.owner[target] == part:
                _list_dispersed(dispersed, rows, lineage, target, tally.copies[target])
                rows += active
            else:
                _list_dispersed(to_other_parts, crossed, lineage, target, tally.copies[target])
                crossed += active
            tally.copies[target] = 0
    lengths = population.parts[part]["dispersed"]
    lengths[WITHIN], lengths[ACROSS] = rows, crossed
    return True


def dispersal_of(
    landscape: Landscape, kernel: Kernel, rates: EpochRates, births: list[Array]
) -> tuple[Dispersal, BinomialTables]:
    """Build the tables of migrants' destinations, and binomial tables for the commonest rates, `births` included."""
    if isinstance(kernel, Nearest):
        steps = rates.steps(landscape)
        if splits := neighbours_of(steps, rates.migration):
            tables = tabulate(*births, splits.chances[splits.places[:, -1]].ravel())
            return splits._replace(hints=tables.hints(splits.chances)), tables
        routes = routes_of(along_edges(steps, len(landscape)), landscape)
    elif (last := _last_routes.get(landscape)) and last[0] is kernel:
        routes = last[1]
    else:
        routes = routes_of(by_kernel(landscape, kernel), landscape)
        _last_routes[landscape] = kernel, routes
    tables = tabulate(*births, rates.migration)
    return routes._replace(migration=np.array(rates.migration), hints=tables.hints(rates.migration)), tables
