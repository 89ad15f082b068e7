"""Look-up tables for drawing a migrant's *route*: one of the many destinations listed for its deme."""

import math
from typing import NamedTuple

import numpy as np

from abm.demes.overlapping.dispersal.destinations import Destinations, FarTail
from abm.landscape.base import Landscape
from abm.landscape.jumps import Geometry, geometry_of
from abm.samplers.tables import alias_partners
from abm.support.arrays import LOST, Array
from abm.support.compiling import allocating

# `tail` is the share of migrants on this route and those after it.
_ROUTE = np.dtype([("offset", "i8"), ("share", "f8"), ("tail", "f8")])
# A point in an alias table's column takes the first entry if it is below the border, and otherwise the second.
_COLUMN = np.dtype([("border", "f8"), ("entries", "i4", 2)])
DIGITS = 12  # the most binary digits that a quick table reads, so that it stays in the processor's nearest cache
_ENTRIES = 2**20  # in all the quick tables
_COLUMNS = 2**22  # in all the alias tables, as a rule


class Routes(NamedTuple):
    """Each deme's list of destinations, and the tables from which a migrant's destination is drawn.

    Route 0 stands for all unlisted destinations, and the rest are likeliest first. A list is cut into *tiers*. Each
    tier has two tables, for the migrants who take one of its routes or a later one. The `quick` table gives each route
    its share of the entries, rounded down, and the alias table has what rounding left over.

    An entry is twice a route's offset plus 1. It is 0 for what is left over in `quick`, and for route 0.
    """

    migration: Array  # for each deme
    hints: Array  # its binomial table
    list_of: Array  # for each deme
    origin: Array  # for each deme: a route leads to `places[origin + offset]`
    places: Array  # a deme, or for the LOST the number of demes
    reflecting: bool  # whether the LOST stay home
    first: Array  # where each list starts, and the last one ends
    routes: Array
    starts: Array  # each tier's first route in every list, and then the longest list's length
    quick: Array  # by tier and list; its first entry is always left over
    aliases: Array  # by tier and route
    geometry: Geometry
    far_tail: FarTail


def routes_of(listed: Destinations, landscape: Landscape) -> Routes:
    """Build the `Routes` to a list of destinations. The caller fills in `migration` and `hints`."""
    first, routes = _in_order(listed)
    lists, longest = len(first) - 1, int(np.diff(first).max())
    starts = _tier_starts(longest, len(routes))
    tiers = len(starts) - 1
    digits = int(np.clip(math.log2(min(_ENTRIES / tiers / lists, 256 * longest)), 2, DIGITS))
    quick, aliases = np.zeros((tiers, lists, 2**digits), np.int32), np.zeros((tiers, len(routes)), _COLUMN)
    _fill_tables(first, routes, starts, quick, aliases)
    geometry = geometry_of(landscape)
    return Routes(
        migration=np.zeros(0),
        hints=np.zeros(0, np.int8),
        list_of=listed.list_of.astype(np.uint32),
        origin=listed.origin.astype(np.int32),
        places=np.where(listed.places == LOST, len(landscape), listed.places).astype(np.uint32),
        reflecting=not geometry.absorbing,
        first=first,
        routes=routes,
        starts=starts,
        quick=quick,
        aliases=aliases,
        geometry=geometry,
        far_tail=listed.far_tail,
    )


def _in_order(listed: Destinations) -> tuple[Array, Array]:
    """Sort each list of destinations, likeliest first. Return where each list starts, and all the routes."""
    totals = np.bincount(listed.listed_in, listed.share)[listed.listed_in]
    shares = listed.share / np.where(totals > 0, totals, 1) * (1 - listed.unlisted[listed.listed_in])
    order = np.lexsort((-shares, listed.listed_in))
    order = order[shares[order] > 0]
    lengths = np.bincount(listed.listed_in[order], minlength=len(listed.unlisted))
    first = np.concatenate([[0], np.cumsum(lengths + 1)])
    routes, rows = np.zeros(first[-1], _ROUTE), np.arange(len(order)) + listed.listed_in[order] + 1
    routes["offset"][rows], routes["share"][rows] = listed.offset[order], shares[order]
    routes["share"][first[:-1]] = np.where(lengths > 0, listed.unlisted, 1)
    return first, routes


def _tier_starts(longest: int, routes: int) -> Array:
    """Return each tier's first route. Tiers double in length, or grow faster if the tables would be too large."""
    for doublings in (1, 2, 3):
        starts = [0, 1, *(2**power for power in range(3, longest.bit_length() - 1, doublings))]
        if len(starts) * routes <= _COLUMNS:
            break
    return np.array([*starts, longest])


@allocating
def _fill_tables(first: Array, routes: Array, starts: Array, quick: Array, aliases: Array) -> None:
    """Fill in each route's `tail`, and the quick and alias tables of every tier of every list."""
    for number in range(len(first) - 1):
        end, total = first[number + 1], 0.0
        for route in range(end - 1, first[number] - 1, -1):
            total += routes[route]["share"]
            routes[route]["tail"] = total
        for tier in range(len(quick)):
            start = first[number] + starts[tier]
            if start < end:
                _fill_tier(routes[start:end], tier == 0, quick[tier, number], aliases[tier, start:end])


@allocating
def _fill_tier(routes: Array, has_unlisted: bool, quick: Array, aliases: Array) -> None:
    left_over, filled = np.empty(len(routes)), 1
    for number, route in enumerate(routes):
        share, listed = route["share"] / routes[0]["tail"], number > 0 or not has_unlisted
        aliases[number]["entries"][0] = (2 * route["offset"] + 1) * listed
        whole = int(share * (len(quick) - 1)) * listed
        for entry in range(filled, filled + whole):
            quick[entry] = aliases[number]["entries"][0]
        left_over[number], filled = share * len(quick) - whole, filled + whole
    for number in range(len(routes)):
        left_over[number] *= len(routes) / (len(quick) - filled + 1)
    for number, giver in enumerate(alias_partners(left_over)):
        aliases[number]["border"] = number + left_over[number]
        aliases[number]["entries"][1] = aliases[giver]["entries"][0]
