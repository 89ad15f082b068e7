"""Migration to at most eight neighbours: binomials halve a cohort's migrants until each group has one target."""

from typing import NamedTuple

import numpy as np

from abm.demes.overlapping.tallies import Tally, add
from abm.landscape.base import Steps
from abm.samplers.binomial import BinomialTables, binomial
from abm.samplers.streams import Key, branch
from abm.support.arrays import Array, Integer
from abm.support.compiling import inlined

_MOST_NEIGHBOURS = 8


class Neighbours(NamedTuple):
    """Each deme's neighbours, and the probabilities of the binomials that share migrants among them.

    Split 0 takes the migrants from a cohort, as group 1. Split g then takes group 2g from group g, leaving 2g + 1.
    """

    places: Array  # for each deme, its targets and then its row of `chances`
    chances: Array  # of each split; a run of demes that are alike shares a row
    hints: Array  # their binomial tables


def neighbours_of(steps: Steps, migration: Array) -> Neighbours | None:
    """Build the `Neighbours` of a landscape, without their `hints`. Return None if any deme has more than eight."""
    away = steps.target != steps.source
    source, target, share = (column[away] for column in steps)
    neighbours = np.bincount(source, minlength=len(migration))
    if neighbours.max() > _MOST_NEIGHBOURS:
        return None
    width = max(2, 1 << (int(neighbours.max()) - 1).bit_length())
    slot = np.arange(len(source)) - (np.cumsum(neighbours) - neighbours)[source]
    places, shares = np.zeros((len(migration), width + 1), np.int32), np.zeros((2 * width, len(migration)))
    places[:, :width] = np.arange(len(migration))[:, None]
    places[source, slot], shares[width + slot, source] = target, share
    chances = np.zeros((width, len(migration)))
    for group in range(width - 1, 0, -1):
        shares[group] = shares[2 * group] + shares[2 * group + 1]
        np.divide(shares[2 * group], shares[group], out=chances[group], where=shares[group] > 0)
    chances[0] = migration * np.minimum(shares[1], 1)
    begins = np.append(True, (chances[:, 1:] != chances[:, :-1]).any(axis=0))
    places[:, width] = np.cumsum(begins) - 1
    rows = np.ascontiguousarray(chances[:, begins].T)
    return Neighbours(places, rows, np.zeros(rows.shape, np.int8))


@inlined
def draw_among_neighbours(
    dispersal: Neighbours, key: Key, tables: BinomialTables, tally: Tally, listed: int, deme: Integer, present: int
) -> tuple[int, int]:
    """Draw how many of a cohort's `present` copies migrate and to which neighbours, and add them to the tally.

    Returns:
        The number of migrants, and the number of demes now listed in the tally.
    """
    places, width, groups = dispersal.places[np.uint64(deme)], dispersal.chances.shape[1], tally.groups
    chances, hints = dispersal.chances[np.uint64(places[width])], dispersal.hints[np.uint64(places[width])]
    groups[1] = migrants = binomial(branch(key, 0), present, chances[0], tables, hints[0])
    if migrants:
        for group in range(np.uint64(1), np.uint64(width)):
            taken = binomial(branch(key, group), groups[group], chances[group], tables, hints[group])
            groups[group + group], groups[group + group + np.uint64(1)] = taken, groups[group] - taken
        for slot in range(np.uint64(width)):
            listed = add(tally, listed, places[slot], groups[np.uint64(width) + slot])
    return migrants, listed
