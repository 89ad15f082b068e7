"""`DemeModel`, the Mesa model that keeps a count of each type in each deme."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from abm.census import Census
from abm.demes.agents import Deme
from abm.demes.counts import Context, Counts
from abm.demes.overlapping.counts import OverlappingCounts
from abm.demes.wright_fisher.counts import NamedAlleleCounts, WrightFisherCounts
from abm.model import WaveModel
from abm.parameters.stopping import ROUNDING
from abm.samplers.streams import Key
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.interrupts import uninterrupted

_STEP_METHODS = ("step", "reproduce", "mutate", "disperse", "resample")


class DemeModel(WaveModel):
    """The default model. It draws counts in compiled code, so its cost follows the demes where something happens.

    Its law is exactly that of `IndividualModel`, and it takes the arguments of `WaveModel`. Its agents are views of
    the demes, built when first asked for.
    """

    def reproduce(self) -> None:
        self._counts.reproduce(self.generation)

    def mutate(self) -> None:
        self._counts.mutate(self.generation)

    def disperse(self) -> None:
        self._counts.disperse(self.generation)

    def resample(self) -> None:
        self._counts.resample(self.generation)

    def census(self) -> Census:
        self._check_between_generations()
        return self._counts.census(self.generation)

    @property
    def lineages(self) -> Array:
        return self._counts.lineages

    @property
    def derived(self) -> Array:
        """The number of derived copies in each deme."""
        return self._counts.derived

    @property
    def derived_total(self) -> int:
        return self._counts.derived_total

    @property
    def agents(self) -> Any:
        """The demes, as Mesa agents."""
        if not len(super().agents):
            limits.check(len(self.landscape), limits.AGENTS, "agents", "Read the model's census instead.")
            for index in range(len(self.landscape)):
                Deme(self, index)
        return super().agents

    def _populate(self, census: Census, lineages: Array) -> None:
        context = Context(self.landscape, self.parameters, self.rates, self.arrival, _key_of(self.seed), self.threads)
        counts_class = OverlappingCounts if self.rates.cycle.parents_stay else WrightFisherCounts
        if self.rates.alleles is not None:
            counts_class = NamedAlleleCounts
        self._counts: Counts = counts_class(context, census, lineages)
        self._between_generations = True

    def _frequencies(self) -> Array:
        assert isinstance(self._counts, NamedAlleleCounts)
        return self._counts.carriers / self.rates.sizes.sum()

    def _adopt_rates(self) -> None:
        census = self.census()
        self._populate(census, self.lineages)
        if not np.array_equal(census.sizes, self.rates.sizes):
            self._counts.resize(self.generation)

    def _snapshot_population(self) -> Callable[[], None]:
        return functools.partial(self._populate, self.census(), self.lineages)

    def _end_generation(self) -> None:
        if self.generation == self.rates.start:  # a new epoch's threshold may be met by inactive demes too
            self._note_arrivals(self.derived)
        super()._end_generation()

    def _advance_some(self, last: float) -> None:
        if any(getattr(type(self), name) is not getattr(DemeModel, name) for name in _STEP_METHODS):
            self.step()
            return
        self._check_between_generations()
        with uninterrupted():
            self._begin_generation()
            first, stopping = self.generation, self._stopping
            last = first if first == self.rates.start else min(last, self._next_pause())
            fewest = 0.0 if stopping.stops_if_lost(first, self.rates) else -math.inf
            if isinstance(self._counts, NamedAlleleCounts) and first >= 1:
                goals = np.minimum(self._next_milestones().min(axis=1), stopping.named_goals(first))
                self._counts.goals = goals * self.rates.sizes.sum() * ROUNDING
            self._between_generations = False
            self.generation = self._counts.advance(first, int(last), fewest, stopping.goal(first, self.rates))
            self._between_generations = True
            self._end_generation()

    def _check_between_generations(self) -> None:
        if not self._between_generations:
            raise InputError("this model was stopped part-way through a generation. Restore a state, or start again.")


@functools.lru_cache(maxsize=1)
def _key_of(seed: int) -> Key:
    """Return the 64-bit key from which all of a run's random numbers branch."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
