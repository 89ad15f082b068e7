"""The migration matrix, in sparse, dense and island forms that share one interface."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from abm.support.arrays import Array


class MigrationMatrix(ABC):
    """M(y→x), staying at home included. A source's probabilities add up to less than 1 if it loses emigrants."""

    @abstractmethod
    def into(self, deme: int) -> tuple[Array, Array]:
        """Return the demes y from which this deme x can be reached, and M(y→x) for each."""

    @abstractmethod
    def carry(self, amounts: sparse.csr_array) -> Array:
        """Return `amounts` @ M: the expected amounts after dispersal, with a column for each deme, as a dense array."""

    def sources(self, deme: int, parents: Array) -> tuple[Array, Array]:
        """Return the demes y where an offspring of deme x may have its parent, and the backward migration rates.

        The rates are b(x←y) ∝ N_y·M(y→x), where N is `parents`. A deme that nothing can reach is its own source.
        """
        demes, chances = self.into(deme)
        weights = parents[demes] * chances
        if not weights.any():
            return np.array([deme]), np.ones(1)
        return demes[weights > 0], weights[weights > 0] / weights.sum()


class SparseMigration(MigrationMatrix):
    """A migration matrix held as a sparse array, with a row for each source."""

    def __init__(self, chances: sparse.csr_array) -> None:
        self._by_source, self._by_target = chances, sparse.csr_array(chances.T)

    def into(self, deme: int) -> tuple[Array, Array]:
        links = slice(*self._by_target.indptr[deme : deme + 2])
        return self._by_target.indices[links], self._by_target.data[links]

    def carry(self, amounts: sparse.csr_array) -> Array:
        return (amounts @ self._by_source).toarray()


class SteppingStone(SparseMigration):
    """A sparse migration matrix with so few sources for each deme that compiled code can loop over them."""

    def inflow(self, parents: Array) -> sparse.csr_array:
        """Return N_y·M(y→x), with a row for each x. A deme that nothing can reach is its own source."""
        matrix = self._by_target
        inflow = sparse.csr_array((matrix.data * parents[matrix.indices], matrix.indices, matrix.indptr), matrix.shape)
        unreached = np.diff(matrix.indptr) == 0
        return sparse.csr_array(inflow + sparse.diags_array(1.0 * unreached)) if unreached.any() else inflow


class PartialMigration(MigrationMatrix):
    """The matrix in which a share `migration` of each deme follows the matrix `migrants`.

    A further share, `staying`, ends at home: those who do not migrate, and those whom an edge turns back.
    """

    def __init__(self, migrants: MigrationMatrix, migration: Array, staying: Array) -> None:
        self._migrant_matrix, self._migration, self._staying = migrants, migration, staying

    def into(self, deme: int) -> tuple[Array, Array]:
        demes, chances = self._migrant_matrix.into(deme)
        chances, away = chances * self._migration[demes], demes != deme
        return np.append(demes[away], deme), np.append(chances[away], chances[~away].sum() + self._staying[deme])

    def carry(self, amounts: sparse.csr_array) -> Array:
        demes, rows = amounts.indices, np.repeat(np.arange(amounts.shape[0]), np.diff(amounts.indptr))
        leaving = sparse.csr_array((amounts.data * self._migration[demes], demes, amounts.indptr), amounts.shape)
        arrived = self._migrant_matrix.carry(leaving)
        arrived[rows, demes] += amounts.data * self._staying[demes]
        return arrived


class IslandMigration(MigrationMatrix):
    """The island model's matrix, in which a migrant is equally likely to land in any deme."""

    def __init__(self, demes: int) -> None:
        self._demes = demes

    def into(self, deme: int) -> tuple[Array, Array]:
        return np.arange(self._demes), np.full(self._demes, 1 / self._demes)

    def carry(self, amounts: sparse.csr_array) -> Array:
        return np.repeat(amounts.sum(axis=1)[:, None] / self._demes, self._demes, axis=1)


class DenseMigration(MigrationMatrix):
    """A migration matrix held as a dense array, with a row for each source."""

    def __init__(self, chances: Array) -> None:
        self._chances = chances

    def into(self, deme: int) -> tuple[Array, Array]:
        return np.arange(len(self._chances)), self._chances[:, deme]

    def carry(self, amounts: sparse.csr_array) -> Array:
        return np.ascontiguousarray(amounts @ self._chances)
