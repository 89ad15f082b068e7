"""The population under Wright–Fisher: plain arrays, which Python allocates and compiled code changes.

Each deme has a *span* of cohorts, one for each type that it holds, in order of type. There are two *buffers*: parents
are read from one while offspring are written to the other. A monomorphic deme uses the row with its own number, so an
inactive deme is the same in both buffers. Each part has its own rows for polymorphic demes.
"""

from typing import NamedTuple

import numpy as np

from abm.census import Census
from abm.demes.mutation import MUTATIONS
from abm.demes.wright_fisher.named.carriers import count_combinations
from abm.demes.wright_fisher.named.gametes import NO_ROOM, make_gametes
from abm.demes.wright_fisher.named.haplotypes import POOLED, NamedAlleles
from abm.genetics.lineages import with_room
from abm.genetics.selection import COEFFICIENTS, SPAN, set_coefficients, weigh_parents
from abm.parameters.epoch_rates import EpochRates
from abm.support import limits
from abm.support.arrays import Array, Integer, Row
from abm.support.compiling import compiled, inlined

POLYMORPHIC = -1
_STRIPES = 12  # for each part, so that a wave anywhere is shared out evenly

# `share` is the type's chance of being a parent, among those of its deme. Unpadded rows are quicker to read through.
COHORT = np.dtype([("type", "u4"), ("share", "f8"), ("count", "i8")])
HAPLOTYPE_COHORT = np.dtype([("type", "i8"), ("share", "f8"), ("count", "i8")])
DEME = np.dtype([(name, "i8") for name in ("size", "arrival_copies", "derived", "mutating_row")] + COEFFICIENTS)
PARENT_TYPE = np.dtype([("type", "u4"), ("weight", "f8"), ("count", "i8")], align=True)
TOTALS = np.dtype([(name, "i8") for name in ("generation", "buffer", "types", "mutating", "mutations")])
PART = np.dtype([(name, "i8") for name in ("derived", "cohorts", "active")] + [("cache_line", "i8", 13)])


class Population(NamedTuple):
    """The count of each type in each deme, and the working arrays of a Wright–Fisher generation."""

    totals: Array  # one row
    parts: Array
    lineages: Array
    cohorts: Array  # for each buffer
    spans: Array  # for each buffer
    room: int  # each part's rows of `cohorts`
    demes: Array  # `mutating_row` is the deme's row in `mutating`, plus 1; or 0
    diploid: bool
    arrival: Array
    active: Array  # for each buffer, a byte for each deme that says whether it may change
    stripe: int  # the words of `active`, eight demes each, that each part takes in turn
    mutating: Array
    tally: Array  # for each part, the weight of each type among one deme's parents
    parent_types: Array  # for each part, the types whose weight there is above 0


