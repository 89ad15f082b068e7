"""Monte Carlo means over realizations (draws) of the Poisson process of origins."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from abm.support.errors import counted
from analysis.theory.tessellation import NOBODY

_MOST_DRAWS = 1000
_PRECISION = 0.01  # a relative standard error at which no more draws are needed
_KEPT = 20_000  # arrival times, for their distribution
MAIN = ("patches", "homozygosity", "mean_arrival")


@dataclass(frozen=True, eq=False, repr=False)
class Expectation:
    """A prediction for a finite landscape.

    Attributes:
        values: The mean of each quantity, named as in `summary.csv`. One that the theory leaves out is NaN.
        arrival_map: Each deme's mean arrival, over the draws that reach it before the run stops.
        arrivals: A sample of the arrivals of demes that are reached.
        adaptation: A sample of the times at which individuals' demes are reached; infinite if that is not known.
        patch_areas: The area of each patch in each draw.
        reached: Each deme's chance of being reached before the run stops.
        errors: The standard error of each of the `values`, which comes from the number of draws alone.
        draws: The number of draws that were averaged.
    """

    values: dict[str, float]
    arrival_map: Array
    arrivals: Array
    adaptation: Array
    patch_areas: Array
    reached: Array = field(default_factory=lambda: np.zeros(0))
    errors: dict[str, float] = field(default_factory=dict)
    draws: int = 0

    def __repr__(self) -> str:
        main = ", ".join(f"{name} {self.values.get(name, math.nan):.4g}" for name in MAIN)
        return f"<Expectation from {counted(self.draws, 'draw')}: {main}>"

    def without(self, *quantities: str) -> "Expectation":
        """Return this prediction with the named quantities set to NaN."""
        unknown = dict.fromkeys(quantities, math.nan)
        areas = np.zeros(0) if "patches" in quantities else self.patch_areas
        return replace(self, values=self.values | unknown, errors=self.errors | unknown, patch_areas=areas)


class Outcome(NamedTuple):
    """One realization of the Poisson process, at the generation in which a simulated run would stop."""

    arrival: Array  # of each deme, which may be after the stop
    stop: float
    patch: Array  # each deme's commonest type, or NOBODY if that is the ancestral one
    origin: Array  # each type's deme
    shares: Array  # of the population, by type
    established: float
    standing: float
    adapted: Array  # the derived copies in each deme, once it has fully adapted
    adapted_share: float
    cost: float  # as a share of all that may be spent at an effort of 1
    diagnostics: Mapping[str, float] = {}  # measures of what the draw leaves out


def expect(
    landscape: Landscape, draw: Callable[[np.random.Generator], Outcome], effort: float, rng: np.random.Generator
) -> tuple[Expectation, dict[str, float]]:
    """Average realizations from `draw`, until the means are precise or the `effort` is spent.

    Returns the prediction, and the mean of each of the realizations' diagnostics.
    """
    rows: list[dict[str, float]] = []
    diagnostics, arrivals, adaptation, areas = [], [], [], []
    total, reached, spent, each = np.zeros(len(landscape)), np.zeros(len(landscape)), 0.0, 0
    while not _is_enough(rows, spent, effort):
        outcome = draw(rng)
        seen = outcome.arrival <= outcome.stop
        covered = np.bincount(outcome.patch + 1, landscape.areas)[1:]
        areas.append(covered[covered > 0])
        rows.append(_measure(landscape, outcome, seen, areas[-1]))
        diagnostics.append(outcome.diagnostics)
        total, reached, spent = total + np.where(seen, outcome.arrival, 0), reached + seen, spent + outcome.cost
        each = each or int(_KEPT / np.clip(effort / outcome.cost, 2, max(effort * _MOST_DRAWS, 2))) + 1
        some = outcome.arrival[rng.integers(len(landscape), size=each)]
        arrivals.append(some[some <= outcome.stop])
        individuals = np.cumsum(outcome.adapted)
        adaptation.append(outcome.arrival[np.searchsorted(individuals, rng.random(each) * individuals[-1])])
    expectation = Expectation(
        {name: _mean([row[name] for row in rows]) for name in rows[0]},
        np.divide(total, reached, out=np.full(len(total), np.nan), where=reached > 0),
        np.concatenate(arrivals),
        np.concatenate(adaptation),
        np.concatenate(areas),
        reached / len(rows),
        {name: _error([row[name] for row in rows]) for name in rows[0]},
        len(rows),
    )
    return expectation, {name: _mean([row[name] for row in diagnostics]) for name in diagnostics[0]}


def _is_enough(rows: list[dict[str, float]], spent: float, effort: float) -> bool:
    if len(rows) < 2 or (len(rows) < 8 and spent < 1):
        return False
    if spent >= effort or len(rows) >= effort * _MOST_DRAWS:
        return True
    if len(rows) % 100:
        return False
    columns = ([row[name] for row in rows] for name in (*MAIN, "reached_share"))
    return all(_error(column) <= _PRECISION / math.sqrt(effort) * _mean(column) for column in columns)


def _measure(landscape: Landscape, outcome: Outcome, seen: Array, areas: Array) -> dict[str, float]:
    owned = np.flatnonzero(outcome.patch != NOBODY)
    return {
        "established_types": outcome.established,
        "standing_types": outcome.standing,
        "patches": len(areas),
        "several_patches": len(areas) > 1,
        "largest_share": outcome.shares.max(initial=0),
        "homozygosity": float(outcome.shares @ outcome.shares),
        "adapted_share": outcome.adapted_share,
        "reached_share": seen.mean(),
        "mean_arrival": _mean(outcome.arrival[seen]),
        "mean_patch_area": _mean(areas),
        "mean_distance_to_origin": _mean(landscape.distance(owned, outcome.origin[outcome.patch[owned]])),
    }


def _known(values: Array | list[float]) -> Array:
    return np.asarray(values, float)[~np.isnan(values)]


def _mean(values: Array | list[float]) -> float:
    return float(known.mean()) if len(known := _known(values)) else math.nan


def _error(values: list[float]) -> float:
    return float(known.std(ddof=1) / math.sqrt(len(known))) if len(known := _known(values)) > 1 else math.nan
