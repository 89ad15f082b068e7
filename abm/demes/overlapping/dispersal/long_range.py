"""Migration to many destinations: a multinomial among the routes that many take, and one by one for the rest."""

import math

import numpy as np

from abm.demes.overlapping.dispersal.destinations import FarTail
from abm.demes.overlapping.dispersal.routes import DIGITS, Routes
from abm.demes.overlapping.tallies import Tally, add
from abm.landscape.jumps import Geometry, jump
from abm.samplers.binomial import BinomialTables, binomial, untabled_binomial
from abm.samplers.multinomial import COPIES, MOST_OUTCOMES, SHARES, multinomial_by_halving
from abm.samplers.streams import Key, branch, uniform
from abm.samplers.tables import interpolate
from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined, prefetch

_PER_KEY = 64 // DIGITS  # migrants
_WORTH_BINOMIAL = 15  # migrants expected on a route
_PREFETCHED = 32  # entries of a table
_NEAR_ROUTES = 64  # which seldom leave the range


@inlined
def _place(entry: int, dispersal: Routes, origin: Integer, tally: Tally, listed: int) -> int:
    """Add one migrant to the destination in a table's entry. An entry of 0 adds none, which avoids a slow branch."""
    target = dispersal.places[np.uint64(origin + (entry >> 1))]
    if tally.widespread:
        tally.copies[target] += entry & 1
        return listed
    return add(tally, listed, target, entry & 1)


@inlined
def _one_by_one(
    key: Key, dispersal: Routes, tally: Tally, listed: int, deme: Integer, migrants: int, tier: int
) -> tuple[int, int]:
    """Draw a destination for each migrant in turn, from the routes of this tier and the later ones.

    Returns:
        The number who drew an unlisted destination, and the number of demes now listed in the tally.
    """
    number, origin, left = dispersal.list_of[deme], dispersal.origin[deme], migrants
    quick, mask = dispersal.quick[tier, number], np.uint64(dispersal.quick.shape[2] - 1)
    for first in range(0, migrants, _PER_KEY):
        spare = max(first + _PER_KEY - migrants, 0)
        digits = branch(key, first) >> np.uint64(64 - DIGITS * (_PER_KEY - spare))  # the spare ones read entry 0
        for _ in range(_PER_KEY):
            entry, digits = quick[digits & mask], digits >> np.uint64(DIGITS)
            listed, left = _place(entry, dispersal, origin, tally, listed), left - (entry & 1)
    aliases = dispersal.aliases[tier, dispersal.first[number] + dispersal.starts[tier] : dispersal.first[number + 1]]
    for migrant in range(migrants, migrants + left):
        point = uniform(branch(key, migrant)) * len(aliases)
        column = aliases[np.uint64(int(point))]
        entry = column["entries"][np.uint64(point >= column["border"])]
        listed, left = _place(entry, dispersal, origin, tally, listed), left - (entry & 1)
    return left, listed


@inlined
def _by_halving(
    key: Key, dispersal: Routes, tally: Tally, listed: int, deme: Integer, migrants: int, routes: Array, share: float
) -> int:
    """Share migrants by a multinomial among `routes`, whose probabilities add up to `share`.

    All routes out of the range count as one outcome. Returns the number of demes now listed in the tally.
    """
    origin, outside, chosen, found = dispersal.origin[deme], len(dispersal.origin), tally.groups, 0
    for number in range(len(routes)):
        chosen[np.uint64(found)] = number
        found += dispersal.places[np.uint64(origin + routes[np.uint64(number)]["offset"])] != outside
    outcomes, leaving = found + (found < len(routes)), share
    shares, copies = tally.halves[SHARES][outcomes:], tally.halves[COPIES][outcomes:]
    for outcome in range(found):
        route = routes[np.uint64(chosen[outcome])]
        shares[outcome], leaving = route["share"], leaving - route["share"]
        chosen[outcome] = dispersal.places[np.uint64(origin + route["offset"])]
    shares[found], chosen[found] = max(leaving, routes[-1]["share"]), outside  # the least share, against rounding
    multinomial_by_halving(key, tally.halves, outcomes, migrants)
    for outcome in range(outcomes):
        listed = add(tally, listed, chosen[outcome], int(copies[outcome]))
    return listed


@inlined
def _tail(routes: Array, start: int) -> float:
    return routes[np.uint64(start)]["tail"] if start < len(routes) else 0.0


