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
    """

    generation: int
    deme: Array
    type: Array
    count: Array

    @classmethod
    def of(cls, generation: int, deme: Array, type: Array, count: Array) -> "Census":
        """Build a census from rows in any order, adding up those that repeat and dropping those with no copies."""
        order = np.argsort(np.asarray(deme, np.int64) << 32 | type)
        deme, type = deme.astype(np.int32)[order], type.astype(np.int32)[order]
        count = np.asarray(count, np.int64)[order]
        if (repeats := (deme[1:] == deme[:-1]) & (type[1:] == type[:-1])).any():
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

    @property
    def sizes(self) -> Array:
        """The number of individuals in each deme."""
        return np.bincount(self.deme, self.count).astype(np.int64)

    @property
    def derived(self) -> Array:
        """The number of derived copies in each deme."""
        return np.bincount(self.deme, self.count * (self.type != ANCESTRAL)).astype(np.int64)

    @property
    def copies(self) -> Array:
        """The number of copies of each type in the whole range, indexed by type."""
        return np.bincount(self.type, self.count).astype(np.int64)


def draw_without_replacement(counts: Array, n: int, rng: np.random.Generator) -> Array:
    """Sample n individuals without replacement from classes of these `counts`, and return the number from each."""
    from abm.samplers.hypergeometric import hypergeometric  # NumPy's own refuses a deme of 10⁹

    drawn, left = np.zeros_like(counts), int(counts.sum())
    for kind, count in enumerate(counts.tolist()):
        drawn[kind] = taken = hypergeometric(rng.integers(2**64, dtype=np.uint64), count, left, int(n))
        left, n = left - count, n - taken
    return drawn


class Drawn(NamedTuple):
    """A sample: its name, its deme's position, when it was taken, and the type of each of its copies."""

    name: str
    deme: int
    generation: int
    types: Array
