"""A fit's report."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tomli_w
from matplotlib.colors import Normalize

from abm.landscape.base import Landscape
from abm.support.arrays import Array
from abm.support.errors import counted
from analysis.alleles import DERIVED
from analysis.estimates.inference import INTERVAL, Inference
from analysis.estimates.summary import (
    PER_YEAR,
    FitSummary,
    diagnosis_in_words,
    estimate_titles,
    estimates_in_words,
    extras_in_words,
)
from analysis.plots.canvas import colour_scale, draw_values, map_panels
from analysis.plots.geometry import places
from analysis.plots.posteriors import correlations, pairs_figure, posteriors_figure
from analysis.plots.style import as_text
from analysis.report.geotiffs import as_geotiffs, file_for
from analysis.report.pages import Page, Picture, Section
from analysis.report.surveys import add_statistics, frequency_pictures, pies, sites_section
from analysis.surveys.comparison import DRAWN
from analysis.surveys.design import SamplingDesign
from analysis.surveys.survey import Found
from analysis.surveys.titles import statistic_title
from analysis.words import mean_and_span, percent, rounded

_TRADING = 0.4  # a correlation beyond which two keys are said to trade off
_READING = (
    "Each interval is the central 90% of the posterior. Coverage is how often such an interval held the true value in "
    "the {held_out} that were held out from learning; it should be near 90%. Narrowing is their intervals' mean "
    "width beside the prior's: near 1, a survey like this one teaches nothing. Both assume that the model is true."
)
_METHOD = (
    "Each simulation drew its keys from the priors, ran to the survey's last date, and was sampled as the survey was. "
    "Its {statistics} were condensed by ridge regression, and a quantile regression forest learned each unknown from "
    "the result. χ, θ and the established origins are those of the survey's last date. χ is by the paper's formulas, "
    "as if the rates of that date had always held."
)


def _is_among(value: float, others: pd.Series) -> bool:
    lower, upper = others.quantile(list(INTERVAL))
    return bool(lower <= value <= upper)


class BestFits(NamedTuple):
    """The simulations that are most like the survey, the best first, run again.

    Attributes:
        simulations: Their rows of the table.
        surveys: What each found.
        frequencies: For each named allele and genotype, or else for all derived copies: a row for each simulation, with
            the frequency in each deme, or NaN where it has no such deme.
        date: When that was, in words.
        samples: A row for each `simulation`, each `sample` that the scenario asks for, and each `type` in it.
    """

    simulations: pd.DataFrame
    surveys: list[Found]
    frequencies: Mapping[str, Array]
    date: str
    samples: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class FitReport:
    """A fit's report. `warnings` are all of the fit's, and `extras` the estimates that are not in its table."""

    landscape: Landscape
    design: SamplingDesign
    inference: Inference
    summary: FitSummary
    best: BestFits
    warnings: list[str]
    extras: Mapping[str, Any]

    def files(self, name: str, scenario: dict[str, Any], figure_format: str, notices: list[str]) -> dict[str, bytes]:
        """Return the page and its figures, by their paths in the result folder."""
        page = Page(name, scenario.get("description", ""), figure_format)
        for section in (self._answer, self._posteriors, self._surveys, self._outlook):
            page.add(section())
        page.add(sites_section(self.design.survey, self._derived))
        if not self.best.samples.empty:
            page.add(self._samples())
        method = _METHOD.format(statistics=counted(len(self.summary.observed), "statistic"))
        page.add(Section("Method and scenario", [method, self.design.describe()], listing=tomli_w.dumps(scenario)))
        page.add_notices(notices)
        means = {
            file_for("expected_frequency", name, list(self._maps)): (mean, np.nan)
            for name, (mean, _) in self._maps.items()
        }
        maps = as_geotiffs(self.landscape, means)
        return page.files() | {f"figures/{name}": content for name, content in maps.items()}

    @property
    def _titles(self) -> dict[str, str]:
        return estimate_titles(self.landscape.unit)

    def _answer(self) -> Section:
        summary, per_year = self.summary, self.extras["selection_per_year"]
        rows = estimates_in_words(summary.estimates, self._titles, per_year)
        section = Section("The estimates", alarms=summary.misfit, table=[cells for _, cells in rows])
        if not summary.misfit:
            section.answers = [("Fit", self._diagnosis())]
        placed = set(summary.misfit)
        for parameter, (title, *_) in rows:
            own = [each.text for each in summary.warnings if each.parameter == parameter]
            restated = bool(own) and placed.issuperset(own)
            section.row_warnings[title] = [f"The doubt about {parameter} holds here too."] if restated else own
            placed.update(own)
        section.warnings = [warning for warning in self.warnings if warning not in placed]
        simulations = counted(len(self.inference.simulations), "simulation")
        section.notes = [
            f"From {simulations} of a survey of {self.design.survey.outline()}. {extras_in_words(self.extras)}",
            _READING.format(held_out=counted(self.inference.held_out.sum(), "simulation")),
            *[PER_YEAR] * bool(per_year),
        ]
        return section

    @cached_property
    def _observed(self) -> dict[str, float]:
        return self.design.statistics().headlines(*self.design.survey.found)

    def _diagnosis(self) -> str:
        beyond = [
            statistic_title(name)
            for name, value in self._observed.items()
            if np.isfinite(value) and not _is_among(value, self.best.simulations[name])
        ]
        return diagnosis_in_words(False, self.summary.warnings, self._titles) + (
            f" These lie outside the central 90% of even the best-fitting simulations: {'; '.join(beyond)}."
        ) * bool(beyond)

    def _posteriors(self) -> Section:
        inference, observed = self.inference, self.summary.observed
        estimated = set(self.summary.estimates.dropna(subset="median")["parameter"])
        titles = {
            unknown: self._titles.get(unknown.name, as_text(unknown.name))
            for unknown in inference.unknowns
            if unknown.name in estimated
        }
        caption = (
            "Each unknown before the survey and after it. The prior of χ and of the established origins follows "
            "from the others."
        )
        pictures = [Picture("posteriors", posteriors_figure(inference, observed, titles), caption)]
        section = Section("Prior and posterior", pictures=pictures)
        joint = inference.joint(observed, max(20, min(200, len(inference.simulations) // 15)))
        if pairs := correlations(joint):
            least = max(_TRADING, 3 / np.sqrt(len(next(iter(joint.values())))))  # or it may be chance
            trading = [
                f"{first.name} and {second.name}" for (first, second), value in pairs.items() if abs(value) > least
            ]
            section.paragraphs.append(
                f"These trade off, so that knowing one would sharpen the other: {'; '.join(trading)}."
                if trading
                else "No pair of keys is seen to trade off strongly."
            )
            caption = (
                "Plausible values of pairs of keys, from the simulations that point to nearly the same estimates as "
                "the survey does. A slanted cloud means that a change in one can be made up for by the other."
            )
            pictures.append(Picture("pairs", pairs_figure(inference, joint), caption))
        return section

    @property
    def _derived(self) -> list[dict[str, Array]]:
        return [found.derived for found in self.best.surveys]

    def _surveys(self) -> Section:
        simulations, best = self.inference.simulations, self.best
        opening = (
            f"The {len(best.surveys)} simulations with statistics nearest the survey's. They were chosen for that, "
            "so they show the model at its best, and what they still miss it is unlikely to produce."
        )
        section = Section("The best-fitting surveys", [opening])
        section.pictures += pies(self.landscape, self.design, best.surveys[:DRAWN], "Best fit", 1)
        section.pictures += frequency_pictures(self.design.survey, self._derived)
        groups = {"All simulations": simulations, "Best-fitting": best.simulations}
        add_statistics(section, self.landscape, self._observed, groups, drawn=True)
        return section

    @cached_property
    def _maps(self) -> dict[str, tuple[Array, Array]]:
        """By name, each deme's mean frequency over the best-fitting simulations, and its standard deviation."""
        masked = {name: np.ma.masked_invalid(own.astype(float)) for name, own in self.best.frequencies.items()}
        return {name: (own.mean(axis=0).filled(np.nan), own.std(axis=0).filled(np.nan)) for name, own in masked.items()}

    @property
    def expected(self) -> pd.DataFrame:
        """The rows of `expected.csv`: one for each deme or, with named alleles, for each `name` and deme."""
        demes = {"deme": self.landscape.ids, "x": self.landscape.x, "y": self.landscape.y}
        tables = (
            pd.DataFrame({"name": name, **demes, "frequency": mean, "standard_deviation": spread})
            for name, (mean, spread) in self._maps.items()
        )
        return pd.concat(tables, ignore_index=True).drop(columns=["name"] * (DERIVED in self._maps))

    def outlook_in_words(self) -> str:
        """Say what frequency the best-fitting simulations give each allele over the range, at their last date."""
        shares = []
        for name, frequencies in self.best.frequencies.items():
            overall = np.ma.average(np.ma.masked_invalid(frequencies), axis=1, weights=self.landscape.sizes)
            share = mean_and_span(overall.mean(), overall.min(), overall.max(), percent)
            shares.append(f"{'the allele' if name == DERIVED else name} at {share}")
        return (
            f"In {self.best.date}, the {len(self.best.surveys)} best-fitting simulations have {', '.join(shares)} "
            "over the whole range; "
            "expected.csv has each deme's. For a later date, set calendar.end (or generations) and run the same "
            "command: the simulations are kept. This matches the survey's statistics, and not each count: for "
            "frequencies and a tested forecast, use manywaves track."
        )

    def _outlook(self) -> Section:
        figure, grid = map_panels(self.landscape, 2 * len(self._maps))
        for left, right, (name, (mean, spread)) in zip(grid[::2], grid[1::2], self._maps.items(), strict=True):
            draw_values(left, self.landscape, mean, "Frequency", colour_scale(Normalize(0, 1)))
            draw_values(right, self.landscape, spread, "Standard deviation", colour_scale(Normalize(0, 0.5), "magma"))
            if self.landscape.dimensions == 2:
                x, y = (values[self.design.placing.demes] for values in places(self.landscape))
                left.scatter(x, y, s=14, c="white", edgecolors="black", linewidths=0.7, zorder=4)
            expected = "Expected" if name == DERIVED else f"{as_text(name)}, expected"
            left.set_title(f"{expected} in {self.best.date}", loc="left")
            right.set_title("How much the simulations differ", loc="left")
        caption = (
            f"The frequency in the {len(self.best.surveys)} best-fitting simulations. They match the "
            "survey's statistics and not each site, so this is a broad picture."
            + " Dots mark the survey's sites."
            * (self.landscape.dimensions == 2)
        )
        return Section(
            "Where the allele is expected" if DERIVED in self._maps else "Where the alleles are expected",
            [self.outlook_in_words()],
            pictures=[Picture("expected-frequency", figure, caption)],
        )

    def _samples(self) -> Section:
        rows, samples = [["Sample", "Copies", "Frequency", "Origins seen"]], self.best.samples
        alleles = samples["allele"] if "allele" in samples else pd.Series(DERIVED, samples.index)
        is_derived = samples["type"] > 0
        loci = samples["locus"].nunique() if "locus" in samples else 1  # each has rows for all of a sample's copies
        for name, sample in samples.groupby("sample", sort=False):
            for allele in sorted(set(alleles[is_derived])) or [DERIVED]:
                own = is_derived & (alleles == allele)
                found = sample.assign(derived=sample["count"] * own[sample.index], origins=own)
                runs = found.groupby("simulation")[["count", "derived", "origins"]].sum()
                share = runs["derived"] * loci / runs["count"]
                frequency = mean_and_span(share.mean(), share.min(), share.max(), percent)
                title = str(name) if allele == DERIVED else f"{name}: {allele}"
                rows.append([title, f"{runs['count'].iloc[0] // loci:,}", frequency, rounded(runs["origins"].mean())])
        lead = "Each [[sample]] of the scenario, as a mean over the best-fitting simulations. samples.csv has each."
        return Section("What further samples would find", [lead], table=rows)
