"""One epoch's mutation and migration, as constant arrays for the compiled Wright–Fisher cycle."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from abm.demes.mutation import Mutation, mutation_of
from abm.genetics.effects import Effects
from abm.migration.matrix import MigrationMatrix, SteppingStone
from abm.parameters.epoch_rates import EpochRates
from abm.support.arrays import Array


class EpochArrays(NamedTuple):
    """An epoch's mutation rates and, if migration is `local`, the source demes of each deme's parents."""

    mutation: Mutation
    local: bool
    first_source: Array  # where each deme's sources start, and the last one's end
    sources: Array  # at least one for each deme, and the main one first
    weights: Array  # N_y·M(y→x), in proportion to which a source is picked
    first_recipient: Array  # where each deme's recipients start: the demes that have it as a source
    recipients: Array


def _main_sources_first(inflow: sparse.csr_array) -> sparse.csr_array:
    """Put each deme's heaviest source first. That source holds most of the types, so few are left to sort in."""
    starts, order = inflow.indptr[:-1], np.arange(inflow.nnz)
    greatest = np.repeat(np.maximum.reduceat(inflow.data, starts), np.diff(inflow.indptr))
    heaviest = np.flatnonzero(inflow.data == greatest)
    main = heaviest[np.searchsorted(heaviest, starts)]
    order[starts], order[main] = main, starts
    return sparse.csr_array((inflow.data[order], inflow.indices[order], inflow.indptr), inflow.shape)


def epoch_arrays(rates: EpochRates, effects: Effects | None, matrix: MigrationMatrix, parents: Array) -> EpochArrays:
    """Build an epoch's `EpochArrays`, given the number of `parents` in each deme."""
    inflow = sparse.csr_array((len(parents),) * 2)
    if isinstance(matrix, SteppingStone):
        inflow = _main_sources_first(matrix.inflow(parents))
    outflow, mutant = inflow.tocsc(), rates.mutation
    if rates.alleles is not None:  # the chance of a mutation at any locus
        mutant = -np.expm1(np.log1p(-rates.alleles.locus_mutation).sum(axis=0))
    return EpochArrays(
        mutation=mutation_of(rates.sizes, mutant, effects),
        local=isinstance(matrix, SteppingStone),
        first_source=inflow.indptr.astype(np.uint32),
        sources=inflow.indices.astype(np.uint32),
        weights=inflow.data,
        first_recipient=outflow.indptr.astype(np.uint32),
        recipients=outflow.indices.astype(np.uint32),
    )