@inlined
def _first_sparse_tier(dispersal: Routes, routes: Array, migrants: int) -> int:
    """Return the first tier of routes with so few migrants each that drawing them one by one is quicker."""
    tier = 1
    while dispersal.starts[tier] < len(routes):
        start, end = dispersal.starts[tier], min(dispersal.starts[tier + 1], len(routes))
        in_range = 1.0 if start < _NEAR_ROUTES else min(len(dispersal.origin) / len(routes), 1.0)  # at most
        if migrants * (_tail(routes, start) - _tail(routes, end)) < _WORTH_BINOMIAL * (end - start) * in_range:
            break
        tier += 1
    return 0 if tier == 1 and migrants * routes[0]["share"] < _WORTH_BINOMIAL else tier


@inlined
def _prefetch_tables(dispersal: Routes, number: Integer, tier: int) -> None:
    """Start loading a tier's tables into the processor's cache, which cannot hold those of every deme in a network."""
    first = tier * dispersal.aliases.shape[1] + dispersal.first[number] + dispersal.starts[tier]
    for column in range(0, _PREFETCHED, 4):
        prefetch(dispersal.aliases, first + column)
    first = (tier * dispersal.quick.shape[1] + np.int64(number)) * dispersal.quick.shape[2]
    for entry in range(0, _PREFETCHED, 16):
        prefetch(dispersal.quick, first + entry)


@inlined
def _among_listed_routes(
    key: Key, dispersal: Routes, tally: Tally, listed: int, deme: Integer, migrants: int
) -> tuple[int, int]:
    """Share a cohort's migrants among its deme's routes, and add them to the tally.

    Returns:
        The number who drew an unlisted destination, and the number of demes now listed in the tally.
    """
    number = dispersal.list_of[deme]
    routes = dispersal.routes[dispersal.first[number] : dispersal.first[number + 1]]
    tier = _first_sparse_tier(dispersal, routes, migrants)
    _prefetch_tables(dispersal, number, tier)
    far = untabled_binomial(branch(key, 0), migrants, routes[0]["share"]) if tier > 0 else 0
    left, start, end = migrants - far, 1, min(dispersal.starts[tier], len(routes))
    while start < end:
        stop, batch_key = min(start + MOST_OUTCOMES - 1, end), branch(branch(key, 1), start)
        share = _tail(routes, start) - _tail(routes, stop)
        taking = untabled_binomial(branch(batch_key, 0), left, share / _tail(routes, start))
        listed = _by_halving(batch_key, dispersal, tally, listed, deme, taking, routes[start:stop], share)
        left, start = left - taking, stop
    if left > 0:
        left, listed = _one_by_one(branch(key, 2), dispersal, tally, listed, deme, left, tier)
    return far + left, listed


@inlined
def draw_along_routes(
    dispersal: Routes, key: Key, tables: BinomialTables, tally: Tally, listed: int, deme: Integer, present: int
) -> tuple[int, int]:
    """Draw how many of a cohort's `present` copies migrate and to which demes, and add them to the tally.

    Returns:
        The number of migrants, and the number of demes now listed in the tally.
    """
    index, outside = np.uint64(deme), len(dispersal.origin)
    migrants = binomial(branch(key, 0), present, dispersal.migration[index], tables, dispersal.hints[index])
    if migrants == 0:
        return 0, listed
    far, listed = _among_listed_routes(branch(key, 1), dispersal, tally, listed, index, migrants)
    if len(dispersal.far_tail.limit):
        for migrant in range(far):
            far_key, number = branch(branch(key, 2), migrant), dispersal.list_of[index]
            target = _draw_far_destination(far_key, dispersal.geometry, dispersal.far_tail, number, deme)
            listed = add(tally, listed, target, 1)
    else:  # the routes cover the whole range
        listed = add(tally, listed, outside, far)
    if dispersal.reflecting:
        listed = add(tally, listed, deme, tally.copies[outside] - 1)
        tally.copies[outside] = 1
    return migrants, listed


@compiled
def _draw_far_destination(key: Key, geometry: Geometry, far_tail: FarTail, number: Integer, deme: Integer) -> int:
    """Draw a migrant's destination beyond the listed ones: by inversion on a lattice, by rejection on a network."""
    limit: float = far_tail.limit[np.int64(number)]
    if len(far_tail.points) == 0:
        distance = interpolate(far_tail.rising, far_tail.values, uniform(key) * limit)
        return jump(branch(key, 0), geometry, deme, distance)
    while True:  # propose any node, and accept it in proportion to the density there
        node, chord = int(uniform(key) * len(far_tail.points)), 0.0
        for axis in range(3):
            chord += (far_tail.points[node, axis] - far_tail.points[deme, axis]) ** 2
        if chord > limit:
            log_density = interpolate(far_tail.rising, far_tail.values, chord)
            if math.log(uniform(branch(key, 0))) < log_density - far_tail.ceiling[deme]:
                return node
        key = branch(key, 1)
