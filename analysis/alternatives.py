"""Compares the runs of a study's alternatives: each quantity's mean, and its difference from the first alternative."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from abm.record import Record
from analysis.measures import Measures

TIMES = ("until_year", "until_generation")
_NOT_COMPARED = ("seed", "stopped", "demes", "generations", "end_year")


class Alternatives:
    """Gathers a few numbers from each run, by its setting."""

    def __init__(self) -> None:
        self.settings: list[tuple[dict[str, Any], list[dict[str, float]]]] = []

    def add(self, labels: dict[str, Any], record: Record, measures: Measures) -> None:
        """Add a run, given its setting's `labels`: its "alternative" and any swept values."""
        if not self.settings or self.settings[-1][0] != labels:
            self.settings.append((labels, []))
        compared = {name: value for name, value in measures.summary.items() if name not in _NOT_COMPARED}
        self.settings[-1][1].append(until_times(record) | compared)

    def table(self) -> pd.DataFrame:
        """Return `alternatives.csv`. A difference is from the first alternative that has the same swept values.

        Each alternative has its own random numbers, so the variances of two means add.
        """
        firsts: dict[tuple[Any, ...], pd.DataFrame] = {}
        tables = []
        for labels, rows in self.settings:
            runs = pd.DataFrame(rows, dtype=float)
            capped = runs.pop("capped").mean() if "capped" in runs else math.nan
            own = pd.DataFrame({"runs": runs.count(), "mean": runs.mean(), "mean_standard_error": runs.sem()})
            if labels["alternative"] == self.settings[0][0]["alternative"]:
                firsts[swept_values(labels)] = own
                own["difference"] = own["standard_error"] = 0 * own["mean"]
            else:
                first = firsts.get(swept_values(labels), own[:0]).reindex(own.index)
                own["difference"] = own["mean"] - first["mean"]
                own["standard_error"] = (own["mean_standard_error"] ** 2 + first["mean_standard_error"] ** 2) ** 0.5
            own["capped"] = [capped if name in TIMES else math.nan for name in own.index]
            own = own.reset_index(names="quantity")
            tables.append(pd.concat([pd.DataFrame(labels, index=own.index), own], axis=1))
        return pd.concat(tables, ignore_index=True)


def swept_values(labels: Mapping[str, Any]) -> tuple[Any, ...]:
    """Return a setting's swept values without its alternative's name. Settings that share them are compared."""
    return tuple(value for key, value in labels.items() if key != "alternative")


def until_times(record: Record) -> dict[str, float]:
    """Return when a run met `until`, and whether it is `capped`: if it never did, its time limit stands in."""
    timeline, calendar = record.parameters.timeline, record.parameters.calendar
    if timeline.until is False:
        return {}
    generation = timeline.last if record.until_met is None else record.until_met
    in_years = {} if calendar is None else {"until_year": float(calendar.year(generation))}
    return {"until_generation": generation, **in_years, "capped": record.until_met is None}
