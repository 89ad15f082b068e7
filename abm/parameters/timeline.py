"""A run's dated events (epochs, introductions and samples), checked and counted in generations."""

import bisect
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

from abm.genetics.genome import Genome
from abm.parameters.alleles import Allele, Genotype, PerDeme, genome_of, named_rates
from abm.parameters.calendar import Calendar, Series, check_year, nearest_generation
from abm.support import limits
from abm.support.errors import InputError, counted
from abm.support.summaries import summary

GENERATIONS = 100_000
VARYING = ("birth", "selection", "homozygote_selection", "mutation", "migration", "dispersal_km", "permeability")
BY_EPOCH = (*VARYING, "size_factor")


@dataclass(frozen=True, eq=False, kw_only=True)
class Epoch:
    """Generations `start` to `end` inclusive, in which some parameters take other values.

    Where epochs overlap, the later in the list wins. A `start` of 0 or less begins the run early: arrivals and
    `until` still count from generation 1. `size_factor` multiplies the landscape's deme sizes, and a deme goes to its
    new size as its life cycle says. With a calendar, the epoch may instead run from the generation after `start_year`
    to that of `end_year`. With `every`, in generations, or `every_years`, it repeats at that interval until the run
    ends. `alleles` and `genotypes` change the rates of those named. The other attributes are as in `Parameters`.
    """

    start: int = 1
    end: int | None = None
    size_factor: PerDeme | None = None
    birth: PerDeme | None = None
    selection: PerDeme | None = None
    homozygote_selection: PerDeme | None = None
    mutation: PerDeme | None = None
    migration: PerDeme | None = None
    dispersal_km: PerDeme | None = None
    permeability: PerDeme | None = None
    start_year: float | None = None
    end_year: float | None = None
    every: float | None = None
    every_years: float | None = None
    alleles: Mapping[str, Allele] = field(default_factory=dict)
    genotypes: Mapping[str, Genotype] = field(default_factory=dict)

    __repr__ = summary

    @property
    def rates(self) -> dict[str, Any]:
        """The rates that this epoch sets, by name. An allele's have dotted names, such as "allele.A.selection"."""
        rates = {name: getattr(self, name) for name in BY_EPOCH} | named_rates(self.alleles, self.genotypes)
        return {name: value for name, value in rates.items() if value is not None}

    def covers(self, generation: int) -> bool:
        """Say whether the generation lies in this epoch, or in a repeat of it. The dates must be in generations."""
        if self.every is None:
            return self.start <= generation and (self.end is None or generation <= self.end)
        latest = math.floor((generation - self.start) / self.every)  # to within one, since dates are rounded
        return any(start <= generation < after for start, after in map(self._repeat, range(max(latest, 0), latest + 2)))

    def changes(self, last: int) -> list[int]:
        """Return the generations in which this epoch begins or has just ended, with its repeats up to `last`."""
        if self.every is None:
            return [self.start] if self.end is None else [self.start, self.end + 1]
        repeats = max(math.floor((last - self.start) / self.every), 0) + 2
        limits.check(repeats, limits.EPOCHS, "repeats of an epoch", "Lower generations, or give calendar.end.")
        return [self.start, *(change for number in range(repeats) for change in self._repeat(number) if change <= last)]

    def _repeat(self, number: int) -> tuple[int, int]:
        """Return the first generation of a repeat, counted from 0, and the first generation after it."""
        assert self.every is not None
        start, after = (nearest_generation(time + number * self.every) + 1 for time in self._exact_times)
        return start, after

    @property
    def _exact_times(self) -> tuple[float, float]:
        assert self.end is not None
        return self.start - 1, self.end


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class _RepeatingEpoch(Epoch):
    """An epoch with the times at which it begins and ends before rounding, so that its repeats keep to their years."""

    times: tuple[float, float]

    @property
    def _exact_times(self) -> tuple[float, float]:
        return self.times


@dataclass(frozen=True)
class Introduction:
    """Copies of a new type that are added to some demes, as the run begins or at a date.

    Attributes:
        deme: A deme's id, or several that all get the same type.
        copies: How many are added to each deme. They replace ancestral copies or, if those are too few, any at random.
        effect: The new type's s, as a multiple of `selection`.
        generation: The copies are added at the end of this generation.
        year: In place of `generation`, with a calendar.
        alleles: The named alleles on the new copies' haplotype, each a new origin. Needed if several are named.
    """

    deme: int | str | Sequence[int | str]
    copies: int = 1
    effect: float = 1.0
    generation: int | None = None
    year: float | None = None
    alleles: Sequence[str] = ()

    __repr__ = summary


