"""A regime, as the compiled Wright–Fisher cycle needs it. Nothing here changes during a run."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from abm.demes.mutation import Mutation, mutation_of
from abm.genetics.effects import Effects
from abm.migration.matrix import MigrationMatrix, Stepping
from abm.parameters.epoch_rates import EpochRates
from abm.support.arrays import Array


class Rules(NamedTuple):
    """Mutation and, if migrants go to neighbours only, where each deme's parents come from."""

    mutation: Mutation
    local: bool
    first_source: Array  # where each deme's sources start, and the last one's end
    sources: Array  # at least one for each deme, and the main one first
    weights: Array  # N_y·M(y→x), in proportion to which a source is picked
    first_dependent: Array  # the same lists, by source
    dependents: Array


def _main_sources_first(inflow: sparse.csr_array) -> sparse.csr_array:
    """Swap each deme's main source to the front. It holds most of the deme's types, so few are left to sort in."""
    starts, order = inflow.indptr[:-1], np.arange(inflow.nnz)
    greatest = np.repeat(np.maximum.reduceat(inflow.data, starts), np.diff(inflow.indptr))
    heaviest = np.flatnonzero(inflow.data == greatest)
    main = heaviest[np.searchsorted(heaviest, starts)]
    order[starts], order[main] = main, starts
    return sparse.csr_array((inflow.data[order], inflow.indices[order], inflow.indptr), inflow.shape)


def rules_of(rates: EpochRates, effects: Effects | None, moves: MigrationMatrix, parents: Array) -> Rules:
    """Prepare a regime in which each deme has so many `parents`."""
    local = isinstance(moves, Stepping)
    inflow = sparse.csr_array((len(parents),) * 2)
    if isinstance(moves, Stepping):
        inflow = _main_sources_first(moves.inflow(parents))
    outflow = inflow.tocsc()
    return Rules(
        mutation=mutation_of(rates.sizes, rates.mutation, effects),
        local=local,
        first_source=inflow.indptr.astype(np.uint32),
        sources=inflow.indices.astype(np.uint32),
        weights=inflow.data,
        first_dependent=outflow.indptr.astype(np.uint32),
        dependents=outflow.indices.astype(np.uint32),
    )
