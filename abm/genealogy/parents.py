"""The cohorts that an ancestor's two parents belong to."""

import math
from typing import NamedTuple

import numpy as np

from abm.demes.streams import Key, branch, uniform
from abm.demes.tables import last_at_most
from abm.genealogy.cohorts import NONE, Cohorts, Fitness, row_of
from abm.genealogy.sources import FAR, Links
from abm.genetics.selection import mate_weight
from abm.support.arrays import ANCESTRAL, Array, Integer, Row
from abm.support.compiling import compiled, inlined

# For one cohort of offspring: the `total` weight of its sources, and the widest stretch of that yet found in one `row`.
CHOICE = np.dtype([("generation", "i8"), ("row", "i8")] + [(name, "f8") for name in ("total", "low", "high")])


class Births(NamedTuple):
    """One generation's offspring, and all that says who their parents were."""

    generation: int
    offspring: Cohorts
    parents: Cohorts
    fitness: Fitness
    links: Links
    choices: Array  # for each row of the offspring


@compiled
def type_at_birth(lineages: Array, kind: Integer, generation: int) -> Integer:
    """Return the type of a copy's first parent: its own, unless it is that type's first copy."""
    lineage = lineages[kind]
    return lineage["parent"] if kind != ANCESTRAL and lineage["generation"] == generation else kind


@inlined
def _share_in(parents: Cohorts, source: Integer, kind: Integer) -> tuple[int, float]:
    """Return a type's row in a source, and its share of the parents there. In FAR that is taken to be all."""
    if source == FAR:
        return FAR, 1.0
    row = row_of(parents, source, kind)
    return row, 0.0 if row == NONE else parents.rows[np.uint64(row)]["share"]


@inlined
def _weigh(births: Births, span: Row, kind: Integer, point: float) -> tuple[int, float, float]:
    """Add up b(x←y)·p̃ over the sources until a point is passed. Return the last row, and the sums either side of it."""
    row, low, high = NONE, 0.0, 0.0
    for link in range(span["first"], span["end"]):
        source = births.links.sources[link]
        found, share = _share_in(births.parents, source["deme"], kind)
        if share * source["chance"] > 0:
            row, low, high = found, high, high + share * source["chance"]
            if high > point:
                break
    return row, low, high


@inlined
def _try_sources(key: Key, births: Births, span: Row, kind: Integer) -> int:
    """Draw sources by b(x←y), and accept one with the type's share there. Return NONE once weighing is quicker."""
    sources = births.links.sources[span["first"] : span["end"]]
    before = births.links.before[span["first"] : span["end"]]
    for attempt in range(len(sources) // 8):
        point = uniform(branch(key, 2 * attempt))
        link = len(sources) - 1 if point >= before[-1] else last_at_most(before, point)
        row, share = _share_in(births.parents, sources[link]["deme"], kind)
        if uniform(branch(key, 2 * attempt + 1)) < share:
            return row
    return NONE


@inlined
def _first_parent(key: Key, births: Births, row: Integer) -> Integer:
    """Draw the row that gave the selected site to a copy in this row. Most of a cohort draw the same one."""
    choice, point = births.choices[row], uniform(key)
    is_weighed = choice["generation"] == births.generation
    if births.links.few and is_weighed and choice["low"] <= point * choice["total"] < choice["high"]:
        return choice["row"]
    cohort = births.offspring.rows[row]
    span = births.links.spans[cohort["deme"]]
    kind = type_at_birth(births.fitness.lineages, cohort["type"], births.generation)
    accepted = NONE if births.links.few else _try_sources(key, births, span, kind)
    if accepted != NONE:
        return accepted
    if not is_weighed:
        choice["generation"], choice["low"], choice["high"] = births.generation, 0.0, 0.0
        choice["total"] = _weigh(births, span, kind, math.inf)[2]
    found, low, high = _weigh(births, span, kind, point * choice["total"])
    if high - low > choice["high"] - choice["low"]:
        choice["row"], choice["low"], choice["high"] = found, low, high
    return found


@compiled
def choose_first_parents(key: Key, ancestors: Array, births: Births) -> int:
    """Move each ancestor to its first parent's row, and return how many drew FAR. Those get ~ their own row."""
    far = 0
    for index in range(len(ancestors)):
        ancestor = ancestors[index]
        row = _first_parent(branch(key, index), births, np.uint64(ancestor["row"]))
        if row == NONE:
            raise RuntimeError("a copy has no possible parent in the replayed run")
        ancestor["row"], ancestor["node"] = ~ancestor["row"] if row == FAR else row, NONE
        far += row == FAR
    return far


@inlined
def second_parent(key: Key, births: Births, first_row: Integer) -> Integer:
    """Draw the row of a first parent's mate, in the same deme."""
    rows, first = births.parents.rows, births.parents.rows[first_row]
    span = births.parents.spans[first["deme"]]
    start, end = np.int64(span["first"]), np.int64(span["end"])
    deme, diploid, lineages = births.fitness.rates[first["deme"]], births.fitness.diploid, births.fitness.lineages
    total = 0.0
    for row in range(start, end):
        total += mate_weight(deme, diploid, lineages, first, rows[row])
    point = uniform(key) * total
    for row in range(start, end - 1):
        point -= mate_weight(deme, diploid, lineages, first, rows[row])
        if point < 0:
            return row
    return end - 1
