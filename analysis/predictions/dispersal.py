"""The migration matrix that the predictions use, in sparse form for any kernel."""

from functools import cached_property

import numpy as np
from scipy import sparse

from abm.landscape.base import Landscape
from abm.migration.build import migration_matrix, step_chances
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.kernels import Kernel, Nearest
from abm.support.errors import InputError
from analysis.predictions.validity import CannotPredict

_MOST_LINKS = 12_000_000
_NEGLIGIBLE = 1e-4  # migrants between two demes in a whole run


class Dispersal:
    """Forward and backward migration matrices under one epoch's rates.

    Attributes:
        matrix: The chance that an individual of each deme (row) is in each deme (column) after dispersal.
        present: The individuals in each deme after dispersal, while the allele is rare.
    """

    def __init__(self, landscape: Landscape, kernel: Kernel, rates: EpochRates, generations: float) -> None:
        self._senders = rates.sizes * rates.cycle.present(rates.birth)
        if isinstance(kernel, Nearest):
            self.matrix = step_chances(landscape, rates)
        else:
            self.matrix = _long_range_matrix(landscape, kernel, rates, generations)
        self.present = self.matrix.T @ self._senders

    @cached_property
    def sources(self) -> sparse.csr_array:
        """The backward matrix: the share of each deme (row) that came from each. An isolated deme is its own source."""
        arriving = self.matrix.T @ sparse.diags_array(self._senders)
        shares = sparse.diags_array(1 / np.maximum(self.present, 1e-300)) @ arriving
        return sparse.csr_array(shares + sparse.diags_array(1.0 * (self.present == 0)))


def _long_range_matrix(landscape: Landscape, kernel: Kernel, rates: EpochRates, generations: float) -> sparse.csr_array:
    """Return a distance kernel's migration matrix, without the pairs that hardly a migrant joins in `generations`."""
    too_many = CannotPredict("this kernel joins too many pairs of demes. Use fewer, larger demes")
    try:
        matrix = migration_matrix(landscape, kernel, rates)
    except InputError:
        raise too_many from None
    sources, chances, entries = [], [], 0
    for deme in range(len(landscape)):
        demes, chance = matrix.into(deme)
        used = chance * rates.sizes[demes] * generations > _NEGLIGIBLE
        sources.append(demes[used].astype(np.int32))
        chances.append(chance[used])
        entries += len(sources[-1])
        if entries > _MOST_LINKS * min(4 * (deme + 1) / len(landscape), 1):
            raise too_many
    starts = np.cumsum([0, *map(len, sources)], dtype=np.int32)
    return sparse.csc_array((np.concatenate(chances), np.concatenate(sources), starts), (len(landscape),) * 2).tocsr()
