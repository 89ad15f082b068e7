"""A run's results as plain data. The genealogy code reads these, and so need not import the `Record` that calls it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from abm.census import Census
from abm.landscape.base import Landscape
from abm.parameters.parameters import Parameters
from abm.support.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The fields of a `Record`, which describes each of them."""

    landscape: Landscape
    parameters: Parameters
    stopped: str | None
    adapted_share: float
    equilibrium: Array
    census: Census
    arrival: Array
    lineages: Array
    history: tuple[Census, ...]
    sampled: Mapping[int, Census] = field(default_factory=dict)
    introduced: tuple[int, ...] = ()
    seed: int | None = None
    engine: str = "demes"
    model_factory: Callable[..., Any] | None = None
    until_met: int | None = None
    milestones: Array | None = None
    locus_equilibria: tuple[Array, ...] = ()

    @property
    def generation(self) -> int:
        """The number of the run's last generation."""
        return self.census.generation