@dataclass(frozen=True)
class Sample:
    """A field sample. A run keeps its deme's counts at its date, and `Record.sample` draws from those.

    Attributes:
        deme: A deme's id.
        n: The individuals to take.
        name: What to call it.
        generation: The sample is taken as this generation ends, after any introduction. By default, as the run ends.
        year: In place of `generation`, with a calendar.
    """

    deme: int | str
    n: int
    name: str | None = None
    generation: int | None = None
    year: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Timeline:
    """A run's dates, as generations.

    Attributes:
        rates: Each rate that an epoch can change, as it is outside all epochs; None if it is not given.
            Those of named alleles and rules have dotted names.
        calendar: Ties generations to years, if the run has one.
        first: The generation at whose end the run begins: 0, unless an epoch starts earlier.
        last: The generation after which it stops, whatever else.
        until: As in `Parameters`, but False by default where the calendar has an end.
        epochs: Each with its `start` and `end`, and `every` if it repeats.
        introductions: Each with its `generation`.
        samples: Each with its `generation`, which is at least `first`; or None for the run's end.
        genome: The named alleles, if there are any.
    """

    rates: Mapping[str, Any]
    calendar: Calendar | None
    first: int
    last: int
    until: float | bool | Mapping[str, float] | None
    epochs: tuple[Epoch, ...]
    introductions: tuple[Introduction, ...]
    samples: tuple[Sample, ...]
    genome: Genome | None

    def __repr__(self) -> str:
        held = counted(len(self.epochs), "epoch"), counted(len(self.dates), "date")
        return f"<Timeline of generations {self.first + 1:,} to {self.last:,}, with {' and '.join(held)}>"

    @cached_property
    def dates(self) -> list[int]:
        """The generations at whose end something is introduced or sampled, in order."""
        events: tuple[Introduction | Sample, ...] = (*self.introductions, *self.samples)
        return sorted({event.generation for event in events if event.generation is not None})

    @cached_property
    def starts(self) -> list[int]:
        """The generations in which some rate takes a new value, in order. Generation 1 is always among them."""
        changes = (change for epoch in self.epochs for change in epoch.changes(self.last))
        return sorted({1, *changes, *self._series_starts})

    @cached_property
    def _series_starts(self) -> list[int]:
        starts = set()
        for rates in (self.rates, *(epoch.rates for epoch in self.epochs)):
            for name, series in rates.items():
                if isinstance(series, Series):
                    changes = series.starts(_calendar(self.calendar, f"{name} is a series by year"))
                    starts |= {start for start in changes if self.first < start <= self.last}
        return sorted(starts)

    def conditions(self, generation: int) -> Hashable:
        """Return a key that is the same for generations with the same epochs and the same maps of every series."""
        return bisect.bisect_right(self._series_starts, generation), *(one.covers(generation) for one in self.epochs)

    def rates_at(self, generation: int) -> dict[str, Any]:
        """Return the value that the user gave each rate for a generation, by name, with None for a rate not given."""
        given = dict(self.rates)
        for epoch in self.epochs:
            if epoch.covers(generation):
                if epoch.migration is not None or epoch.dispersal_km is not None:
                    given["migration"] = given["dispersal_km"] = None
                given |= epoch.rates
        return {name: self._value_at(generation, name, value) for name, value in given.items()}

    def _value_at(self, generation: int, name: str, value: Any) -> Any:
        if not isinstance(value, Series):
            return value
        found = value.at(generation, _calendar(self.calendar, f"{name} is a series by year"))
        if found is None:
            raise InputError(f"{name} has no map before {value.years[0]:g}. Give its value until then with before.")
        return found


def timeline_of(given: Mapping[str, Any]) -> Timeline:
    """Check a run's dates and convert them to generations, given the fields of its `Parameters` by name."""
    _check_stopping(given)
    calendar, last, until = given["calendar"], int(given["generations"]), given["until"]
    if not isinstance(calendar, Calendar | None):
        raise InputError(f"calendar is {calendar!r}, but it must be a Calendar.")
    if calendar is not None and calendar.end is not None:
        if given["generations"] != GENERATIONS:
            raise InputError("generations and calendar.end are both given, but one stands for the other. Keep one.")
        last, until = calendar.generation(calendar.end), False if until is None else until
    dates = _Dates(calendar, last)
    epochs = tuple(map(dates.epoch, _listed(given, "epochs", Epoch)))
    first = min([1, *(epoch.start for epoch in epochs)]) - 1
    introductions = (dates.introduction(one, first) for one in _listed(given, "introduce", Introduction))
    samples = (dates.sample(one, first) for one in _listed(given, "sample", Sample))
    genome = genome_of(given)
    return Timeline(
        {name: given.get(name) for name in BY_EPOCH} | named_rates(given["alleles"], given["genotypes"]),
        calendar,
        first,
        last,
        until,
        epochs,
        tuple(introductions),
        tuple(samples),
        genome,
    )


def _listed(given: Mapping[str, Any], name: str, kind: type) -> Any:
    if isinstance(items := given[name], kind) or not all(isinstance(item, kind) for item in items):
        raise InputError(f"{name} must be a list, such as [{kind.__name__}(…)].")
    return items


