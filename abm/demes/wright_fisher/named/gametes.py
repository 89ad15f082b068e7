"""Selection and recombination in one deme: the chance of each haplotype among the gametes that it sends on.

A gamete takes some segments from its first parent and the rest from its second. For each way of doing so, its chance
is the product of the chances of those two pieces, so no pair of parents is ever listed. The table of gametes has a
place for every way to join the variants that the deme has in each segment. Its rows replace the deme's cohorts, and
a recombinant that no copy has yet is a cohort with a count of 0.
"""

import numpy as np

from abm.demes.wright_fisher.named.haplotypes import NamedAlleles
from abm.genetics.genotypes import genotype_fitness, weigh_combinations
from abm.support.arrays import Array, Integer
from abm.support.compiling import inlined

NO_ROOM = -1
_EVERY_COMBINATION = -1


@inlined
def make_gametes(named: NamedAlleles, part: int, deme: Integer, rows: Array, held: int, combinations: int) -> int:
    """Set each haplotype's `share` of a deme's gametes, given its cohorts in the first `held` of the free `rows`.

    The workspace must hold the deme's parents and this many `combinations`.

    Returns:
        The number of rows that are now used, or NO_ROOM.
    """
    parents, by_alleles = named.space.parents[part, :held], named.space.combinations[part, :combinations]
    weigh_combinations(named.fitness, deme, by_alleles)
    for row in range(held):
        share = parents[row]["count"] * by_alleles[np.uint64(parents[row]["combination"])]["fitness"]
        rows[row]["share"] = parents[row]["share"] = share
    if not _can_recombine(named.segments, rows[:held]):
        return held
    places = _lay_out_table(named, part, rows, held)
    if places == NO_ROOM:
        return NO_ROOM
    for row in range(held):
        gamete = rows[_place(named.space.places[part], row, -1)]
        gamete["count"], gamete["share"] = parents[row]["count"], named.no_crossover * parents[row]["share"]
    # Haploid parents are picked independently. A diploid's second copy depends on the alleles of its first.
    for first in range(combinations if named.fitness.diploid else 1):
        _weigh_mates(named, part, deme, by_alleles, first)
        _add_recombinants(named, part, parents, first if named.fitness.diploid else _EVERY_COMBINATION, rows)
    used = 0
    for place in range(places):
        rows[np.uint64(used)] = rows[place]
        used += rows[place]["share"] > 0
    return used


@inlined
def _can_recombine(segments: Array, cohorts: Array) -> bool:
    """Say whether a deme's haplotypes differ in two segments or more. Otherwise recombination changes nothing."""
    differing, varying = 0, 0
    for row in range(len(cohorts)):
        differing |= cohorts[row]["type"] ^ cohorts[0]["type"]
    for segment in range(len(segments)):
        varying += differing & segments[segment] != 0
    return varying > 1


@inlined
def _rank(variants: Array, listed: int, variant: int) -> int:
    """Find by bisection the last of the first `listed` sorted variants that is at most this one, or else the first."""
    rank = 0
    while listed > 1:
        half = listed >> 1
        rank += half * (variants[np.uint64(rank + half)] <= variant)
        listed -= half
    return rank


@inlined
def _list_variants(variants: Array, cohorts: Array, bits: int) -> int:
    """List in order the distinct codes that the cohorts have in one segment's `bits`, and return their number."""
    variants[0], listed = cohorts[0]["type"] & bits, 1
    for row in range(1, len(cohorts)):
        variant, position = cohorts[row]["type"] & bits, listed
        if variants[np.uint64(_rank(variants, listed, variant))] != variant:
            while position > 0 and variants[np.uint64(position - 1)] > variant:
                variants[np.uint64(position)] = variants[np.uint64(position - 1)]
                position -= 1
            variants[np.uint64(position)], listed = variant, listed + 1
    return listed


