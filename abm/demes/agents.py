"""The deme engine's Mesa agents."""

from typing import TYPE_CHECKING

import mesa

from abm.support.arrays import NEVER
from abm.support.mesa_memory import WEAK_IDS

if TYPE_CHECKING:
    from abm.demes.model import DemeModel


class Deme(mesa.Agent):
    """A view of one deme in the model's arrays. `index` is its position in them."""

    model: "DemeModel"
    _ids = WEAK_IDS

    def __init__(self, model: "DemeModel", index: int) -> None:
        super().__init__(model)
        self.index = index

    def __repr__(self) -> str:
        return f"<Deme {self.model.landscape.ids[self.index]} of {self.size:,}, {self.frequency:.1%} derived>"

    @property
    def size(self) -> int:
        """The number of individuals in the deme."""
        return int(self.model.rates.sizes[self.index])

    @property
    def frequency(self) -> float:
        """The derived allele's frequency in the deme, all origins together."""
        return int(self.model.derived[self.index]) / self.size

    @property
    def arrival(self) -> int | None:
        """The generation in which the deme became half adapted, if it has."""
        generation = int(self.model.arrival[self.index])
        return None if generation == NEVER else generation
