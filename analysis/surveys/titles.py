"""The titles of a survey's statistics, for reports and messages."""

import re

import numpy as np

from analysis.surveys.statistics import Statistics, periods_of
from analysis.surveys.survey import Survey

_TITLES = {
    "origins": "origins seen",
    "frequency": "frequency",
    "heterozygosity": "heterozygosity",
    "nei_distance": "Nei's distance",
    "gyration_radius": "gyration radius",
    "frequency_spread": "the spread of the sites' frequencies",
    "share_reached": "the share of sites with the allele",
    "share_half_adapted": "the share of sites that are half adapted",
    "share_fixed": "the share of sites with no ancestral copy",
    "log_odds": "the sites' mean log odds of the allele",
    "local_origins": "origins seen at only one site",
    "single_copy_origins": "origins seen only once",
    "origins_per_site": "origins at a site",
    "homozygosity": "the chance that two derived copies share an origin",
    "site_homozygosity": "the chance that two derived copies from one site share an origin",
    "difference": "the difference in frequency between sites",
    "sharing": "the sharing of origins between sites",
}


def statistic_title(name: str) -> str:
    """Return the title of a statistic of the whole survey, such as "origins" or "allele.A.frequency"."""
    prefix, _, own = name.rpartition(".")
    allele = prefix.removeprefix("allele.")
    return _TITLES[own] + (f" {'of' if own == 'frequency' else 'for'} {allele}" if allele else "")


def statistic_heading(name: str) -> str:
    """Return a statistic's title with a capital, for a table."""
    title = statistic_title(name)
    return title[0].upper() + title[1:]


def period_titles(survey: Survey) -> list[str]:
    """Return the span of dates in each of the survey's periods, as text."""
    periods = periods_of(survey.site_dates)
    spans = (survey.site_dates[periods == period] for period in range(periods.max() + 1))
    return [survey.span(dates[0], dates[-1]) for dates in spans]


def statistic_titles(statistics: Statistics, survey: Survey) -> dict[str, str]:
    """Return each statistic's title by its name, in the order of `statistics.names`."""
    regions = [np.flatnonzero(members) for members in statistics.regions]
    endings = {
        "period": [f" in {dates}" for dates in period_titles(survey)],
        "region": [
            f" {'near' if len(sites) > 1 else 'at'} {survey.title(survey.sites[sites[0]])}" for sites in regions
        ],
        "distance": [f" in the {rank} class of distance" for rank in ("nearest", "second", "third", "fourth")],
    }
    titles = {}
    for name in statistics.names:
        parts = re.fullmatch(r"(.*)_(period|region|distance)_(\d+)", name)
        titles[name] = statistic_title(parts[1]) + endings[parts[2]][int(parts[3])] if parts else statistic_title(name)
    return titles
