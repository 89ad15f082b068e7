"""How quantities, numbers and times are written for people."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from abm.parameters.calendar import Calendar
from abm.support.errors import counted

TITLES = {
    "established_types": "Established origins",
    "standing_types": "Established from standing variation",
    "patches": "Types with a patch",
    "several_patches": "Chance of several patches",
    "homozygosity": "Homozygosity",
    "largest_share": "Largest share",
    "mean_arrival": "Mean arrival in demes reached (generation)",
    "mean_arrival_year": "Mean arrival in demes reached (year)",
    "mean_patch_area": "Mean patch ({area})",
    "mean_distance_to_origin": "Distance to origin ({length})",
    "adapted_share": "Adapted share",
    "reached_share": "Share of demes reached",
}
PREDICTIONS = ("paper", "calibrated", "panmictic")


@dataclass(frozen=True)
class Clock:
    """Tells the time in years if there is a calendar, and otherwise in generations."""

    calendar: Calendar | None = None

    @property
    def label(self) -> str:
        """The label of an axis of time: "Generation" or "Year"."""
        return "Generation" if self.calendar is None else "Year"

    def at(self, generations: Any) -> Any:
        """Return the year at the end of each generation or, without a calendar, the generations themselves."""
        return generations if self.calendar is None else self.calendar.year(generations)

    def written(self, generation: float) -> str:
        """Format the end of a generation as a year or, without a calendar, as its number."""
        return whole(generation) if self.calendar is None else year(self.at(generation))

    def name(self, generation: float) -> str:
        """Format the end of a generation as a title, such as "Year 2010" or "Generation 120"."""
        return f"{self.label} {self.written(generation)}"


def title(quantity: str, length: str = "", area: str = "") -> str:
    """Return a quantity's display name, with the landscape's unit of `length` or `area` where it has one."""
    return TITLES.get(quantity, quantity).format(length=length, area=area)


def theory_name(prediction: str) -> str:
    """Return a prediction's name as an adjective, such as "paper's" in "the paper's prediction"."""
    return "paper's" if prediction == "paper" else prediction


def chi_in_words(own: float, papers: float | None, unit: str) -> str:
    """Give χ with the deme model's own rates, and by the paper's formulas unless they do not cover the scenario."""
    if papers is None:
        chi = f"{rounded(own)} {unit} with the deme model's own rates, as they are when the allele is last favoured"
    else:
        chi = f"{rounded(papers)} {unit} by the paper's formulas, and {rounded(own)} with the deme model's own rates"
    return f"The characteristic length χ is {chi}."


def assignments(values: Mapping[str, Any]) -> str:
    """Format a setting's swept values as "key = value, key = value"."""
    return ", ".join(f"{key} = {swept_value(value)}" for key, value in values.items())


def swept_value(value: Any) -> str:
    """Write a swept value without the long tail of digits that arithmetic leaves."""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def rounded(value: Any, digits: int = 3) -> str:
    """Write a number to a few significant digits, or a dash for none."""
    if value is None or not math.isfinite(value):
        return "–"
    return whole(value) if 10 ** (digits - 1) <= abs(value) < 1e10 else f"{value:.{digits}g}"


def whole(value: float) -> str:
    """Format a number as the nearest integer, with commas between thousands."""
    return f"{value:,.0f}"


def year(value: Any) -> str:
    """Write a year, to a tenth, or a dash for none."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{round(value, 1) + 0.0:.1f}".removesuffix(".0").replace("-", "−")


def percent(share: float) -> str:
    """Format a share as a percentage, never rounding to 0% or 100% unless it is exactly that."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.02 or 0.98 < share < 1 else f"{share:.0%}"


def probability_in_words(probability: float) -> str:
    """Write a probability that simulations gave. They are too few to vouch for odds beyond 100 to 1."""
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def span(least: float, most: float, write: Callable[[float], str]) -> str:
    """Write a range, or one value if that covers both ends, as “over 99.9%” covers 100%."""
    low, high = write(least), write(most)
    if (low, high) == ("0%", "under 0.1%"):
        return high
    return low if low == high or (low, high) == ("over 99.9%", "100%") else f"{low} to {high}"


def mean_and_span(mean: float, least: float, most: float, write: Callable[[float], str]) -> str:
    """Write a mean and, if it adds anything, the range in brackets."""
    written = span(least, most, write)
    return written if written == write(mean) else f"{write(mean)} ({written})"


def listed(names: Sequence[str], noun: str, most: int = 3) -> str:
    """Join a few names that may hold commas, and count the rest, each of which is a `noun`."""
    rest = [f"and {counted(len(names) - most, 'more ' + noun)}"] * (len(names) > most)
    return "; ".join([*names[:most], *rest])


def writer(quantity: str) -> Callable[[Any], str]:
    """Return the formatter for a quantity's values: that for years, or that for significant digits."""
    return year if quantity.endswith("_year") else rounded


def with_error(mean: float, error: float, write: Callable[[float], str] = rounded) -> str:
    """Format "mean ± standard error", leaving out an error that is unknown or too small to show."""
    shows = math.isfinite(error) and (write is not rounded or error > 5e-4 * min(abs(mean), 1))
    return write(mean) + (f" ± {rounded(error, 2)}" if shows else "")
