"""From a survey to a folder of frequencies, forecasts and their test."""

from collections.abc import Mapping
from typing import Any

from abm.files.text import PathLike
from abm.support.errors import log
from analysis.plots.formats import check_figure_format
from analysis.tracking.answers import Answers
from analysis.tracking.hindcast import by_cutoff
from scenarios.reading.builds import reading_notices
from scenarios.reading.identity import identity_of
from scenarios.reading.spatial import landscape_kinds
from scenarios.results.csv_files import csv_text
from scenarios.running.runner import Runner
from scenarios.tracking.reading import Tracking, read_tracking
from scenarios.tracking.results import FILES, Track
from scenarios.tracking.tasks import work_through


def track(
    scenario: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    figure_format: str = "png",
    progress: bool = False,
) -> Track:
    """Map an allele's frequency through a survey's years, forecast it, and test that forecast on the survey itself.

    The same call again continues where it stopped.

    Args:
        scenario: A survey's table; or a scenario with a [survey], as a file, an example's name or a dictionary.
        out: The result folder.
        set: Values for dotted keys, such as "survey.where.marker", in place of the scenario's.
        seed: In place of the scenario's.
        workers: Processes to use; by default one for each core.
        threads: Cores to set aside for each worker. A forecast uses one.
        scheduler: The address of a Dask scheduler, to work on its workers.
        overwrite: Whether to remove what is in the folder, and start again.
        figure_format: "png", "svg" or "pdf", for the files in `figures/`.
        progress: Whether to show a progress bar.

    Returns:
        The track, with `frequencies` by deme and year, `regions`, the `hindcast` and the `next_sites`.
    """
    runner = Runner(out, workers=workers, threads=threads, scheduler=scheduler, progress=progress)
    check_figure_format(figure_format)
    with reading_notices() as notices:
        tracking = read_tracking(scenario, {**(set or {}), **({} if seed is None else {"seed": seed})})
    log.info("%s", tracking.forecaster.describe())
    with runner:
        shared = {key: value for key, value in tracking.written.items() if key not in ("priors", "alternative")}
        seed = runner.claim("track", tracking.scenario, identity_of(shared), overwrite, list(FILES.values()))
        runner.begin(scenario=tracking.written | {"seed": seed}, landscape=tracking.landscape, cutoffs=tracking.cutoffs)
        _write(runner, tracking, work_through(runner, tracking, seed), figure_format, notices)
    return Track(runner.folder.path, runner.folder.manifest)


def _write(runner: Runner, tracking: Tracking, tables: dict[str, Any], figure_format: str, notices: list[str]) -> None:
    from analysis.report.tracking import TrackReport

    runner.bar.begin("Writing the report", 1)
    tables["hindcast"] = by_cutoff(tables.get("hindcast_sites"))
    answers = Answers(tracking.forecaster, tables, bool(tracking.scenario.settings[0].keys.track.hindcast))
    report = TrackReport(tracking.forecaster, tables, answers, tracking.places, not landscape_kinds(tracking.landscape))
    scenario, read = runner.folder.manifest["scenario"], tracking.survey.notes[0]
    files = report.files(tracking.scenario.name, scenario, figure_format, notices, read)
    if "hindcast_sites" in tables:
        sites = tables["hindcast_sites"]
        sites.insert(3, "line", [tracking.survey.lines[site] for site in sites.pop("site")])
    for name in FILES.keys() & tables.keys():
        table = tables[name]
        is_large = FILES[name].endswith(".parquet")
        files[FILES[name]] = table.to_parquet(index=False, compression="zstd") if is_large else csv_text(table).encode()
    runner.folder.save_analysis(files)
    learned = tables["learned"].astype(object).where(tables["learned"].notna(), None).to_dict("records")
    runner.finish([], learned=learned, alarms=answers.alarms(), answers=answers.lines(), overview=answers.overview())
