"""The population where generations overlap: plain arrays, which Python allocates and compiled code changes.

Only active demes have cohorts; an inactive deme is full of its `fixed_type`. Each part keeps its cohorts in order of
type.
"""

from typing import Any, NamedTuple

import numpy as np

from abm.census import Census
from abm.demes.mutation import MUTATIONS
from abm.demes.overlapping.tallies import Tally
from abm.genetics.lineages import with_room
from abm.parameters.epoch_rates import EpochRates
from abm.samplers.multinomial import MOST_OUTCOMES, WORKING_SPACE
from abm.support.arrays import Array, Integer
from abm.support.compiling import inlined

POLYMORPHIC = -1
WITHIN, ACROSS = range(2)  # a part lists its migrants to other parts separately, so that those read only that list
_STRIPES = 12  # for each part, so that a wave anywhere is shared out evenly

DISPERSED = np.dtype([("type", "u4"), ("deme", "u4"), ("count", "i8")])
COHORT = np.dtype([*DISPERSED.descr, ("offspring", "i8")])
# `pool` is all who are present after dispersal. Resampling has so far `passed` some of them, and `kept` some of those.
DEME = np.dtype(
    [(name, "i8") for name in ("size", "arrival_copies", "derived", "pool", "passed", "kept")] + [("effects", "f8")]
)
TOTALS = np.dtype([(name, "i8") for name in ("generation", "types", "mutating", "mutations")])
PART = np.dtype(
    [(name, "i8") for name in ("cohorts", "activated", "derived")]
    + [("dispersed", "i8", 2), ("active", "i8", 2), ("cache_line", "i8", 9)]
)
# A large range does not fit in the processor's cache, so loops prefetch the deme that is this many rows ahead.
_AHEAD = 32


class Population(NamedTuple):
    """The count of each type in each deme, and the working arrays of a generation's four stages."""

    totals: Array  # one row
    parts: Array
    lineages: Array
    cohorts: Array  # a list for each part
    dispersed: Array  # the cohorts after dispersal, by the part that they came from, WITHIN it and ACROSS
    demes: Array
    arrival: Array
    owner: Array  # each deme's part, and a spare entry for the LOST
    fixed_type: Array  # each deme's only type, or MIXED
    last_active: Array  # the last generation for which each deme is listed as active
    active: Array  # for each part, two lists of demes, for even and odd generations
    activated: Array  # for each part, the demes that have just become active and have no cohort yet
    mutating: Array  # the demes with mutations in this generation
    mutating_row: Array  # each deme's row in `mutating`, plus 1; or 0
    tally: Array  # for each part, copies of one type by deme; the last entry takes the LOST
    touched: Array  # for each part, the demes in its tally
    groups: Array  # for each part, one cohort's migrants as they are split
    halves: Array  # for each part, the working space of `multinomial_by_halving`
    bits: Array  # for each part, a bit for each deme, for sorting `touched`
    cursors: Array  # for each part, how far it has read each part's `dispersed`


