"""A study's comparison with theory, and its report."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd
import tomli_w

from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import RateSchedule
from abm.parameters.kernels import Nearest
from abm.record import Record
from abm.support.errors import counted
from analysis.alternatives import Alternatives
from analysis.comparison import compare
from analysis.measures import Measures
from analysis.predictions.forecast import Forecast
from analysis.predictions.scales import scales
from analysis.report import figures
from analysis.report.alleles import alleles_sections
from analysis.report.alternatives import DRAWN_ALTERNATIVES, alternatives_sections
from analysis.report.answers import answer, comparison_table, definitions
from analysis.report.geotiffs import geotiffs
from analysis.report.inputs import Inputs
from analysis.report.matches import RULE, match_in_words, match_table
from analysis.report.outcomes import Outcome
from analysis.report.pages import Page, Section
from analysis.report.replicates import Replicates
from analysis.report.surveys import survey_sections
from analysis.report.sweep import sweep_sections
from analysis.surveys import comparison as surveyed
from analysis.words import Clock, assignments, chi_in_words, rounded

_DRAWN_SETTINGS = 6
_MAPPED_SETTINGS = 100  # that get GeoTIFFs
_METHOD = (
    "Simulated values are means over the runs, ± their standard error. “Paper” is the Poisson process on this "
    "landscape with the rates of Ralph & Coop (2010). “Calibrated” uses the deme model's own rates and waves, and "
    "“panmictic” treats the range as well mixed. None is fitted to these runs."
)


class Report:
    """Builds a study's report one setting at a time, keeping only what the page needs. `settings` is their number."""

    def __init__(self, name: str, scenario: dict[str, Any], settings: int, figure_format: str = "png") -> None:
        self._scenario = scenario
        self._is_sweep = settings > 1
        self._page = Page(name, scenario.get("description", ""), figure_format)
        self._settings: list[tuple[dict[str, Any], Outcome]] = []
        self._comparisons: list[pd.DataFrame] = []
        self._surveys: list[tuple[dict[str, Any], pd.DataFrame]] = []
        self._number = -1  # of the setting in hand. One whose runs all failed keeps its number, as in the tables
        self._swept: dict[str, Any] = {}
        self._drawn_inputs: dict[str, str] = {}  # the setting under which each was drawn
        self._maps: dict[str, bytes] = {}
        self._notes: dict[str, None] = {}
        self._units = ("", "")
        self._first_runs: dict[str, Record] = {}  # of the alternatives that are drawn side by side

    @property
    def draws_setting(self) -> bool:
        """Whether the current setting gets figures, as only the first few do."""
        return self._number < _DRAWN_SETTINGS

    def add(
        self,
        swept: dict[str, Any],
        runs: Iterable[tuple[Record, Measures]],
        replicates: int,
        predicted: Forecast | None,
    ) -> None:
        """Add the next setting to the report, given its swept values, its runs and any predictions."""
        self._number, self._swept = self._number + 1, swept
        if (kept := Replicates.of(runs, replicates)) is None:
            return
        first, landscape = kept.first, kept.first.landscape
        if "alternative" in swept and len(self._first_runs) < DRAWN_ALTERNATIVES:
            self._first_runs.setdefault(swept["alternative"], first)
        predicted = predicted or Forecast(
            scales(landscape, first.parameters), notes=("The prediction failed; see run.json.",)
        )
        compared, label = _compared(kept, predicted), assignments(swept)
        wide_cells = RateSchedule(landscape, first.parameters).wide_cell_warning()
        outcome = Outcome.of(kept.summary, compared)
        notes = [*_unfinished(kept), *filter(None, [wide_cells]), *predicted.notes]
        self._settings.append((swept, outcome))
        self._comparisons.append(compared)
        self._units = landscape.unit, landscape.area_unit
        self._notes |= dict.fromkeys(f"{label}: {note}" if label else note for note in notes)
        opening = Section(label or "The answer", answers=answer(outcome), warnings=notes, folded=self._is_sweep)
        opening.paragraphs = [] if swept else [definitions(self._scenario)]
        table = comparison_table(compared, landscape.unit, landscape.area_unit)
        theory = Section("Beside the theory", _scales_in_words(landscape, predicted), table=table)
        if self.draws_setting:
            opening.pictures = [figures.patchwork(first, predicted.scales.chi)]
        self._page.add(self._named(opening))
        for section in alleles_sections(kept, self.draws_setting):
            self.add_section(section)
        if self.draws_setting:
            self.add_section(self._inputs(kept))
            over_runs = [figures.arrival_over_runs(kept)] if outcome.runs > 1 else []
            self.add_section(Section("Where and when", pictures=[*over_runs, figures.arrival(first, predicted)]))
            theory.pictures = [figures.distributions(kept, predicted)]
        self.add_section(theory)
        if self._number < _MAPPED_SETTINGS:
            self._maps |= {f"figures/{self._prefix}{name}": content for name, content in geotiffs(kept).items()}

    def add_section(self, section: Section) -> None:
        """Add a section under the current setting."""
        self._page.add(replace(self._named(section), minor=bool(self._swept)))

    def add_survey(self, landscape: Landscape, surveys: surveyed.Replicates) -> None:
        """Add a section that compares the observed survey with those simulated for the current setting."""
        self._surveys.append((self._swept, surveyed.compare(surveys.observed, surveys.simulated)))
        for section in survey_sections(landscape, surveys, self.draws_setting):
            self.add_section(section)

    def comparison(self) -> pd.DataFrame:
        """Return `comparison.csv`: simulated beside predicted, with a row for each quantity and setting."""
        labelled = (
            pd.concat([pd.DataFrame(swept, index=rows.index), rows], axis=1)
            for (swept, _), rows in zip(self._settings, self._comparisons, strict=True)
        )
        return pd.concat(labelled, ignore_index=True)

    def notes(self) -> list[str]:
        """Return the warnings of all settings."""
        return list(self._notes)

    def files(self, notices: list[str], alternatives: Alternatives | None = None) -> dict[str, bytes]:
        """Finish the page. Return it, its figures and any GeoTIFFs, by their paths in the result folder."""
        sections = self._sweep() if self._is_sweep else []
        if alternatives is not None:
            ranking = alternatives_sections(alternatives, self._first_runs, self._scenario)
            if sections:  # the ranking is the answer now, and takes the warnings
                ranking[0].warnings, sections[0].warnings = sections[0].warnings, []
                sections[0].title, sections[1].title = "Origins and arrival", "The settings"
            sections = ranking + sections
        self._page.add(*sections, first=True)
        self._page.add(Section("Method and scenario", [_METHOD], listing=tomli_w.dumps(self._scenario)))
        self._page.add_notices([notice for notice in notices if not any(notice in note for note in self._notes)])
        return self._maps | self._page.files()

    def _sweep(self) -> list[Section]:
        """Return the sections that come before a sweep's settings."""
        sections = sweep_sections(self._settings, self._comparisons, self._units, definitions(self._scenario))
        opening = sections[0]
        if self._notes:
            opening.warnings = [f"{counted(len(self._notes), 'warning')} below, under the settings they concern."]
        if lacking := self._number + 1 - len(self._settings):
            opening.warnings.append(f"Left out, as no run finished: {counted(lacking, 'setting')}. See run.json.")
        if self._surveys:
            opening.answers.append(("The survey", match_in_words(self._surveys)))
            key = "The table has each setting's means, with ✗ where the survey differs from its runs."
            sections.append(Section("The survey", [f"{RULE} {key}"], table=match_table(self._surveys)))
        drawn = f" The first {_DRAWN_SETTINGS} have figures." * (self._number >= _DRAWN_SETTINGS)
        how = f"Each of the {len(self._settings):,} settings has its own answer under its heading.{drawn}"
        return [*sections, Section("Each setting", [how])]

    @property
    def _prefix(self) -> str:
        return f"setting-{self._number}-" if self._swept else ""

    def _named(self, section: Section) -> Section:
        """Return a section with the current setting's prefix on its figures' names, if that setting gets figures."""
        pictures = section.pictures if self.draws_setting else []
        return replace(section, pictures=[replace(picture, name=self._prefix + picture.name) for picture in pictures])

    def _inputs(self, runs: Replicates) -> Section:
        landscape, inputs = runs.first.landscape, Inputs.of(runs.first, int(runs.summary["generations"].max()))
        described = landscape.describe(pieces=isinstance(runs.first.parameters.kernel, Nearest))
        section, label = Section("The inputs", described.splitlines()), assignments(self._swept)
        if not (inputs.maps or inputs.time_series):
            section.paragraphs.append("The density and the rates are the same everywhere and throughout.")
        elif (drawn := self._drawn_inputs.setdefault(inputs.fingerprint(), label)) != label:
            section.paragraphs.append(f"Those that vary in space or time are as drawn for {drawn}.")
        else:
            section.pictures = inputs.pictures(landscape, Clock(runs.first.parameters.calendar))
        return section


def _compared(runs: Replicates, predicted: Forecast) -> pd.DataFrame:
    unbounded = predicted.scales.paper
    chi = unbounded.characteristic_length if unbounded else math.nan
    return compare(runs.summary, predicted).assign(characteristic_length=chi)


def _unfinished(runs: Replicates) -> list[str]:
    parameters, cut = runs.first.parameters, int((runs.summary["stopped"] == "generations").sum())
    if not cut or parameters.timeline.until is False:
        return []
    limit = Clock(parameters.calendar).name(runs.summary["generations"].max()).lower()
    return [f"{cut} of {len(runs.summary)} runs reached the time limit, {limit}, before they had adapted."]


def _scales_in_words(landscape: Landscape, predicted: Forecast) -> list[str]:
    known = predicted.scales
    if known.paper is None or known.demes is None:
        return []
    papers = known.paper.characteristic_length if predicted.paper else None
    return [
        f"{chi_in_words(known.demes.characteristic_length, papers, landscape.unit)} The wave is "
        f"{rounded(known.wave_width)} {landscape.unit} wide"
        + (
            ", under a tenth of that, so the theory applies."
            if known.narrow and predicted.paper and not predicted.notes
            else "."
        )
    ]
