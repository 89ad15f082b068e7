"""Whether a hindcast beat the baselines, and whether its intervals held, in words."""

import math
from typing import NamedTuple

import pandas as pd

from abm.support.errors import counted
from analysis.tracking.hindcast import BASELINES, OURS
from analysis.tracking.scores import summary

_FEWEST_SITES = 20
_COVERAGE, _SLACK = 0.9, 0.05
_BIAS = 0.25


class Verdict(NamedTuple):
    """What a hindcast showed, and whether that is a reason to distrust the forecast."""

    text: str
    is_alarming: bool


def gain_over(sites: pd.DataFrame, baseline: str) -> tuple[float, float]:
    """Return the mean gain in log score over a baseline, and its standard error. A site scored twice counts once."""
    scores = sites.pivot_table(index=["site", "cutoff"], columns="method", values="log_score")
    gains = scores[OURS] - scores[baseline]
    departures = (gains - gains.mean()).groupby("site").sum()
    return gains.mean(), math.sqrt((departures**2).sum()) / len(gains)


def _bias(sites: pd.DataFrame) -> str:
    """Say if the forecasts ran high or low in all, by more than a quarter and two standard errors; else return ""."""
    expected = sites["tested"] * sites["predicted"]
    excess, found = (expected - sites["present"]).groupby(sites["site"]).sum(), sites["present"].sum()
    if abs(excess.sum()) <= max(_BIAS * found, 2 * math.sqrt(((excess - excess.mean()) ** 2).sum())):
        return ""
    way = "high" if excess.sum() > 0 else "low"
    return f" But it ran {way}: it expected {expected.sum():,.0f} derived copies in all, where {found:,} were found."


def verdict(sites: pd.DataFrame) -> Verdict:
    """Judge one allele's hindcasts, given a row for each method, cut-off and site."""
    scores = {method: summary(own) for method, own in sites.groupby("method")}
    others = " and ".join(f"{scores[name]['log_score']:.2f} for {name}" for name in BASELINES)
    figures = f"its log score is {scores[OURS]['log_score']:.2f}, against {others} (higher is better)".replace("-", "−")
    distinct, coverage = sites["site"].nunique(), scores[OURS]["coverage"]
    if distinct < _FEWEST_SITES:
        return Verdict(
            f"Only {counted(distinct, 'later site')} could test the forecast, too few to tell: {figures}.", True
        )
    gains = {name: gain_over(sites, name) for name in BASELINES}
    lost = [name for name, (gain, _) in gains.items() if gain <= 0]
    close = [name for name in lost or gains if abs(gains[name][0]) < 2 * gains[name][1]]
    outcome = (
        f"lost to the plain baseline{'s' * (len(lost) > 1)} {' and '.join(lost)}"
        if lost
        else "beat both plain baselines"
    )
    doubt = f" The difference from {' and '.join(close)} is within two standard errors, so it may be luck." * bool(
        close
    )
    slack = max(_SLACK, 2 * math.sqrt(_COVERAGE * (1 - _COVERAGE) / distinct))
    is_narrow, is_wide = coverage < _COVERAGE - slack, coverage > _COVERAGE + slack
    held = "were too narrow" if is_narrow else "were too wide" if is_wide else "held"
    bias = _bias(sites[sites["method"] == OURS])
    return Verdict(
        f"On {distinct:,} later sites, the forecast {outcome}: {figures}.{doubt} Its 90% intervals {held}: they "
        f"covered {coverage:.0%} of the counts.{bias}",
        bool(lost or bias) or is_narrow,
    )
