"""Migrants to many destinations: by binomials among the routes that many take, and one by one for the rest."""

import math

import numpy as np

from abm.demes.binomial import BinomialTables, binomial, untabled_binomial
from abm.demes.halving import COPIES, MOST_OUTCOMES, SHARES, halve
from abm.demes.overlapping.prefetching import prefetch
from abm.demes.overlapping.tallies import Tally, add
from abm.demes.overlapping.ways.destinations import Beyond
from abm.demes.overlapping.ways.routes import DIGITS, Routes
from abm.demes.streams import Key, branch, uniform
from abm.demes.tables import interpolate
from abm.landscape.jumps import Geometry, jump
from abm.support.arrays import Array, Integer
from abm.support.compiling import compiled, inlined

_PER_KEY = 64 // DIGITS  # migrants
_WORTH_BINOMIAL = 15  # migrants expected on a route
_EXPECTED = 32  # entries of a table that are prefetched
_EXPECTED_TIERS = 4  # whose first routes are prefetched
_NEAR_ROUTES = 64  # which seldom leave the range


@inlined
def _place(entry: int, ways: Routes, origin: Integer, tally: Tally, listed: int) -> int:
    """Tally a table's entry. One that is 0 adds no copy, which is quicker than a branch that cannot be foreseen."""
    target = ways.places[np.uint64(origin + (entry >> 1))]
    if tally.crowded:
        tally.copies[target] += entry & 1
        return listed
    return add(tally, listed, target, entry & 1)


@inlined
def _one_by_one(
    key: Key, ways: Routes, tally: Tally, listed: int, deme: Integer, migrants: int, tier: int
) -> tuple[int, int]:
    """Place migrants who take a route of this tier or a later one. Return how many take none, and the list's length."""
    number, origin, left = ways.list_of[deme], ways.origin[deme], migrants
    quick, mask = ways.quick[tier, number], np.uint64(ways.quick.shape[2] - 1)
    for first in range(0, migrants, _PER_KEY):
        spare = max(first + _PER_KEY - migrants, 0)
        digits = branch(key, first) >> np.uint64(64 - DIGITS * (_PER_KEY - spare))  # the spare ones read entry 0
        for _ in range(_PER_KEY):
            entry, digits = quick[digits & mask], digits >> np.uint64(DIGITS)
            listed, left = _place(entry, ways, origin, tally, listed), left - (entry & 1)
    aliases = ways.aliases[tier, ways.first[number] + ways.starts[tier] : ways.first[number + 1]]
    for migrant in range(migrants, migrants + left):
        point = uniform(branch(key, migrant)) * len(aliases)
        column = aliases[np.uint64(int(point))]
        entry = column["entries"][np.uint64(point >= column["border"])]
        listed, left = _place(entry, ways, origin, tally, listed), left - (entry & 1)
    return left, listed


@inlined
def _by_halving(
    key: Key, ways: Routes, tally: Tally, listed: int, deme: Integer, migrants: int, routes: Array, share: float
) -> int:
    """Place migrants who take one of these routes, which have this share. Those that leave the range are as one."""
    origin, outside, chosen, found = ways.origin[deme], len(ways.origin), tally.groups, 0
    for number in range(len(routes)):
        chosen[np.uint64(found)] = number
        found += ways.places[np.uint64(origin + routes[np.uint64(number)]["offset"])] != outside
    outcomes, leaving = found + (found < len(routes)), share
    shares, copies = tally.halves[SHARES][outcomes:], tally.halves[COPIES][outcomes:]
    for outcome in range(found):
        route = routes[np.uint64(chosen[outcome])]
        shares[outcome], leaving = route["share"], leaving - route["share"]
        chosen[outcome] = ways.places[np.uint64(origin + route["offset"])]
    shares[found], chosen[found] = max(leaving, routes[-1]["share"]), outside  # the least share, against rounding
    halve(key, tally.halves, outcomes, migrants)
    for outcome in range(outcomes):
        listed = add(tally, listed, chosen[outcome], int(copies[outcome]))
    return listed


@inlined
def _tail(routes: Array, start: int) -> float:
    return routes[np.uint64(start)]["tail"] if start < len(routes) else 0.0


