"""Replicates and sweeps, from a scenario to a result folder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from abm.files.text import PathLike
from abm.support.errors import InputError, RunsFailed, log
from analysis.plots.formats import check_figure_format
from scenarios.reading.builds import Builds, reading_notices
from scenarios.reading.scenario import Scenario, Setting, load_scenario
from scenarios.results.folder import read_state, run_path
from scenarios.results.format_1 import stored_name, upgrade
from scenarios.results.loading import Results
from scenarios.results.writing import Writer
from scenarios.running.genealogy import Genealogies, check_genealogies
from scenarios.running.pools import Job
from scenarios.running.runner import Runner
from scenarios.running.tasks import PredictionTask, RunTask, recording

if TYPE_CHECKING:
    from analysis.predictions.forecast import Forecast

_MOST_LOGGED = 10  # failures


def run(
    scenario: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    replicates: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    analysis: bool = True,
    animate: bool = False,
    figure_format: str = "png",
    overwrite: bool = False,
    checkpoint_every: float = 30.0,
    progress: bool = False,
) -> Results:
    """Simulate, measure, compare with theory and write the report. The same call again continues where it stopped.

    Args:
        scenario: A TOML file, the name of a shipped example, or the same keys as a dictionary.
        out: The result folder.
        set: Values for dotted keys, in place of the scenario's.
        seed: In place of the scenario's.
        replicates: In place of the scenario's.
        engine: "demes" or "agents", in place of the scenario's.
        workers: Processes to use; by default one for each core.
        threads: Threads within each run; by default the cores that the workers leave.
        scheduler: The address of a Dask scheduler, to run on its workers.
        analysis: Whether to predict, compare and write the report.
        animate: Whether to write a GIF of the first run.
        figure_format: Of the files in `figures/`: "png", "svg" or "pdf".
        overwrite: Whether to remove an earlier study from the folder, and start again. If this call is interrupted,
            the same call continues it.
        checkpoint_every: The seconds between the checkpoints of a run.
        progress: Whether to show a progress bar.

    Returns:
        The results. A run that fails is logged, and listed in their `info["failures"]`.
    """
    runner = Runner(out, workers=workers, threads=threads, scheduler=scheduler, progress=progress)
    check_figure_format(figure_format)
    if not checkpoint_every > 0:
        raise InputError(f"checkpoint_every is {checkpoint_every}, but it must be above 0 seconds.")
    options = {"seed": seed, "replicates": replicates, "engine": engine}
    with reading_notices() as notices:
        checked = load_scenario(
            scenario, {**(set or {}), **{key: value for key, value in options.items() if value is not None}}
        )
        builds = Builds(checked)
        check_genealogies(checked, runner.folder.path)
    with runner:
        study = _Study.begin(runner, checked, builds, overwrite)
        genealogies = Genealogies(runner, checked, builds, study.names, study.seed)
        runner.begin(settings=list(study.names.values()), genealogies=genealogies.remove_stale())
        waiting = sum(1 for _ in study.unfinished())
        threads = runner.start_workers(
            max(waiting + len(genealogies.waiting()), len(checked.settings) if analysis else 1)
        )
        study.simulate(waiting, threads, checkpoint_every)
        genealogies.trace(threads, partial(study.fail, tracing=True))
        forecasts = study.predict(threads) if analysis else None
        runner.stop_workers()
        runner.bar.begin("Writing", study.runs)
        writer = Writer(runner.folder, checked, builds, study.names, study.seed, figure_format)
        notices += study.failures_in_words
        writer.write(forecasts, notices, animate, runner.bar.advance)
        runner.finish(study.failures)
    return Results(runner.folder.path, runner.folder.manifest)


@dataclass
class _Study:
    """The jobs of a study, and what to do as each ends. `names` says what each setting's stored runs are called."""

    runner: Runner
    scenario: Scenario
    builds: Builds
    names: dict[Setting, str]
    seed: int
    failures: list[dict[str, Any]] = field(default_factory=list)
    failures_in_words: list[str] = field(default_factory=list)  # the first few

    @classmethod
    def begin(cls, runner: Runner, scenario: Scenario, builds: Builds, overwrite: bool) -> "_Study":
        """Claim the folder, and find the runs that it already holds."""
        if not overwrite:
            upgrade(runner.folder, scenario, builds)
        tables = ["survey.csv"] if any(setting.keys.survey for setting in scenario.settings) else []
        tables += ["alternatives.csv"] * bool(scenario.alternatives)
        tables += ["alleles.csv", "haplotypes.csv"] * (builds.most_loci > 0) + ["loci.csv"] * (builds.most_loci > 1)
        seed = runner.claim("study", scenario, scenario.identity(), overwrite, tables)
        names = {setting: stored_name(runner.folder.manifest, setting.run_name(seed)) for setting in scenario.settings}
        return cls(runner, scenario, builds, names, seed)

    @property
    def runs(self) -> int:
        return len(self.scenario.settings) * self.scenario.replicates

    def unfinished(self) -> Iterator[tuple[Setting, int]]:
        """Yield the setting and the replicate of each run that is still to do."""
        for setting, name in self.names.items():
            for replicate in range(self.scenario.replicates):
                if not run_path(self.runner.folder.path, name, replicate).exists():
                    yield setting, replicate

    def simulate(self, waiting: int, threads: int, checkpoint_every: float) -> None:
        self.runner.work("Simulating", self._jobs(threads, checkpoint_every), self.runs, self.runs - waiting)
        if len(self.failures) == self.runs:
            self.runner.finish(self.failures)
            first = self.failures[0]
            raise (InputError if first["bad_input"] else RunsFailed)(f"{self.scenario.source}: {first['error']}")

    def predict(self, threads: int) -> "dict[Setting, Forecast]":
        forecasts = {}

        def keep(setting: Setting, outcome: Any) -> None:
            if isinstance(outcome, BaseException):
                self.fail(setting, None, outcome)
            else:
                forecasts[setting] = outcome
            self.runner.bar.advance()

        def job(setting: Setting) -> Job:
            waves = setting.keys.calibration_waves
            waves = min(max(self.scenario.replicates // 3, 4), 64) if waves is None else waves
            packed = self.runner.pack(self.builds[setting])
            return PredictionTask(packed, waves, setting.run_seed(self.seed, -1), threads), partial(keep, setting)

        self.runner.work("Predicting", map(job, self.scenario.settings), len(self.scenario.settings))
        return forecasts

    def _jobs(self, threads: int, seconds: float) -> Iterator[Job]:
        current = None
        for setting, replicate in self.unfinished():
            if setting is not current:
                current, built = setting, self.builds[setting]
                packed = self.runner.pack(built)
            options = {"rng": setting.run_seed(self.seed, replicate), "threads": threads}
            options |= recording(setting.keys, built.landscape, replicate)
            checkpoint = run_path(self.runner.folder.path, self.names[setting], replicate, finished=False)
            task = RunTask(packed, setting.keys.engine, options, None, seconds)
            state = read_state(checkpoint) if checkpoint.exists() else None
            if state is not None:
                which = f"Replicate {replicate}" + f" of {setting.label}" * bool(setting.values)
                log.info("%s continues from its checkpoint at generation %s.", which, f"{int(state['generation']):,}")
            yield replace(task, state=state), partial(self._store, task, setting, replicate)

    def _store(self, task: RunTask, setting: Setting, replicate: int, outcome: Any) -> RunTask | None:
        if isinstance(outcome, BaseException):
            self.fail(setting, replicate, outcome)
        else:
            self.runner.folder.save_state(self.names[setting], replicate, outcome)
            if not str(outcome["stopped"]):
                return replace(task, state=outcome)
        self.runner.bar.advance()
        return None

    def fail(self, setting: Setting, replicate: int | None, error: BaseException, tracing: bool = False) -> None:
        """Record and log the failure of a run, of `tracing` its genealogy or, with no replicate, of a prediction."""
        bad_input = isinstance(error, InputError)
        cause = str(error) if isinstance(error, InputError | RunsFailed) else f"{type(error).__name__}: {error}"
        self.failures.append(
            {"setting": setting.values, "replicate": replicate, "error": cause, "bad_input": bad_input}
        )
        is_only_run = self.runs == 1 and replicate is not None and not tracing  # its error is raised
        if len(self.failures) <= _MOST_LOGGED and not is_only_run:
            what = "The prediction" if replicate is None else f"Replicate {replicate}"
            what = f"The genealogy of {what.lower()}" if tracing else what
            self.failures_in_words.append(f"{what}{f' of {setting.label}' * bool(setting.values)} failed: {cause}")
            log.warning("%s", self.failures_in_words[-1])
