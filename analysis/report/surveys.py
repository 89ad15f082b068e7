"""The part of a report that sets an observed survey beside simulated ones."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from abm.support.errors import counted
from analysis.plots.surveys import pies_figure, statistics_figure
from analysis.report.pages import Picture, Section
from analysis.surveys.comparison import Replicates, compare
from analysis.surveys.design import SamplingDesign
from analysis.surveys.titles import TITLES
from analysis.words import rounded

_ENOUGH = 20  # simulations, for a value outside all of them to mean something


def survey_section(landscape: Landscape, replicates: Replicates, drawn: bool) -> Section:
    """Return the section for one setting of a study."""
    design = replicates.design
    opening = f"{design.describe()} It was taken in the same way of {counted(len(replicates), 'run')}."
    section = Section("The survey", [opening])
    add_statistics(section, landscape, replicates.observed, {"Simulated": replicates.simulated}, drawn)
    if drawn:
        section.pictures.insert(0, pies(landscape, design, replicates.first, "Replicate", 0))
    return section


def pies(landscape: Landscape, design: SamplingDesign, simulated: Sequence[Array], noun: str, first: int) -> Picture:
    """Draw the observed survey, and some simulated ones, which are numbered from `first`."""
    surveys = {"Observed": design.survey.counts} | {
        f"{noun} {at}": counts for at, counts in enumerate(simulated, first)
    }
    caption = "Each pie is a site; a line leads to its place if it had to be moved."
    if design.survey.typed:
        caption += (
            " Origins are coloured by their rank in each survey, and the key names the observed ones. A simulated "
            "origin is no particular real one, so compare the patterns and not the colours."
        )
    return Picture("survey-map", pies_figure(landscape, design, surveys), caption)


def add_statistics(
    section: Section, landscape: Landscape, observed: dict[str, float], groups: Mapping[str, pd.DataFrame], drawn: bool
) -> None:
    """Add the five statistics of the last group of simulations as a table, and those of all the groups as a figure."""
    label, simulated = list(groups.items())[-1]
    comparison = (
        compare(observed, simulated).dropna(subset=["observed", "simulated"], how="all").drop(columns="p_value")
    )
    titles = {name: _title(name, landscape) for name in comparison["statistic"]}
    section.table = [["", "Observed", f"{label}: mean", "5%", "95%"]]
    section.table += [[titles[name], *map(rounded, values)] for name, *values in comparison.itertuples(index=False)]
    for name in titles:
        values = simulated[name].dropna()
        if (
            len(values) >= _ENOUGH
            and not math.isnan(value := observed[name])
            and not values.min() <= value <= values.max()
        ):
            side = "below" if value < values.min() else "above"
            section.warnings.append(
                f"{titles[name]}: the observed {rounded(value)} is {side} all {len(values):,} of these."
            )
    if drawn:
        labels = {name: title.replace(" (", "\n(") for name, title in titles.items()}
        caption = "The observed value of each statistic, against its spread among simulated surveys."
        section.pictures.append(Picture("survey-statistics", statistics_figure(observed, labels, groups), caption))


def _title(name: str, landscape: Landscape) -> str:
    return TITLES[name].capitalize() + f" ({landscape.unit})" * (name == "gyration_radius")
