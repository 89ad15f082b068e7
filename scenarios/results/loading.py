"""A result folder, opened again."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from abm.files.text import PathLike
from abm.record import Record
from abm.support.errors import InputError, counted, log
from scenarios.reading.identity import first_changed
from scenarios.reading.scenario import load_scenario
from scenarios.results.csv_files import read_csv, read_parquet
from scenarios.results.folder import genealogy_path, read_manifest, run_path
from scenarios.results.runs import check_landscape, records

if TYPE_CHECKING:
    from tskit import TreeSequence

    from scenarios.fitting.results import Fit
    from scenarios.tracking.results import Track


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """A study's tables, each read when first asked for. `info` is its `run.json`."""

    folder: Path
    info: dict[str, Any]

    def __repr__(self) -> str:
        runs = counted(len(self.summary), "run")
        return f"<Results in {self.folder}: {runs} of {counted(len(self.info['settings']), 'setting')}>"

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The table `summary.csv`, with a row of measures for each run."""
        return read_csv(self.folder / "summary.csv")

    @cached_property
    def types(self) -> pd.DataFrame:
        """The table `types.csv`, with a row for each surviving type of each run."""
        return read_csv(self.folder / "types.csv")

    @cached_property
    def demes(self) -> pd.DataFrame:
        """The table `demes.parquet`, with a row for each deme of each run."""
        return read_parquet(self.folder / "demes.parquet")

    @cached_property
    def history(self) -> pd.DataFrame:
        """The count of each type in each deme at the recorded generations."""
        return read_parquet(self.folder / "history.parquet")

    @cached_property
    def samples(self) -> pd.DataFrame | None:
        """The types in each field sample, if the scenario asks for any."""
        return self._optional("samples.csv")

    @cached_property
    def survey(self) -> pd.DataFrame | None:
        """The observed survey's statistics beside the simulated ones, if the scenario has a survey."""
        return self._listed("survey.csv")

    @cached_property
    def alternatives(self) -> pd.DataFrame | None:
        """Each quantity's mean in each alternative, and its difference from the first, if the scenario has any."""
        return self._listed("alternatives.csv")

    @cached_property
    def alleles(self) -> pd.DataFrame | None:
        """The frequency, origins and times of each named allele and genotype rule in each run, if there are any."""
        return self._listed("alleles.csv")

    @cached_property
    def haplotypes(self) -> pd.DataFrame | None:
        """The frequency of each combination of named alleles in each run, if there are any."""
        return self._listed("haplotypes.csv")

    @cached_property
    def loci(self) -> pd.DataFrame | None:
        """The origins, patches and homozygosity at each locus in each run, if there are several loci."""
        return self._listed("loci.csv")

    @cached_property
    def comparison(self) -> pd.DataFrame | None:
        """The table of simulated means beside their predictions, or None if the study ran without analysis."""
        return self._optional("comparison.csv")

    def record(self, replicate: int = 0, setting: int = 0) -> Record:
        """Return the `Record` of one run, reading the input files again. Replicates and settings count from 0."""
        scenario = load_scenario(self.info["scenario"])
        self._check_inputs(scenario.file_hashes())
        name = self.info["settings"][setting] if 0 <= setting < len(scenario.settings) else None
        if name is None or not (run := run_path(self.folder, name, replicate)).exists():
            raise InputError(f"{self.folder} has no replicate {replicate} of setting {setting}. Both count from 0.")
        built = scenario.settings[setting].build()
        if self.info["format_version"] == 1:
            check_landscape(run, built)
        return next(records(self.folder, name, [replicate], built))[1]

    def genealogy(self, replicate: int = 0, setting: int = 0) -> "TreeSequence":
        """Return the tree sequence of one run's samples, if the scenario has a [genealogy]. Both count from 0."""
        import tskit

        if not self.info.get("genealogies"):
            raise InputError(f"the study in {self.folder} has no [genealogy]. Add one and run it again; its runs stay.")
        name = self.info["settings"][setting] if 0 <= setting < len(self.info["settings"]) else None
        if name is None or not (path := genealogy_path(self.folder, name, replicate)).exists():
            raise InputError(f"{self.folder} has no genealogy of replicate {replicate} of setting {setting}.")
        return tskit.load(path)

    def _check_inputs(self, now: dict[str, str]) -> None:
        then = self.info["input_files"]
        if self.info["format_version"] == 1:  # which left out the sidecars
            now = {path: now[path] for path in then if path in now}
        if changed := first_changed(then, now):
            raise InputError(f"{changed} has changed since this study ran, so its landscape cannot be rebuilt.")

    def _listed(self, name: str) -> pd.DataFrame | None:
        """Read a table if `run.json` lists it. Otherwise a file of that name is the user's own."""
        return self._optional(name) if name in self.info.get("tables", ()) else None

    def _optional(self, name: str) -> pd.DataFrame | None:
        return read_csv(self.folder / name) if (self.folder / name).exists() else None


def load(folder: PathLike) -> "Results | Fit | Track":
    """Open a result folder.

    Args:
        folder: What `run`, `fit` or `track` wrote.

    Returns:
        A study's `Results`, a `Fit` or a `Track`, whose tables are pandas data frames.
    """
    path = Path(folder)
    info = read_manifest(path)
    if info is None:
        raise InputError(f"{folder} is not a result folder: it has no run.json from manywaves.")
    if info.get("kind") == "fit":
        from scenarios.fitting.choice import open_choice
        from scenarios.fitting.results import open_fit

        return (open_choice if "alternative" in info.get("scenario", ()) else open_fit)(path, info)
    if info.get("kind") == "track":
        from scenarios.tracking.results import open_track

        return open_track(path, info)
    if not (path / "summary.csv").exists():
        raise InputError(f"the study in {folder} has not finished. Run it again, without --overwrite, to continue it.")
    if not info["complete"]:
        log.warning("The study in %s is not complete, so its tables lack some runs.", folder)
    return Results(path, info)
