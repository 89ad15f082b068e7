"""A summary over one setting's replicates, from their rows of `summary.csv` and `comparison.csv`."""

import math
from typing import NamedTuple

import pandas as pd

_BEST_FIRST = ("calibrated", "panmictic", "paper")
_GENERATIONS, _YEARS = ("generations", "mean_arrival"), ("end_year", "mean_arrival_year")


class Spread(NamedTuple):
    """A quantity's mean over replicates, the standard `error` of that mean, and its range."""

    mean: float
    error: float
    least: float
    most: float

    @classmethod
    def of(cls, values: pd.Series) -> "Spread":
        """Summarize one value from each run."""
        values = values.astype(float)
        return cls(*map(float, (values.mean(), values.sem(), values.min(), values.max())))


class Outcome(NamedTuple):
    """The results of one setting over its replicates. Times are years with a calendar, and otherwise generations.

    Attributes:
        several: The runs with more than one origin.
        reached: The share of the demes that a run reached. Like `arrival`, it leaves out runs that lost the allele
            for good, since they end early.
        arrival: A run's mean over all its demes, with those that it never reached counted at its end. Unlike the
            mean over the demes reached, it cannot make a slow spread look early.
        at_least: Whether some demes were so counted, which makes `arrival` a lower bound.
        stops: The runs that stopped for each reason.
        theory: The prediction that suits the setting best; "" if there is none, and None if none was asked for.
        predicted: Its number of origins.
    """

    runs: int
    demes: int
    origins: Spread
    several: int
    types: Spread
    adapted: Spread
    reached: Spread
    arrival: Spread
    at_least: bool
    end: Spread
    in_years: bool
    stops: dict[str, int]
    theory: str | None
    predicted: float
    narrow: bool

    @classmethod
    def of(cls, runs: pd.DataFrame, compared: pd.DataFrame | None) -> "Outcome":
        """Summarize a setting's rows of `summary.csv` and, if there are any, of `comparison.csv`."""
        in_years = "end_year" in runs
        end, arrival = (runs[name] for name in (_YEARS if in_years else _GENERATIONS))
        reached, lasted = runs["demes_reached"] / runs["demes"], runs["stopped"] != "settled"
        restricted = reached * arrival.astype(float).fillna(0) + (1 - reached) * end
        theory, predicted, narrow = _best_prediction(compared)
        return cls(
            runs=len(runs),
            demes=int(runs["demes"].max()),
            origins=Spread.of(runs["established_types"]),
            several=int((runs["established_types"] > 1).sum()),
            types=Spread.of(runs["types"]),
            adapted=Spread.of(runs["adapted_share"]),
            reached=Spread.of(reached[lasted]),
            arrival=Spread.of(restricted[lasted]),
            at_least=bool((reached[lasted] < 1).any()),
            end=Spread.of(end),
            in_years=in_years,
            stops=runs["stopped"].value_counts().to_dict(),
            theory=theory,
            predicted=predicted,
            narrow=narrow,
        )


def _best_prediction(compared: pd.DataFrame | None) -> tuple[str | None, float, bool]:
    if compared is None:
        return None, math.nan, False
    row = compared.set_index("quantity").loc["established_types"]
    theory = next((name for name in _BEST_FIRST if pd.notna(row[name])), "")
    return theory, float(row[theory]) if theory else math.nan, bool(row["narrow"])
