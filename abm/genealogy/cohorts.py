"""One generation's counts, laid out for compiled code. A *cohort* is the copies of one type in one deme."""

from typing import NamedTuple

import numpy as np

from abm.census import Census
from abm.genetics.genotypes import COMBINATION, GenotypeFitness, find_combination, weigh_combinations
from abm.genetics.selection import COEFFICIENTS, SPAN, set_coefficients, weigh_parents
from abm.parameters.epoch_rates import EpochRates
from abm.support import limits
from abm.support.arrays import ANCESTRAL, Array, Integer, Row
from abm.support.compiling import compiled, inlined

NONE = -1

# `share` is the chance of being a parent in its deme. `taken` of its copies are ancestors, listed from `first` on.
COHORT = np.dtype([("deme", "i4"), ("type", "i4"), ("count", "i8"), ("share", "f8"), ("taken", "i4"), ("first", "i4")])


class Fitness(NamedTuple):
    """The selection coefficients and the types' effects, which give the fitness of a generation's parents."""

    rates: Array  # by deme
    lineages: Array
    diploid: bool
    named: GenotypeFitness | None  # with named alleles at one locus, in place of `rates`


class Cohorts(NamedTuple):
    """One generation's cohorts, sorted by deme and type, and each deme's span of those rows."""

    rows: Array
    spans: Array


def fitness_of(rates: EpochRates, lineages: Array) -> Fitness:
    """Build the `Fitness` of parents from the rates of the epoch in which their offspring are born."""
    by_deme = np.zeros(len(rates.sizes), COEFFICIENTS)
    diploid = set_coefficients(by_deme, rates.selection, rates.homozygote_selection)
    if (own := rates.alleles) is None:
        return Fitness(by_deme, lineages, diploid, None)
    named = GenotypeFitness.of(own.genome, own.selection, own.homozygote_selection, own.rule_selection)
    return Fitness(by_deme, lineages, diploid, named)


def cohorts_of(census: Census, fitness: Fitness) -> Cohorts:
    """Build a generation's `Cohorts` from its census, with each type's frequency in its deme after selection."""
    cohorts = Cohorts(np.empty(len(census), COHORT), np.empty(len(fitness.rates), SPAN))
    _lay_out(cohorts, census.deme, census.type, census.count, fitness)
    if fitness.named is not None:
        _weigh_named_parents(cohorts, fitness.named, fitness.lineages, np.empty(limits.ALLELES + 1, COMBINATION))
    return cohorts


@compiled
def _lay_out(cohorts: Cohorts, demes: Array, types: Array, counts: Array, fitness: Fitness) -> None:
    first = 0
    for row in range(len(demes)):
        cohort, deme = cohorts.rows[row], np.uint64(demes[row])
        cohort["deme"], cohort["type"], cohort["count"] = deme, types[row], counts[row]
        cohort["share"], cohort["taken"] = 1.0, 0
        if row + 1 == len(demes) or demes[row + 1] != demes[row]:
            span = cohorts.spans[deme]
            span["first"], span["end"] = first, row + 1
            if row > first:
                weigh_parents(cohorts.rows, span, fitness.rates[deme], fitness.lineages, fitness.diploid)
            first = row + 1


@inlined
def allele_set(lineages: Array, cohort: Row) -> int:
    """Return the set that holds just a cohort's named allele, or the empty set if it is ancestral."""
    return 0 if cohort["type"] == ANCESTRAL else 1 << lineages[cohort["type"]]["allele"]


@compiled
def _weigh_named_parents(cohorts: Cohorts, named: GenotypeFitness, lineages: Array, by_allele: Array) -> None:
    """Set each cohort's `share` of its deme's parents from the fitness of its named allele."""
    for deme in range(len(cohorts.spans)):
        rows, listed = cohorts.rows[cohorts.spans[deme]["first"] : cohorts.spans[deme]["end"]], 0
        for row in range(len(rows)):
            found = find_combination(by_allele, listed, allele_set(lineages, rows[row]))
            by_allele[found]["count"] += rows[row]["count"]
            listed = max(listed, found + 1)
        weigh_combinations(named, deme, by_allele[:listed])
        for row in range(len(rows)):
            found = find_combination(by_allele, listed, allele_set(lineages, rows[row]))
            rows[row]["share"] = rows[row]["count"] * by_allele[found]["fitness"]


@inlined
def row_of(cohorts: Cohorts, deme: Integer, type_id: Integer) -> Integer:
    """Find by bisection the row of the cohort with this deme and type. Return NONE if the type is absent there."""
    span = cohorts.spans[np.uint64(deme)]
    row, left = np.int64(span["first"]), np.int64(span["end"] - span["first"])
    while left > 1:
        half = left >> 1
        row += half * (cohorts.rows[np.uint64(row + half)]["type"] <= type_id)
        left -= half
    return row if cohorts.rows[np.uint64(row)]["type"] == type_id else NONE
