"""The `manywaves` command. Each subcommand imports what it needs, so that the quick ones stay quick."""

import contextlib
import json
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import scenarios
from abm.support.errors import InputError, RunsFailed, log
from abm.support.interrupts import repeat_dropped_interrupts
from scenarios.command import printing

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_SCENARIO = "A TOML file, or the name of a shipped example."
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as landscape.deme_size=500. Repeatable."),
]
FigureFormat = Annotated[str, typer.Option(help="Of the figures' files: png, svg or pdf.")]


def _option(help: str, *names: str) -> Any:
    return typer.Option(*names, help=help, show_default=False)


Out = Annotated[Path, _option("The result folder.")]
Engine = Annotated[str | None, _option("demes (compiled counts) or agents (a Mesa agent for each individual).")]
Workers = Annotated[int | None, _option("Processes. Default: one for each core.")]
Threads = Annotated[int | None, _option("Threads within a run. Default: the cores left over.")]
Scheduler = Annotated[str | None, _option("The address of a Dask scheduler to run on.")]


def _changes(assignments: list[str] | None) -> dict[str, Any]:
    from scenarios.reading.documents import parse_assignment

    return dict(map(parse_assignment, assignments or ()))


@contextlib.contextmanager
def _continuable() -> Iterator[None]:
    """If the block is interrupted or runs out of memory or disk, tell the user that the same command continues it."""
    kept = "Finished runs and checkpoints are kept"
    try:
        yield
    except KeyboardInterrupt:
        log.error("Interrupted. %s, and the same command continues.", kept)
        raise
    except MemoryError:
        raise RunsFailed(f"There is not enough memory. {kept}; with fewer --workers it may continue.") from None
    except OSError as error:
        raise RunsFailed(f"{error}. {kept}: mend that, and the same command continues.") from None


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"manywaves {version('manywaves')}")
        raise typer.Exit


