"""Simulations are sent and stored in batches, since one alone may take less time than its file would."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError, RunsFailed, counted
from analysis.estimates.inference import OUTCOMES
from analysis.surveys.design import SamplingDesign
from scenarios.fitting.draws import Draws
from scenarios.fitting.simulating import Batch
from scenarios.reading.identity import digest, first_changed
from scenarios.results.folder import read_state, run_path, write_state
from scenarios.running.pools import Job
from scenarios.running.runner import Runner

_SECONDS = 2.0  # for a batch; an interruption loses no more on each worker
_MOST_DRAWS = 1_000  # in a batch
_MOST_DEMES = 500_000  # in a batch, as each draw may have a landscape of its own


class Batches:
    """Runs the simulations that a fit's folder lacks, in batches of about two seconds. Batching changes no result."""

    def __init__(self, runner: Runner, draws: Draws, design: SamplingDesign, statistics: list[str]) -> None:
        self._runner, self._draws = runner, draws
        self._sites = design.survey.site_dates, design.placing.coordinates, design.survey.typed, design.survey.loci
        self._columns = [*sorted(draws.scenario.priors), *OUTCOMES.values(), *statistics]
        self._name = digest(runner.folder.manifest["identity"])[:16]
        self._size = 1
        self._failures: list[dict[str, Any]] = []
        self._batches = [self._still_valid(read_state(path)) for path in runner.folder.run_files()]

    def _still_valid(self, batch: dict[str, Array]) -> dict[str, Array]:
        """Return a stored batch without the draws to be made again: those that failed, or that now run too long."""
        valid = (batch["errors"] == "") & ~np.array([self._draws.is_too_long(number) for number in batch["numbers"]])
        return {key: values[valid] for key, values in batch.items()}

    def missing(self, total: int) -> list[int]:
        """Return the numbers of the draws that are still to do."""
        done = {number for batch in self._batches for number in batch["numbers"].tolist()}
        return [number for number in range(total) if number not in done]

    def simulate(self, total: int, threads: int) -> None:
        """Run and store whichever of the first `total` simulations are missing."""
        missing = self.missing(total)
        self._runner.work("Simulating", self._jobs(missing, threads), total, total - len(missing), "simulation")
        if self._failures:
            self._runner.finish(self._failures)
            lost = counted(sum(failure["simulations"] for failure in self._failures), "simulation")
            raise RunsFailed(f"{lost} failed ({self._failures[0]['error']}). The same command tries them again.")

    def table(self, total: int) -> pd.DataFrame:
        """Return the first `total` simulations as a table of their keys, outcomes, statistics and errors."""
        stored = {key: np.concatenate([batch[key] for batch in self._batches]) for key in ("numbers", "seeds", "rows")}
        errors = [error or None for batch in self._batches for error in batch["errors"].tolist()]
        labels = pd.DataFrame({"simulation": stored["numbers"], "seed": stored["seeds"]})
        values = pd.DataFrame(stored["rows"], columns=self._columns)
        table = pd.concat([labels, values, pd.Series(errors, dtype="string", name="error")], axis=1)
        return table.sort_values("simulation").head(total).reset_index(drop=True)

    def _jobs(self, missing: list[int], threads: int) -> Iterator[Job]:
        engine, waiting = self._draws.scenario.settings[0].keys.engine, iter(missing)
        while True:
            self._check_inputs()
            drawn, simulations, demes = [], [], 0
            for number in waiting:
                values, seed = self._draws.values(number)
                try:
                    simulations.append(self._draws.simulation(values, seed))
                    demes, problem = demes + len(simulations[-1].landscape), ""
                except InputError as error:
                    problem = str(error).removeprefix(f"{self._draws.scenario.source}: ")
                drawn.append((number, seed, [values[key] for key in sorted(values)], problem))
                if len(drawn) >= self._size or demes >= _MOST_DEMES:
                    break
            if not drawn:
                return
            yield Batch(self._runner.pack(simulations), self._sites, engine, threads), partial(self._store, drawn)

    def _check_inputs(self) -> None:
        """Refuse to go on if an input file has changed, since later draws would come from another model."""
        if changed := first_changed(self._runner.folder.manifest["input_files"], self._draws.scenario.file_hashes()):
            raise InputError(f"{changed} has changed while the fit ran. Put it back to continue.")

    def _store(self, drawn: list[tuple[int, int, list[float], str]], outcome: Any) -> None:
        numbers, seeds, values, errors = (np.array(column) for column in zip(*drawn, strict=True))
        if isinstance(outcome, BaseException):
            self._failures.append({"simulations": len(drawn), "error": f"{type(outcome).__name__}: {outcome}"})
        else:
            results, run_errors, seconds = outcome
            rows, errors, ran = np.full((len(drawn), len(self._columns)), np.nan), errors.astype(object), errors == ""
            rows[:, : values.shape[1]], rows[ran, values.shape[1] :], errors[ran] = values, results, run_errors
            batch = {"numbers": numbers, "seeds": seeds, "rows": rows, "errors": errors.astype(str)}
            if (errors == "").any():
                paths = (run_path(self._runner.folder.path, self._name, at) for at in itertools.count(numbers[0]))
                write_state(next(path for path in paths if not path.exists()), batch)
            self._batches.append(batch)
            self._size = int(np.clip(len(drawn) * min(4, _SECONDS / (seconds + 1e-9)), 1, _MOST_DRAWS))
        self._runner.bar.advance(len(drawn))
