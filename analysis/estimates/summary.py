"""A fit's estimates for one survey, with their warnings, as numbers and in words."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from abm.support.arrays import Array
from analysis.estimates import diagnostics
from analysis.estimates.inference import EXTRAS, Inference
from analysis.surveys.statistics import Statistics, well_mixed_theta
from analysis.surveys.survey import ORIGINS, Survey
from analysis.surveys.titles import statistic_titles
from analysis.words import listed, rounded

ENDS = ("median", "lower", "upper")
PER_YEAR = (
    "Selection per year is the yearly rise in the log odds of a rare allele: generations a year × ln R, where R is "
    "1 + s under Wright–Fisher."
)


@dataclass(frozen=True, eq=False, repr=False)
class FitSummary:
    """A survey's estimates, and the warnings about them.

    Attributes:
        observed: The survey's statistics.
        estimates: A row for each prior's key, then χ and the origins in the whole range.
        misfit: A warning, if the model cannot produce such a survey.
        warnings: What is in doubt about each estimate.
    """

    observed: Array
    estimates: pd.DataFrame
    misfit: list[str]
    warnings: list[diagnostics.EstimateWarning]

    @classmethod
    def of(cls, inference: Inference, statistics: Statistics, survey: Survey) -> "FitSummary":
        """Estimate each unknown from a survey, which must have the same sites as the simulated ones."""
        observed = statistics.of(*survey.found)
        rows = [
            {"parameter": unknown.name} | inference.estimate(unknown, observed) | inference.test(unknown)
            for unknown in inference.unknowns
            if unknown not in EXTRAS
        ]
        estimates = pd.DataFrame(rows)
        # With few demes, or early in a sweep, no origin fills a deme, and a count of 0 would hide those that exist.
        uncounted = (estimates["parameter"] == "origins") & (estimates["median"] == 0) & survey.derived.any()
        estimates.loc[uncounted, estimates.columns[1:]] = math.nan
        misfit = diagnostics.misfit(inference.similarity, observed, statistic_titles(statistics, survey))
        return cls(observed, estimates, misfit, list(diagnostics.warnings(inference, observed, estimates)))


def extras(inference: Inference, summary: FitSummary, survey: Survey) -> dict[str, Any]:
    """Return the estimates outside the main table: `unseen_origins`, `theta` and `well_mixed_theta`, each or None."""
    found: dict[str, Any] = {unknown.name: inference.estimate(unknown, summary.observed) for unknown in EXTRAS}
    in_range = summary.estimates.set_index("parameter").loc["origins"]
    for name, unseen in found["unseen_origins"].items():  # the two are learned apart, but one bounds the other
        found["unseen_origins"][name] = max(unseen, float(in_range[name]) - len(survey.origins))
    found = {name: None if math.isnan(estimate["median"]) else estimate for name, estimate in found.items()}
    well_mixed = well_mixed_theta(len(survey.origins), int(survey.counts[:, ORIGINS].sum()))
    found["well_mixed_theta"] = None if math.isnan(well_mixed) else well_mixed
    return found if survey.typed and not math.isnan(in_range["median"]) else found | {"unseen_origins": None}


def extras_in_words(found: Mapping[str, Any]) -> str:
    """Say how many origins the survey missed, and set the two estimates of θ side by side."""

    def written(estimate: dict[str, float]) -> str:
        return "{} ({} to {})".format(*map(rounded, estimate.values()))

    parts = [
        "An origin is established once it has as many copies as the mean deme. The origins seen in a survey include "
        "rarer ones, so they may be more."
    ]
    if found["unseen_origins"] is not None:
        parts.append(f"Of the established origins, this survey missed {written(found['unseen_origins'])}.")
    if found["theta"] is not None:
        parts.append(
            f"θ, the whole range's supply of mutations (2Nμ under Wright–Fisher), is {written(found['theta'])}."
        )
    if found["well_mixed_theta"] is not None:
        theta = rounded(found["well_mixed_theta"])
        parts.append(f"Taken as one well-mixed sample, which ignores space, the survey gives θ = {theta}.")
    return " ".join(parts)


def _writer_for(lower: float, upper: float) -> Callable[[float], str]:
    """Return a number formatter with enough digits to show this interval, which writes a year without a comma."""
    largest = max(abs(lower), abs(upper))
    if 1000 <= largest < 10_000:
        return "{:.0f}".format
    if 1e6 <= largest < math.inf:
        return "{:.3g}".format
    return rounded


def estimate_titles(unit: str) -> dict[str, str]:
    """Return the display names of χ and of the established origins, given the landscape's unit of length."""
    return {"characteristic_length": f"χ ({unit})", "origins": "Established origins in the range"}


def estimates_in_words(
    estimates: pd.DataFrame, titles: Mapping[str, str], per_year: Mapping[str, Mapping[str, float]]
) -> list[tuple[str, list[str]]]:
    """Return the estimates as a table of text with its header, each row with the parameter that it is about.

    A key that is in `per_year` is followed by a row of those values.
    """
    rows = [("", ["", "Median", "90% interval", "Coverage", "Narrowing"])]
    for name, median, lower, upper, coverage, narrowing in estimates.itertuples(index=False):
        covered = "–" if math.isnan(coverage) else f"{coverage:.0%}"
        rows.append((name, [titles.get(name, name), *_written(median, lower, upper), covered, rounded(narrowing, 2)]))
        if name in per_year:
            rows.append((name, [f"{name} per year", *_written(**per_year[name]), "", ""]))
    return rows


def _written(median: float, lower: float, upper: float) -> list[str]:
    write = _writer_for(lower, upper)
    return [write(median), "–" if math.isnan(lower) else f"{write(lower)} to {write(upper)}"]


def diagnosis_in_words(misfit: bool, warnings: Sequence[diagnostics.EstimateWarning], titles: Mapping[str, str]) -> str:
    """Say whether the model fits and which estimates are in doubt, in the sentence that precedes a fit's table."""
    if misfit:
        return f"{diagnostics.MISFIT} Do not trust any estimate below."
    doubted = dict.fromkeys(
        titles.get(warning.parameter, warning.parameter) for warning in warnings if warning.parameter
    )
    if any(warning.parameter is None for warning in warnings):
        fit = "There are too few simulations to test the fit, or to trust any estimate."
    else:
        fit = "The test of the fit finds only a gross misfit, and found none."
    names = listed(list(doubted), "estimate", most=6)
    return f"In doubt: {names}. An error there may carry over to the other estimates. " * bool(doubted) + fit
