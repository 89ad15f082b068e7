"""The copies of each type in each deme, and samples of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.support.arrays import ANCESTRAL, Array
from abm.support.errors import counted


@dataclass(frozen=True, eq=False, repr=False)
class Census:
    """The copies of each type in each deme at the end of a generation, sorted by deme and then type.

    `deme` holds positions in the landscape's arrays. Types that are absent from a deme have no row.

    With several loci a row is a haplotype in a deme, and `type` has a column for each locus, with its origin there.
    """

    generation: int
    deme: Array
    type: Array
    count: Array

    @classmethod
    def of(cls, generation: int, deme: Array, type: Array, count: Array) -> "Census":
        """Build a census from rows in any order, adding up those that repeat and dropping those with no copies."""
        first, *others = np.atleast_2d(type.T)
        leading = np.asarray(deme, np.int64) << 32 | first
        order = np.lexsort([*reversed(others), leading]) if others else np.argsort(leading)
        deme, type = deme.astype(np.int32)[order], (type if others else first).astype(np.int32)[order]
        count, same_type = np.asarray(count, np.int64)[order], type[1:] == type[:-1]
        if (repeats := (deme[1:] == deme[:-1]) & (same_type.all(axis=1) if others else same_type)).any():
            firsts = np.flatnonzero(np.append(True, ~repeats))
            deme, type, count = deme[firsts], type[firsts], np.add.reduceat(count, firsts)
        held = slice(None) if count.all() else count > 0  # on a large range, copies would set the peak of memory
        return cls(generation, deme[held], type[held], count[held])

    def __len__(self) -> int:
        return len(self.count)

    def __repr__(self) -> str:
        types = counted(np.count_nonzero(np.unique(self.type)), "derived type")
        return f"<Census of generation {self.generation:,}: {types} in {counted(len(np.unique(self.deme)), 'deme')}>"

    def within(self, demes: Array) -> "Census":
        """Return the census of only the demes at these positions."""
        rows = np.isin(self.deme, demes)
        return Census(self.generation, self.deme[rows], self.type[rows], self.count[rows])

    def at_locus(self, locus: int) -> "Census":
        """Return the census of the origins at the locus in this position, whatever the other loci hold."""
        return self if self.type.ndim == 1 else Census.of(self.generation, self.deme, self.type[:, locus], self.count)

    @property
    def haplotypes(self) -> Array:
        """`type` with a column for each locus, even if there is only one."""
        return self.type[:, None] if self.type.ndim == 1 else self.type

    @property
    def is_derived(self) -> Array:
        """Whether each row's copies carry a derived allele at any locus."""
        return self.type != ANCESTRAL if self.type.ndim == 1 else (self.type != ANCESTRAL).any(axis=1)

    @property
    def sizes(self) -> Array:
        """The number of individuals in each deme."""
        return np.bincount(self.deme, self.count).astype(np.int64)

    @property
    def derived(self) -> Array:
        """The number of derived copies in each deme."""
        return np.bincount(self.deme, self.count * self.is_derived).astype(np.int64)

    @property
    def copies(self) -> Array:
        """The number of copies of each type in the whole range, indexed by type, over all loci."""
        return np.bincount(self.type.ravel(), self.count.repeat(self.haplotypes.shape[1])).astype(np.int64)


def draw_without_replacement(counts: Array, n: int, rng: np.random.Generator) -> Array:
    """Sample n individuals without replacement from classes of these `counts`, and return the number from each."""
    from abm.samplers.hypergeometric import hypergeometric  # NumPy's own refuses a deme of 10⁹

    drawn, left = np.zeros_like(counts), int(counts.sum())
    for kind, count in enumerate(counts.tolist()):
        drawn[kind] = taken = hypergeometric(rng.integers(2**64, dtype=np.uint64), count, left, int(n))
        left, n = left - count, n - taken
    return drawn


class Drawn(NamedTuple):
    """A sample: its name, its deme's position, when it was taken, and the type or haplotype of each of its copies."""

    name: str
    deme: int
    generation: int
    types: Array
