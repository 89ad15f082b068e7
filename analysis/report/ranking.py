"""Ranks a study's alternatives in words, from `alternatives.csv`, for the terminal and the report."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd
from scipy.special import stdtrit

from analysis.alternatives import TIMES
from analysis.words import assignments, listed, percent, rounded

_ENOUGH_RUNS = 20
_READING = (
    "Each difference is from {first}, with its 95% interval. Two alternatives are told apart if the interval of their "
    "own difference leaves out 0. The intervals cover chance in the runs, and not doubt about the scenario's keys."
)
_CAPPED = " A run that never got there is capped: it counts at its last generation, so a mean marked ≥ is too early."


class Ranking(NamedTuple):
    """The alternatives in order, at one combination of swept values, which `label` gives."""

    label: str
    answers: list[tuple[str, str]]
    table: list[list[str]]


def rankings(table: pd.DataFrame, scenario: Mapping[str, Any]) -> Iterator[Ranking]:
    """Yield a ranking for each combination of swept values, given `alternatives.csv` and the scenario's keys."""
    keys = list(table.columns[1 : list(table.columns).index("quantity")])
    for values, rows in table.groupby(keys, sort=False, dropna=False) if keys else [((), table)]:
        yield _ranking(assignments(dict(zip(keys, values, strict=True))), rows, scenario)


def how_to_read(table: pd.DataFrame) -> str:
    """Explain the differences in a ranking, and its capped times if it has any."""
    return _READING.format(first=table["alternative"].iloc[0]) + _CAPPED * bool((table["capped"] > 0).any())


def _ranking(label: str, rows: pd.DataFrame, scenario: Mapping[str, Any]) -> Ranking:
    first, count = rows["alternative"].iloc[0], rows["alternative"].nunique()
    of = {str(quantity): own.set_index("alternative") for quantity, own in rows.groupby("quantity")}
    time = next((name for name in TIMES if len(of.get(name, ())) == count), None)
    is_timed = time is not None and bool((of[time]["capped"] < 1).any())
    quantity = time if time and is_timed else _final_share(scenario, of, count)
    ranked = of[quantity].sort_values("mean", ascending=not is_timed, kind="stable")
    if is_timed:
        head, by = "Year" if time == "until_year" else "Generation", f"The time until {_goal(scenario)}, longest first."
        write = _time_writer(ranked)
    else:
        head, write = "Share", percent
        by = f"The final share of {_subject(quantity)}, lowest first" + (
            ", since no run got as far as until."
            if time
            else ". Give every alternative an until, such as until = 0.5, to rank by time."
        )
    table = [["Alternative", head, "Difference", "95% interval", *["Capped"] * is_timed]]
    for name, row in ranked.iterrows():
        change = ["", ""] if name == first else _difference(row, ranked.loc[first], write if is_timed else _points)
        mean = "≥ " * bool(row["capped"] > 0) + write(row["mean"])
        table.append([str(name), mean, *change, *[percent(row["capped"])] * is_timed])
    return Ranking(label, [("Ranked by", by), *_verdict(ranked, "Longest" if is_timed else "Lowest")], table)


def _shared_until(scenario: Mapping[str, Any]) -> Any:
    """Return the scenario's `until`, or "own" if the settings differ in it."""
    varied = itertools.chain(scenario.get("sweep", ()), *scenario["alternative"].values())
    return "own" if any(key.partition(".")[0] == "until" for key in varied) else scenario.get("until")


def _goal(scenario: Mapping[str, Any]) -> str:
    until = _shared_until(scenario)
    if isinstance(until, dict):
        return " ".join(f"{name} reaches {100 * share:g}%" for name, share in until.items())
    if until == "own":
        return "each meets its own until"
    return "the range has adapted" if until is None else f"{100 * until:g}% of the range has adapted"


def _final_share(scenario: Mapping[str, Any], of: Mapping[str, pd.DataFrame], count: int) -> str:
    """Return the quantity to rank by if there are no times: the share of what `until` names, or the adapted share."""
    until = _shared_until(scenario)
    named = f"{next(iter(until))}.frequency" if isinstance(until, dict) else ""
    return named if len(of.get(named, ())) == count else "adapted_share"


def _subject(quantity: str) -> str:
    return "adapted copies" if quantity == "adapted_share" else quantity.removesuffix(".frequency")


def _time_writer(ranked: pd.DataFrame) -> Callable[[float], str]:
    """Return a formatter for times, with enough decimals to show the largest standard error, up to two."""
    error = ranked["mean_standard_error"].max()
    decimals = min(2, max(0, -math.floor(math.log10(error)))) if error > 0 else int((ranked["mean"] % 1).any())
    return lambda time: f"{round(time, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def _points(share: float) -> str:
    return f"{rounded(100 * share, 2)}%".replace("-", "−")


def _margin(one: pd.Series, other: pd.Series) -> float:
    """Return half the width of the 95% interval of a difference of means, by Welch's t. With one run it is NaN."""
    parts = [(row["mean_standard_error"] ** 2, row["runs"] - 1) for row in (one, other)]
    total = sum(variance for variance, _ in parts)
    if not total > 0:
        return float(total)
    freedom = 1 / sum((variance / total) ** 2 / degrees for variance, degrees in parts)
    return float(stdtrit(freedom, 0.975) * math.sqrt(total))


def _difference(row: pd.Series, first: pd.Series, write: Callable[[float], str]) -> list[str]:
    def signed(value: float) -> str:
        return "+" * bool(value > 0 and write(value).strip("0.%")) + write(value)

    gap, margin = row["mean"] - first["mean"], _margin(row, first)
    return [signed(gap), "–" if math.isnan(margin) else f"{signed(gap - margin)} to {signed(gap + margin)}"]


def _verdict(ranked: pd.DataFrame, superlative: str) -> list[tuple[str, str]]:
    """Say which alternative leads, and which cannot be told apart."""
    names = [str(name) for name in ranked.index]
    if len(names) == 1:
        return [(superlative, "There is only one alternative. Add another to compare it with.")]
    if ranked["runs"].min() < 2:
        return [(superlative, f"{names[0]}, but with one run the order may be chance: add --replicates 20.")]
    rows = [row for _, row in ranked.iterrows()]
    alike = {
        name: [
            later
            for later, other in zip(names[at + 1 :], rows[at + 1 :], strict=True)
            if abs(rows[at]["mean"] - other["mean"]) <= _margin(rows[at], other)
        ]
        for at, name in enumerate(names)
    }
    if sum(map(len, alike.values())) == math.comb(len(names), 2):
        lead, ties = "None: the alternatives cannot be told apart with these runs.", []
    else:
        rivals = alike.pop(names[0])
        lead = f"{names[0]}, by more than chance."
        if rivals:
            lead = f"{names[0]}, but it cannot be told apart from {' or '.join(rivals)}."
        ties = [f"{name} cannot be told apart from {' or '.join(later)}" for name, later in alike.items() if later]
    doubts = [f"{listed(ties, 'such case', 5)}."] * bool(ties)
    if (ranked["capped"] > 0).sum() > 1:
        doubts.append("Capped runs hide differences, so run for longer to be sure of the order.")
    if ranked["runs"].min() < _ENOUGH_RUNS and ("cannot" in lead or ties):
        doubts.append("More replicates would narrow the intervals.")
    return [(superlative, lead), *[("In doubt", " ".join(doubts))] * bool(doubts)]
