"""Which individuals mutate in a generation, found without visiting the demes between them."""

import math
from typing import NamedTuple

import numpy as np

from abm.demes.streams import Key, branch, uniform
from abm.demes.tables import interpolate, last_at_most
from abm.genetics.effects import EQUAL_EFFECTS, Effects
from abm.support.arrays import Array
from abm.support.compiling import inlined

# A deme's `marks` lie on its `individuals`. The mutants that come of them are noted from row `slot` on.
MARKS = np.dtype([(name, "i8") for name in ("deme", "marks", "individuals", "slot", "mutants")])


class Mutation(NamedTuple):
    """Who may mutate, and to what."""

    individuals: Array  # in each deme
    hazard: Array  # summed over the individuals before each deme: −ln(1 − μ) apiece
    effect_chances: Array
    effect_values: Array


def mutation_of(individuals: Array, rate: Array, effects: Effects | None) -> Mutation:
    """Prepare for so many individuals in each deme to mutate at this rate."""
    hazard, law = np.concatenate([[0], np.cumsum(individuals * -np.log1p(-rate))]), effects or EQUAL_EFFECTS
    return Mutation(np.array(individuals, np.int64), hazard, law.cumulative, law.values)


@inlined
def place_marks(key: Key, mutation: Mutation, marked: Array) -> tuple[int, int]:
    """Mark each individual with chance μ, by exponential gaps along the hazard. Return the demes and the marks."""
    hazard, demes, marks, gaps = mutation.hazard, 0, 0, 0
    point = -math.log(uniform(key))
    while point < hazard[-1]:
        deme = last_at_most(hazard, point)
        size = mutation.individuals[deme]
        if demes == 0 or marked[demes - 1]["deme"] != deme:
            row = marked[demes]
            row["deme"], row["marks"], row["individuals"], row["slot"], row["mutants"] = deme, 0, size, marks, 0
            demes += 1
        if marked[demes - 1]["marks"] < size:  # which only rounding could break
            marked[demes - 1]["marks"] += 1
            marks += 1
        gaps += 1
        each = (hazard[deme + 1] - hazard[deme]) / size
        next_individual = hazard[deme] + each * (math.floor((point - hazard[deme]) / each) + 1)
        point = max(point, next_individual) - math.log(uniform(branch(key, gaps)))
    return demes, marks


@inlined
def draw_effect(key: Key, mutation: Mutation) -> float:
    """Draw a new type's effect."""
    return interpolate(mutation.effect_chances, mutation.effect_values, uniform(key))
