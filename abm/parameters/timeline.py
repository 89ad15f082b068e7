"""When things happen in a run, checked and counted in generations."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

from abm.parameters.calendar import Calendar, Series, check_year
from abm.parameters.parameters import GENERATIONS, VARYING, Epoch, Introduction, Parameters, Sample
from abm.support.errors import InputError, counted

_BY_EPOCH = (*VARYING, "size_factor")


@dataclass(frozen=True, eq=False, repr=False)
class Timeline:
    """A run's dates, as generations.

    Attributes:
        parameters: Where they come from.
        first: The generation at whose end the run begins: 0, unless an epoch starts earlier.
        last: The generation after which it stops, whatever else.
        until: As in `Parameters`, but False by default where the calendar has an end.
        epochs: Each with its `start` and `end`.
        introductions: Each with its `generation`.
        samples: Each with its `generation`, which is at least `first`; or None for the run's end.
    """

    parameters: Parameters
    first: int
    last: int
    until: float | bool | None
    epochs: tuple[Epoch, ...]
    introductions: tuple[Introduction, ...]
    samples: tuple[Sample, ...]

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
        starts = {1}
        for epoch in self.epochs:
            starts |= {epoch.start} if epoch.end is None else {epoch.start, epoch.end + 1}
        for holder in (self.parameters, *self.epochs):
            for name in _BY_EPOCH:
                if isinstance(series := getattr(holder, name, None), Series):
                    changes = series.starts(_calendar(self.parameters, f"{name} is a series by year"))
                    starts |= {start for start in changes if self.first < start <= self.last}
        return sorted(starts)

    def rates_at(self, generation: int) -> dict[str, Any]:
        """Return each rate as it was given for a generation, or None if it was not."""
        given = {name: getattr(self.parameters, name, None) for name in _BY_EPOCH}
        for epoch in self.epochs:
            if epoch.covers(generation):
                if epoch.migration is not None or epoch.dispersal_km is not None:
                    given["migration"] = given["dispersal_km"] = None
                given |= {name: getattr(epoch, name) for name in _BY_EPOCH if getattr(epoch, name) is not None}
        return {name: self._value_at(generation, name, value) for name, value in given.items()}

    def _value_at(self, generation: int, name: str, value: Any) -> Any:
        if not isinstance(value, Series):
            return value
        found = value.at(generation, _calendar(self.parameters, f"{name} is a series by year"))
        if found is None:
            raise InputError(f"{name} has no map before {value.years[0]:g}. Give its value until then with before.")
        return found


def timeline_of(parameters: Parameters) -> Timeline:
    """Check a run's dates, and count them in generations."""
    _check_stopping(parameters)
    calendar, last, until = parameters.calendar, int(parameters.generations), parameters.until
    if not isinstance(calendar, Calendar | None):
        raise InputError(f"calendar is {calendar!r}, but it must be a Calendar.")
    if calendar is not None and calendar.end is not None:
        if parameters.generations != GENERATIONS:
            raise InputError("generations and calendar.end are both given, but one stands for the other. Keep one.")
        last, until = calendar.generation(calendar.end), False if until is None else until
    dates = _Dates(parameters, last)
    epochs = tuple(map(dates.epoch, _listed("epochs", parameters.epochs, Epoch)))
    first = min([1, *(epoch.start for epoch in epochs)]) - 1
    introductions = (dates.introduction(one, first) for one in _listed("introduce", parameters.introduce, Introduction))
    samples = (dates.sample(one, first) for one in _listed("sample", parameters.sample, Sample))
    return Timeline(parameters, first, last, until, epochs, tuple(introductions), tuple(samples))


def _listed(name: str, items: Any, kind: type) -> Any:
    if isinstance(items, kind) or not all(isinstance(item, kind) for item in items):
        raise InputError(f"{name} must be a list, such as [{kind.__name__}(…)].")
    return items


def _check_stopping(parameters: Parameters) -> None:
    until = parameters.until
    if until is not None and until is not False and not 0 < until <= 1:
        raise InputError(f"until is {until}, but it must be a share above 0 and at most 1, or false.")
    for name, least in (("generations", 1), ("run_on", 0)):
        value = getattr(parameters, name)
        if not (least <= value <= 2**62 and value % 1 == 0):
            raise InputError(f"{name} is {value}, but it must be a whole number from {least} up.")


def _calendar(parameters: Parameters, use: str) -> Calendar:
    if parameters.calendar is None:
        raise InputError(f"{use}, but there is no calendar. Add one, with start and generations_per_year.")
    return parameters.calendar


@dataclass(frozen=True)
class _Dates:
    """Turns dates into generations, none after the `last`."""

    parameters: Parameters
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
        return replace(epoch, start=int(start), end=end and int(end), start_year=None, end_year=None)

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
        return self._within(said, _calendar(self.parameters, said).generation(year))

    def _within(self, said: str, generation: int) -> int:
        if generation > self.last:
            calendar = self.parameters.calendar
            key = "calendar.end" + " (or generations)" * (calendar.end is None) if calendar else "generations"
            raise InputError(f"{said}, after the run ends at {self._named(self.last)}. Raise {key}, or move the date.")
        return generation

    def _named(self, generation: int) -> str:
        calendar = self.parameters.calendar
        return f"generation {generation:,}" + (f" (year {calendar.year(generation):g})" if calendar else "")