@inlined
def _first_sparse_tier(ways: Routes, routes: Array, migrants: int) -> int:
    """Return the tier from which on migrants are quicker to place one by one."""
    tier = 1
    while ways.starts[tier] < len(routes):
        start, end = ways.starts[tier], min(ways.starts[tier + 1], len(routes))
        in_range = 1.0 if start < _NEAR_ROUTES else min(len(ways.origin) / len(routes), 1.0)  # at most
        if migrants * (_tail(routes, start) - _tail(routes, end)) < _WORTH_BINOMIAL * (end - start) * in_range:
            break
        tier += 1
    return 0 if tier == 1 and migrants * routes[0]["share"] < _WORTH_BINOMIAL else tier


@inlined
def _expect_tables(ways: Routes, number: Integer, tier: int) -> None:
    """Prefetch the start of a tier's tables. Where each deme has its own, they do not stay in the cache."""
    first = tier * ways.aliases.shape[1] + ways.first[number] + ways.starts[tier]
    for column in range(0, _EXPECTED, 4):
        prefetch(ways.aliases, first + column)
    for entry in range(0, _EXPECTED, 16):
        prefetch(ways.quick, (tier * ways.quick.shape[1] + np.int64(number)) * ways.quick.shape[2] + entry)


@inlined
def _along_routes(key: Key, ways: Routes, tally: Tally, listed: int, deme: Integer, migrants: int) -> tuple[int, int]:
    """Place migrants on the listed routes. Return how many take none, and the length of the tally's list."""
    number = ways.list_of[deme]
    routes = ways.routes[ways.first[number] : ways.first[number + 1]]
    tier = _first_sparse_tier(ways, routes, migrants)
    _expect_tables(ways, number, tier)
    far = untabled_binomial(branch(key, 0), migrants, routes[0]["share"]) if tier > 0 else 0
    left, start, end = migrants - far, 1, min(ways.starts[tier], len(routes))
    while start < end:
        stop, batch_key = min(start + MOST_OUTCOMES - 1, end), branch(branch(key, 1), start)
        share = _tail(routes, start) - _tail(routes, stop)
        taking = untabled_binomial(branch(batch_key, 0), left, share / _tail(routes, start))
        listed = _by_halving(batch_key, ways, tally, listed, deme, taking, routes[start:stop], share)
        left, start = left - taking, stop
    if left > 0:
        left, listed = _one_by_one(branch(key, 2), ways, tally, listed, deme, left, tier)
    return far + left, listed


@inlined
def send(
    ways: Routes, key: Key, tables: BinomialTables, tally: Tally, listed: int, deme: Integer, present: int
) -> tuple[int, int]:
    """Tally a cohort's migrants. Return their number, and the new length of the tally's list."""
    index, outside = np.uint64(deme), len(ways.origin)
    migrants = binomial(branch(key, 0), present, ways.migration[index], tables, ways.hints[index])
    if migrants == 0:
        return 0, listed
    far, listed = _along_routes(branch(key, 1), ways, tally, listed, index, migrants)
    if len(ways.beyond.limit):
        for migrant in range(far):
            target = _go_far(branch(branch(key, 2), migrant), ways.geometry, ways.beyond, ways.list_of[index], deme)
            listed = add(tally, listed, target, 1)
    else:  # the routes cover the whole range
        listed = add(tally, listed, outside, far)
    if ways.turns_back:
        listed = add(tally, listed, deme, tally.copies[outside] - 1)
        tally.copies[outside] = 1
    return migrants, listed


@inlined
def expect_sending(ways: Routes, deme: Integer) -> None:
    """Prefetch the routes that decide how a deme's migrants are placed."""
    first = ways.first[ways.list_of[np.uint64(deme)]]
    for start in ways.starts[:_EXPECTED_TIERS]:
        prefetch(ways.routes, first + start)


@compiled
def _go_far(key: Key, geometry: Geometry, beyond: Beyond, number: Integer, deme: Integer) -> int:
    """Draw a destination that is not listed."""
    limit: float = beyond.limit[np.int64(number)]
    if len(beyond.points) == 0:
        distance = interpolate(beyond.rising, beyond.values, uniform(key) * limit)
        return jump(branch(key, 0), geometry, deme, distance)
    while True:  # propose any node, and accept it in proportion to the density there
        node, chord = int(uniform(key) * len(beyond.points)), 0.0
        for axis in range(3):
            chord += (beyond.points[node, axis] - beyond.points[deme, axis]) ** 2
        if chord > limit:
            log_density = interpolate(beyond.rising, beyond.values, chord)
            if math.log(uniform(branch(key, 0))) < log_density - beyond.ceiling[deme]:
                return node
        key = branch(key, 1)
