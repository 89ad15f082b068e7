"""The choice of an ancestor's two parents, by deme and type.

The *first* parent gave the selected site. Its deme y is drawn in proportion to b(x←y)·p̃_y: the backward migration rate
times the type's frequency there after selection. The *second* parent matters only after a crossover.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.genealogy.cohorts import NONE, Cohorts, Fitness, allele_set, row_of
from abm.genealogy.sources import FAR, SourceLists
from abm.genetics.genotypes import GenotypeFitness, genotype_fitness
from abm.genetics.selection import mate_weight
from abm.samplers.streams import Key, branch, uniform
from abm.samplers.tables import last_at_most
from abm.support.arrays import ANCESTRAL, Array, Integer, Row
from abm.support.compiling import compiled, inlined

# For one cohort of offspring: the `total` weight of its sources, and the widest stretch of that yet found in one `row`.
CHOICE = np.dtype([("generation", "i8"), ("row", "i8")] + [(name, "f8") for name in ("total", "low", "high")])


class Births(NamedTuple):
    """One generation's offspring and parents, with the selection and migration that connect them."""

    generation: int
    offspring: Cohorts
    parents: Cohorts
    fitness: Fitness
    migration: SourceLists
    choices: Array  # for each row of the offspring


@compiled
def type_at_birth(lineages: Array, type_id: Integer, generation: int) -> Integer:
    """Return the type that a copy inherited: its own, or the parent type if it mutated in this generation."""
    lineage = lineages[type_id]
    return lineage["parent"] if type_id != ANCESTRAL and lineage["generation"] == generation else type_id


@inlined
def _share_in(parents: Cohorts, source: Integer, type_id: Integer) -> tuple[int, float]:
    """Return a type's row in a source deme, and its frequency there after selection. For FAR that is taken as 1."""
    if source == FAR:
        return FAR, 1.0
    row = row_of(parents, source, type_id)
    return row, 0.0 if row == NONE else parents.rows[np.uint64(row)]["share"]


@inlined
def _weigh(births: Births, span: Row, type_id: Integer, point: float) -> tuple[int, float, float]:
    """Add up a type's weights b(x←y)·p̃_y over a deme's sources, until the sum passes `point`.

    Returns:
        The row of the last cohort added, and the sums before and after adding it.
    """
    row, low, high = NONE, 0.0, 0.0
    for link in range(span["first"], span["end"]):
        source = births.migration.sources[link]
        found, share = _share_in(births.parents, source["deme"], type_id)
        if share * source["chance"] > 0:
            row, low, high = found, high, high + share * source["chance"]
            if high > point:
                break
    return row, low, high


@inlined
def _try_sources(key: Key, births: Births, span: Row, type_id: Integer) -> int:
    """Draw a parent's row by rejection: a source by b(x←y), accepted with the type's frequency there.

    Returns NONE after so many rejections that adding up all the weights is quicker.
    """
    sources = births.migration.sources[span["first"] : span["end"]]
    before = births.migration.before[span["first"] : span["end"]]
    for attempt in range(len(sources) // 8):
        point = uniform(branch(key, 2 * attempt))
        link = len(sources) - 1 if point >= before[-1] else last_at_most(before, point)
        row, share = _share_in(births.parents, sources[link]["deme"], type_id)
        if uniform(branch(key, 2 * attempt + 1)) < share:
            return row
    return NONE


@inlined
def _first_parent(key: Key, births: Births, row: Integer) -> Integer:
    """Draw the parental cohort that gave the selected site to a copy in the offspring's cohort `row`.

    Most copies of a cohort draw the same parental one, so the likeliest found is kept in `choices`.
    """
    choice, point = births.choices[row], uniform(key)
    is_weighed = choice["generation"] == births.generation
    if births.migration.few and is_weighed and choice["low"] <= point * choice["total"] < choice["high"]:
        return choice["row"]
    cohort = births.offspring.rows[row]
    span = births.migration.spans[cohort["deme"]]
    type_id = type_at_birth(births.fitness.lineages, cohort["type"], births.generation)
    accepted = NONE if births.migration.few else _try_sources(key, births, span, type_id)
    if accepted != NONE:
        return accepted
    if not is_weighed:
        choice["generation"], choice["low"], choice["high"] = births.generation, 0.0, 0.0
        choice["total"] = _weigh(births, span, type_id, math.inf)[2]
    found, low, high = _weigh(births, span, type_id, point * choice["total"])
    if high - low > choice["high"] - choice["low"]:
        choice["row"], choice["low"], choice["high"] = found, low, high
    return found


@compiled
def choose_first_parents(key: Key, ancestors: Array, births: Births) -> int:
    """Move each ancestor to the cohort of the parent that gave it the selected site.

    An ancestor whose parent is in an unlisted, distant deme is left for a second pass, and marked by the bitwise
    complement of its row. Returns the number so marked.
    """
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
def _mate_weight(fitness: Fitness, named: GenotypeFitness | None, first: Row, mate: Row) -> float:
    """Return `mate_weight`, with a diploid's genotype given by any `named` alleles."""
    if named is not None and named.diploid:
        pair = allele_set(fitness.lineages, first), allele_set(fitness.lineages, mate)
        return mate["count"] * genotype_fitness(named, first["deme"], pair[0], pair[1])
    return mate_weight(fitness.rates[first["deme"]], fitness.diploid, fitness.lineages, first, mate)


@inlined
def second_parent(key: Key, births: Births, first_row: Integer) -> Integer:
    """Draw the cohort of a recombinant's second parent, from the deme of its first parent's cohort `first_row`."""
    rows, first = births.parents.rows, births.parents.rows[first_row]
    span = births.parents.spans[first["deme"]]
    start, end = np.int64(span["first"]), np.int64(span["end"])
    fitness, total = births.fitness, 0.0
    for row in range(start, end):
        total += _mate_weight(fitness, fitness.named, first, rows[row])
    point = uniform(key) * total
    for row in range(start, end - 1):
        point -= _mate_weight(fitness, fitness.named, first, rows[row])
        if point < 0:
            return row
    return end - 1
