"""The chances of each move, as the Wright–Fisher cycle and its genealogies ask for them."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from abm.support.arrays import Array


class MigrationMatrix(ABC):
    """M(y→x), staying included. What an individual's chances lack of 1 is its chance of leaving the range."""

    @abstractmethod
    def into(self, deme: int) -> tuple[Array, Array]:
        """Return the demes y from which this deme x can be reached, and M(y→x) for each."""

    @abstractmethod
    def carry(self, amounts: sparse.csr_array) -> Array:
        """Given rows of amounts in each deme, return the rows that are expected after dispersal."""

    def sources(self, deme: int, parents: Array) -> tuple[Array, Array]:
        """Return where an offspring of this deme may find its parent, and each chance b ∝ N_y·M(y→x).

        A deme that nothing can reach is its own source.
        """
        demes, chances = self.into(deme)
        weights = parents[demes] * chances
        if not weights.any():
            return np.array([deme]), np.ones(1)
        return demes[weights > 0], weights[weights > 0] / weights.sum()


class SparseMigration(MigrationMatrix):
    """Moves that are listed one by one, with a row for each source."""

    def __init__(self, chances: sparse.csr_array) -> None:
        self._by_source, self._by_target = chances, sparse.csr_array(chances.T)

    def into(self, deme: int) -> tuple[Array, Array]:
        links = slice(*self._by_target.indptr[deme : deme + 2])
        return self._by_target.indices[links], self._by_target.data[links]

    def carry(self, amounts: sparse.csr_array) -> Array:
        return (amounts @ self._by_source).toarray()


class Stepping(SparseMigration):
    """Steps between neighbours, which are few enough for each deme to read its own."""

    def inflow(self, parents: Array) -> sparse.csr_array:
        """Return N_y·M(y→x), with a row for each x. A deme that nothing can reach is its own source."""
        moves = self._by_target
        inflow = sparse.csr_array((moves.data * parents[moves.indices], moves.indices, moves.indptr), moves.shape)
        unreached = np.diff(moves.indptr) == 0
        return sparse.csr_array(inflow + sparse.diags_array(1.0 * unreached)) if unreached.any() else inflow


class Leaving(MigrationMatrix):
    """A share `migration` of each deme moves as `migrants` do, and the share `staying` ends at home besides."""

    def __init__(self, migrants: MigrationMatrix, migration: Array, staying: Array) -> None:
        self._migrants, self._migration, self._staying = migrants, migration, staying

    def into(self, deme: int) -> tuple[Array, Array]:
        demes, chances = self._migrants.into(deme)
        chances, away = chances * self._migration[demes], demes != deme
        return np.append(demes[away], deme), np.append(chances[away], chances[~away].sum() + self._staying[deme])

    def carry(self, amounts: sparse.csr_array) -> Array:
        demes, rows = amounts.indices, np.repeat(np.arange(amounts.shape[0]), np.diff(amounts.indptr))
        leaving = sparse.csr_array((amounts.data * self._migration[demes], demes, amounts.indptr), amounts.shape)
        arrived = self._migrants.carry(leaving)
        arrived[rows, demes] += amounts.data * self._staying[demes]
        return arrived


class Even(MigrationMatrix):
    """Every deme alike."""

    def __init__(self, demes: int) -> None:
        self._demes = demes

    def into(self, deme: int) -> tuple[Array, Array]:
        return np.arange(self._demes), np.full(self._demes, 1 / self._demes)

    def carry(self, amounts: sparse.csr_array) -> Array:
        return np.repeat(amounts.sum(axis=1)[:, None] / self._demes, self._demes, axis=1)


class Full(MigrationMatrix):
    """Moves between most pairs of nodes, with a row for each source."""

    def __init__(self, chances: Array) -> None:
        self._chances = chances

    def into(self, deme: int) -> tuple[Array, Array]:
        return np.arange(len(self._chances)), self._chances[:, deme]

    def carry(self, amounts: sparse.csr_array) -> Array:
        return np.ascontiguousarray(amounts @ self._chances)
