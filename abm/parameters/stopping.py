"""When a run stops."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from abm.parameters.epoch_rates import EpochRates, RateSchedule
from abm.support.arrays import Array

ROUNDING = 1 - 1e-13  # times a frequency, so that rounding cannot keep it from being reached


@dataclass
class Stopping:
    """A run's stopping rule. The run waits for its last sample or introduction, unless its generations run out.

    Attributes:
        until: The adapted share to wait for, if any.
        run_on: The generations to go on for after that.
        schedule: The run's rates by epoch.
        last_date: The last generation with a sample or an introduction.
        met: The generation at which `until` was met, if it has been.
    """

    until: float | None
    run_on: int
    schedule: RateSchedule
    last_date: int
    met: int | None = None

    def goal(self, generation: int, rates: EpochRates) -> float:
        """Return the number of derived copies that meets `until`, or infinity if the run is not waiting for that."""
        if self.until is None or not self._waits(generation):
            return math.inf
        return self.until * rates.adapted_total * (1 - 1e-15)

    def named_goals(self, generation: int) -> Array:
        """Return the frequency that meets `until` for each named allele and rule: infinity, but for one at most."""
        timeline = self.schedule.timeline
        shares = timeline.until if isinstance(timeline.until, Mapping) and self._waits(generation) else {}
        names = timeline.genome.names if timeline.genome else ()
        return np.array([shares.get(name, math.inf) * ROUNDING for name in names])

    def stops_if_lost(self, generation: int, rates: EpochRates) -> bool:
        """Say whether losing the allele would end the run, as nothing could bring it back."""
        nothing_to_come = generation >= self.last_date and rates.start == self.schedule.starts[-1]
        return self._waits(generation) and nothing_to_come and not rates.mutation.any()

    def latest(self) -> int:
        """Return the generation by which the run will have stopped."""
        last = self.schedule.timeline.last
        return last if self.met is None else min(last, self._after_until(self.met))

    def reason(self, generation: int, rates: EpochRates, derived: int, frequencies: Array) -> str | None:
        """Return why the run stops at the end of this generation, or None. It also notes when `until` is first met.

        The range has so many `derived` copies, and these `frequencies` of any named alleles and rules.
        """
        named = len(frequencies) and (frequencies >= self.named_goals(generation)).any()
        if named or derived >= self.goal(generation, rates):
            self.met = generation
        if self.met is not None and generation >= self._after_until(self.met):
            return "until"
        if generation >= self.schedule.timeline.last:
            return "generations"
        return "settled" if derived == 0 and self.stops_if_lost(generation, rates) else None

    def _waits(self, generation: int) -> bool:
        has_goal = self.until is not None or isinstance(self.schedule.timeline.until, Mapping)
        return has_goal and self.met is None and generation >= 1

    def _after_until(self, met: int) -> int:
        return max(met + self.run_on, self.last_date)
