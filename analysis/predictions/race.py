"""The Poisson process on any landscape, through any epochs: origins, and the waves that race from them."""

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
from analysis.predictions.stages import Course, Stage
from analysis.predictions.trust import OutOfReach
from analysis.predictions.waves.fields import NO_TYPE, TYPES_A_DEME, Field, Lineages, empty_field, scratch_for
from analysis.predictions.waves.roots import take_root
from analysis.predictions.waves.spreading import spread
from analysis.predictions.waves.types import add_copies
from analysis.theory.tessellation import NOBODY

_WORK = 5e9  # at an effort of 1, in about nanoseconds
_CALL = 40_000  # the cost of one call of the compiled code
_RUNS_A_WAVE, _MOST_RUNS = 0.8, 7  # on a large landscape, the work may be that of so many runs
_ENGINE = {True: 380, False: 60}  # about a run's cost for each changing deme and generation, if parents stay or not
_MOST_TYPES = 2**17
_SURE = 5.0  # an introduction with this many successful copies is all but never lost
_POOL = 4000


class Seeding(NamedTuple):
    """An introduction, with a sample of the generations and demes in which a successful copy of it takes root."""

    generation: int
    demes: Array
    copies: int
    chance: Array
    roots: list[tuple[int, int]]


class Race:
    """Draws what a run would report. More `waves` allow more draws on a large landscape."""

    def __init__(
        self, landscape: Landscape, parameters: Parameters, periods: RateSchedule, waves: int, rng: np.random.Generator
    ) -> None:
        course = Course(landscape, parameters.kernel, periods)
        self.landscape, self._timeline, self._run_on = landscape, periods.timeline, parameters.run_on
        self._until = stopping_share(landscape, parameters, periods)
        self._stages = course.stages()
        self._starts = [stage.start for stage in self._stages]
        self._seedings = [_seeding(course, introduction, rng) for introduction in self._timeline.introductions]
        self._allowance = min(_RUNS_A_WAVE * waves, _MOST_RUNS) * _ENGINE[parameters.cycle.parents_stay]
        self._room = 1024 + len(self._seedings)
        last = self._stages[-1]
        if last.tails.origins.sum() * 5 / course.pace > _MOST_TYPES:
            raise _too_many()

    def draw(self, rng: np.random.Generator) -> Outcome:
        """Draw the origins and the waits, and follow the waves until a run would stop."""
        field, lineages = empty_field(len(self.landscape), rng), self._introduced()
        scratch = scratch_for(field, self._room)
        events = sorted(event for kind in range(len(self._seedings)) for event in self._events(kind, rng))
        now, stop, until = float(self._timeline.first), float(self._timeline.last), self._until
        work = busy = 0.0
        while True:
            number = self._stage_after(now)
            stage = self._stages[number]
            while events and events[0][0] <= now:
                self._seed(field, stage, *events.pop(0)[1:])
            if now >= stop:
                break
            end = min(
                stop,
                *(start - 1 for start in self._starts[number + 1 : number + 2]),
                *(e[0] for e in events[:1]),
                math.inf,
            )
            goal = _goal(stage, until) if now >= 0 else math.inf
            now, visited, changing = spread(field, lineages, scratch, stage.flow, stage.tails, now, float(end), goal)
            work, busy = work + visited + _CALL, busy + changing
            if lineages.number[0] == self._room:
                return self._with_more_room(rng)
            if field.frequency @ stage.flow.sizes >= goal:
                stop, until = min(stop, max([now + self._run_on, *self._timeline.dates])), None
        cost = work / max(_WORK, self._allowance * busy)
        return _outcome(field, lineages, self._stages[self._stage_after(stop - 1)], stop, cost)

    def _stage_after(self, generation: float) -> int:
        return max(bisect.bisect_right(self._starts, generation + 1) - 1, 0)

    def _introduced(self) -> Lineages:
        lineages = Lineages(np.array([len(self._seedings)]), np.zeros(self._room, int), np.zeros(self._room, bool))
        lineages.deme[: len(self._seedings)] = [seeding.demes[0] for seeding in self._seedings]
        return lineages

    def _events(self, kind: int, rng: np.random.Generator) -> list[tuple[int, int, int]]:
        """Return the generation, type and deme of each root of an introduction; or with NOBODY, its own date."""
        seeding = self._seedings[kind]
        if not seeding.roots:
            return [(seeding.generation, kind, NOBODY)]
        chosen = rng.integers(len(seeding.roots), size=rng.binomial(seeding.copies, seeding.chance).sum())
        return [(seeding.roots[root][0], kind, seeding.roots[root][1]) for root in chosen]

    def _seed(self, field: Field, stage: Stage, kind: int, root: int) -> None:
        if root != NOBODY:
            take_root(field, stage.flow, stage.tails, root, kind, 0.0, True)
            return
        for deme in self._seedings[kind].demes.tolist():
            add_copies(field, stage.flow, deme, kind, self._seedings[kind].copies / float(stage.flow.sizes[deme]))

    def _with_more_room(self, rng: np.random.Generator) -> Outcome:
        self._room *= 8
        if self._room > 8 * _MOST_TYPES:
            raise _too_many()
        return self.draw(rng)


