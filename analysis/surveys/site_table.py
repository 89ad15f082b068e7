"""A table of a survey's sites, for the terminal and the report."""

from collections.abc import Mapping

import numpy as np

from abm.support.arrays import Array
from analysis.surveys.survey import ORIGINS, UNASSIGNED_COPIES, Survey

_MOST_ORIGINS = 6  # that have a column of their own


def site_table(survey: Survey, most: int, simulated: Mapping[str, Array] | None = None) -> list[list[str]]:
    """Return a header and a row of text for each site: its name, place, date, size and shares.

    Args:
        survey: The observed survey.
        most: If there are more sites than this, only the largest samples are listed.
        simulated: For each of the survey's `views`, each site's mean frequency in simulations.
    """
    shown = np.argsort(-survey.sizes, kind="stable")[:most].tolist()
    shown.sort(
        key=lambda site: (
            survey.names[site],
            [(isinstance(part, str), part) for part in survey.sites[site].place],
            site,
        )
    )
    origins = survey.counts[:, ORIGINS]
    ranked = np.argsort(-origins.sum(axis=0), kind="stable")
    parts = [(survey.origins[at], origins[:, at]) for at in ranked[:_MOST_ORIGINS]]
    if len(ranked) > _MOST_ORIGINS:
        parts.append(("Rarer origins", origins[:, ranked[_MOST_ORIGINS:]].sum(axis=1)))
    if survey.typed and survey.counts[:, UNASSIGNED_COPIES].any():
        parts.append(("Unassigned", survey.counts[:, UNASSIGNED_COPIES]))
    shares = []
    for title, own in survey.views.items():
        shares.append((title, own.derived / survey.sizes))
        shares += [(f"{title}, simulated", simulated[title])] if simulated else []
    shares += [(title, copies / survey.sizes) for title, copies in parts]
    is_named = any(survey.names)
    header = ["Site"] * is_named + ["Place", "Year" if survey.in_years else "Generation", "Copies"]
    return [header + [title for title, _ in shares]] + [
        [survey.names[at]] * is_named
        + [_place(survey, at), f"{round(survey.sites[at].date, 2):.10g}", f"{survey.sizes[at]:,}"]
        + [f"{values[at]:.1%}" if values[at] else "0" for _, values in shares]
        for at in shown
    ]


def _place(survey: Survey, at: int) -> str:
    site = survey.sites[at]
    return "[{:.3f}, {:.3f}]".format(*site.place) if survey.place_kind == "degrees" else survey.where(site)
