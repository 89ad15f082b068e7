"""Recombination and coalescence: ancestors split at crossovers, and merge when they are the same copy.

Each stage returns False if it lacks room. Called again, it goes on where it stopped, and its draws are the same.
"""

import math

import numpy as np

from abm.genealogy.ancestry import Ancestry
from abm.genealogy.cohorts import NONE, Cohorts
from abm.genealogy.parents import Births, second_parent
from abm.samplers.streams import Key, branch, uniform
from abm.support.arrays import Array, Integer, Row
from abm.support.compiling import compiled, inlined

_BEYOND = 2**62  # any base pair


@inlined
def _has_room(ancestry: Ancestry, rows: int, index: int) -> bool:
    """Return whether `rows` more segments and edges fit, with a node and an ancestor. Note where to resume if not."""
    totals = ancestry.totals[0]
    totals["wanted"], totals["next"] = rows, index
    return (
        totals["segments"] + rows <= len(ancestry.segments)
        and totals["edges"] + rows <= len(ancestry.edges)
        and totals["nodes"] < len(ancestry.nodes)
        and totals["ancestors"] < len(ancestry.ancestors)
    )


@inlined
def _add_segment(ancestry: Ancestry, first: int, left: int, right: int, node: int) -> None:
    """Append a segment to the span that starts at row `first`, or extend the last segment if the two join up."""
    totals = ancestry.totals[0]
    last = ancestry.segments[totals["segments"] - 1]
    if totals["segments"] > first and last["right"] == left and last["node"] == node:
        last["right"] = right
    else:
        segment = ancestry.segments[totals["segments"]]
        segment["left"], segment["right"], segment["node"] = left, right, node
        totals["segments"] += 1


@inlined
def _extent(ancestry: Ancestry, ancestor: Row) -> tuple[int, int]:
    """Return the first and last base pairs of an ancestor's ancestral material, the selected site included."""
    lowest, highest = ancestry.segments[ancestor["first"]]["left"], ancestry.segments[ancestor["end"] - 1]["right"] - 1
    return min(lowest, ancestry.site), max(highest, ancestry.site)


@inlined
def _give_span(ancestry: Ancestry, ancestor: Row, first: int, end: int) -> None:
    """Give an ancestor the segments in rows `first` to `end`, and update its chance of a crossover."""
    ancestor["first"], ancestor["end"] = first, end
    lowest, highest = _extent(ancestry, ancestor)
    ancestor["crossing"] = -math.expm1(-ancestry.recombination * (highest - lowest))


@inlined
def _draw_crossovers(key: Key, ancestry: Ancestry, ancestor: Row) -> int:
    """Draw an ancestor's crossovers as a Poisson process with at least one point, and return their number.

    `ancestry.crossovers` gets the base pair after each.
    """
    lowest, highest = _extent(ancestry, ancestor)
    place, count = lowest - math.log1p(-uniform(key) * ancestor["crossing"]) / ancestry.recombination, 0
    while place < highest and count + 1 < len(ancestry.crossovers):
        ancestry.crossovers[count] = int(place) + 1
        place -= math.log(uniform(branch(key, count))) / ancestry.recombination
        count += 1
    ancestry.crossovers[count] = _BEYOND
    return count


@inlined
def _copy_side(ancestry: Ancestry, ancestor: Row, side: int) -> None:
    """Write the parts of an ancestor's segments that lie after an even (0) or an odd (1) number of crossovers."""
    first, passed = ancestry.totals[0]["segments"], 0
    for index in range(ancestor["first"], ancestor["end"]):
        segment = ancestry.segments[index]
        left = segment["left"]
        while left < segment["right"]:
            while ancestry.crossovers[passed] <= left:
                passed += 1
            right = min(segment["right"], ancestry.crossovers[passed])
            if passed % 2 == side:
                _add_segment(ancestry, first, left, right, segment["node"])
            left = right


@compiled
def _recombine(key: Key, ancestry: Ancestry, births: Births, index: int) -> bool:
    """Share an ancestor's segments between its two parents. The first gets those linked to the selected site."""
    totals, ancestor = ancestry.totals[0], ancestry.ancestors[index]
    crossovers = _draw_crossovers(branch(key, 0), ancestry, ancestor)
    if not _has_room(ancestry, ancestor["end"] - ancestor["first"] + crossovers, index):
        return False
    side = 0
    for crossover in ancestry.crossovers[:crossovers]:
        side ^= crossover <= ancestry.site
    start = totals["segments"]
    _copy_side(ancestry, ancestor, side)
    middle = totals["segments"]
    _copy_side(ancestry, ancestor, 1 - side)
    if totals["segments"] == middle:
        return True
    mate_row, mate = second_parent(branch(key, 1), births, ancestor["row"]), ancestor
    if middle > start:
        mate = ancestry.ancestors[totals["ancestors"]]
        totals["ancestors"] += 1
        _give_span(ancestry, ancestor, start, middle)
    mate["row"], mate["node"] = mate_row, NONE
    _give_span(ancestry, mate, middle, totals["segments"])
    return True