def _too_many() -> OutOfReach:
    return OutOfReach(f"there are over {_MOST_TYPES:,} origins to follow")


def _seeding(course: Course, introduction: Introduction, rng: np.random.Generator) -> Seeding:
    """Find where an introduction's copies take root. Many copies need no roots, and make a wave at once."""
    assert introduction.generation is not None
    demes = np.unique(course.landscape.indices(np.atleast_1d(introduction.deme)))
    generation, fate, _ = next(course.fates(introduction.generation))
    now, copies, chance = introduction.generation, int(introduction.copies), fate.chance[demes]
    seeding = Seeding(now, demes, copies, chance, [])
    if copies * chance.sum() >= _SURE:
        return seeding
    strays, roots = np.zeros((len(course.landscape), 1)), seeding.roots
    strays[demes, 0] = copies / generation.rates.sizes[demes]
    for generation, fate, end in course.fates(now):
        for length, rates, strays in generation.strays(strays, fate, end - now):  # noqa: B007, B020
            if length < 2**60 and (total := rates.sum()) > 0:
                count = rng.poisson(_POOL * min(total * length / max(copies * chance.sum(), 1e-300), 1))
                places = rng.choice(len(rates), count, p=rates[:, 0] / total)
                roots += zip((now + 1 + rng.integers(length, size=count)).tolist(), places.tolist(), strict=True)
            now += length
    return seeding


def _goal(stage: Stage, until: float | None) -> float:
    """Return the derived copies at which a run stops. The last few ancestral ones are lost by drift."""
    if until is None:
        return math.inf
    sizes = stage.flow.sizes.astype(float)
    total, chance = sizes @ stage.flow.equilibrium, stage.tails.successful.sum() / sizes.sum()
    return float(min(until * total, max(total - 0.56 / chance, 0.99 * total)))


def _outcome(field: Field, lineages: Lineages, stage: Stage, stop: float, cost: float) -> Outcome:
    sizes, equilibrium, p = stage.flow.sizes.astype(float), stage.flow.equilibrium, field.frequency
    held = np.logical_and.accumulate(field.types != NO_TYPE, axis=1)
    shares = np.where(held, field.shares, 0)
    copies = np.bincount(field.types[held], (shares * (p * sizes)[:, None])[held], lineages.number[0])
    commonest = field.types[np.arange(len(p)), shares.argmax(axis=1)]
    has_patch = held[:, 0] & (p * shares.max(axis=1) > equilibrium - p)
    established = copies >= sizes.mean()
    derived = max(p @ sizes, 1e-300)
    mixed = (p * sizes) @ (1 - (shares**2).sum(axis=1))
    since = stop - np.mean(np.minimum(field.arrival, stop))
    return Outcome(
        arrival=field.arrival,
        stop=stop,
        patch=np.where(has_patch, commonest, NOBODY),
        origin=lineages.deme,
        shares=copies / sizes.sum(),
        established=float(established.sum()),
        standing=float(lineages.standing[: len(copies)][established].sum()),
        adapted=sizes * equilibrium,
        adapted_share=derived / (sizes @ equilibrium),
        cost=cost,
        doubts={
            "crowding": (p * sizes) @ shares[:, TYPES_A_DEME - 1] / derived,
            "drift": mixed * since / sizes.sum() ** 2,
        },
    )
