"""The third stage on counts: disperse. One type at a time is tallied by destination, and listed as travellers."""

import numpy as np

from abm.arrays import LOST, Array
from abm.compiling import compiled, inlined
from abm.demes.binomial import binomial
from abm.demes.destinations import FAR
from abm.demes.population import Population
from abm.demes.routes import end_of, go_far, pick
from abm.demes.rules import Rules
from abm.demes.streams import Key, branch

_ONE_BY_ONE = 4  # with fewer migrants than this expected on a route, a draw for each is quicker than a binomial


@inlined
def add(tally: Array, touched: Array, listed: int, deme: int, copies: int) -> int:
    """Add copies to a deme's tally, and return the length of the list of demes that have any."""
    index = np.uint64(len(tally) - 1 if deme == LOST else deme)
    touched[np.uint64(listed)] = index
    listed += (tally[index] == 0) & (copies > 0)
    tally[index] += copies
    return listed


@inlined
def _send(key: Key, rules: Rules, deme: int, migrants: int, tally: Array, touched: Array, listed: int) -> int:
    """Share migrants among a deme's routes, likeliest first."""
    routes = rules.routes
    number = np.uint64(routes.list_of[np.uint64(deme)])
    start, end = routes.first[number], routes.first[number + np.uint64(1)]
    route, draws = start, 0
    while migrants > 0:
        draws += 1
        next_likeliest = routes.routes[np.uint64(route)]
        chance, hint = next_likeliest["chance"], next_likeliest["hint"]
        if route == end - 1:
            taken, going = route, migrants
        elif migrants * chance < _ONE_BY_ONE and rules.tables.probability[np.uint64(hint)] != chance:
            taken, going = pick(branch(key, draws), routes, start, end, route), 1
        else:
            taken, going = route, binomial(branch(key, draws), migrants, chance, rules.tables, hint)
            route += 1
        migrants -= going
        target = end_of(routes, taken, deme)
        if target != FAR:
            listed = add(tally, touched, listed, target, going)
            continue
        for _ in range(going):
            draws += 1
            listed = add(tally, touched, listed, go_far(branch(key, draws), routes, deme), 1)
    return listed


@inlined
def _list_travellers(travellers: Array, row: int, lineage: int, deme: int, count: int) -> None:
    listed = travellers[np.uint64(row)]
    listed["type"], listed["deme"], listed["count"] = lineage, deme, count


@compiled
def disperse(key: Key, population: Population, rules: Rules, part: int) -> bool:
    """List where a part's individuals are after migration. If there is no room, say so; it can be tried again.

    A cohort of which nobody stays is listed with its old count negated, in case its deme is left with nobody.
    """
    cohorts, travellers = population.cohorts[part][: population.parts[part]["cohorts"]], population.travellers[part]
    tally, touched = population.tally[part], population.touched[part]
    demes, generation = len(population.demes), population.totals[0]["generation"]
    row = rows = 0
    while row < len(cohorts):
        if rows + 2 * demes >= len(travellers):
            return False
        lineage, listed = cohorts[row]["type"], 0
        type_key = branch(key, lineage)
        while row < len(cohorts) and cohorts[np.uint64(row)]["type"] == lineage:
            cohort = cohorts[np.uint64(row)]
            deme, present = np.int64(cohort["deme"]), cohort["count"] + cohort["offspring"]
            rates, cohort_key = rules.rates[cohort["deme"]], branch(type_key, deme)
            migrants = binomial(
                branch(cohort_key, 0), present, rates["migration"], rules.tables, rates["migration_hint"]
            )
            if migrants == present:
                _list_travellers(travellers, rows, lineage, deme, -cohort["count"])
                rows += 1
            listed = add(tally, touched, listed, deme, present - migrants)
            listed = _send(cohort_key, rules, deme, migrants, tally, touched, listed)
            row += 1
        for target in touched[:listed]:
            _list_travellers(travellers, rows, lineage, target, tally[target])
            rows += target < demes and population.last_awake[target] == generation
            tally[target] = 0
    population.parts[part]["travellers"] = rows
    return True
