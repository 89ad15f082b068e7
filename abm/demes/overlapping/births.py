"""Reproduction, which is where selection acts when generations overlap, and mutation."""

import numpy as np

from abm.demes.mutation import draw_effect
from abm.demes.overlapping.epoch import EpochArrays, rates_in
from abm.demes.overlapping.population import Population
from abm.genetics.selection import copy_fitness
from abm.samplers.binomial import binomial
from abm.samplers.hypergeometric import hypergeometric
from abm.samplers.streams import Key, branch
from abm.support.arrays import ANCESTRAL, Row
from abm.support.compiling import compiled, inlined


@compiled
def reproduce(key: Key, population: Population, epoch: EpochArrays, part: int) -> None:
    """Draw the number of offspring of each of a part's cohorts, as Binomial(count, birth × fitness)."""
    for cohort in population.cohorts[part][: population.parts[part]["cohorts"]]:
        lineage, deme = cohort["type"], cohort["deme"]
        rates, held = rates_in(epoch, deme), population.demes[deme]
        size, derived, effects = held["size"], held["derived"], held["effects"]
        fitness = copy_fitness(rates, epoch.diploid, population.lineages, lineage, size, derived, effects)
        chance = max(0.0, min(rates["birth"] * fitness, 1.0))
        hint = rates["ancestral_hint"] if lineage == ANCESTRAL else rates["derived_hint"]
        cohort["offspring"] = binomial(branch(branch(key, lineage), deme), cohort["count"], chance, epoch.tables, hint)


@compiled
def mutate(key: Key, population: Population, epoch: EpochArrays) -> None:
    """Give a new type to each individual that a mutation hit. Types are numbered in order of deme and parent.

    Mutations were placed on all possible offspring, so one that hit an offspring who was not born is dropped.
    """
    totals = population.totals[0]
    if totals["mutating"] == 0:
        return
    first_free = totals["types"]
    for row in range(totals["mutating"]):
        population.mutating_row[population.mutating[row]["deme"]] = row + 1
    for part in range(len(population.parts)):
        for cohort in population.cohorts[part][: population.parts[part]["cohorts"]]:
            if population.mutating_row[cohort["deme"]]:
                _note_mutants(branch(key, 0), population, cohort, first_free, epoch.parents_mutate)
    for mutations in population.mutating[: totals["mutating"]]:
        population.mutating_row[mutations["deme"]] = 0
        for slot in range(mutations["slot"], mutations["slot"] + mutations["mutants"]):
            effect = draw_effect(branch(key, 1 + slot), epoch.mutation)
            _add_mutant(population, population.lineages[first_free + slot]["parent"], mutations["deme"], effect)


@inlined
def _note_mutants(key: Key, population: Population, cohort: Row, first_free: int, parents_too: bool) -> None:
    """Draw how many of a deme's remaining mutations hit this cohort, and note their parent type in `lineages`.

    All mutants are taken from the cohort's `offspring`, even below 0, so that `count` still says what the deme held
    before.
    """
    mutations = population.mutating[np.int64(population.mutating_row[cohort["deme"]]) - 1]
    key = branch(branch(key, cohort["type"]), cohort["deme"])
    exposed = cohort["offspring"] + cohort["count"] * parents_too
    mutants = hypergeometric(key, mutations["mutations"], mutations["individuals"], exposed)
    mutations["mutations"] -= mutants
    mutations["individuals"] -= exposed
    cohort["offspring"] -= mutants
    for _ in range(mutants):
        population.lineages[first_free + mutations["slot"] + mutations["mutants"]]["parent"] = cohort["type"]
        mutations["mutants"] += 1


@inlined
def _add_mutant(population: Population, parent: int, deme: int, effect: float) -> None:
    totals, part = population.totals[0], population.owner[deme]
    lineage = population.lineages[totals["types"]]
    lineage["parent"], lineage["deme"], lineage["effect"] = parent, deme, effect
    lineage["generation"] = totals["generation"]
    cohort = population.cohorts[part, population.parts[part]["cohorts"]]
    cohort["type"], cohort["deme"], cohort["count"], cohort["offspring"] = totals["types"], deme, 0, 1
    population.parts[part]["cohorts"] += 1
    totals["types"] += 1
