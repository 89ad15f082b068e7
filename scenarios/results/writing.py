"""From finished runs to the tables, the comparison and the report."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from abm.record import Record
from abm.support.errors import log
from analysis.alternatives import Alternatives
from analysis.measures import Measures, measure
from analysis.surveys.comparison import Replicates, compare
from scenarios.reading.builds import Builds
from scenarios.reading.scenario import Scenario, Setting, cell
from scenarios.results.csv_files import csv_text
from scenarios.results.folder import Folder, genealogy_path
from scenarios.results.runs import records
from scenarios.results.samples import draw_samples, samples_table, take_survey
from scenarios.results.tables import Tables, open_tables, with_alleles, with_years

if TYPE_CHECKING:
    from analysis.predictions.forecast import Forecast
    from analysis.report.report import Report
    from analysis.report.samples import Samples

_MOST_NOTES = 6


@dataclass(frozen=True, eq=False)
class Writer:
    """Reads each finished run of a study once, in the order of the sweep, and writes all that is made from them."""

    folder: Folder
    scenario: Scenario
    builds: Builds
    names: dict[Setting, str]  # of each setting's stored runs
    seed: int
    figure_format: str

    def write(
        self,
        forecasts: "dict[Setting, Forecast] | None",
        notices: list[str],
        animate: bool,
        advance: Callable[[], None],
    ) -> None:
        """Write the tables and, given `forecasts`, the report with its `notices`. Call `advance` after each run."""
        report = None if forecasts is None else self._report()
        alternatives = Alternatives() if self.scenario.alternatives else None
        with open_tables(self.folder.path, self.builds.named_demes, self.builds.most_loci) as tables:
            for setting, labels in zip(self.scenario.settings, _labels(self.scenario), strict=True):
                design = self.builds[setting].design
                surveys = None if design is None else Replicates(design)
                samples = None if report is None else self._samples(setting)
                runs = self._tabulated(tables, setting, labels, surveys, samples, alternatives, advance)
                if report is not None and forecasts is not None:
                    report.add(labels, runs, self.scenario.replicates, forecasts.get(setting))
                for _ in runs:  # the report has already read them, if there is one
                    pass
                if samples and report is not None:
                    report.add_section(samples.section(report.draws_setting))
                if surveys:
                    tables.add("survey.csv", labels, compare(surveys.observed, surveys.simulated))
                if surveys and report is not None:
                    report.add_survey(self.builds[setting].landscape, surveys)
                if setting.keys.genealogy and report is not None:
                    self._report_genealogy(report, setting)
            if alternatives is not None:
                tables.add("alternatives.csv", {}, alternatives.table())
        files: dict[str, bytes] = {}
        if report is not None:
            files = {"comparison.csv": csv_text(report.comparison()).encode(), **report.files(notices, alternatives)}
            for note in report.notes()[: 0 if alternatives else _MOST_NOTES]:  # a ranking shows no prediction
                log.warning("%s", note)
        self.folder.save_analysis(files | (self._animation() if animate else {}))

    def _report(self) -> "Report":
        from analysis.report.report import Report

        scenario = self.scenario
        return Report(scenario.name, scenario.resolved(self.seed), len(scenario.settings), self.figure_format)

    def _samples(self, setting: Setting) -> "Samples | None":
        from analysis.report.samples import Samples

        return Samples() if setting.keys.sample else None

    def _report_genealogy(self, report: "Report", setting: Setting) -> None:
        from analysis.report.genealogy import genealogy_section

        folder, name = self.folder.path, self.names[setting]
        paths = {replicate: genealogy_path(folder, name, replicate) for replicate in range(self.scenario.replicates)}
        if traced := {replicate: path for replicate, path in paths.items() if path.exists()}:
            _, first = next(records(folder, name, traced, self.builds[setting]))
            report.add_section(genealogy_section(first, list(traced.values()), report.draws_setting))

    def _animation(self) -> dict[str, bytes]:
        from analysis.plots.animation import gif_of

        first = next(self._records(self.scenario.settings[0]), None)
        return {} if first is None else {"sweep.gif": gif_of(first[1])}

    def _records(self, setting: Setting) -> Iterator[tuple[int, Record]]:
        return records(self.folder.path, self.names[setting], range(self.scenario.replicates), self.builds[setting])

    def _tabulated(
        self,
        tables: Tables,
        setting: Setting,
        labels: dict[str, Any],
        surveys: Replicates | None,
        samples: "Samples | None",
        alternatives: Alternatives | None,
        advance: Callable[[], None],
    ) -> Iterator[tuple[Record, Measures]]:
        """Yield a setting's runs, having added each to the tables."""
        built = self.builds[setting]
        for replicate, record in self._records(setting):
            measures, run_seed = measure(record), setting.run_seed(self.seed, replicate)
            measures.summary["seed"] = run_seed
            run = labels | {"replicate": replicate}
            if alternatives is not None:
                alternatives.add(labels, record, measures)
                measures.summary["until_generation"] = record.until_met
            tables.add_run(run, record, measures)
            if built.samples:
                drawn = list(draw_samples(record, built, run_seed))
                rows = with_alleles(samples_table(record.landscape, drawn, built.parameters.genome), record)
                tables.add("samples.csv", run, with_years(rows, built.parameters.calendar))
                if samples is not None:
                    samples.add(record, drawn[: len(setting.keys.sample)])
            if surveys is not None:
                surveys.add(take_survey(record, surveys.design, run_seed).found)
            advance()
            yield record, measures


def _labels(scenario: Scenario) -> Iterator[dict[str, Any]]:
    """Yield each setting's swept values as they stand in every table, with one type in each column."""
    kinds = {key: _common_kind([cell(value) for value in values]) for key, values in scenario.sweep.items()}
    kinds["alternative"] = str
    heads = {"generations": "swept_generations"}  # a limit, whereas the column of that name is the length of the run
    for setting in scenario.settings:
        yield {heads.get(key, key): kinds[key](cell(value)) for key, value in setting.values.items()}


def _common_kind(values: list[Any]) -> type:
    kinds = set(map(type, values))
    if kinds == {bool} or (kinds == {int} and max(map(abs, values)) < 2**63):
        return kinds.pop()
    return float if kinds <= {int, float} else str