def empty_population(
    census: Census, lineages: Array, rates: EpochRates, arrival: Array, threads: int, room: int, new_types: int = 0
) -> Population:
    """Build a `Population` that `lay_out` can fill with a census, with every deme active.

    It has at least `room` rows for each part, and for so many `new_types`.
    """
    count, words = len(rates.sizes), -(-len(rates.sizes) // 8)
    demes = np.zeros(count, DEME)
    demes["size"], demes["arrival_copies"], demes["derived"] = rates.sizes, rates.arrival_copies, census.derived
    diploid = set_coefficients(demes, rates.selection, rates.homozygote_selection)
    totals, parts = np.zeros(1, TOTALS), np.zeros(threads, PART)
    totals["generation"], totals["types"] = census.generation, len(lineages)
    parts[0]["derived"], parts[0]["cohorts"], parts[0]["active"] = demes["derived"].sum(), len(census), count
    room = max(room, (2 * len(census) + 2 * count) // threads + 64)
    active = np.zeros((2, 8 * words), np.uint8)
    active[0, :count] = 1
    lineages = with_room(lineages.copy(), len(lineages) + new_types + 256)
    named = rates.alleles is not None
    cohort = HAPLOTYPE_COHORT if named else COHORT
    pooled = (min(room, limits.DEME_HAPLOTYPES), POOLED) if named else (len(lineages) + 1, PARENT_TYPE)
    return Population(
        totals=totals,
        parts=parts,
        lineages=lineages,
        cohorts=np.zeros((2, count + threads * room), cohort),  # unused pages take no memory
        spans=np.zeros((2, count), SPAN),
        room=room,
        demes=demes,
        diploid=diploid,
        arrival=arrival,
        active=active,
        stripe=words if threads == 1 else -(-words // (threads * _STRIPES)),
        mutating=np.zeros(count, MUTATIONS),
        tally=np.zeros((threads, 0 if named else len(lineages))),
        parent_types=np.zeros((threads, pooled[0]), pooled[1]),
    )


def with_more_types(population: Population) -> Population:
    """Return the population with its table of lineages enlarged for this generation's mutants."""
    totals, threads = population.totals[0], len(population.parts)
    lineages = with_room(population.lineages, int(totals["types"] + totals["mutations"]))
    tally, parent_types = np.zeros((threads, len(lineages))), np.zeros((threads, len(lineages) + 1), PARENT_TYPE)
    return population._replace(lineages=lineages, tally=tally, parent_types=parent_types)


def count_types(population: Population, generation: int) -> tuple[Census, Array]:
    """Return the population's census and, for each row, that type's frequency in its deme after selection.

    With named alleles the types are codes, the frequencies are among gametes, and a row may have no copies.
    """
    buffer = population.totals[0]["buffer"]
    spans = population.spans[buffer]
    rows = int((spans["end"] - spans["first"]).sum())
    types = np.empty(rows, np.int32 if population.cohorts.dtype == COHORT else np.int64)
    census = Census(generation, np.empty(rows, np.int32), types, np.empty(rows, np.int64))
    _list_rows(spans, population.cohorts[buffer], census.deme, census.type, census.count, shares := np.empty(rows))
    return census, shares


@inlined
def fixed_type(cohorts: Array, span: Row) -> int:
    """Return the type that is fixed in a deme, or POLYMORPHIC."""
    return np.int64(cohorts[span["first"]]["type"]) if span["end"] - span["first"] == 1 else POLYMORPHIC  # type: ignore[return-value]


@inlined
def make_parents(
    population: Population, named: NamedAlleles | None, part: int, deme: Integer, cohorts: Array, span: Row, limit: int
) -> bool:
    """Weigh the cohorts in a deme's `span` as parents. Return False if recombinants would pass the row `limit`."""
    first, held = int(span["first"]), int(span["end"] - span["first"])
    if named is not None:
        combinations = count_combinations(named, part, deme, cohorts[first : first + held])
        if held > 1:
            held = make_gametes(named, part, deme, cohorts[first:limit], held, combinations)
            span["end"] = first + held
    elif held > 1:
        weigh_parents(cohorts, span, population.demes[deme], population.lineages, population.diploid)
    return held != NO_ROOM


@compiled
def lay_out(population: Population, named: NamedAlleles | None, demes: Array, types: Array, counts: Array) -> bool:
    """Fill an empty population with the rows of a census. Return False if it lacks room."""
    cohorts, row, free = population.cohorts[0], 0, len(population.demes)
    while row < len(demes):
        deme, held = demes[row], 1
        while row + held < len(demes) and demes[row + held] == deme:
            held += 1
        span, first = population.spans[0, deme], deme if held == 1 else free
        if first + held > len(cohorts) or held > population.parent_types.shape[1]:
            return False
        span["first"], span["end"] = first, first + held
        for offset in range(held):
            cohort = cohorts[first + offset]
            cohort["type"], cohort["count"], cohort["share"] = types[row + offset], counts[row + offset], 1.0
        if not make_parents(population, named, 0, np.uint64(deme), cohorts, span, len(cohorts)):
            return False
        row, free = row + held, int(span["end"]) if held > 1 else free
    return True


@compiled
def _list_rows(spans: Array, cohorts: Array, demes: Array, types: Array, counts: Array, shares: Array) -> None:
    listed = 0
    for deme in range(len(spans)):
        for row in range(spans[deme]["first"], spans[deme]["end"]):
            demes[listed], types[listed] = deme, cohorts[row]["type"]
            counts[listed], shares[listed] = cohorts[row]["count"], cohorts[row]["share"]
            listed += 1
