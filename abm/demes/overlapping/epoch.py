"""One epoch's rates, as constant arrays for the compiled overlapping cycles."""

from typing import NamedTuple

import numpy as np

from abm.demes.mutation import Mutation, mutation_of
from abm.demes.overlapping.dispersal.disperse import Dispersal, dispersal_of
from abm.genetics.fitness import single_copy_fitness
from abm.genetics.selection import COEFFICIENTS, set_coefficients
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.kernels import Nearest
from abm.parameters.parameters import Parameters
from abm.samplers.binomial import BinomialTables
from abm.support.arrays import Array, Integer, Row
from abm.support.compiling import inlined

WITH_REPLACEMENT, IF_RESIZED = 1, 2  # flags for resampling; the second skips a deme that is already at its size
_HINTS = ("ancestral_hint", "derived_hint")
_RATES = np.dtype([("birth", "f8"), *COEFFICIENTS, *((name, "i1") for name in _HINTS)], align=True)


class EpochArrays(NamedTuple):
    """An epoch's birth, selection and mutation rates, its binomial tables, and each deme's neighbours."""

    rates: Array  # for each deme, or one row for all
    diploid: bool
    mutation: Mutation  # whose individuals are each deme's possible offspring, and its parents if they mutate too
    parents_mutate: bool
    draw: int  # how a deme is resampled
    tables: BinomialTables
    local: bool  # whether migrants go to neighbours only
    first_neighbour: Array
    neighbours: Array


@inlined
def rates_in(epoch: EpochArrays, deme: Integer) -> Row:
    """Return the row with a deme's birth rate and selection coefficients."""
    return epoch.rates[min(np.uint64(deme), np.uint64(len(epoch.rates) - 1))]


def epoch_arrays(landscape: Landscape, parameters: Parameters, rates: EpochRates) -> tuple[EpochArrays, Dispersal]:
    """Build an epoch's `EpochArrays`, and the tables from which its migrants' destinations are drawn."""
    chances = [rates.birth, np.minimum(rates.birth * single_copy_fitness(rates.selection), 1)]
    dispersal, tables = dispersal_of(landscape, parameters.kernel, rates, chances)
    by_deme = np.zeros(len(landscape), _RATES)
    by_deme["birth"] = rates.birth
    diploid = set_coefficients(by_deme, rates.selection, rates.homozygote_selection)
    for name, chance in zip(_HINTS, chances, strict=True):
        by_deme[name] = tables.hints(chance)
    if (by_deme == by_deme[0]).all():
        by_deme = by_deme[:1].copy()
    cycle = rates.cycle
    epoch = EpochArrays(
        rates=by_deme,
        diploid=diploid,
        mutation=mutation_of(rates.sizes * (1 + cycle.parents_mutate), rates.mutation, parameters.effects),
        parents_mutate=cycle.parents_mutate,
        draw=WITH_REPLACEMENT * cycle.draws_with_replacement,
        tables=tables,
        local=isinstance(parameters.kernel, Nearest),
        first_neighbour=landscape.neighbours.indptr.astype(np.uint32),
        neighbours=landscape.neighbours.indices.astype(np.uint32),
    )
    return epoch, dispersal
