"""The calibrated prediction on any landscape and through any epochs: random origins, and their competing waves."""

import bisect
import math
from typing import NamedTuple

import numpy as np

from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import RateSchedule, stopping_share
from abm.parameters.parameters import Parameters
from abm.parameters.timeline import Introduction
from abm.support.arrays import Array
from analysis.predictions.expectation import Outcome
from analysis.predictions.stages import BranchingProcess, Stage
from analysis.predictions.validity import CannotPredict
from analysis.predictions.waves.establishment import establish
from analysis.predictions.waves.spreading import spread
from analysis.predictions.waves.state import NO_TYPE, TYPES_A_DEME, Lineages, State, empty_state, scratch_for
from analysis.predictions.waves.types import add_copies
from analysis.theory.tessellation import NOBODY

_WORK = 5e9  # at an effort of 1, in about nanoseconds
_CALL = 40_000  # the cost of one call of the compiled code
_RUNS_A_WAVE, _MOST_RUNS = 0.8, 7  # on a large landscape, the work may be that of so many runs
_ENGINE = {True: 380, False: 60}  # about a run's cost for each changing deme and generation, if parents stay or not
_MOST_TYPES = 2**17
_SURE = 5.0  # an introduction with this many successful copies is all but never lost
_POOL = 4000


class _Introduced(NamedTuple):
    """An introduced type. `events` samples the generations and demes in which a successful copy establishes."""

    generation: int
    demes: Array
    copies: int
    chance: Array
    events: list[tuple[int, int]]


class CompetingWaves:
    """Draws realizations of origins and their deterministic waves. More `waves` allow more on a large landscape."""

    def __init__(
        self, landscape: Landscape, parameters: Parameters, schedule: RateSchedule, waves: int, rng: np.random.Generator
    ) -> None:
        branching = BranchingProcess(landscape, parameters.kernel, schedule)
        self.landscape, self._timeline, self._run_on = landscape, schedule.timeline, parameters.run_on
        self._until = stopping_share(landscape, parameters, schedule)
        self._stages = branching.stages()
        self._starts = [stage.start for stage in self._stages]
        self._introduced = [_trace_introduction(branching, each, rng) for each in self._timeline.introductions]
        self._allowance = min(_RUNS_A_WAVE * waves, _MOST_RUNS) * _ENGINE[parameters.cycle.parents_stay]
        self._capacity = 1024 + len(self._introduced)
        if self._stages[-1].rare.origins.sum() * 5 / branching.max_growth > _MOST_TYPES:
            raise _too_many()

    def draw(self, rng: np.random.Generator) -> Outcome:
        """Draw one realization: the establishments, and the waves from them until a simulated run would stop."""
        state, lineages = empty_state(len(self.landscape), rng), self._initial_lineages()
        scratch = scratch_for(state, self._capacity)
        events = sorted(event for type_id in range(len(self._introduced)) for event in self._events(type_id, rng))
        now, stop, until = float(self._timeline.first), float(self._timeline.last), self._until
        work = busy = 0.0
        while True:
            number = self._stage_after(now)
            stage = self._stages[number]
            while events and events[0][0] <= now:
                self._seed(state, stage, *events.pop(0)[1:])
            if now >= stop:
                break
            end = min([stop, *(start - 1 for start in self._starts[number + 1 :][:1]), *(e[0] for e in events[:1])])
            goal = _goal(stage, until) if now >= 0 else math.inf
            now, visited, changing = spread(state, lineages, scratch, stage.rates, stage.rare, now, float(end), goal)
            work, busy = work + visited + _CALL, busy + changing
            if lineages.number[0] == self._capacity:
                return self._redraw_with_more_types(rng)
            if state.frequency @ stage.rates.sizes >= goal:
                stop, until = min(stop, max([now + self._run_on, *self._timeline.dates])), None
        cost = work / max(_WORK, self._allowance * busy)
        return _outcome(state, lineages, self._stages[self._stage_after(stop - 1)], stop, cost)

    def _stage_after(self, generation: float) -> int:
        return max(bisect.bisect_right(self._starts, generation + 1) - 1, 0)

    def _initial_lineages(self) -> Lineages:
        lineages = Lineages(
            np.array([len(self._introduced)]), np.zeros(self._capacity, int), np.zeros(self._capacity, bool)
        )
        lineages.deme[: len(self._introduced)] = [introduced.demes[0] for introduced in self._introduced]
        return lineages

    def _events(self, type_id: int, rng: np.random.Generator) -> list[tuple[int, int, int]]:
        """Draw the generation, type and deme of each establishment of an introduced type.

        A type with many copies establishes at once, so it gets one event at its own date, with the deme NOBODY.
        """
        introduced = self._introduced[type_id]
        if not introduced.events:
            return [(introduced.generation, type_id, NOBODY)]
        chosen = rng.integers(len(introduced.events), size=rng.binomial(introduced.copies, introduced.chance).sum())
        return [(introduced.events[event][0], type_id, introduced.events[event][1]) for event in chosen]

    def _seed(self, state: State, stage: Stage, type_id: int, deme: int) -> None:
        if deme != NOBODY:
            establish(state, stage.rates, stage.rare, deme, type_id, 0.0, True)
            return
        introduced = self._introduced[type_id]
        for each in introduced.demes.tolist():
            add_copies(state, stage.rates, each, type_id, introduced.copies / float(stage.rates.sizes[each]))

    def _redraw_with_more_types(self, rng: np.random.Generator) -> Outcome:
        self._capacity *= 8
        if self._capacity > 8 * _MOST_TYPES:
            raise _too_many()
        return self.draw(rng)