@app.callback()
def manywaves(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Simulate parallel adaptation on grids, networks and maps, beside its theory (Ralph & Coop 2010)."""


@app.command()
def run(
    scenario: Annotated[str, typer.Argument(help=_SCENARIO)],
    out: Out,
    changes: Changes = None,
    seed: Annotated[int | None, _option("The study's seed.")] = None,
    replicates: Annotated[int | None, _option("Runs of each setting.")] = None,
    engine: Engine = None,
    workers: Workers = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    no_analysis: Annotated[bool, _option("Write only the simulation's own tables.", "--no-analysis")] = False,
    animate: Annotated[bool, _option("Also write sweep.gif, of the first run.", "--animate")] = False,
    figure_format: FigureFormat = "png",
    overwrite: Annotated[bool, _option("Delete the study in the folder, and start again.", "--overwrite")] = False,
    checkpoint_every: Annotated[float, typer.Option(help="Seconds between a run's checkpoints.")] = 30.0,
) -> None:
    """Simulate, compare with theory and write the report. The same command again continues an interrupted study."""
    with _continuable():
        results = scenarios.run(
            scenario,
            out,
            set=_changes(changes),
            seed=seed,
            replicates=replicates,
            engine=engine,
            workers=workers,
            threads=threads,
            scheduler=scheduler,
            analysis=not no_analysis,
            animate=animate,
            figure_format=figure_format,
            overwrite=overwrite,
            checkpoint_every=checkpoint_every,
            progress=True,
        )
    print(printing.study_in_words(results))
    if failures := results.info["failures"]:
        raise RunsFailed(f"{len(failures)} failed; run.json lists them. The same command tries them again.")


@app.command()
def fit(
    scenario: Annotated[str, typer.Argument(help=_SCENARIO)],
    out: Out,
    simulations: Annotated[int | None, _option("How many to learn from. Default: as before, or 1000.")] = None,
    changes: Changes = None,
    seed: Annotated[int | None, _option("The fit's seed.")] = None,
    engine: Engine = None,
    workers: Workers = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    figure_format: FigureFormat = "png",
    overwrite: Annotated[bool, _option("Delete the fit in the folder, and start again.", "--overwrite")] = False,
) -> None:
    """Estimate the keys in [priors] from the [survey], and weigh any alternatives. The same command continues."""
    options = {name: value for name, value in locals().items() if name != "changes"}
    from scenarios.fitting.printing import fit_in_words

    with _continuable():
        fitted = scenarios.fit(**options, set=_changes(changes), progress=True)
    print(fit_in_words(fitted))


@app.command()
def track(
    scenario: Annotated[str, typer.Argument(help="A survey's table, or a scenario or example that has a [survey].")],
    out: Out,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as survey.where.marker=A675V. Repeatable."),
    ] = None,
    seed: Annotated[int | None, _option("The forecast's seed.")] = None,
    workers: Workers = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    figure_format: FigureFormat = "png",
    overwrite: Annotated[bool, _option("Delete the track in the folder, and start again.", "--overwrite")] = False,
) -> None:
    """Map an allele through its surveys, forecast it, test that forecast, and say where to sample next."""
    options = {name: value for name, value in locals().items() if name != "changes"}
    from scenarios.tracking.printing import track_in_words

    with _continuable():
        tracked = scenarios.track(**options, set=_changes(changes), progress=True)
    print(track_in_words(tracked))


@app.command()
def predict(
    scenario: Annotated[str | None, typer.Argument(help=f"{_SCENARIO} Or give the parameters below.")] = None,
    density: Annotated[float | None, _option("ρ: gene copies per km² (per km in one dimension).")] = None,
    mutation: Annotated[float | None, _option("μ, per birth.")] = None,
    selection: Annotated[float | None, _option("s.")] = None,
    sigma: Annotated[float | None, _option("σ: dispersal per axis and generation, in km.")] = None,
    life_cycle: Annotated[str | None, _option("Use its own rates: wright-fisher, culling or replacement.")] = None,
    birth: Annotated[float | None, _option("r. Default: 1. Give it with culling or replacement.")] = None,
    offspring_variance: Annotated[float | None, _option("ξ². Default: 1.")] = None,
    dimensions: Annotated[int | None, _option("1 or 2. Default: 2.")] = None,
    kernel: Annotated[str | None, _option("gaussian (default), laplace, stretched, stable or cauchy.")] = None,
    alpha: Annotated[float | None, _option("Of a stretched or stable kernel.")] = None,
    area: Annotated[float | None, _option("Of the range, for the number of origins in it.")] = None,
    characteristic_length: Annotated[
        float | None, _option("χ: solve for whichever of the first four is left out.")
    ] = None,
    changes: Changes = None,
    as_json: Annotated[bool, _option("Print JSON.", "--json")] = False,
) -> None:
    """Answer from theory alone: how many origins, how far apart, how soon."""
    given = {name: value for name, value in locals().items() if name not in ("scenario", "changes", "as_json")}
    answer = scenarios.predict(
        scenario, set=_changes(changes), **{name: value for name, value in given.items() if value is not None}
    )
    print(json.dumps(answer, indent=1) if as_json else printing.prediction_in_words(answer))


@app.command()
def survey(
    file: Annotated[str, typer.Argument(help="A table or workbook, or a scenario that has a [survey].")],
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of [survey], such as where.marker=A675V. Repeatable."),
    ] = None,
    as_json: Annotated[bool, _option("Print JSON.", "--json")] = False,
) -> None:
    """Show how a survey is read: its columns, labels, sites and totals, and the keys to paste into a scenario."""
    from scenarios.command.survey import print_survey

    print_survey(file, _changes(changes), as_json)


@app.command()
def view(
    scenario: Annotated[str, typer.Argument(help=_SCENARIO)] = "paper-grid",
    changes: Changes = None,
    port: Annotated[int, typer.Option(help="On 127.0.0.1.")] = 8765,
    no_open: Annotated[bool, _option("Do not open a browser.", "--no-open")] = False,
) -> None:
    """Watch the waves in the browser."""
    scenarios.view(scenario, set=_changes(changes), port=port, open=not no_open)


@app.command()
def reproduce(
    out: Annotated[Path, _option("The folder for the page, figures and data.")],
    items: Annotated[list[str] | None, typer.Argument(help="Which figures, such as table-1. Default: all.")] = None,
    quick: Annotated[bool, _option("Run a small version.", "--quick")] = False,
    workers: Workers = None,
    figure_format: FigureFormat = "png",
) -> None:
    """Reproduce the paper's figures and table."""
    page = scenarios.reproduce(items, out=out, quick=quick, workers=workers, figure_format=figure_format, progress=True)
    print(f"Results: {page}")


@app.command()
def examples(name: Annotated[str | None, typer.Argument(help="Print this one, to edit.")] = None) -> None:
    """List the shipped scenarios, or print one."""
    print(scenarios.examples(name).rstrip() if name else printing.table(list(scenarios.examples().items()), "<"))


class _ToStandardError(logging.Handler):
    """Prints each distinct message once. It looks the stream up each time, so as to print above a progress bar."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            print(message, file=sys.stderr)


def main() -> None:
    """Run the command, and turn what a user can mend into a short message."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    log.addHandler(_ToStandardError())
    log.setLevel(logging.INFO)
    log.propagate = False
    repeat_dropped_interrupts()
    try:
        app(prog_name="manywaves")
    except (InputError, RunsFailed) as error:
        log.error("%s", error)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("There is not enough memory. Use a smaller landscape, or coarsen the map.")
    except OSError as error:
        sys.exit(str(error))
