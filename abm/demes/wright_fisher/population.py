"""The state under Wright–Fisher: plain arrays, which Python makes and compiled code changes.

Each deme has a *span* of entries, one for each type that it holds, in rising order. There are two *sides* of each:
the parents are read from one while the offspring are written to the other. A deme with one type has the entry with its
own number, so one that sleeps is the same on both sides. Each *part*, one for each thread, has room for the rest.
"""

from typing import NamedTuple

import numpy as np

from abm.demes.mutation import MARKS
from abm.genetics.lineages import with_room
from abm.genetics.selection import COEFFICIENTS, SPAN, set_coefficients, weigh_parents
from abm.parameters.epoch_rates import EpochRates
from abm.record import Census
from abm.support.arrays import Array, Row
from abm.support.compiling import compiled, inlined

MIXED = -1
_STRIPES = 12  # for each part, so that a wave anywhere is shared out evenly

# `share` is the type's chance of being a parent, among those of its deme. Unpadded entries are quicker to read through.
ENTRY = np.dtype([("type", "u4"), ("share", "f8"), ("count", "i8")])
DEME = np.dtype([(name, "i8") for name in ("size", "arrival_copies", "derived", "marks_row")] + COEFFICIENTS)
KIND = np.dtype([("type", "u4"), ("weight", "f8"), ("count", "i8")], align=True)
TOTALS = np.dtype([(name, "i8") for name in ("generation", "side", "types", "marked", "marks")])
PART = np.dtype([(name, "i8") for name in ("derived", "cohorts", "due")] + [("cache_line", "i8", 13)])


class Population(NamedTuple):
    """Who lives where, and the working space of a generation."""

    totals: Array  # one row
    parts: Array
    lineages: Array
    entries: Array  # for each side
    spans: Array  # for each side
    room: int  # each part's entries
    demes: Array  # `marks_row` is the deme's row in `marked`, plus 1; or 0
    diploid: bool
    arrival: Array
    due: Array  # for each side, a byte for each deme that says whether it may change
    stripe: int  # the words of `due`, eight demes each, that each part takes in turn
    marked: Array
    tally: Array  # for each part, the weight of each type among one deme's parents
    kinds: Array  # for each part, the types that have any


def populate(
    census: Census, lineages: Array, rates: EpochRates, arrival: Array, threads: int, room: int = 0
) -> Population:
    """Lay out a census, with every deme due, and at least so much `room`."""
    count, words = len(rates.sizes), -(-len(rates.sizes) // 8)
    demes = np.zeros(count, DEME)
    demes["size"], demes["arrival_copies"], demes["derived"] = rates.sizes, rates.arrival_copies, census.derived
    diploid = set_coefficients(demes, rates.selection, rates.homozygote_selection)
    totals, parts = np.zeros(1, TOTALS), np.zeros(threads, PART)
    totals["generation"], totals["types"] = census.generation, len(lineages)
    parts[0]["derived"], parts[0]["cohorts"], parts[0]["due"] = demes["derived"].sum(), len(census), count
    room = max(room, (2 * len(census) + 2 * count) // threads + 64)
    due = np.zeros((2, 8 * words), np.uint8)
    due[0, :count] = 1
    lineages = with_room(lineages.copy(), len(lineages) + 256)
    population = Population(
        totals=totals,
        parts=parts,
        lineages=lineages,
        entries=np.zeros((2, count + threads * room), ENTRY),  # unused pages take no memory
        spans=np.zeros((2, count), SPAN),
        room=room,
        demes=demes,
        diploid=diploid,
        arrival=arrival,
        due=due,
        stripe=words if threads == 1 else -(-words // (threads * _STRIPES)),
        marked=np.zeros(count, MARKS),
        tally=np.zeros((threads, len(lineages))),
        kinds=np.zeros((threads, len(lineages) + 1), KIND),
    )
    _lay_out(population, census.deme.astype(np.int32), census.type.astype(np.int32), census.count.astype(np.int64))
    return population


def with_more_types(population: Population) -> Population:
    """Return the population with room for this generation's mutants."""
    totals, threads = population.totals[0], len(population.parts)
    lineages = with_room(population.lineages, int(totals["types"] + totals["marks"]))
    tally, kinds = np.zeros((threads, len(lineages))), np.zeros((threads, len(lineages) + 1), KIND)
    return population._replace(lineages=lineages, tally=tally, kinds=kinds)


def count_types(population: Population, generation: int) -> tuple[Census, Array]:
    """Return the census, and the share of each of its rows among its deme's parents."""
    side = population.totals[0]["side"]
    spans = population.spans[side]
    rows = int((spans["end"] - spans["first"]).sum())
    census = Census(generation, np.empty(rows, np.int32), np.empty(rows, np.int32), np.empty(rows, np.int64))
    _list_rows(spans, population.entries[side], census.deme, census.type, census.count, shares := np.empty(rows))
    return census, shares


@inlined
def sole_type(entries: Array, span: Row) -> int:
    """Return a deme's only type, or MIXED."""
    return np.int64(entries[span["first"]]["type"]) if span["end"] - span["first"] == 1 else MIXED  # type: ignore[return-value]


@compiled
def _lay_out(population: Population, demes: Array, types: Array, counts: Array) -> None:
    entries, row, free = population.entries[0], 0, len(population.demes)
    while row < len(demes):
        deme, held = demes[row], 1
        while row + held < len(demes) and demes[row + held] == deme:
            held += 1
        span, first = population.spans[0, deme], deme if held == 1 else free
        span["first"], span["end"] = first, first + held
        for offset in range(held):
            entries[first + offset]["type"], entries[first + offset]["count"] = (
                types[row + offset],
                counts[row + offset],
            )
        weigh_parents(entries, span, population.demes[deme], population.lineages, population.diploid)
        row, free = row + held, free + held * (held > 1)


@compiled
def _list_rows(spans: Array, entries: Array, demes: Array, types: Array, counts: Array, shares: Array) -> None:
    listed = 0
    for deme in range(len(spans)):
        for row in range(spans[deme]["first"], spans[deme]["end"]):
            demes[listed], types[listed] = deme, entries[row]["type"]
            counts[listed], shares[listed] = entries[row]["count"], entries[row]["share"]
            listed += 1
