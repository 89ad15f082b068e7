"""The work of a track: a forecast for each alternative, and a hindcast for each cut-off. Each is stored when done."""

import io
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from abm.support.errors import InputError, RunsFailed
from analysis.tracking.forecast import Forecaster
from scenarios.reading.identity import digest, identity_of
from scenarios.results.folder import read_state, run_path, write_state
from scenarios.running.installation import fingerprint
from scenarios.running.packing import Packed
from scenarios.running.runner import Runner
from scenarios.tracking.reading import Tracking


@dataclass(frozen=True)
class TrackTask:
    """The hindcast from a cut-off year, or the forecast of an alternative. It returns tables by name, as Parquet."""

    forecaster: Packed[Forecaster]
    part: int | str
    seed: int

    def __call__(self, report: Any = None) -> dict[str, bytes]:
        forecaster = self.forecaster.open()
        with threadpool_limits(1):  # so that the sums, and with them the bytes, are the same for any number of cores
            if isinstance(self.part, str):
                tables = forecaster.forecast(self.part, self.seed)
            else:
                tables = {"hindcast_sites": forecaster.hindcast(self.part, self.seed)}
        return {name: table.to_parquet(index=False) for name, table in tables.items()}


def work_through(runner: Runner, tracking: Tracking, seed: int) -> dict[str, pd.DataFrame]:
    """Do the tasks that the folder does not hold yet, and return the tables of them all, by name."""
    folder, packed = runner.folder, runner.pack(tracking.forecaster)
    parts: list[int | str] = [*tracking.forecaster.alternatives, *tracking.cutoffs]
    paths = {part: run_path(folder.path, _name(tracking, part), 0) for part in parts}
    folder.remove([path for path in folder.run_files() if path not in paths.values()])
    waiting = [part for part in sorted(parts, key=_longest_first) if not paths[part].exists()]
    runner.start_workers(len(waiting))
    jobs = ((TrackTask(packed, part, seed), partial(_store, runner, paths[part])) for part in waiting)
    runner.work("Tracking", jobs, len(parts), len(parts) - len(waiting), noun="forecast")
    runner.stop_workers()
    tables: dict[str, list[pd.DataFrame]] = {}
    for path in paths.values():
        for name, stored in read_state(path).items():
            tables.setdefault(name, []).append(pd.read_parquet(io.BytesIO(stored.tobytes())))
    return {name: pd.concat(own, ignore_index=True) for name, own in tables.items()}


def _longest_first(part: int | str) -> float:
    return -np.inf if isinstance(part, str) else -part


def _name(tracking: Tracking, part: int | str) -> str:
    """Return a hash of all that bears on a task, beside what the whole folder shares."""
    if isinstance(part, int):
        return digest([part, fingerprint()])[:16]
    asked = {key: value for key, value in tracking.written.get("track", {}).items() if key != "hindcast"}
    alternatives = list(tracking.written.get("alternative", {}).items())
    compared = alternatives[:1] + [each for each in alternatives if each[0] == part]
    return digest([identity_of({"asked": asked, "compared": [list(each) for each in compared]}), fingerprint()])[:16]


def _store(runner: Runner, path: Path, outcome: Any) -> None:
    if isinstance(outcome, InputError | RunsFailed | MemoryError | OSError):
        raise outcome
    if isinstance(outcome, BaseException):
        raise RunsFailed(f"Tracking failed. {type(outcome).__name__}: {outcome}") from outcome
    write_state(path, {name: np.frombuffer(table, np.uint8) for name, table in outcome.items()})
    runner.bar.advance()
