"""The table of all types in a run: the parent type, deme, generation, effect and allele of each mutational origin."""

import numpy as np

from abm.support import limits
from abm.support.arrays import Array

# Row t describes type t, and row 0 stands for the ancestral type. `deme` is a position in the landscape's arrays, and
# `allele` one in the genome's list of named alleles, or 0 if there are none.
LINEAGE = np.dtype(
    [("parent", "i4"), ("deme", "i4"), ("generation", "i8"), ("effect", "f8"), ("allele", "i8")], align=True
)
ANCESTOR = (-1, -1, 0, 0.0, -1)


def with_room(lineages: Array, needed: int) -> Array:
    """Return the table of lineages, or a longer copy of it, with at least `needed` rows."""
    limits.check(needed - 1, limits.TYPES, "mutations in one run", "Lower mutation, deme sizes or generations.")
    if needed <= len(lineages):
        return lineages
    longer = np.zeros(min(2 * needed, limits.TYPES + 1), LINEAGE)
    longer[: len(lineages)] = lineages
    return longer
