"""Build the migration matrix of a landscape, a kernel and an epoch's rates."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from abm.landscape.base import Landscape
from abm.landscape.lattice import Lattice
from abm.migration.convolution import Convolution
from abm.migration.matrix import (
    DenseMigration,
    IslandMigration,
    MigrationMatrix,
    PartialMigration,
    SparseMigration,
    SteppingStone,
)
from abm.migration.neighbourhoods import neighbourhoods
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.kernels import Island, Kernel, Nearest
from abm.support import limits
from abm.support.arrays import LOST, Array

_NEGLIGIBLE = 1e-100  # a chance that no run will meet, and whose products could round to 0
_FEW_DEMES, _FEW_STEPS = 400, 20_000
# Replicates share a landscape, and a long kernel's matrix takes longer to work out than a small run takes.
_last_migrants: WeakKeyDictionary[Landscape, tuple[Kernel, MigrationMatrix, Array]] = WeakKeyDictionary()


def migration_matrix(landscape: Landscape, kernel: Kernel, rates: EpochRates) -> MigrationMatrix:
    """Return M(y→x) for one generation, staying at home included, in the form that suits the kernel."""
    if isinstance(kernel, Nearest):
        return SteppingStone(step_chances(landscape, rates))
    last = _last_migrants.get(landscape)
    if last is None or last[0] is not kernel:
        _last_migrants[landscape] = last = kernel, *_migrant_matrix(landscape, kernel)
    _, migrants, turned_back = last
    return PartialMigration(migrants, rates.migration, 1 - rates.migration * (1 - turned_back))


def sparse_if_small(matrix: MigrationMatrix, demes: int) -> MigrationMatrix:
    """On a small range, return a long kernel's matrix in sparse form, which is quicker than a convolution."""
    if isinstance(matrix, SteppingStone) or demes > _FEW_DEMES:
        return matrix
    chances = matrix.carry(sparse.eye_array(demes, format="csr"))
    kept = chances > _NEGLIGIBLE
    return SteppingStone(sparse.csr_array(chances * kept)) if kept.sum() <= _FEW_STEPS else matrix


def step_chances(landscape: Landscape, rates: EpochRates) -> sparse.csr_array:
    """Return M(y→x) under the nearest kernel, with a row for each source."""
    (source, target, share), home = rates.steps(landscape), np.arange(len(landscape), dtype=np.int32)
    rows, columns = np.concatenate([source, home]), np.concatenate([target, home])
    chances = np.concatenate([share * rates.migration[source], 1 - rates.migration])
    kept = (columns != LOST) & (chances > _NEGLIGIBLE)
    return sparse.csr_array((chances[kept], (rows[kept], columns[kept])), (len(landscape),) * 2)


def _migrant_matrix(landscape: Landscape, kernel: Kernel) -> tuple[MigrationMatrix, Array]:
    """Return the matrix for migrants alone, and the share of each deme's migrants that an edge turns back."""
    none = np.zeros(len(landscape))
    if isinstance(kernel, Island):
        return IslandMigration(len(landscape)), none
    if not isinstance(landscape, Lattice):
        return _among_nodes(landscape, kernel), none
    convolution = Convolution(landscape, kernel.distances(landscape))
    return convolution, none if landscape.edges == "absorbing" else np.maximum(1 - convolution.landing(), 0)


def _among_nodes(network: Landscape, kernel: Kernel) -> MigrationMatrix:
    count, links, blocks, order = len(network), 0, [], []
    for nodes, others, shares in neighbourhoods(network, kernel):
        kept = shares > _NEGLIGIBLE
        links += int(kept.sum())
        advice = 'Use fewer nodes, a lighter tail, or life_cycle = "culling".'
        limits.check(links, limits.MIGRATION_ENTRIES, "pairs of nodes that the kernel joins", advice)
        starts = np.append(0, np.cumsum(kept.sum(axis=1))).astype(np.int32)
        blocks.append(sparse.csr_array((shares[kept], others[kept].astype(np.int32), starts), (len(nodes), count)))
        order.append(nodes)
    chances = sparse.vstack(blocks, format="csr")[np.argsort(np.concatenate(order))]
    return DenseMigration(chances.toarray()) if 4 * links > count**2 else SparseMigration(chances)
