"""The part of a report that sets an observed survey beside simulated ones."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from abm.support.errors import counted
from analysis.plots.survey_times import frequency_figure, sites_figure
from analysis.plots.surveys import allele_pies_figure, pies_figure, statistics_figure
from analysis.report.pages import Picture, Section
from analysis.surveys.comparison import Replicates, compare
from analysis.surveys.design import SamplingDesign
from analysis.surveys.site_table import site_table
from analysis.surveys.survey import Found, Survey
from analysis.surveys.titles import statistic_heading
from analysis.words import listed, rounded

_MOST_SITES = 200  # in the table
_ENOUGH = 20  # simulations, for a value outside all of them to mean something
_PIES = (
    "A pie stands at its site, and its area follows the copies taken, down to a least size. Sites that would "
    "cover each other are pooled at the place of the largest."
)
_ORIGINS = (
    " Origins are coloured by their rank in each survey, and the key names the observed ones. A simulated "
    "origin is no particular real one, so compare the patterns and not the colours."
)


def survey_sections(landscape: Landscape, replicates: Replicates, drawn: bool) -> list[Section]:
    """Return the sections for one setting of a study. Only one that is `drawn` has figures and a table of sites."""
    survey, placing = replicates.design.survey, replicates.design.placing
    taken = f"It was taken in the same way of {counted(len(replicates), 'run')}."
    section = Section("The survey", [f"The survey has {survey.outline()}. {taken}"])
    section.notes = [*survey.notes, *placing.notes]
    add_statistics(section, landscape, replicates.observed, {"Simulated": replicates.simulated}, drawn)
    if not drawn:
        return [section]
    maps = pies(landscape, replicates.design, replicates.first, "Replicate", 0)
    section.pictures[:0] = [*maps, *frequency_pictures(survey, replicates.derived)]
    return [section, sites_section(survey, replicates.derived)]


def pies(
    landscape: Landscape, design: SamplingDesign, simulated: Sequence[Found], noun: str, first: int
) -> list[Picture]:
    """Draw the observed survey and some simulated ones, numbered from `first`: by allele and by origin."""
    survey, pictures = design.survey, []
    surveys = {"Observed": survey.found} | {f"{noun} {at}": found for at, found in enumerate(simulated, first)}
    loci = list(dict.fromkeys(survey.loci.values()))
    for number, locus in enumerate(loci if len(survey.loci) > 1 else ()):
        alleles = [name for name in survey.loci if survey.loci[name] == locus]
        figure = allele_pies_figure(landscape, design, surveys, alleles)
        name, where = (f"survey-alleles-{number}", " at one locus") if len(loci) > 1 else ("survey-alleles", "")
        pictures.append(Picture(name, figure, f"The copies of {listed(alleles, 'allele', most=16)}{where}. {_PIES}"))
    if not pictures or (survey.typed and len(loci) == 1):
        figure = pies_figure(landscape, design, {title: found.counts for title, found in surveys.items()})
        pictures.append(Picture("survey-map", figure, _PIES + _ORIGINS * survey.typed))
    return pictures


def frequency_pictures(survey: Survey, derived: Sequence[Mapping[str, Array]]) -> list[Picture]:
    """Draw observed against simulated frequencies. `derived` has `Found.derived` of each simulation."""
    simulations, pictures = counted(len(derived), "simulated survey"), []
    for number, (title, own) in enumerate(survey.views.items()):
        simulated = np.array([each[title] for each in derived])
        what, ending = (f"frequency of {title}", f"-{number}") if survey.alleles else ("derived frequency", "")
        if len(survey.dates) > 1:
            caption = (
                f"The {what} through time, observed and in {simulations}. That of all sites also changes with "
                "the places that were visited, which are the same in the simulations. The intervals are binomial."
            )
            pictures.append(Picture(f"survey-frequency{ending}", frequency_figure(own, simulated, title), caption))
        if len(survey.sites) > 1:
            caption = f"Each site's {what}, against its mean in {simulations}. Larger dots are larger samples."
            pictures.append(Picture(f"survey-sites{ending}", sites_figure(own, simulated), caption))
    return pictures


def sites_section(survey: Survey, derived: Sequence[Mapping[str, Array]]) -> Section:
    """Return the table of sites. `derived` has `Found.derived` of each simulation."""
    share = "carries each allele" if survey.alleles else "is derived"
    opening = f"Each site's copies, and the share of them that {share}" + " and of each origin" * survey.typed + "."
    if len(survey.sites) > _MOST_SITES:
        opening += f" These are the {_MOST_SITES} largest samples; manywaves survey --json lists all."
    means = {title: np.mean([each[title] for each in derived], axis=0) / survey.sizes for title in survey.views}
    return Section("The survey's sites", [opening], table=site_table(survey, _MOST_SITES, means), folded=True)


def add_statistics(
    section: Section, landscape: Landscape, observed: dict[str, float], groups: Mapping[str, pd.DataFrame], drawn: bool
) -> None:
    """Add the reported statistics of the last group of simulations as a table, and those of all groups as a figure."""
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
    return statistic_heading(name) + f" ({landscape.unit})" * (name == "gyration_radius")