def _check_stopping(given: Mapping[str, Any]) -> None:
    until = given["until"]
    if isinstance(until, Mapping):
        if len(until) != 1 or not all(isinstance(share, Real) and 0 < float(share) <= 1 for share in until.values()):
            raise InputError(f"until is {until}, but it must name one allele or genotype, with a share from 0 to 1.")
    elif until is not None and until is not False and not 0 < until <= 1:
        raise InputError(f"until is {until}, but it must be a share above 0 and at most 1, or false.")
    for name, least in (("generations", 1), ("run_on", 0)):
        value = given[name]
        if not (least <= value <= 2**62 and value % 1 == 0):
            raise InputError(f"{name} is {value}, but it must be a whole number from {least} up.")


def _calendar(calendar: Calendar | None, use: str) -> Calendar:
    if calendar is None:
        raise InputError(f"{use}, but there is no calendar. Add one, with start and generations_per_year.")
    return calendar


@dataclass(frozen=True)
class _Dates:
    """Converts the dates of events to generations, and refuses any after the `last` generation."""

    calendar: Calendar | None
    last: int

    def epoch(self, epoch: Epoch) -> Epoch:
        start, end = epoch.start, epoch.end
        if (epoch.start_year is not None and start != 1) or (epoch.end_year is not None and end is not None):
            raise InputError("an epoch has both a generation and a year for its start, or for its end. Keep one.")
        if epoch.start_year is not None:
            start = self._of_year("an epoch's start_year", epoch.start_year) + 1
        if epoch.end_year is not None:
            end = self._of_year("an epoch's end_year", epoch.end_year)
        if start % 1 or (end is not None and (end % 1 or end < start)):
            if epoch.start_year is None and epoch.end_year is None:
                raise InputError(f"an epoch runs from {start} to {end}. Give whole generations, in order.")
            raise InputError(f"an epoch's years give generations {start} to {end}. It must end after it starts.")
        dated = replace(epoch, start=int(start), end=end and int(end), start_year=None, end_year=None)
        return dated if epoch.every is None and epoch.every_years is None else self._repeating(epoch, dated)

    def _repeating(self, given: Epoch, dated: Epoch) -> Epoch:
        if given.every is not None and given.every_years is not None:
            raise InputError("an epoch has both every and every_years. Keep one.")
        key, every = ("every_years", given.every_years) if given.every is None else ("every", given.every)
        said = f"an epoch's {key} is {every!r}"
        if not (isinstance(every, Real) and 0 < every < 1e15 and (key == "every_years" or every % 1 == 0)):
            raise InputError(f"{said}, but it must be a {'whole ' * (key == 'every')}number above 0.")
        if dated.end is None:
            raise InputError(f"{said}, but it never ends, so it cannot repeat. Give its end or end_year.")
        if given.every is None:
            every /= _calendar(self.calendar, said).years(1)
        begins = (
            dated.start - 1 if given.start_year is None else _calendar(self.calendar, said).elapsed(given.start_year)
        )
        ends = dated.end if given.end_year is None else _calendar(self.calendar, said).elapsed(given.end_year)
        if every + 1e-6 < max(ends - begins, 1):
            raise InputError(f"{said}, but it lasts longer than that. It must end before it begins again.")
        return _RepeatingEpoch(**vars(dated) | {"every": every, "every_years": None}, times=(begins, ends))

    def introduction(self, introduction: Introduction, first: int) -> Introduction:
        generation = self._of_event("an introduction", introduction)
        if generation is not None and generation < first:
            raise InputError(
                f"an introduction is at {self._named(generation)}, before the run begins at {self._named(first)}."
            )
        return replace(introduction, generation=first if generation is None else generation, year=None)

    def sample(self, sample: Sample, first: int) -> Sample:
        generation = self._of_event(f"the sample '{sample.name}'" if sample.name else "a sample", sample)
        date = None if generation is None else max(generation, first)
        return Sample(sample.deme, sample.n, sample.name, date)

    def _of_event(self, what: str, event: Introduction | Sample) -> int | None:
        if event.year is not None and event.generation is not None:
            raise InputError(f"{what} has both a year and a generation. Keep one.")
        if event.year is not None:
            return self._of_year(f"the year of {what}", event.year)
        if event.generation is None:
            return None
        if not (isinstance(event.generation, Real) and event.generation % 1 == 0):
            raise InputError(f"the generation of {what} is {event.generation!r}, but it must be a whole number.")
        return self._within(f"the generation of {what} is {event.generation:g}", int(event.generation))

    def _of_year(self, what: str, year: float) -> int:
        check_year(what, year)
        said = f"{what} is {year:g}"
        return self._within(said, _calendar(self.calendar, said).generation(year))

    def _within(self, said: str, generation: int) -> int:
        if generation > self.last:
            calendar = self.calendar
            key = "calendar.end" + " (or generations)" * (calendar.end is None) if calendar else "generations"
            raise InputError(f"{said}, after the run ends at {self._named(self.last)}. Raise {key}, or move the date.")
        return generation

    def _named(self, generation: int) -> str:
        return f"generation {generation:,}" + (f" (year {self.calendar.year(generation):g})" if self.calendar else "")
