"""Forecasts from the counts until a cut-off, scored on the next three years beside the baselines."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import expit

from abm.support.arrays import Array
from abm.support.errors import InputError
from analysis.tracking import baselines
from analysis.tracking.counts import Counts
from analysis.tracking.dynamics import Dynamics
from analysis.tracking.fields import positions_of
from analysis.tracking.reconstruction import Reconstruction
from analysis.tracking.scores import QUANTILES, at_sites, scored, summary
from analysis.tracking.summaries import by_deme

HORIZON = 3  # years
OURS = "manywaves"
BASELINES = {"nearby": baselines.nearby, "trend": baselines.trend}


def scored_by(cutoff: int, years: Array) -> Array:
    """Say which dates a cut-off is scored on. The cut-off 2019 keeps the dates before 2020."""
    return (cutoff + 1 <= years) & (years < cutoff + 1 + HORIZON)


def usual_cutoffs(years: Array) -> list[int]:
    """Return up to three cut-offs for a survey's dates, each with two surveyed years behind it and counts ahead."""
    surveyed, cutoffs = np.unique(np.floor(years)).astype(int), list[int]()
    for cutoff in range(surveyed[-1] - HORIZON, surveyed[min(1, len(surveyed) - 1)] - 1, -2):
        if scored_by(cutoff, years).any() and len(cutoffs) < 3:
            cutoffs.insert(0, cutoff)
    return cutoffs or ([int(surveyed[2]) - 1] if len(surveyed) > 2 else [])


def check_cutoff(cutoff: int, years: Array) -> None:
    """Refuse a cut-off that has no survey to learn from, or none to be scored on."""
    if years.min() >= cutoff + 1 or not scored_by(cutoff, years).any():
        raise InputError(
            f"track.hindcast has {cutoff}, but a cut-off needs surveys before {cutoff + 1}, and some in the "
            f"{HORIZON} years from then. They are from {years.min():.6g} to {years.max():.6g}."
        )


def hindcast(dynamics: Dynamics, counts: Mapping[str, Counts], cutoff: int, seed: int) -> list[pd.DataFrame]:
    """Return the scored sites, in a table for each allele of a locus and each method. Nothing is learned from them."""
    known = {name: each[each.years < cutoff + 1] for name, each in counts.items() if each.years.min() < cutoff + 1}
    if not known:
        return []
    first = math.floor(min(each.years.min() for each in known.values()))
    history, tables = Reconstruction(dynamics, known, range(first, cutoff + HORIZON + 2), seed), []
    years = pd.concat(
        by_deme(members, history.names, dynamics.landscape, 0) for members in history.members(since=cutoff + 1)
    )
    positions = positions_of(dynamics.landscape, np.ones(len(dynamics.landscape)))
    for name, sizes in zip(history.names, history.sizes, strict=True):
        if not len(later := counts[name][scored_by(cutoff, counts[name].years)]):
            continue
        forecasts = {OURS: (at_sites(years[years["allele"] == name], later), sizes.overdispersion)}
        for method, baseline in BASELINES.items():
            logits, overdispersion = baseline(known[name], later, positions)
            forecasts[method] = pd.DataFrame(dict.fromkeys(("predicted", *QUANTILES), expit(logits))), overdispersion
        for method, (forecast, overdispersion) in forecasts.items():
            sites = {"allele": name, "method": method, "cutoff": cutoff, "site": later.sites, "year": later.years}
            tables.append(pd.DataFrame(sites).join(scored(forecast, later, overdispersion)))
    return tables


def by_cutoff(sites: pd.DataFrame | None) -> pd.DataFrame:
    """Return the scores of each allele, method and cut-off, given the rows of all the hindcasts, if there are any."""
    keys = ["allele", "method", "cutoff"]
    groups = () if sites is None else sites.groupby(keys, sort=False)
    rows = [dict(zip(keys, key, strict=True)) | summary(own) for key, own in groups]
    return pd.DataFrame(rows, columns=[*keys, "sites", "log_score", "error", "coverage"])