def _too_many() -> CannotPredict:
    return CannotPredict(f"there are over {_MOST_TYPES:,} origins to follow")


def _trace_introduction(
    branching: BranchingProcess, introduction: Introduction, rng: np.random.Generator
) -> _Introduced:
    """Sample where and when an introduction's copies establish. Many copies start a wave at once, with no events."""
    assert introduction.generation is not None
    demes = np.unique(branching.landscape.indices(np.atleast_1d(introduction.deme)))
    generation, period, _ = next(branching.periods(introduction.generation))
    now, copies, chance = introduction.generation, int(introduction.copies), period.chance[demes]
    introduced = _Introduced(now, demes, copies, chance, [])
    if copies * chance.sum() >= _SURE:
        return introduced
    frequencies, events = np.zeros((len(branching.landscape), 1)), introduced.events
    frequencies[demes, 0] = copies / generation.rates.sizes[demes]
    for generation, period, end in branching.periods(now):
        for length, rates, frequencies in generation.follow(frequencies, period, end - now):  # noqa: B007, B020
            if length < 2**60 and (total := rates.sum()) > 0:
                count = rng.poisson(_POOL * min(total * length / max(copies * chance.sum(), 1e-300), 1))
                places = rng.choice(len(rates), count, p=rates[:, 0] / total)
                events += zip((now + 1 + rng.integers(length, size=count)).tolist(), places.tolist(), strict=True)
            now += length
    return introduced


def _goal(stage: Stage, until: float | None) -> float:
    """Return the number of derived copies at which a run stops. The last few ancestral ones are lost by drift."""
    if until is None:
        return math.inf
    sizes = stage.rates.sizes.astype(float)
    total, chance = sizes @ stage.rates.equilibrium, stage.rare.successful.sum() / sizes.sum()
    return float(min(until * total, max(total - 0.56 / chance, 0.99 * total)))


def _outcome(state: State, lineages: Lineages, stage: Stage, stop: float, cost: float) -> Outcome:
    sizes, equilibrium, p = stage.rates.sizes.astype(float), stage.rates.equilibrium, state.frequency
    held = np.logical_and.accumulate(state.types != NO_TYPE, axis=1)
    shares = np.where(held, state.shares, 0)
    copies = np.bincount(state.types[held], (shares * (p * sizes)[:, None])[held], lineages.number[0])
    commonest = state.types[np.arange(len(p)), shares.argmax(axis=1)]
    has_patch = held[:, 0] & (p * shares.max(axis=1) > equilibrium - p)
    established = copies >= sizes.mean()
    derived = max(p @ sizes, 1e-300)
    mixed = (p * sizes) @ (1 - (shares**2).sum(axis=1))
    since = stop - np.mean(np.minimum(state.arrival, stop))
    return Outcome(
        arrival=state.arrival,
        stop=stop,
        patch=np.where(has_patch, commonest, NOBODY),
        origin=lineages.deme,
        shares=copies / sizes.sum(),
        established=float(established.sum()),
        standing=float(lineages.standing[: len(copies)][established].sum()),
        adapted=sizes * equilibrium,
        adapted_share=derived / (sizes @ equilibrium),
        cost=cost,
        diagnostics={
            "crowding": (p * sizes) @ shares[:, TYPES_A_DEME - 1] / derived,
            "drift": mixed * since / sizes.sum() ** 2,
        },
    )
