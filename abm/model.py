"""`WaveModel`, the base class of both engines: their arguments, the four stages, epochs, dates and saving."""

import bisect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import mesa
import numpy as np

from abm.census import Census
from abm.genetics.frequencies import MILESTONES, range_frequencies
from abm.landscape.base import Landscape
from abm.parameters.alleles import check_introduction
from abm.parameters.epoch_rates import EpochRates, in_force, rate_schedule, stopping_share
from abm.parameters.founders import founders, replaced_by, with_origins
from abm.parameters.parameters import Parameters, merged
from abm.parameters.sampling_events import SampleSchedule, demes_of
from abm.parameters.stopping import ROUNDING, Stopping
from abm.parameters.timeline import Introduction
from abm.record import Record
from abm.saving.history import History, packed, unpacked
from abm.saving.states import STATE_FORMAT, current, record_of
from abm.support import limits
from abm.support.arrays import NEVER, Array
from abm.support.errors import InputError, counted, whole_number
from abm.support.interrupts import uninterrupted
from abm.support.mesa_base import SeededModel


class WaveModel(SeededModel, ABC):
    """Parallel adaptation in demes of fixed size.

    Args:
        landscape: From `grid`, `raster` or `network`.
        parameters: The `Parameters`, if they are not given as keywords.
        rng: The seed. Without one, a seed is drawn and kept in `seed`.
        threads: Threads for the deme engine. The result does not depend on it.
        history: The most generations to record, spread evenly over the run.
        record_every: Record at this fixed interval instead.
        seed: Another name for `rng`, for Mesa's `batch_run`.
        scenario: Passed by Mesa's `SolaraViz`, and not used.
        **changes: Any attribute of `Parameters`.
    """

    arrival: Array  # for each deme, the first generation that ended with it half adapted, or NEVER
    milestones: Array  # for each named allele and rule, the first generation with each of `MILESTONES`, or NEVER
    stopped: str | None  # why the run stopped, or None while it runs
    sampled: dict[int, Census]  # of the demes with dated samples, by generation

    def __init__(
        self,
        landscape: Landscape,
        parameters: Parameters | None = None,
        *,
        rng: int | None = None,
        threads: int = 1,
        history: int = 0,
        record_every: int | None = None,
        seed: int | None = None,
        scenario: Any = None,
        **changes: Any,
    ) -> None:
        if not isinstance(landscape, Landscape):
            raise InputError(f"landscape is {landscape!r}. Make one with grid, raster or network.")
        super().__init__(rng, seed, scenario)
        self.landscape, self.parameters = landscape, merged(parameters, changes)
        self.threads = whole_number("threads", threads, 1)
        self._schedule = schedule = rate_schedule(landscape, self.parameters)
        self._timeline = timeline = schedule.timeline
        self._samples = SampleSchedule(landscape, timeline)
        until = stopping_share(landscape, self.parameters, schedule)
        self._stopping = Stopping(until, self.parameters.run_on, schedule, max([timeline.first, *timeline.dates]))
        self._pauses = sorted({*timeline.dates, *(start - 1 for start in schedule.starts), math.inf})
        every = record_every and whole_number("record_every", record_every, 1)
        self._history = History(whole_number("history", history, 0), every)
        if every and timeline.until is False:
            rows = len(landscape) * ((timeline.last - schedule.starts[0]) // every + 1)
            limits.check(rows, limits.HISTORY_ROWS, "rows of history", "Record less often.")
        self.datacollector = mesa.DataCollector({name: name for name in ("generation", "adapted_share", "types")})
        self._begin_run()

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {counted(len(self.landscape), 'deme')} under {self.parameters.life_cycle}, at "
            f"generation {self.generation:,}: {self.adapted_share:.1%} adapted>"
        )

    def step(self) -> None:
        """Advance one generation. If a stage raises, or is interrupted, the generation is undone."""
        undo = self._snapshot()
        try:
            self._begin_generation()
            self.reproduce()
            self.mutate()
            self.disperse()
            self.resample()
        except BaseException:
            undo()
            raise
        with uninterrupted():
            self._end_generation()
            self.datacollector.collect(self)

    @abstractmethod
    def reproduce(self) -> None:
        """Give individuals offspring, in proportion to their fitness."""

    @abstractmethod
    def mutate(self) -> None:
        """Make each offspring a new type, with chance μ."""

    @abstractmethod
    def disperse(self) -> None:
        """Move each individual, with chance m, to a deme drawn from the kernel."""

    @abstractmethod
    def resample(self) -> None:
        """Bring each deme back to its size."""

    @abstractmethod
    def census(self) -> Census:
        """Count the types in each deme."""

    @property
    @abstractmethod
    def lineages(self) -> Array:
        """The table with a row for each type that ever arose: `parent`, `deme`, `generation`, `effect` and `allele`."""

    @property
    @abstractmethod
    def derived_total(self) -> int:
        """The number of derived copies in the whole range."""

    @abstractmethod
    def _populate(self, census: Census, lineages: Array) -> None:
        """Replace the whole population by that of a census, under the current epoch's rates."""

    @abstractmethod
    def _adopt_rates(self) -> None:
        """Switch to the rates and deme sizes of the epoch that has just begun."""

    @abstractmethod
    def _snapshot_population(self) -> Callable[[], None]:
        """Return a function that puts the population back as it is now."""

    @property
    def regime(self) -> EpochRates:
        """Another name for `rates`, the values in force in each deme."""
        return self.rates

    @property
    def adapted_share(self) -> float:
        """The derived share of the population, relative to the frequency at which the allele settles."""
        return self.derived_total / self.rates.adapted_total

    @property
    def types(self) -> int:
        """The number of derived types that have living copies."""
        return int(np.count_nonzero(self.census().copies[1:]))

    @property
    def frequencies(self) -> dict[str, float]:
        """The frequency of each named allele and genotype rule in the whole range, by name."""
        genome = self.parameters.genome
        return dict(zip(genome.names, self._frequencies().tolist(), strict=True)) if genome else {}

    def advance(self, generations: float) -> None:
        """Run for this many generations, or until the run stops."""
        last = self.generation + generations
        while self.running and self.generation < last:
            self._advance_some(last)

    def run(self) -> Record:
        """Run until a stopping condition is met, and return the run's `Record`."""
        self.advance(math.inf)
        return self.record()

    def introduce(self, introduction: Introduction) -> None:
        """Add copies of a new type now, between generations, just as if the parameters had listed them at this date."""
        if introduction.year is not None or introduction.generation not in (None, self.generation):
            raise InputError("introduce acts now. For another date, list the introduction among the parameters.")
        check_introduction("the introduction", introduction, self.parameters.alleles)
        for name in ("selection", "homozygote_selection"):
            if (rate := getattr(self.rates, name)) is not None:
                self.rates.cycle.check_selection(name, self.rates.birth, rate, np.array([introduction.effect]))
        self._introduce(introduction)
        # Samples, history and stopping come after a generation's introductions, so they are done again.
        self._take_samples()
        self._history.amend(self.census())
        if self.generation > self._timeline.first:
            self._check_stopping()

    def record(self) -> Record:
        """Return a `Record` of the run so far."""
        engine = next(base for base in type(self).__mro__ if WaveModel in base.__bases__)  # not a user's subclass
        return record_of(self.state(), self.landscape, self.parameters, self._schedule, engine)

    def state(self) -> dict[str, Array]:
        """Return all that changes in a run, the generator included, as arrays that `numpy.savez` can store."""
        census = self.census()
        return {
            "format": np.array(STATE_FORMAT),
            "seed": np.array(str(self.seed)),  # as text, since it may be of any length
            "generation": np.array(self.generation),
            "stopped": np.array(self.stopped or ""),
            "until_met": np.array(self._stopping.met or NEVER),
            "deme": census.deme,
            "type": census.type,
            "count": census.count,
            "arrival": self.arrival.copy(),
            "milestones": self.milestones.copy(),
            "lineages": self.lineages.copy(),
            "introduced": np.array(self._introduced, np.int64),
            **packed("sampled", self.sampled.values()),
            **self._history.state(),
        }

    def restore(self, state: Mapping[str, Array]) -> None:
        """Resume from the saved `state` of a model of the same class, landscape and parameters, and with its seed.

        To go on with this model's own seed instead, delete the state's "seed" first.
        """
        state = current(state, self.landscape, self.parameters)
        self.seed = int(str(state.get("seed", self.seed)))
        self.generation = int(state["generation"])
        self.rates = in_force(self._schedule, self.generation)
        self.stopped = str(state["stopped"]) or None
        self.running = self.stopped is None
        self._stopping.met = None if state["until_met"] == NEVER else int(state["until_met"])
        self.arrival = np.array(state["arrival"])
        self.milestones = np.array(state["milestones"])
        self._introduced = state["introduced"].tolist()
        self.sampled = {frame.generation: frame for frame in unpacked("sampled", state)}
        self._history.restore(state)
        self._populate(Census(self.generation, state["deme"], state["type"], state["count"]), state["lineages"])

    def _advance_some(self, last: float) -> None:
        """Advance at least one generation, and not beyond `last`."""
        self.step()

    def _begin_run(self) -> None:
        self.rates = self._schedule[0]
        self.stopped = None
        census, lineages = founders(self.landscape, self.parameters, self.rates)
        self.generation = census.generation
        self.arrival = np.full(len(self.landscape), NEVER)
        names = self.parameters.genome.names if self.parameters.genome else ()
        self.milestones = np.full((len(names), len(MILESTONES)), NEVER)
        self._introduced = list(range(1, len(lineages)))
        self.sampled = {}
        self._populate(census, lineages)
        self._take_samples()
        if self._history.wanted:
            self._history.add(census)

    def _begin_generation(self) -> None:
        if (rates := in_force(self._schedule, self.generation + 1)).start != self.rates.start:
            self.rates = rates
            self._adopt_rates()
        self.generation += 1

    def _end_generation(self) -> None:
        for introduction in self._timeline.introductions:
            if introduction.generation == self.generation:
                self._introduce(introduction)
        self._take_samples()
        if self._history.next_frame(self.generation - 1) == self.generation:
            self._history.add(self.census())
        self._check_stopping()

    def _check_stopping(self) -> None:
        frequencies = self._frequencies() if self.parameters.genome else np.zeros(0)
        if len(frequencies) and self.generation >= 1:
            self.milestones[frequencies[:, None] >= self._next_milestones()] = self.generation
        self.stopped = self._stopping.reason(self.generation, self.rates, self.derived_total, frequencies)
        self.running = self.stopped is None

    def _frequencies(self) -> Array:
        """Return the frequency in the whole range of each named allele and then each rule."""
        assert self.parameters.genome is not None
        return range_frequencies(self.parameters.genome, self.lineages, self.census())

    def _next_milestones(self) -> Array:
        """Return the `MILESTONES` of each named allele and rule, with infinity for those that it has passed."""
        return np.where(self.milestones == NEVER, np.multiply(MILESTONES, ROUNDING), math.inf)

    def _next_pause(self) -> float:
        """Return the first generation, from the current one on, that ends with a dated event, a census or a stop."""
        pause = self._pauses[bisect.bisect_left(self._pauses, self.generation)]
        return min(pause, self._stopping.latest(), self._history.next_frame(self.generation - 1))

    def _introduce(self, introduction: Introduction) -> None:
        census, lineage = self.census(), len(self.lineages)
        demes = demes_of(introduction, self.landscape, census.sizes)
        own_stream = np.random.default_rng([self.seed, lineage, 1])  # a study's samples have keys of two numbers
        replaced = replaced_by(int(introduction.copies), demes, census, own_stream)
        lineages, haplotype = with_origins(
            self.lineages, introduction, self.parameters.genome, demes[0], self.generation
        )
        self._replace_with_new_type(replaced, lineages, haplotype)
        self._introduced.extend(range(lineage, len(lineages)))
        self._note_arrivals(self.census().derived)

    def _replace_with_new_type(self, replaced: Census, lineages: Array, haplotype: list[int]) -> None:
        """Replace the individuals counted in `replaced` by copies of a haplotype, whose origins end `lineages`."""
        census = self.census()
        demes = np.concatenate([census.deme, replaced.deme, replaced.deme])
        types = np.concatenate([census.haplotypes, replaced.haplotypes, np.tile(haplotype, (len(replaced), 1))])
        counts = np.concatenate([census.count, -replaced.count, replaced.count])
        self._populate(Census.of(self.generation, demes, types, counts), lineages)

    def _take_samples(self) -> None:
        if len(demes := self._samples.at(self.generation)):
            self.sampled[self.generation] = self.census().within(demes)

    def _note_arrivals(self, derived: Array) -> None:
        if self.generation >= 1:
            self.arrival[(self.arrival == NEVER) & (derived >= self.rates.arrival_copies)] = self.generation

    def _snapshot(self) -> Callable[[], None]:
        """Return a function that puts the model back as it is now, to undo a generation that fails."""
        before, repopulate = (self.generation, self.rates, self.arrival.copy()), self._snapshot_population()

        def undo() -> None:
            self.generation, self.rates, self.arrival = before
            repopulate()

        return undo