def populate(census: Census, lineages: Array, rates: EpochRates, arrival: Array, threads: int) -> Population:
    """Build a `Population` from a census, with every deme active."""
    count = len(rates.sizes)
    owner = (np.arange(count + 1) * (threads * _STRIPES) // count % threads).astype(np.uint16)
    demes = np.zeros(count, DEME)
    demes["size"], demes["arrival_copies"], demes["derived"] = rates.sizes, rates.arrival_copies, census.derived
    demes["effects"] = np.bincount(census.deme, census.count * lineages["effect"][census.type])
    fixed_type = np.full(count, POLYMORPHIC, np.int32)
    alone = np.bincount(census.deme)[census.deme] == 1
    fixed_type[census.deme[alone]] = census.type[alone]
    totals, parts = np.zeros(1, TOTALS), np.zeros(threads, PART)
    totals["generation"], totals["types"] = census.generation, len(lineages)
    parts["derived"] = np.bincount(owner[:count], demes["derived"], threads)
    cohorts = np.zeros((threads, len(census) + 4 * count), COHORT)
    by_type = np.argsort(census.type, kind="stable")
    active = np.zeros((threads, 2, count), np.uint32)
    for part in range(threads):
        owned = np.flatnonzero(owner[:count] == part)
        parts["active"][part, census.generation & 1] = len(owned)
        active[part, census.generation & 1, : len(owned)] = owned
        rows = by_type[owner[census.deme[by_type]] == part]
        parts["cohorts"][part] = len(rows)
        for name in ("type", "deme", "count"):
            cohorts[name][part, : len(rows)] = getattr(census, name)[rows]
    return Population(
        totals=totals,
        parts=parts,
        lineages=with_room(lineages.copy(), len(lineages) + 1024),
        cohorts=cohorts,
        dispersed=np.zeros((threads, 2, cohorts.shape[1]), DISPERSED),
        demes=demes,
        arrival=arrival,
        owner=owner,
        fixed_type=fixed_type,
        last_active=np.full(count, census.generation),
        active=active,
        activated=np.zeros((threads, count), np.int64),
        mutating=np.zeros(count, MUTATIONS),
        mutating_row=np.zeros(count, np.uint32),
        tally=np.zeros((threads, count + 1), np.int64),
        touched=np.zeros((threads, count + 2), np.uint32),
        groups=np.zeros((threads, MOST_OUTCOMES), np.int64),
        halves=np.zeros((threads, *WORKING_SPACE)),
        bits=np.zeros((threads, count // 64 + 1), np.uint64),
        cursors=np.zeros((threads, threads + 16), np.int64),
    )


@inlined
def tally_of(population: Population, part: int, widespread: bool) -> Tally:
    """Return the working arrays in which one part counts a type's copies by deme."""
    copies, touched = population.tally[part], population.touched[part]
    return Tally(copies, touched, population.groups[part], population.halves[part], widespread)


def enlarged(population: Population, rows: int) -> Population:
    """Return the population with room for `rows` cohorts in each part, and for this generation's mutants."""
    totals = population.totals[0]
    changes = {"lineages": with_room(population.lineages, int(totals["types"] + totals["mutations"]))}
    if rows > population.cohorts.shape[1]:
        for name in ("cohorts", "dispersed"):
            lists = getattr(population, name)
            changes[name] = np.zeros((*lists.shape[:-1], rows * 3 // 2), lists.dtype)  # unused pages take no memory
            for index, used in np.ndenumerate(population.parts[name]):
                changes[name][index][:used] = lists[index][:used]
    return population._replace(**changes)


def skip_dispersal(population: Population) -> None:
    """List every cohort as having dispersed to its own deme, so that the demes can be resampled to new sizes."""
    for part, used in enumerate(population.parts["cohorts"]):
        population.dispersed[part, WITHIN, :used] = population.cohorts[part, :used][["type", "deme", "count"]]
        population.parts["dispersed"][part] = used, 0


def count_types(population: Population, generation: int) -> Census:
    """Return the census of all demes, active and inactive."""
    lists = [rows[:used] for rows, used in zip(population.cohorts, population.parts["cohorts"], strict=True)]
    inactive = np.ones(len(population.demes), bool)
    for rows in lists:
        inactive[rows["deme"]] = False
    fixed = np.zeros(inactive.sum(), COHORT)
    fixed["deme"], fixed["type"] = np.flatnonzero(inactive), population.fixed_type[inactive]
    fixed["count"] = population.demes["size"][inactive]
    columns = (np.concatenate([rows[name] for rows in (*lists, fixed)]) for name in ("deme", "type", "count"))
    return Census.of(generation, *columns)


@inlined
def ahead(rows: Array, row: int) -> Any:
    """Return the entry of `rows` that a loop now at `row` will soon reach."""
    return rows[np.uint64(min(row + _AHEAD, len(rows) - 1))]


@inlined
def deme_ahead(rows: Array, row: int) -> Integer:
    """Return the deme of the entry of `rows` that a loop now at `row` will soon reach."""
    return np.int64(ahead(rows, row)["deme"])