@compiled
def cross_over(key: Key, ancestry: Ancestry, births: Births, offspring: int) -> bool:
    """Draw whether each of the first `offspring` ancestors is a recombinant, and if so give it a second parent."""
    for index in range(ancestry.totals[0]["next"], offspring):
        own_key = branch(key, index)
        crossed = uniform(own_key) < ancestry.ancestors[np.uint64(index)]["crossing"]
        if crossed and not _recombine(own_key, ancestry, births, index):
            return False
    return True


@inlined
def _add_coalescence(
    ancestry: Ancestry, ancestor: Row, cohort: Row, generation: int, left: int, right: int, child: int
) -> None:
    """Add an edge from an ancestor to the node `child`, over `left` to `right`. Give the ancestor a node if needed."""
    totals = ancestry.totals[0]
    if ancestor["node"] == NONE:
        node, ancestor["node"] = ancestry.nodes[totals["nodes"]], totals["nodes"]
        node["generation"], node["deme"], node["type"] = generation, cohort["deme"], cohort["type"]
        totals["nodes"] += 1
    if child != ancestor["node"]:
        edge = ancestry.edges[totals["edges"]]
        edge["left"], edge["right"], edge["parent"], edge["child"] = left, right, ancestor["node"], child
        totals["edges"] += 1


@inlined
def _rest_of(ancestry: Ancestry, ancestor: Row, index: Integer, done: int) -> tuple[Integer, Integer, Integer]:
    """Return the left end, right end and node of the part of segment `index` beyond base pair `done`.

    Past the ancestor's last segment, both ends are `_BEYOND`.
    """
    if index == ancestor["end"]:
        return _BEYOND, _BEYOND, NONE
    segment = ancestry.segments[index]
    return max(segment["left"], done), segment["right"], segment["node"]


@compiled
def _merge_segments(ancestry: Ancestry, cohort: Row, generation: int, kept: Integer, index: int) -> bool:
    """Merge ancestor `index` into ancestor `kept`, which is the same copy. Overlapping segments coalesce."""
    totals, ancestor, other = ancestry.totals[0], ancestry.ancestors[kept], ancestry.ancestors[index]
    if not _has_room(ancestry, 2 * (ancestor["end"] - ancestor["first"] + other["end"] - other["first"]), index):
        return False
    first, ours, theirs, right = totals["segments"], np.int64(ancestor["first"]), np.int64(other["first"]), 0
    while ours < ancestor["end"] or theirs < other["end"]:
        our_left, our_right, our_node = _rest_of(ancestry, ancestor, ours, right)
        their_left, their_right, their_node = _rest_of(ancestry, other, theirs, right)
        if our_left < their_left:
            left, right, node = our_left, min(our_right, their_left), our_node
        elif their_left < our_left:
            left, right, node = their_left, min(their_right, our_left), their_node
        else:
            left, right = our_left, min(our_right, their_right)
            _add_coalescence(ancestry, ancestor, cohort, generation, left, right, our_node)
            _add_coalescence(ancestry, ancestor, cohort, generation, left, right, their_node)
            node = ancestor["node"]
        _add_segment(ancestry, first, left, right, node)
        ours, theirs = ours + (our_right == right), theirs + (their_right == right)
    _give_span(ancestry, ancestor, first, totals["segments"])
    return True


@inlined
def _reserve_places(ancestors: Array, cohorts: Cohorts) -> None:
    """Give each cohort a stretch of the `holders` of `coalesce`, with a place for each of the cohort's ancestors."""
    for index in range(len(ancestors)):
        cohorts.rows[np.uint64(ancestors[index]["row"])]["taken"] += 1
    free = 0
    for index in range(len(ancestors)):
        cohort = cohorts.rows[np.uint64(ancestors[index]["row"])]
        if cohort["taken"]:
            cohort["first"] = free
            free += cohort["taken"]
            cohort["taken"] = 0


@compiled
def coalesce(key: Key, ancestry: Ancestry, cohorts: Cohorts, generation: int, sampled: int, holders: Array) -> bool:
    """Have each ancestor pick one copy of its cohort at random, and merge those that pick the same copy.

    Copies are exchangeable, so those already taken can be numbered first, from the latest back. The first `sampled`
    ancestors are distinct copies. `holders` has a place for each ancestor, and lists by cohort the ancestors that took
    a copy.
    """
    totals, ancestors = ancestry.totals[0], ancestry.ancestors
    kept = totals["kept"]
    if totals["next"] == 0:  # the first ancestor never lacks room, so this is the first call
        _reserve_places(ancestors[: totals["ancestors"]], cohorts)
    for index in range(totals["next"], totals["ancestors"]):
        cohort = cohorts.rows[np.uint64(ancestors[np.uint64(index)]["row"])]
        copy = uniform(branch(key, index)) * cohort["count"]
        end = cohort["first"] + cohort["taken"]
        if copy >= cohort["taken"] or index < sampled:
            ancestors[np.uint64(kept)] = ancestors[np.uint64(index)]
            holders[np.uint64(end)] = kept
            cohort["taken"] += 1
            kept += 1
            continue
        holder, totals["kept"] = np.int64(holders[end - 1 - int(copy)]), kept
        if not _merge_segments(ancestry, cohort, generation, holder, index):
            return False
    totals["ancestors"] = kept
    return True
