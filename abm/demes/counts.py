"""The base class of each life cycle's counts: the stages that `DemeModel` calls, and the threads that run them."""

import functools
import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.census import Census
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.parameters import Parameters
from abm.samplers.streams import Key, stage_key
from abm.support.arrays import Array

_WORTH_THREADS = 4000  # cohorts


@dataclass(frozen=True, eq=False)
class Context:
    """The settings that a model hands to its counts. `arrival` is the model's own array, which the counts update."""

    landscape: Landscape
    parameters: Parameters
    rates: EpochRates
    arrival: Array
    seed: Key
    threads: int


class Counts(ABC):
    """The copies of each type in each deme during one epoch, and the four stages of a generation."""

    context: Context
    population: Any  # the life cycle's own named tuple of arrays

    @abstractmethod
    def reproduce(self, generation: int) -> None:
        """Begin a generation by drawing the offspring."""

    @abstractmethod
    def mutate(self, generation: int) -> None:
        """Draw the generation's new mutations."""

    @abstractmethod
    def disperse(self, generation: int) -> None:
        """Move the generation's migrants between demes."""

    @abstractmethod
    def resample(self, generation: int) -> None:
        """End a generation by bringing each deme to its size."""

    @abstractmethod
    def advance(self, first: int, last: int, fewest: float, most: float) -> int:
        """Run from generation `first` to at most `last`, and return the generation reached.

        The run pauses as soon as the derived copies number at most `fewest` or at least `most`, and may pause sooner.
        """

    @abstractmethod
    def resize(self, generation: int) -> None:
        """Bring the demes to the sizes of an epoch that begins after this generation."""

    @abstractmethod
    def census(self, generation: int) -> Census:
        """Count the types in each deme."""

    @property
    def lineages(self) -> Array:
        """The table with a row for each type that ever arose."""
        return self.population.lineages[: self.population.totals[0]["types"]]

    @property
    def derived(self) -> Array:
        """The number of derived copies in each deme."""
        return self.population.demes["derived"]

    @property
    def derived_total(self) -> int:
        """The number of derived copies in the whole range."""
        return int(self.population.parts["derived"].sum())

    @property
    def _generation(self) -> int:
        return int(self.population.totals[0]["generation"])

    @property
    def _threaded(self) -> bool:
        return self.context.threads > 1 and self.population.parts["cohorts"].sum() > _WORTH_THREADS

    def _key(self, generation: int, stage: int) -> Key:
        return np.uint64(stage_key(self.context.seed, generation, stage))

    def _each_part(self, work: Callable[[int], Any]) -> list[Any]:
        """Call `work` with each part's number, in parallel if enough demes are active, and return the results."""
        threads = self.context.threads
        if not self._threaded:
            return [work(part) for part in range(threads)]
        others = [_pool(threads - 1, os.getpid()).submit(work, part) for part in range(1, threads)]
        try:
            return [work(0), *(other.result() for other in others)]
        except BaseException:
            wait(others)
            raise


@functools.lru_cache(maxsize=4)
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Return a pool of threads. It is cached by `process`, since a forked process has none of its parent's threads."""
    return ThreadPoolExecutor(threads)
