"""The report of a track."""

from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from abm.support.arrays import Array
from analysis.plots import tracking as plots
from analysis.report.geotiffs import as_geotiffs, file_for
from analysis.report.pages import Page, Picture, Section
from analysis.tracking.answers import Answers, difference
from analysis.tracking.forecast import Forecaster
from analysis.tracking.hindcast import OURS
from analysis.tracking.summaries import WHOLE_RANGE
from analysis.words import percent, rounded, year

_MOST_MAPS, _MOST_CURVES, _MOST_ROWS = 6, 12, 40
_LAYERS = ("mean", "median", "lower", "upper", "above", "selection_per_year")
_LIMITS = [
    "A new origin cannot be foreseen, nor a change of drug or insecticide that the scenario does not give.",
    "A prevalence among infections is not quite a frequency, since one infection may hold several types.",
    "The sites are taken to be chosen without regard to the allele. Sampling where treatment failed inflates it.",
    "Far from every site, and for the whole range, the figures rest on the range's being like its surveyed parts.",
]
_EVEN = (
    "There is no map, so the range is an even rectangle, sea and desert included. For figures that weigh places by "
    "their people, give landscape.raster; for countries or districts, track.regions."
)


class TrackReport:
    """Makes the page, figures and GeoTIFFs of a track.

    Args:
        forecaster: The counts and the dynamics.
        tables: The track's, by name.
        answers: Its findings, in words.
        places: The x and y of each site of the survey.
        is_even: Whether the range is a plain rectangle, for want of a map.
    """

    def __init__(
        self,
        forecaster: Forecaster,
        tables: dict[str, pd.DataFrame],
        answers: Answers,
        places: tuple[Array, Array],
        is_even: bool,
    ) -> None:
        self._forecaster, self._tables, self._answers, self._is_even = forecaster, tables, answers, is_even
        self._landscape = landscape = forecaster.landscape
        self._sites = {
            name: pd.DataFrame(
                {"deme": own.demes, "year": own.years, "tested": own.tested, "present": own.present}
                | plots.drawn_at(landscape, own.demes, places[0][own.sites], places[1][own.sites])
            )
            for name, own in forecaster.counts.items()
        }

    def files(
        self, name: str, scenario: dict[str, Any], figure_format: str, notices: list[str], read: str
    ) -> dict[str, bytes]:
        """Return the files by their paths in the result folder. `read` says how the survey's columns were taken."""
        forecaster, answers = self._forecaster, self._answers
        page, overview = (
            Page(f"{', '.join(forecaster.counts)} in {name}", forecaster.describe(), figure_format),
            answers.overview(),
        )
        notes = [f"regions.csv has all {len(overview) - 1:,} rows."] * (len(overview) > _MOST_ROWS) + [
            _EVEN
        ] * self._is_even
        page.add(
            Section(
                "Answers", alarms=answers.alarms(), answers=answers.lines(), table=overview[:_MOST_ROWS], notes=notes
            )
        )
        for allele in forecaster.counts:
            page.add(*self._maps(allele), self._curves(allele), *self._what_if(allele), *self._hindcast(allele))
        page.add(*self._next_sites(), self._learned(), Section("Limits", _LIMITS))
        page.add(Section("Scenario", [read], listing=tomli_w.dumps(scenario), folded=True))
        page.add_notices(notices)
        return page.files() | self._geotiffs()

    def _title(self, title: str, allele: str) -> str:
        return title + f": {allele}" * (len(self._sites) > 1)

    def _name(self, name: str, allele: str) -> str:
        return file_for(name, allele, list(self._sites))

    def _in_year(self, allele: str, when: int) -> pd.DataFrame:
        table = self._answers.frequencies
        return table[(table["allele"] == allele) & (table["year"] == when)]

    def _years(self) -> list[int]:
        """Return the years to map: some that span most of the surveys, and the last that is forecast."""
        first = np.quantile(pd.concat(self._sites.values())["year"], 0.05, method="lower")
        past = np.linspace(first, self._answers.now, _MOST_MAPS - 1).round()
        return sorted({*past.astype(int).tolist(), self._forecaster.end})

    def _maps(self, allele: str) -> list[Section]:
        if len(self._landscape) == 1:
            return []
        table, sites, forecaster = self._answers.frequencies, self._sites[allele], self._forecaster
        shown = table[(table["allele"] == allele) & table["year"].isin(self._years())]
        ends = self._in_year(allele, self._answers.now), self._in_year(allele, forecaster.end)
        pictures = [
            Picture(
                self._name("frequency", allele),
                plots.maps_by_year(self._landscape, shown, sites, self._years()),
                "The median frequency at the start of each year, given all the surveys. Circles are the samples "
                "nearest in date, pooled by deme and larger for more copies, with the frequency that they found.",
            ),
            Picture(
                self._name("outlook", allele),
                plots.outlook_maps(self._landscape, *ends, forecaster.threshold, sites),
                "Intervals widen away from the surveys (dots), but stay narrow where the allele is likely to be rare. "
                "Selection is its mean, which tends to the overall level where there are few surveys.",
            ),
        ]
        return [Section(self._title("Maps", allele), pictures=pictures)]

    def _curves(self, allele: str) -> Section:
        forecaster, sites, table = self._forecaster, self._sites[allele], self._answers.regions
        within = {name: sites[sites["deme"].isin(demes)] for name, demes in forecaster.regions.items()}
        shown = dict(sorted(within.items(), key=lambda each: -len(each[1]))[:_MOST_CURVES])
        figure = plots.region_curves(table[table["allele"] == allele], shown, forecaster.threshold, forecaster.last)
        caption = (
            "The frequency over each region, whose demes count by their sizes. Sites are seldom spread evenly, so "
            "their samples need not centre on the curve."
            + f" These are the {len(shown) - 1} regions with the most sites."
            * (len(within) > len(shown))
        )
        return Section(
            self._title("Through the years", allele), pictures=[Picture(self._name("regions", allele), figure, caption)]
        )

    def _what_if(self, allele: str) -> list[Section]:
        if "alternatives" not in self._tables:
            return []
        end, first = self._forecaster.end, self._answers.first
        compared, regions, demes = (
            table[table["allele"] == allele]
            for table in (self._tables[name] for name in ("alternatives", "regions", "frequencies"))
        )
        compared = compared[compared["year"] == end].sort_values(
            "difference", key=lambda values: -abs(values), kind="stable"
        )
        names = list(dict.fromkeys([WHOLE_RANGE, *compared["region"]]))[: _MOST_CURVES // 2]
        curves = plots.alternative_curves(regions, names, self._forecaster.last)
        pictures = [Picture(self._name("alternatives", allele), curves, "Each alternative's median and 90% interval.")]
        if len(self._landscape) > 1:
            means = {
                name: own["mean"].to_numpy()
                for name, own in demes[demes["year"] == end].groupby("alternative", sort=False)
            }
            maps = plots.difference_maps(
                self._landscape, {name: own - means[first] for name, own in means.items() if name != first}
            )
            pictures.append(
                Picture(self._name("differences", allele), maps, f"The difference from {first} in {year(end)}.")
            )
        rows = [[row["alternative"], row["region"], difference(row)] for _, row in compared[:_MOST_ROWS].iterrows()]
        method = (
            "The alternatives share one past and the same shocks, so a difference is better known than either "
            "forecast. It rests on the selection that the scenario gives, which no survey has tested."
        )
        header = ["Alternative", "Region", f"Difference from {first} in {year(end)}"]
        return [Section(self._title("What if", allele), [method], table=[header, *rows], pictures=pictures)]

    def _hindcast(self, allele: str) -> list[Section]:
        scores = self._tables["hindcast"]
        if not len(scores := scores[scores["allele"] == allele]):
            return []
        sites = self._tables["hindcast_sites"]
        figure = plots.hindcast_figure(scores, sites[(sites["allele"] == allele) & (sites["method"] == OURS)])
        rows = [
            [
                str(row.cutoff),
                row.method,
                f"{row.sites:,}",
                f"{row.log_score:.3f}".replace("-", "−"),
                f"{row.error:.3f}",
                f"{row.coverage:.0%}",
            ]
            for row in scores.itertuples()
        ]
        method = (
            "For each cut-off, all was learned anew from the surveys until that year's end, and scored on the next "
            "three years. Nearby carries forward the counts of near and recent sites. Trend is one logistic curve for "
            "the whole range. The log score is the mean log of the chance given to the count that was found. The error "
            "is the mean miss in frequency. Coverage should be near 90%."
        )
        caption = (
            "The scores; the forecasts of manywaves beside the counts; and their quantiles, which should be level."
        )
        header = ["Cut-off", "Method", "Sites", "Log score", "Error", "Coverage"]
        return [
            Section(
                self._title("The test", allele),
                [method],
                table=[header, *rows],
                pictures=[Picture(self._name("hindcast", allele), figure, caption)],
            )
        ]

    def _next_sites(self) -> list[Section]:
        chosen, forecaster, landscape = self._tables["next_sites"], self._forecaster, self._landscape
        if not len(chosen):
            return []
        method = (
            f"Each place is the one where {forecaster.sampling.copies:,} gene copies would most lower the variance of "
            f"the frequencies in {year(forecaster.next_year)}, over the range and given the places before it. To "
            "choose among places that you can reach, list them in track.candidates."
        ) + " With no map, a place may be at sea." * (self._is_even and "name" not in chosen)
        rows = [
            [
                str(int(site["rank"])),
                self._answers.place(site),
                percent(site["variance_removed"]),
                percent(site["total_variance_removed"]),
            ]
            for _, site in chosen[:_MOST_ROWS].iterrows()
        ]
        section = Section(
            "Where to sample next", [method], table=[["Order", "Place", "Variance removed", "In all"], *rows]
        )
        if landscape.dimensions == 2 and len(landscape) > 1:
            years = [self._in_year(allele, forecaster.next_year) for allele in self._sites]
            widths = np.max([table["upper"] - table["lower"] for table in years], axis=0)
            drawn = plots.drawn_at(
                landscape, landscape.indices(chosen["deme"].to_numpy()), chosen["x"].to_numpy(), chosen["y"].to_numpy()
            )
            figure = plots.next_sites_map(
                landscape, widths, pd.concat(self._sites.values()), pd.DataFrame(drawn)[:_MOST_ROWS]
            )
            section.pictures.append(
                Picture("next_sites", figure, "The proposed places, in order. Dots are past surveys.")
            )
        return [section]

    def _learned(self) -> Section:
        learned, dynamics = self._tables["learned"], self._forecaster.dynamics
        titles = {
            "length": f"Distance over which places are alike ({self._landscape.unit})",
            "initial_field": "Spread of the first year's logit among places",
            "selection_field": "Spread of selection per year among places",
            "level_change": "Yearly change in the overall level of selection",
            "shock": "Size of one year's shock to selection",
            "overdispersion": "Correlation between two copies of a sample",
        } | ({"migration_per_year": "Share that migrates in a year"} if dynamics.learns_migration else {})
        rows = [[title, *(rounded(value, 2) for value in learned[key])] for key, title in titles.items()]
        assumed = [
            "Learned selection adds to any that the scenario gives.",
            "Migration is the likeliest of four rates, and is no estimate of dispersal."
            if dynamics.learns_migration
            else "Migration is the scenario's.",
            "Drift follows the demes' sizes." if dynamics.drift else "There is no drift.",
            *["Alleles of one locus compete. Different loci are tracked apart, with no linkage or genotype rule."]
            * (len(learned) > 1),
        ]
        return Section(
            "What was learned", [" ".join(assumed)], table=[["Learned from the surveys", *learned["allele"]], *rows]
        )

    def _geotiffs(self) -> dict[str, bytes]:
        maps: dict[str, tuple[Array, float]] = {}
        for allele in self._sites:
            for when in self._years():
                table, layers = self._in_year(allele, when), _LAYERS if when >= self._answers.now else ("median",)
                maps |= {self._name(f"{name}_{when}", allele): (table[name].to_numpy(), np.nan) for name in layers}
        return {f"figures/{name}": content for name, content in as_geotiffs(self._landscape, maps).items()}
