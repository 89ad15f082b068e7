"""Selection within one deme, compiled from the formulas of `fitness.py`.

`weigh_parents` is where selection acts under Wright–Fisher, both forwards and in a genealogy. Where generations
overlap, a copy's chance of an offspring is `birth` × `copy_fitness`.
"""

import numpy as np

from abm.genetics import fitness
from abm.support.arrays import ANCESTRAL, Array, Integer, Row
from abm.support.compiling import inlined

COEFFICIENTS = [("selection", "f8"), ("homozygote_selection", "f8")]  # the fields that a row for a deme must have
SPAN = np.dtype([("first", "u4"), ("end", "u4")])  # one deme's rows in a longer table

_single_copy_fitness = inlined(fitness.single_copy_fitness)
_derived_marginal_fitness = inlined(fitness.derived_marginal_fitness)


def set_coefficients(demes: Array, selection: Array, homozygote_selection: Array | None) -> bool:
    """Fill in the `COEFFICIENTS` of a table with a row for each deme, and return whether selection is diploid."""
    demes["selection"] = selection
    demes["homozygote_selection"] = 0 if homozygote_selection is None else homozygote_selection
    return homozygote_selection is not None


@inlined
def copy_fitness(
    deme: Row, diploid: bool, lineages: Array, lineage: Integer, copies: float, derived: float, effects: float
) -> float:
    """Return the fitness of a gene copy of type `lineage`, given its deme's `COEFFICIENTS`.

    In a diploid this is the mean over possible partners: `copies` in all, of which `derived` are not ancestral, and
    whose effects add up to `effects`.
    """
    s, effect = deme["selection"], lineages[lineage]["effect"]
    if not diploid:
        return _single_copy_fitness(s, effect)
    if lineage == ANCESTRAL:
        return _single_copy_fitness(s, effects / copies)
    return _derived_marginal_fitness(s, deme["homozygote_selection"], effect, derived / copies, effects / copies)


@inlined
def weigh_parents(cohorts: Array, span: Row, deme: Row, lineages: Array, diploid: bool) -> None:
    """Set each type's `share` of one deme's parents, in proportion to its `count` times its fitness."""
    copies = derived = effects = total = 0.0
    if diploid:
        for row in range(span["first"], span["end"]):
            copies += cohorts[row]["count"]
            derived += cohorts[row]["count"] * (cohorts[row]["type"] != ANCESTRAL)
            effects += cohorts[row]["count"] * lineages[cohorts[row]["type"]]["effect"]
    for row in range(span["first"], span["end"]):
        cohort = cohorts[row]
        own = copy_fitness(deme, diploid, lineages, cohort["type"], copies, derived, effects)
        cohort["share"] = cohort["count"] * max(own, fitness.LEAST_FITNESS)
        total += cohort["share"]
    inverse = 1 / total
    for row in range(span["first"], span["end"]):
        cohorts[row]["share"] *= inverse


@inlined
def mate_weight(deme: Row, diploid: bool, lineages: Array, first: Row, mate: Row) -> float:
    """Return the weight of the cohort `mate` as the second parent of a copy whose first parent is in `first`.

    Haploid parents are chosen independently, each by its own fitness. A diploid's two copies are chosen together, by
    their genotype's fitness.
    """
    if not diploid:
        return mate["share"]
    derived, effect = 1.0 * (mate["type"] != ANCESTRAL), lineages[mate["type"]]["effect"]
    genotype = copy_fitness(deme, diploid, lineages, first["type"], 1.0, derived, effect)
    return mate["count"] * max(genotype, fitness.LEAST_FITNESS)
