"""The state of the deme engine: plain arrays, which Python makes and compiled code changes.

A *cohort* is the copies of one type in one deme. Only *awake* demes have cohorts; a deme that sleeps holds its `sole`
type. The demes are shared among *parts*, one for each thread, and each part keeps its cohorts in order of type.
"""

from typing import NamedTuple

import numpy as np

from abm.demes.halving import MOST_OUTCOMES, WORKING_SPACE
from abm.demes.mutation import MARKS
from abm.demes.overlapping.tallies import Tally
from abm.genetics.lineages import with_room
from abm.parameters.epoch_rates import EpochRates
from abm.record import Census
from abm.support.arrays import Array
from abm.support.compiling import inlined

MIXED = -1
WITHIN, ACROSS = range(2)  # a part lists the travellers to other parts apart, so that those need read no more
_STRIPES = 12  # for each part, so that a wave anywhere is shared out evenly

TRAVELLERS = np.dtype([("type", "u4"), ("deme", "u4"), ("count", "i8")])
COHORT = np.dtype([*TRAVELLERS.descr, ("offspring", "i8")])
# `pool` is all who are present after dispersal. Resampling has so far `passed` some of them, and `kept` some of those.
DEME = np.dtype(
    [(name, "i8") for name in ("size", "arrival_copies", "derived", "pool", "passed", "kept")] + [("effects", "f8")]
)
TOTALS = np.dtype([(name, "i8") for name in ("generation", "types", "marked", "marks")])
PART = np.dtype(
    [(name, "i8") for name in ("cohorts", "woken", "derived")]
    + [("travellers", "i8", 2), ("awake", "i8", 2), ("cache_line", "i8", 9)]
)


class Population(NamedTuple):
    """Who lives where, and the working space of the four stages."""

    totals: Array  # one row
    parts: Array
    lineages: Array
    cohorts: Array  # a list for each part
    travellers: Array  # the same after dispersal, by the part that they came from, WITHIN it and ACROSS
    demes: Array
    arrival: Array
    owner: Array  # each deme's part, and a spare entry for the LOST
    sole: Array  # each deme's only type, or MIXED
    last_awake: Array  # the last generation for which each deme is listed as awake
    awake: Array  # for each part, two lists of demes, for even and odd generations
    woken: Array  # for each part, the demes that wake from sleep and have no cohort yet
    marked: Array  # the demes with marks
    marks_of: Array  # each deme's row in `marked`, plus 1; or 0
    tally: Array  # for each part, copies of one type by deme; the last entry takes the LOST
    touched: Array  # for each part, the demes in its tally
    groups: Array  # for each part, one cohort's migrants as they are split
    halves: Array  # for each part, the working space of `halve`
    bits: Array  # for each part, a bit for each deme, to sort those by
    cursors: Array  # for each part, how far it has read each part's travellers


def populate(census: Census, lineages: Array, rates: EpochRates, arrival: Array, threads: int) -> Population:
    """Lay out a census, with every deme awake."""
    count = len(rates.sizes)
    owner = (np.arange(count + 1) * (threads * _STRIPES) // count % threads).astype(np.uint16)
    demes = np.zeros(count, DEME)
    demes["size"], demes["arrival_copies"], demes["derived"] = rates.sizes, rates.arrival_copies, census.derived
    demes["effects"] = np.bincount(census.deme, census.count * lineages["effect"][census.type])
    sole = np.full(count, MIXED, np.int32)
    alone = np.bincount(census.deme)[census.deme] == 1
    sole[census.deme[alone]] = census.type[alone]
    totals, parts = np.zeros(1, TOTALS), np.zeros(threads, PART)
    totals["generation"], totals["types"] = census.generation, len(lineages)
    parts["derived"] = np.bincount(owner[:count], demes["derived"], threads)
    cohorts = np.zeros((threads, len(census) + 4 * count), COHORT)
    by_type = np.argsort(census.type, kind="stable")
    awake = np.zeros((threads, 2, count), np.uint32)
    for part in range(threads):
        owned = np.flatnonzero(owner[:count] == part)
        parts["awake"][part, census.generation & 1] = len(owned)
        awake[part, census.generation & 1, : len(owned)] = owned
        rows = by_type[owner[census.deme[by_type]] == part]
        parts["cohorts"][part] = len(rows)
        for name in ("type", "deme", "count"):
            cohorts[name][part, : len(rows)] = getattr(census, name)[rows]
    return Population(
        totals=totals,
        parts=parts,
        lineages=with_room(lineages.copy(), len(lineages) + 1024),
        cohorts=cohorts,
        travellers=np.zeros((threads, 2, cohorts.shape[1]), TRAVELLERS),
        demes=demes,
        arrival=arrival,
        owner=owner,
        sole=sole,
        last_awake=np.full(count, census.generation),
        awake=awake,
        woken=np.zeros((threads, count), np.uint32),
        marked=np.zeros(count, MARKS),
        marks_of=np.zeros(count, np.uint32),
        tally=np.zeros((threads, count + 1), np.int64),
        touched=np.zeros((threads, count + 2), np.uint32),
        groups=np.zeros((threads, MOST_OUTCOMES), np.int64),
        halves=np.zeros((threads, *WORKING_SPACE)),
        bits=np.zeros((threads, count // 64 + 1), np.uint64),
        cursors=np.zeros((threads, threads + 16), np.int64),
    )


@inlined
def tally_of(population: Population, part: int, crowded: bool) -> Tally:
    """Return a part's tally."""
    return Tally(
        population.tally[part], population.touched[part], population.groups[part], population.halves[part], crowded
    )


def enlarged(population: Population, rows: int) -> Population:
    """Return the population with room for this many cohorts in each part, and for this generation's mutants."""
    totals = population.totals[0]
    changes = {"lineages": with_room(population.lineages, int(totals["types"] + totals["marks"]))}
    if rows > population.cohorts.shape[1]:
        for name in ("cohorts", "travellers"):
            lists = getattr(population, name)
            changes[name] = np.zeros((*lists.shape[:-1], rows * 3 // 2), lists.dtype)  # unused pages take no memory
            for index, used in np.ndenumerate(population.parts[name]):
                changes[name][index][:used] = lists[index][:used]
    return population._replace(**changes)


def stay_put(population: Population) -> None:
    """List everyone as a traveller to their own deme, ready to be resampled."""
    for part, used in enumerate(population.parts["cohorts"]):
        population.travellers[part, WITHIN, :used] = population.cohorts[part, :used][["type", "deme", "count"]]
        population.parts["travellers"][part] = used, 0


def count_types(population: Population, generation: int) -> Census:
    """Return the census of awake and sleeping demes together."""
    lists = [rows[:used] for rows, used in zip(population.cohorts, population.parts["cohorts"], strict=True)]
    asleep = np.ones(len(population.demes), bool)
    for rows in lists:
        asleep[rows["deme"]] = False
    sleepers = {
        "deme": np.flatnonzero(asleep),
        "type": population.sole[asleep],
        "count": population.demes["size"][asleep],
    }
    columns = (
        np.concatenate([*(rows[name] for rows in lists), sleepers[name]], dtype=COHORT[name], casting="unsafe")
        for name in sleepers
    )
    return Census.of(generation, *columns)
