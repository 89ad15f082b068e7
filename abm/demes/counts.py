"""What `DemeModel` asks of the counts under any life cycle."""

import functools
import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.demes.streams import Key, stage_key
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.parameters import Parameters
from abm.record import Census
from abm.support.arrays import Array

_WORTH_THREADS = 4000  # cohorts


@dataclass(frozen=True, eq=False)
class Context:
    """All that the counts need of a model. They note arrivals in `arrival`, which is the model's own."""

    landscape: Landscape
    parameters: Parameters
    rates: EpochRates
    arrival: Array
    seed: Key
    threads: int


class Counts(ABC):
    """The copies of each type in each deme under one regime, and the four stages of a given generation."""

    def __init__(self, context: Context, census: Census, lineages: Array) -> None:
        self.context = context

    @abstractmethod
    def reproduce(self, generation: int) -> None:
        """Begin a generation."""

    @abstractmethod
    def mutate(self, generation: int) -> None:
        """Find its mutants."""

    @abstractmethod
    def disperse(self, generation: int) -> None:
        """Move its migrants."""

    @abstractmethod
    def resample(self, generation: int) -> None:
        """End it, with each deme at its size."""

    @abstractmethod
    def advance(self, first: int, last: int, fewest: float, most: float) -> int:
        """Run generation `first` and perhaps more, and return the one reached.

        It is at most `last`, and none before it ends with at most `fewest` derived copies, or at least `most`.
        """

    @abstractmethod
    def resize(self, generation: int) -> None:
        """Do what the life cycle does when a new regime follows this generation with other deme sizes."""

    @abstractmethod
    def census(self, generation: int) -> Census:
        """Count the types in each deme."""

    @property
    @abstractmethod
    def lineages(self) -> Array:
        """A row for each type that ever arose."""

    @property
    @abstractmethod
    def derived(self) -> Array:
        """The non-ancestral individuals in each deme."""

    @property
    @abstractmethod
    def derived_total(self) -> int:
        """Their sum."""

    @property
    @abstractmethod
    def _awake_cohorts(self) -> int: ...

    @property
    def _threaded(self) -> bool:
        return self.context.threads > 1 and self._awake_cohorts > _WORTH_THREADS

    def _key(self, generation: int, stage: int) -> Key:
        return np.uint64(stage_key(self.context.seed, generation, stage))

    def _each_part(self, work: Callable[[int], Any]) -> list[Any]:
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
    """Return threads of this `process`: one that was forked has none of its parent's."""
    return ThreadPoolExecutor(threads)
