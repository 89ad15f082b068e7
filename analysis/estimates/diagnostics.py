"""A fit's warnings: misfit, uninformed keys, estimates at a prior's edge, poor coverage and failed draws."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import counted
from analysis.estimates.inference import INTERVAL, Inference, Unknown
from analysis.estimates.priors import Prior
from analysis.estimates.scores import Similarity
from analysis.surveys.statistics import is_headline
from analysis.words import percent, rounded

MISFIT = "The model does not fit: this survey lies outside what it can produce with these priors."
_UNUSUAL = 0.02  # the share of simulations that may be as unusual as a survey that is said not to fit
_EXTREME = 0.002  # likewise, on one side of one of the reported statistics
_UNINFORMED, _SELDOM_INFORMED = 0.8, 0.9  # of the prior's width: this survey's interval, and the average one's
_EDGE, _PRESSING = 0.1, 0.25  # so much of the prior at one end, and so much of the posterior within it
_ENOUGH = 500  # simulations
_NAMES = {"characteristic_length": "χ", "origins": "the number of established origins"}
_COMPARED = 50  # best-fitting simulations, with which a misfit is explained


class EstimateWarning(NamedTuple):
    """A warning about the estimate of one `parameter`, or of all if that is None, in a few words and in full."""

    parameter: str | None
    brief: str
    text: str


def misfit(similarity: Similarity, observed: Array, titles: Mapping[str, str]) -> list[str]:
    """Return a warning if a survey is unlike every simulation, naming the statistics at fault by their `titles`."""
    names = list(titles)
    tails = dict(zip(names, similarity.tail_shares(observed), strict=True))
    extreme = [name for name in names if is_headline(name) and tails[name] <= _EXTREME]
    share = similarity.share_as_unusual(observed)
    if share > _UNUSUAL and not extreme:
        return []
    reasons = [f"Hardly any simulation has such a value of {titles[name]}." for name in extreme]
    if share <= _UNUSUAL:
        reasons.insert(0, f"Simulated surveys are seldom so unlike the others (p = {share:.2g}).")
    departures = similarity.departures(observed, similarity.closest(observed, _COMPARED))
    if worst := [titles[names[at]] for at in np.argsort(-departures, kind="stable")[:3] if departures[at] > 0]:
        reasons.append(f"It differs most from the best-fitting ones in: {'; '.join(worst)}.")
    return [" ".join([MISFIT, *reasons, "Do not trust the estimates or their intervals."])]


def warnings(inference: Inference, observed: Array, estimates: pd.DataFrame) -> Iterator[EstimateWarning]:
    """Yield a warning for each estimate that is undefined, uninformed, at its prior's edge or poorly covered."""
    held_out = int(inference.held_out.sum())
    if len(inference.simulations) < _ENOUGH:
        yield EstimateWarning(
            None,
            "too few simulations",
            f"{counted(len(inference.simulations), 'simulation')} are too few to learn from, or to test the fit with. "
            "Ask for 1,000 or more in the same folder; those already made are kept.",
        )
    for unknown, row in zip(inference.unknowns, estimates.to_dict("records"), strict=False):
        name = _NAMES.get(unknown.name, unknown.name)
        if math.isnan(row["median"]) and unknown.name == "origins":
            text = (
                "Established origins are not counted, since none is likely to have as many copies as a whole deme. "
                "Rarer origins exist, and θ measures their supply."
            )
            yield EstimateWarning(unknown.name, "not counted", text)
            continue
        if math.isnan(row["median"]):
            yield EstimateWarning(
                unknown.name, "undefined", f"{name} is not defined in most simulations, so it has no estimate."
            )
            continue
        own = float(np.ptp(inference.quantiles(unknown, observed, INTERVAL))) / inference.prior_width(unknown)
        if own > _UNINFORMED or row["narrowing"] > _SELDOM_INFORMED:
            yield EstimateWarning(
                unknown.name,
                "hardly informed",
                f"The survey does not inform {name}, or hardly: its interval is {own:.0%} as wide as the "
                f"prior's, and {row['narrowing']:.0%} for the average simulated survey.",
            )
        if unknown.prior is not None:
            yield from _at_prior_edge(inference, unknown, unknown.prior, observed)
        if row["coverage"] < 0.9 - 3 * math.sqrt(0.9 * 0.1 / held_out):
            yield EstimateWarning(
                unknown.name,
                "interval too narrow",
                f"The interval for {name} is too narrow: it held the true value in only "
                f"{percent(row['coverage'])} of the held-out simulations. More simulations should mend that.",
            )


def _at_prior_edge(inference: Inference, unknown: Unknown, prior: Prior, observed: Array) -> Iterator[EstimateWarning]:
    low, high = inference.quantiles(unknown, observed, (_PRESSING, 1 - _PRESSING))
    near_lowest, near_highest = unknown.scaled([prior.quantile(_EDGE), prior.quantile(1 - _EDGE)])
    for presses, side, edge in (
        (low < near_lowest, "lower", prior.lowest),
        (high > near_highest, "upper", prior.highest),
    ):
        if presses:
            yield EstimateWarning(
                unknown.name,
                f"at the prior's {side} edge",
                f"The estimate of {unknown.name} presses on its prior's {side} edge, {edge:g}. The true value may lie "
                "beyond it: widen the prior if that is possible.",
            )


def failures(simulations: pd.DataFrame, priors: Mapping[str, Prior]) -> list[str]:
    """Say how many draws could not be simulated, why, and which part of the prior is thereby left out."""
    failed = simulations[simulations["error"].notna()]
    if failed.empty:
        return []
    kinds = failed["error"].map(lambda error: re.sub(r"[-+]?\d[\d.,e+-]*", "", error))
    example = failed["error"][kinds == kinds.mode()[0]].iloc[0]
    spans = {key: simulations[key].between(failed[key].min(), failed[key].max()).mean() for key in priors}
    key, where = min(spans, key=spans.__getitem__, default=""), ""
    if spans.get(key, 1) < 0.9:  # or else they are not confined to any one key's part
        where = f" They have {key} from {rounded(failed[key].min(), 4)} to {rounded(failed[key].max(), 4)}."
    return [
        f"{len(failed):,} of {counted(len(simulations), 'draw')} ({percent(len(failed) / len(simulations))}) could not "
        f"be simulated, so the estimates take those values to be impossible.{where} "
        f"simulations.parquet gives each error; the commonest is like this: {example}"
    ]
