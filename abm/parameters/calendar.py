"""Years, and rates that change with them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from abm.support.errors import InputError, counted


def check_year(name: str, year: Any) -> None:
    """Refuse a value that is not a finite number of years, naming its key."""
    if isinstance(year, bool) or not (isinstance(year, Real) and abs(float(year)) < 1e12):
        raise InputError(f"{name} is {year!r}, but it must be a year, such as 1985 or -5000.")


def nearest_generation(exact: float) -> int:
    """Round a time in generations to a whole one. Halves go up."""
    return math.floor(round(exact, 6) + 0.5)  # so that 1950.1 − 1950, a little under 0.1, is not rounded down


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """Ties generations to years.

    Attributes:
        start: The year at the end of generation 0.
        generations_per_year: Or give `years_per_generation`.
        years_per_generation: Or give `generations_per_year`.
        end: The last year, in place of `generations`. `until` is then False by default.
    """

    start: float
    generations_per_year: float | None = None
    years_per_generation: float | None = None
    end: float | None = None

    def __post_init__(self) -> None:
        check_year("calendar.start", self.start)
        given = {name: value for name, value in vars(self).items() if "_per_" in name and value is not None}
        if len(given) != 1:
            raise InputError("the calendar needs either generations_per_year or years_per_generation, and not both.")
        for name, value in given.items():
            if not (isinstance(value, Real) and 1e-6 <= float(value) <= 1e6):
                raise InputError(f"calendar.{name} is {value!r}, but it must be a number from 1e-6 to 1e6.")
        if self.end is not None:
            check_year("calendar.end", self.end)
            if self.generation(self.end) < 1:
                raise InputError(
                    f"calendar.end is {self.end:g}, but it must be at least a generation after start, {self.start:g}."
                )

    def years(self, generations: Any) -> Any:
        """Convert a number of generations to a duration in years."""
        if self.generations_per_year is None:
            return generations * self.years_per_generation
        return generations / self.generations_per_year

    def year(self, generation: Any) -> Any:
        """Return the year at the end of a generation."""
        return self.start + self.years(generation)

    def generation(self, year: float) -> int:
        """Return the generation whose end is nearest to a year. Halves go up."""
        return nearest_generation(self.elapsed(year))

    def elapsed(self, year: float) -> float:
        """Return the generations from `start` to a year, with any fraction."""
        return (year - self.start) / self.years(1)


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """A rate that changes by year. Each value holds from its year until the next one's.

    Attributes:
        years: In rising order.
        maps: For each year, a number or one for each deme. It may be a sequence that reads each map when asked for it.
        before: The value until the first year, if the run begins earlier.
    """

    years: Sequence[float]
    maps: Sequence[Any]
    before: Any = None

    def __post_init__(self) -> None:
        for year in self.years:
            check_year("a year of the series", year)
        if not len(self.years) or any(later <= earlier for earlier, later in itertools.pairwise(self.years)):
            raise InputError(f"the series' years are {list(self.years)}. Give at least one, in rising order.")
        if len(self.maps) != len(self.years):
            raise InputError(f"the series has {counted(len(self.years), 'year')} but {counted(len(self.maps), 'map')}.")

    def __repr__(self) -> str:
        return f"<Series of {counted(len(self.years), 'map')}, from {self.years[0]:g} to {self.years[-1]:g}>"

    def starts(self, calendar: Calendar) -> list[int]:
        """Return the first generation in which each of the series' values holds."""
        return [calendar.generation(year) + 1 for year in self.years]

    def at(self, generation: int, calendar: Calendar) -> Any:
        """Return the value in a generation, or None if that is too early and there is no `before`."""
        begun = sum(start <= generation for start in self.starts(calendar))
        return self.maps[begun - 1] if begun else self.before
