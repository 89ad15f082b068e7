"""The first two stages on counts: reproduce and mutate."""

import numpy as np

from abm.demes.binomial import binomial
from abm.demes.hypergeometric import hypergeometric
from abm.demes.mutation import draw_effect
from abm.demes.overlapping.population import Population
from abm.demes.overlapping.rules import Rules, rates_in
from abm.demes.streams import Key, branch
from abm.genetics.selection import copy_fitness
from abm.support.arrays import ANCESTRAL, Row
from abm.support.compiling import compiled, inlined


@compiled
def reproduce(key: Key, population: Population, rules: Rules, part: int) -> None:
    """Draw each cohort's offspring."""
    for cohort in population.cohorts[part][: population.parts[part]["cohorts"]]:
        lineage, deme = cohort["type"], cohort["deme"]
        rates, held = rates_in(rules, deme), population.demes[deme]
        size, derived, effects = held["size"], held["derived"], held["effects"]
        fitness = copy_fitness(rates, rules.diploid, population.lineages, lineage, size, derived, effects)
        chance = max(0.0, min(rates["birth"] * fitness, 1.0))
        hint = rates["ancestral_hint"] if lineage == ANCESTRAL else rates["derived_hint"]
        cohort["offspring"] = binomial(branch(branch(key, lineage), deme), cohort["count"], chance, rules.tables, hint)


@compiled
def mutate(key: Key, population: Population, rules: Rules) -> None:
    """Make a new type of each marked individual that is present. Types are numbered in order of deme and parent."""
    totals = population.totals[0]
    if totals["marked"] == 0:
        return
    first_free = totals["types"]
    for row in range(totals["marked"]):
        population.marks_of[population.marked[row]["deme"]] = row + 1
    for part in range(len(population.parts)):
        for cohort in population.cohorts[part][: population.parts[part]["cohorts"]]:
            if population.marks_of[cohort["deme"]]:
                _note_mutants(branch(key, 0), population, cohort, first_free, rules.parents_mutate)
    for marks in population.marked[: totals["marked"]]:
        population.marks_of[marks["deme"]] = 0
        for slot in range(marks["slot"], marks["slot"] + marks["mutants"]):
            effect = draw_effect(branch(key, 1 + slot), rules.mutation)
            _found_type(population, population.lineages[first_free + slot]["parent"], marks["deme"], effect)


@inlined
def _note_mutants(key: Key, population: Population, cohort: Row, first_free: int, parents_too: bool) -> None:
    """Draw how many of a deme's remaining marks lie on this cohort, and note their type in free rows.

    All mutants are taken from its `offspring`, even below 0, so that its `count` still says what the deme held before.
    """
    marks = population.marked[np.int64(population.marks_of[cohort["deme"]]) - 1]
    key = branch(branch(key, cohort["type"]), cohort["deme"])
    exposed = cohort["offspring"] + cohort["count"] * parents_too
    mutants = hypergeometric(key, marks["marks"], marks["individuals"], exposed)
    marks["marks"] -= mutants
    marks["individuals"] -= exposed
    cohort["offspring"] -= mutants
    for _ in range(mutants):
        population.lineages[first_free + marks["slot"] + marks["mutants"]]["parent"] = cohort["type"]
        marks["mutants"] += 1


@inlined
def _found_type(population: Population, parent: int, deme: int, effect: float) -> None:
    totals, part = population.totals[0], population.owner[deme]
    lineage = population.lineages[totals["types"]]
    lineage["parent"], lineage["deme"], lineage["effect"] = parent, deme, effect
    lineage["generation"] = totals["generation"]
    cohort = population.cohorts[part, population.parts[part]["cohorts"]]
    cohort["type"], cohort["deme"], cohort["count"], cohort["offspring"] = totals["types"], deme, 0, 1
    population.parts[part]["cohorts"] += 1
    totals["types"] += 1
