"""Which individuals mutate in a generation, found without visiting the demes between them."""

import math
from typing import NamedTuple

import numpy as np

from abm.genetics.effects import EQUAL_EFFECTS, Effects
from abm.samplers.streams import Key, branch, uniform
from abm.samplers.tables import interpolate, last_at_most
from abm.support.arrays import Array
from abm.support.compiling import inlined

# A deme's `mutations` fall among its `individuals`. The resulting `mutants` are numbered from `slot` on.
MUTATIONS = np.dtype([(name, "i8") for name in ("deme", "mutations", "individuals", "slot", "mutants")])


class Mutation(NamedTuple):
    """One epoch's mutation rates and distribution of effects, as arrays for compiled code."""

    individuals: Array  # in each deme
    hazard: Array  # summed over the individuals before each deme: −ln(1 − μ) apiece
    effect_chances: Array
    effect_values: Array


def mutation_of(individuals: Array, rate: Array, effects: Effects | None) -> Mutation:
    """Build the `Mutation` for demes with these numbers of `individuals`, each of which mutates with chance `rate`."""
    hazard, law = np.concatenate([[0], np.cumsum(individuals * -np.log1p(-rate))]), effects or EQUAL_EFFECTS
    return Mutation(np.array(individuals, np.int64), hazard, law.cumulative, law.values)


@inlined
def place_mutations(key: Key, mutation: Mutation, mutating: Array) -> tuple[int, int]:
    """Let each individual mutate with chance μ, by drawing exponential gaps along the cumulative hazard.

    Fills a row of `mutating` for each deme that is hit. Returns the number of those demes, and of mutations.
    """
    hazard, demes, mutations, gaps = mutation.hazard, 0, 0, 0
    point = -math.log(uniform(key))
    while point < hazard[-1]:
        deme = last_at_most(hazard, point)
        size = mutation.individuals[deme]
        if demes == 0 or mutating[demes - 1]["deme"] != deme:
            row = mutating[demes]
            row["deme"], row["mutations"], row["individuals"], row["slot"], row["mutants"] = deme, 0, size, mutations, 0
            demes += 1
        if mutating[demes - 1]["mutations"] < size:  # which only rounding could break
            mutating[demes - 1]["mutations"] += 1
            mutations += 1
        gaps += 1
        each = (hazard[deme + 1] - hazard[deme]) / size
        next_individual = hazard[deme] + each * (math.floor((point - hazard[deme]) / each) + 1)
        point = max(point, next_individual) - math.log(uniform(branch(key, gaps)))
    return demes, mutations


@inlined
def draw_effect(key: Key, mutation: Mutation) -> float:
    """Draw a new origin's effect, the multiple of `selection` that it has."""
    return interpolate(mutation.effect_chances, mutation.effect_values, uniform(key))
