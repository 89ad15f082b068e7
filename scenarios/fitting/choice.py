"""A fit with alternatives. Each is a rival model, with a whole fit in a folder of its own."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from abm.files.text import PathLike
from abm.support.errors import InputError, counted, log
from analysis.estimates.model_choice import ModelChoice
from analysis.estimates.summary import estimate_titles, estimates_in_words
from analysis.surveys.survey import Survey
from analysis.surveys.titles import statistic_titles
from scenarios.fitting.results import ESTIMATES, Fit, open_fit
from scenarios.reading.building import Built
from scenarios.reading.identity import digest
from scenarios.reading.scenario import Scenario
from scenarios.results.csv_files import csv_text, read_csv
from scenarios.results.folder import Folder, model_path, read_manifest, write_whole

MODELS, CONFUSION = "models.csv", "confusion.csv"


class Choice(Fit):
    """A fit of rival models. Its tables are those of all the models, each row with its `alternative`."""

    def __repr__(self) -> str:
        simulations = counted(self.info["simulations"], "simulation")
        return f"<Fit in {self.folder}: a choice among {', '.join(self.alternatives)}, from {simulations} of each>"

    @cached_property
    def alternatives(self) -> dict[str, Fit]:
        """Each model's own fit, by its name."""
        paths = {name: model_path(self.folder, name) for name in self.info["scenario"]["alternative"]}
        return {name: open_fit(path, read_manifest(path) or {}) for name, path in paths.items()}

    @cached_property
    def models(self) -> pd.DataFrame:
        """The table `models.csv`: each model's probability, how often it is recognized, and whether it fits."""
        return read_csv(self.folder / MODELS)

    @cached_property
    def confusion(self) -> pd.DataFrame:
        """The table `confusion.csv`: how often each model was chosen for the held-out simulations of each."""
        return read_csv(self.folder / CONFUSION)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """Each model's estimates, which assume that it is the true one."""
        return _joined({name: fit.estimates for name, fit in self.alternatives.items()})

    @cached_property
    def simulations(self) -> pd.DataFrame:
        """A row for each simulation of each model."""
        return _joined({name: fit.simulations for name, fit in self.alternatives.items()})

    @cached_property
    def expected(self) -> pd.DataFrame:
        """A row for each model and deme, with the frequency that the model's best-fitting simulations give."""
        return _joined({name: fit.expected for name, fit in self.alternatives.items()})

    @cached_property
    def samples(self) -> pd.DataFrame | None:
        """The types in each `[[sample]]` of each model's best-fitting simulations, if the scenario asks for any."""
        found = {name: fit.samples for name, fit in self.alternatives.items() if fit.samples is not None}
        return _joined(found) if found else None

    def estimate(self, survey_file: PathLike, **keys: Any) -> pd.DataFrame:
        """Return each model's estimates for another survey with the same places, dates and sizes."""
        found = {name: fit.estimate(survey_file, **keys) for name, fit in self.alternatives.items()}
        table = _joined(found)
        table.attrs["warnings"] = [f"{name}: {text}" for name, own in found.items() for text in own.attrs["warnings"]]
        return table

    def choose(self, survey_file: PathLike, **keys: Any) -> pd.DataFrame:
        """Return the `models` table for another survey with the same places, dates and sizes, with no new simulations.

        Args:
            survey_file: A table, read as the fit's own was. Warnings are logged, and in the table's `attrs`.
            **keys: Keys of [survey] that differ for this file, such as `columns` or `ancestral`.
        """
        survey, notes = self._first.read_another(survey_file, keys)
        table = self._table(survey)
        table.attrs["warnings"] += notes
        for warning in table.attrs["warnings"]:
            log.warning("%s: %s", survey_file, warning)
        return table

    def write(self, folder: Folder, name: str, survey: Survey) -> None:
        """Choose among the finished fits for their own survey, and write the tables and the report called `name`."""
        from analysis.report.models import models_report
        from analysis.report.pages import Section

        models, confusion = self._table(survey), self._choice.confusion()
        folder.update_manifest(warnings=models.attrs["warnings"], calibration=self._choice.calibration())
        for path, table in ((CONFUSION, confusion), (ESTIMATES, self.estimates), (MODELS, models)):
            write_whole(folder.path / path, csv_text(table).encode())
        own = []
        for model, fit in self.alternatives.items():
            rows = estimates_in_words(fit.estimates, estimate_titles(fit.info["unit"]), fit.info["selection_per_year"])
            link = "Its own report, with maps of the best-fitting surveys", model_path(Path(), model) / "report.html"
            table = [cells for _, cells in rows]
            own.append(Section(f"If {model} is true", warnings=fit.warnings, table=table, links=[link]))
        folder.save_analysis(models_report(name, folder.manifest, models, confusion, own))

    @property
    def _first(self) -> Fit:
        return next(iter(self.alternatives.values()))

    @cached_property
    def _choice(self) -> ModelChoice:
        ran = {name: fit.simulations[fit.simulations["error"].isna()] for name, fit in self.alternatives.items()}
        return ModelChoice({name: rows[self._first.statistics.names].to_numpy(float) for name, rows in ran.items()})

    def _table(self, survey: Survey) -> pd.DataFrame:
        statistics = self._first.statistics
        return self._choice.table(statistics.of(*survey.found), statistic_titles(statistics, survey))


def _joined(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["alternative", None]).reset_index(level=0).reset_index(drop=True)


def shared_survey(scenario: Scenario, builts: dict[str, Built]) -> Survey:
    """Return the survey, having checked that every model reads it alike and sums it up by the same statistics."""
    designs = {name: built.design for name, built in builts.items() if built.design is not None}
    found = {}
    for name, design in designs.items():
        statistics = design.statistics()
        found[name] = digest([statistics.names, statistics.of(*design.survey.found).tolist()])
    first = next(iter(designs))
    for name in designs:
        if found[name] != found[first]:
            raise InputError(
                f"{scenario.source}: alternative.{name} measures the survey differently from {first}, so they cannot "
                "be compared. Give all models the same alleles and loci, and the same places for the sites."
            )
    return designs[first].survey


def with_own_seed(model: Scenario, name: str, seed: int) -> Scenario:
    """Give a model a seed that follows from the fit's and its name, so that no two share their random numbers."""
    own, setting = {"seed": int(digest([seed, name])[:12], 16)}, model.settings[0]
    setting = replace(setting, data=setting.data | own, keys=setting.keys.model_copy(update=own))
    return replace(model, data=model.data | own, settings=(setting,))


def open_choice(folder: Path, info: dict[str, Any]) -> Choice:
    """Open the folder of a fit with alternatives, given its `run.json`."""
    if not (folder / MODELS).exists():
        raise InputError(f"the fit in {folder} has not finished. Run it again, without --overwrite, to continue it.")
    return Choice(folder, info)
