"""The ancestral material of a sample as it is traced: plain arrays, which Python enlarges and compiled code fills.

An *ancestor* is a gene copy, in the generation reached, from which some of the sampled chromosomes descend. It has a
span of *segments*, in order: each is a stretch of base pairs, with the node in which its descendants there last
coalesced.
"""

from typing import NamedTuple

import numpy as np

from abm.genealogy.chromosome import Chromosome
from abm.support import limits
from abm.support.arrays import Array

# `row` is the ancestor's cohort, and `node` its node in the genealogy, or NONE.
# `crossing` is the chance of a crossover anywhere between its segments and the selected site.
ANCESTOR = np.dtype([(name, "i4") for name in ("row", "node", "first", "end")] + [("crossing", "f8")], align=True)
SEGMENT = np.dtype([("left", "i8"), ("right", "i8"), ("node", "i8")])
NODE = np.dtype([("generation", "f8"), ("deme", "i4"), ("type", "i4")])
EDGE = np.dtype([("left", "i8"), ("right", "i8"), ("parent", "i4"), ("child", "i4")])
_TABLES = {"ancestors": ANCESTOR, "segments": SEGMENT, "nodes": NODE, "edges": EDGE}
# The rows in use in each table. A stage that lacks room says how many rows it has `wanted`, and goes on from `next`.
_TOTALS = np.dtype([(name, "i8") for name in (*_TABLES, "wanted", "next", "kept")])
_FIRST_ROOM = 1024


class Ancestry(NamedTuple):
    """The sample's ancestors in the generation reached, and the nodes and edges of the genealogy so far."""

    totals: Array  # one row
    ancestors: Array
    segments: Array
    nodes: Array
    edges: Array
    crossovers: Array  # working space for the crossovers of one meiosis
    site: int
    recombination: float

    @classmethod
    def empty(cls, chromosome: Chromosome) -> "Ancestry":
        """Return an `Ancestry` for this chromosome, with no samples yet."""
        tables = {name: np.zeros(_FIRST_ROOM, dtype) for name, dtype in _TABLES.items()}
        crossovers = np.zeros(10 * limits.MORGANS, np.int64)  # ten times the largest mean is never reached
        totals, site, recombination = np.zeros(1, _TOTALS), chromosome.site, chromosome.recombination
        return cls(totals, **tables, crossovers=crossovers, site=site, recombination=recombination)


def used(ancestry: Ancestry, table: str) -> Array:
    """Return a view of the rows of a table that are in use."""
    return getattr(ancestry, table)[: ancestry.totals[0][table]]


def with_rows(ancestry: Ancestry, table: str, rows: Array) -> Ancestry:
    """Return the ancestry with these rows at the end of a table."""
    ancestry, first = _with_free(ancestry, table, len(rows)), ancestry.totals[0][table]
    getattr(ancestry, table)[first : first + len(rows)] = rows
    ancestry.totals[0][table] += len(rows)
    return ancestry


def with_room(ancestry: Ancestry) -> Ancestry:
    """Return the ancestry with its tables enlarged by the rows that a stage asked for, and unused segments dropped."""
    ancestors, wanted = used(ancestry, "ancestors"), int(ancestry.totals[0]["wanted"])
    live, lengths = segments_of(ancestry, ancestors)
    ancestry.segments[: len(live)], ancestry.totals[0]["segments"] = live, len(live)
    ancestors["end"] = np.cumsum(lengths)
    ancestors["first"] = ancestors["end"] - lengths
    for table in _TABLES:
        ancestry = _with_free(ancestry, table, wanted + len(live) * (table == "segments"))
    return ancestry


def segments_of(ancestry: Ancestry, ancestors: Array) -> tuple[Array, Array]:
    """Return a copy of these ancestors' segments, one after another, and how many each has."""
    lengths = ancestors["end"] - ancestors["first"]
    shifts = ancestors["end"] - np.cumsum(lengths)
    return ancestry.segments[np.arange(lengths.sum()) + np.repeat(shifts, lengths)], lengths


def _with_free(ancestry: Ancestry, table: str, rows: int) -> Ancestry:
    held = used(ancestry, table)
    if len(held) + rows <= len(getattr(ancestry, table)):
        return ancestry
    advice = "Sample fewer copies, or lower the genealogy's length or recombination."
    limits.check(len(held), limits.ANCESTRY, f"{table} in a genealogy", advice)
    longer = np.zeros(2 * (len(held) + rows), held.dtype)
    longer[: len(held)] = held
    return ancestry._replace(**{table: longer})  # type: ignore[arg-type]