@inlined
def _lay_out_table(named: NamedAlleles, part: int, rows: Array, held: int) -> int:
    """Note each cohort's place in the table of gametes, and write the empty table over them. Return its length."""
    places, lengths, size = named.space.places[part], named.space.lengths[part], 1
    for segment in range(len(named.segments) - 1, -1, -1):
        variants, bits = named.space.variants[part, segment], named.segments[segment]
        lengths[segment] = listed = _list_variants(variants, rows[:held], bits)
        if size * listed > min(len(rows), len(places)):
            return NO_ROOM
        for row in range(held):
            places[row, segment] = size * _rank(variants, listed, rows[row]["type"] & bits)
        size *= listed
    rows[0]["type"], size = 0, 1
    for segment in range(len(named.segments) - 1, -1, -1):
        for rank in range(lengths[segment] - 1, -1, -1):
            for place in range(size):
                gamete = rows[np.uint64(rank * size + place)]
                gamete["type"] = rows[place]["type"] | named.space.variants[part, segment, np.uint64(rank)]
                gamete["count"], gamete["share"] = 0, 0.0
        size *= lengths[segment]
    return size


@inlined
def _place(places: Array, row: int, segments: int) -> Integer:
    """Return one parent's part of a gamete's index in the table of gametes. The other parent's part is added to it.

    `segments` is a bit mask of the stretches of chromosome that come from the cohort in `row`; −1 means all.
    """
    place = 0
    for segment in range(places.shape[1]):
        place += places[row, segment] * (segments >> segment & 1)
    return np.uint64(place)


@inlined
def _weigh_mates(named: NamedAlleles, part: int, deme: Integer, combinations: Array, first: int) -> None:
    """Find the chance that one copy of each combination is the second parent, given the combination of the `first`."""
    mates, total = named.space.mates[part], 0.0
    for row in range(len(combinations)):
        mate = combinations[row]
        mates[row] = mate["fitness"]
        if named.fitness.diploid:
            mates[row] = genotype_fitness(named.fitness, deme, combinations[first]["alleles"], mate["alleles"])
        total += mate["count"] * mates[row]
    for row in range(len(combinations) if named.fitness.diploid else 0):
        mates[row] /= total


@inlined
def _add_recombinants(named: NamedAlleles, part: int, parents: Array, first: int, table: Array) -> None:
    """Add to the `table` the recombinant gametes whose first parent has the combination `first`."""
    places, sums, mates = named.space.places[part], named.space.sums[part], named.space.mates[part]
    of_first, of_second = named.space.pieces[part, 0], named.space.pieces[part, 1]
    for crossover in range(len(named.crossovers)):
        segments, chance = named.crossovers[crossover]["segments"], named.crossovers[crossover]["chance"]
        firsts = seconds = 0
        for row in range(len(parents)):
            if first in (_EVERY_COMBINATION, parents[row]["combination"]):
                firsts = _add_piece(of_first, firsts, sums, _place(places, row, ~segments), parents[row]["share"])
        _collect(of_first[:firsts], sums)
        for row in range(len(parents)):
            weight = parents[row]["count"] * mates[np.uint64(parents[row]["combination"])]
            seconds = _add_piece(of_second, seconds, sums, _place(places, row, segments), weight)
        _collect(of_second[:seconds], sums)
        for one in range(firsts):
            place, weight = of_first[one]["place"], chance * of_first[one]["weight"]
            for other in range(seconds):
                table[place + of_second[other]["place"]]["share"] += weight * of_second[other]["weight"]


@inlined
def _add_piece(pieces: Array, listed: int, sums: Array, place: Integer, weight: float) -> int:
    """Add to the weight of one piece of haplotype, and list it if it is new. Return the number listed."""
    pieces[np.uint64(listed)]["place"] = place
    listed += sums[place] == 0
    sums[place] += weight
    return listed


@inlined
def _collect(pieces: Array, sums: Array) -> None:
    for row in range(len(pieces)):
        pieces[row]["weight"], sums[pieces[row]["place"]] = sums[pieces[row]["place"]], 0.0
