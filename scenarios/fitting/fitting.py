"""From a scenario with a survey and priors to a folder of estimates."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd

from abm.files.text import PathLike
from abm.support import limits
from abm.support.errors import InputError, log, whole_number
from analysis.estimates import diagnostics
from analysis.estimates.estimator import require_forests
from analysis.estimates.inference import FEWEST_SIMULATIONS, Inference
from analysis.estimates.selection_per_year import selection_per_year
from analysis.estimates.summary import FitSummary, extras
from analysis.plots.formats import check_figure_format
from scenarios.fitting.batches import Batches
from scenarios.fitting.choice import CONFUSION, MODELS, Choice, shared_survey, with_own_seed
from scenarios.fitting.draws import Draws, first_that_builds, overridden_priors, unrunnable_prior_ends
from scenarios.fitting.identity import fit_identity, up_to_survey
from scenarios.fitting.results import ESTIMATES, EXPECTED, SAMPLES, SIMULATIONS, Fit, sites_entry
from scenarios.reading.building import Built
from scenarios.reading.builds import reading_notices
from scenarios.reading.identity import digest
from scenarios.reading.scenario import Scenario, read_scenario
from scenarios.results.csv_files import csv_text
from scenarios.results.folder import model_path, write_whole
from scenarios.running.runner import Runner

_USUAL_SIMULATIONS, _MOST_SIMULATIONS = 1_000, 100_000
_MOST_REPLAYED = 30


def fit(
    scenario: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    simulations: int | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    figure_format: str = "png",
    progress: bool = False,
) -> Fit:
    """Estimate the keys in a scenario's [priors] from its [survey]. The same call again continues where it stopped.

    Any alternatives are taken as rival models: each is fitted, and the result has their `models` and `confusion` too.

    Args:
        scenario: A TOML file, the name of a shipped example, or the same keys as a dictionary.
        out: The result folder.
        simulations: How many of each model; those already in the folder count. By default as before, or else 1,000.
        set: Values for dotted keys, in place of the scenario's. A key that is set is no longer estimated.
        seed: In place of the scenario's.
        engine: "demes" or "agents", in place of the scenario's.
        workers: Processes to use; by default one for each core.
        threads: Threads within each simulation; by default the cores that the workers leave.
        scheduler: The address of a Dask scheduler, to simulate on its workers.
        overwrite: Whether to remove what is in the folder, and start again.
        figure_format: "png", "svg" or "pdf", for the files in `figures/`.
        progress: Whether to show a progress bar.

    Returns:
        The fit, whose `estimates` have each key's median and 90% interval in that key's own unit.
    """
    new_runner = partial(Runner, workers=workers, threads=threads, scheduler=scheduler, progress=progress)
    runner = new_runner(out)
    check_figure_format(figure_format)
    _check_number(simulations)
    options = {key: value for key, value in (("seed", seed), ("engine", engine)) if value is not None}
    with reading_notices() as notices:
        checked = read_scenario(scenario, {**(set or {}), **options})
        _check_fittable(checked)
        builts = {name: first_that_builds(model) for name, model in (checked.alternatives or {"": checked}).items()}
    require_forests()
    if checked.alternatives:
        return _fit_rivals(new_runner, out, checked, builts, overwrite, simulations, figure_format, notices)
    early = [*overridden_priors(checked), *unrunnable_prior_ends(checked)]
    for warning in early:  # while little is lost by stopping
        log.warning("%s", warning)
    with runner:
        fitting = _Fitting(runner, checked, builts[""], overwrite, simulations)
        table, threads = fitting.simulate()
        fitting.estimate(table, threads, figure_format, notices)
    found = Fit(runner.folder.path, runner.folder.manifest)
    for warning in found.warnings:
        if warning not in early:
            log.warning("%s", warning)
    return found


def _fit_rivals(
    new_runner: Callable[..., Runner],
    out: PathLike,
    scenario: Scenario,
    builts: dict[str, Built],
    overwrite: bool,
    simulations: int | None,
    figure_format: str,
    notices: list[str],
) -> Choice:
    """Fit each alternative in a folder of its own, and then choose among them."""
    survey = shared_survey(scenario, builts)
    for name, model in scenario.alternatives.items():
        for warning in (*overridden_priors(model), *unrunnable_prior_ends(model)):
            log.warning("%s: %s", name, warning)
    with new_runner(out) as runner:
        folder = runner.folder
        seed = runner.claim("fit", scenario, {"alternative": True}, overwrite, [MODELS, CONFUSION, ESTIMATES])
        total = int(simulations or folder.manifest.get("simulations", _USUAL_SIMULATIONS))
        models = {name: with_own_seed(model, name, seed) for name, model in scenario.alternatives.items()}
        for name, model in models.items():  # so that a folder that holds another model is found before any work
            if (path := model_path(folder.path, name)).exists():
                with Runner(path) as own:
                    try:
                        _claim(own, model, builts[name], overwrite=False)
                    except InputError as error:
                        raise InputError(f"{error} To redo {name} alone, delete its folder or rename it.") from None
        runner.begin(simulations=total)
        for name, model in models.items():
            log.info("Model %s:", name)
            with new_runner(model_path(folder.path, name)) as own:
                fitting = _Fitting(own, model, builts[name], False, total)
                fitting.estimate(*fitting.simulate(), figure_format, notices)
        Choice(folder.path, folder.manifest).write(folder, scenario.name, survey)
        runner.finish([])
    for warning in folder.manifest["warnings"]:
        log.warning("%s", warning)
    return Choice(folder.path, folder.manifest)


def _claim(runner: Runner, scenario: Scenario, built: Built, overwrite: bool) -> int:
    """Check that the runner's folder can hold this model's fit, and return its seed."""
    assert built.design is not None
    folder, survey = runner.folder, built.design.survey
    identity = fit_identity(scenario, survey) | {
        "priors": {key: asdict(prior) for key, prior in scenario.priors.items()},
        "statistics": digest(built.design.statistics().names),
    }
    if folder.manifest.get("kind") == "fit" and "identity" in folder.manifest:
        # Folders stored by earlier releases count later samples and introductions too.
        folder.manifest["identity"] = up_to_survey(folder.manifest["identity"], survey)
    return runner.claim("fit", scenario, identity, overwrite, [ESTIMATES, EXPECTED, SIMULATIONS])


class _Fitting:
    """A fit in its folder. `built` is one setting within the priors, on which the survey is measured and drawn."""

    def __init__(
        self, runner: Runner, scenario: Scenario, built: Built, overwrite: bool, simulations: int | None
    ) -> None:
        assert built.design is not None
        self._runner, self._scenario, self._built, self._design = runner, scenario, built, built.design
        log.info("With one value from each prior: %s\n%s", built.describe(), self._design.describe())
        self._statistics = self._design.statistics()
        priors = {key: asdict(prior) for key, prior in scenario.priors.items()}
        folder = runner.folder
        self._draws = Draws(scenario, _claim(runner, scenario, built, overwrite), self._design.survey)
        total = int(simulations or folder.manifest.get("simulations", _USUAL_SIMULATIONS))
        runner.begin(simulations=total, priors=priors, sites=sites_entry(self._design), unit=built.landscape.unit)

    def simulate(self) -> tuple[pd.DataFrame, int]:
        """Make the simulations that are lacking. Write and return their table, with the threads that each may use."""
        folder = self._runner.folder
        total = folder.manifest["simulations"]
        batches = Batches(self._runner, self._draws, self._design, self._statistics.names)
        threads = self._runner.start_workers(len(batches.missing(total)))
        batches.simulate(total, threads)
        table = batches.table(total)
        write_whole(folder.path / SIMULATIONS, table.to_parquet(index=False, compression="zstd"))
        return table, threads

    def estimate(self, table: pd.DataFrame, threads: int, figure_format: str, notices: list[str]) -> None:
        """Write the estimates and the report."""
        from analysis.report.fits import FitReport
        from scenarios.fitting.replays import replay

        runner, scenario, survey = self._runner, self._scenario, self._design.survey
        failures, ran = diagnostics.failures(table, scenario.priors), int(table["error"].isna().sum())
        if ran < FEWEST_SIMULATIONS:
            raise InputError(f"{scenario.source}: too few draws can run, so narrow the priors. {failures[0]}")
        runner.bar.begin("Estimating", 1)
        inference = Inference(table, scenario.priors, self._statistics.names)
        summary = FitSummary.of(inference, self._statistics, survey)
        closest = inference.closest(summary.observed, min(max(ran // 20, 5), _MOST_REPLAYED))
        cells = self._draws.cell_warnings(int(closest["simulation"].iloc[0]))
        estimate_warnings = [each.text for each in summary.warnings]
        warnings = [*summary.misfit, *overridden_priors(scenario), *failures, *cells, *estimate_warnings]
        reported = extras(inference, summary, survey) | {
            "selection_per_year": selection_per_year(inference, summary, self._built.parameters),
            "misfit": bool(summary.misfit),
            "doubts": [each._asdict() for each in summary.warnings],
        }
        runner.folder.update_manifest(failed_draws=len(table) - ran, warnings=warnings, **reported)
        write_whole(runner.folder.path / ESTIMATES, csv_text(summary.estimates).encode())

        best = replay(runner, self._draws, closest, self._built, threads)
        runner.stop_workers()
        report = FitReport(self._built.landscape, self._design, inference, summary, best, warnings, reported)
        files = report.files(scenario.name, scenario.resolved(self._draws.seed), figure_format, notices)
        tables = {EXPECTED: report.expected} | ({} if best.samples.empty else {SAMPLES: best.samples})
        runner.folder.save_analysis({name: csv_text(table).encode() for name, table in tables.items()} | files)
        runner.finish([], outlook=report.outlook_in_words())


def _check_number(simulations: Any) -> None:
    if simulations is not None:
        whole_number("simulations", simulations, FEWEST_SIMULATIONS)
        limits.check(simulations, _MOST_SIMULATIONS, "simulations", "Narrow the priors instead.")


def _check_fittable(scenario: Scenario) -> None:
    if len(scenario.alternatives) == 1:
        raise InputError(
            f"{scenario.source}: a choice needs two alternatives. One with no changes is [alternative.NAME]."
        )
    for name, changes in scenario.data.get("alternative", {}).items():
        if any(key.partition(".")[0] == "survey" for key in changes):
            raise InputError(f"{scenario.source}: alternative.{name} changes [survey], but all must explain the same.")
    if scenario.settings[0].keys.survey is None:
        raise InputError(f'{scenario.source}: a fit needs a survey. Add [survey], with file = "YOUR_SURVEY.csv".')
    if not (scenario.priors or scenario.alternatives):
        raise InputError(
            f"{scenario.source}: a fit needs something to estimate. Add [priors], with a line such as "
            "selection = { log_uniform = [0.01, 1] }."
        )
    for key in scenario.sweep:
        raise InputError(f"{scenario.source}: a fit cannot sweep {key}. Give it a prior, or fit each value with --set.")
