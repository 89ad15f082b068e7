"""Who receives migrants from whom, for any kernel."""

from functools import cached_property

import numpy as np
from scipy import sparse

from abm.landscape.base import Landscape
from abm.migration.build import migration_matrix, step_chances
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.kernels import Kernel, Nearest
from abm.support.errors import InputError
from analysis.predictions.trust import OutOfReach

_MOST_LINKS = 12_000_000
_NEGLIGIBLE = 1e-4  # migrants by a link in a whole run


class Dispersal:
    """Where the individuals of a regime go.

    Attributes:
        moves: The chance that an individual of each deme (row) is in each deme after dispersal.
        present: The individuals in each deme then, while the allele is rare.
    """

    def __init__(self, landscape: Landscape, kernel: Kernel, rates: EpochRates, generations: float) -> None:
        self._senders = rates.sizes * rates.cycle.present(rates.birth)
        if isinstance(kernel, Nearest):
            self.moves = step_chances(landscape, rates)
        else:
            self.moves = _long_moves(landscape, kernel, rates, generations)
        self.present = self.moves.T @ self._senders

    @cached_property
    def sources(self) -> sparse.csr_array:
        """The share of each deme (row) that comes from each deme. One that nothing reaches is its own source."""
        arriving = self.moves.T @ sparse.diags_array(self._senders)
        shares = sparse.diags_array(1 / np.maximum(self.present, 1e-300)) @ arriving
        return sparse.csr_array(shares + sparse.diags_array(1.0 * (self.present == 0)))


def _long_moves(landscape: Landscape, kernel: Kernel, rates: EpochRates, generations: float) -> sparse.csr_array:
    """List the moves that some migrant might make in so many generations."""
    too_many = OutOfReach("this kernel joins too many pairs of demes. Use fewer, larger demes")
    try:
        moves = migration_matrix(landscape, kernel, rates)
    except InputError:
        raise too_many from None
    sources, chances, links = [], [], 0
    for deme in range(len(landscape)):
        demes, chance = moves.into(deme)
        used = chance * rates.sizes[demes] * generations > _NEGLIGIBLE
        sources.append(demes[used].astype(np.int32))
        chances.append(chance[used])
        links += len(sources[-1])
        if links > _MOST_LINKS * min(4 * (deme + 1) / len(landscape), 1):
            raise too_many
    starts = np.cumsum([0, *map(len, sources)], dtype=np.int32)
    return sparse.csc_array((np.concatenate(chances), np.concatenate(sources), starts), (len(landscape),) * 2).tocsr()
