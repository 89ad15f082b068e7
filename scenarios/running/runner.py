"""What a study, a fit and a track share: a locked folder, workers and a progress bar."""

import contextlib
import secrets
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from abm.files.text import PathLike
from abm.support.errors import InputError, counted, log
from abm.support.interrupts import interruptible
from scenarios.reading.scenario import Scenario
from scenarios.results.folder import Folder
from scenarios.running import packing, pools
from scenarios.running.installation import fingerprint, versions
from scenarios.running.progress import Bar

_MOST_THREADS = 8  # by default: each also reads the others' migrants, so more gain little


class Runner:
    """Runs a study's or fit's jobs. In a `with` block, call `claim`, `begin`, `start_workers`, `work` and `finish`.

    A job's handler stores its outcome in `folder`, and tells `bar`. To continue after an interruption, leave out the
    jobs whose outcomes are already stored.
    """

    def __init__(
        self,
        out: PathLike,
        *,
        workers: int | None = None,
        threads: int | None = None,
        scheduler: str | None = None,
        progress: bool = False,
    ) -> None:
        pools.check_counts(workers=workers, threads=threads)
        self._workers, self._threads, self._scheduler = workers, threads, scheduler
        self.folder, self.bar = Folder(Path(out)), Bar(progress)

    def __enter__(self) -> "Runner":
        self._began, self._callers_error = time.monotonic(), sys.exception()
        self._simulated: float | None = None
        with contextlib.ExitStack() as stack:
            stack.enter_context(interruptible())
            stack.enter_context(self.folder)
            stack.enter_context(self.bar)
            self._pool = pools.Pool(self.bar.within)
            stack.callback(self.stop_workers)
            if self._scheduler is not None:  # now, so that a wrong address is found before anything is overwritten
                from scenarios.running.cluster import ClusterPool

                self._pool = ClusterPool(self._scheduler)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        try:
            self._stack.close()
        except Exception:
            if not self._follows_ctrl_c(error):
                raise
        if isinstance(error, Exception) and self._follows_ctrl_c(error):
            raise KeyboardInterrupt from None

    def _follows_ctrl_c(self, error: BaseException | None) -> bool:
        """Say whether an error is Ctrl-C during this block, or one that a library raised on being stopped by it."""
        if error is None or error is self._callers_error:
            return False
        return isinstance(error, KeyboardInterrupt) or self._follows_ctrl_c(error.__context__)

    def claim(
        self, kind: str, scenario: Scenario, identity: dict[str, Any], overwrite: bool, tables: Sequence[str] = ()
    ) -> int:
        """Check that the folder can be this study's or fit's, and return its seed.

        Args:
            kind: "study", "fit" or "track".
            scenario: What `run.json` records.
            identity: What, beside the seed, must stay the same for stored runs to belong here.
            overwrite: Whether to remove what is here, unless it is this very call's own work, interrupted.
            tables: The files that it will write, beside those that every study has.
        """
        folder, inputs = self.folder, scenario.file_hashes()
        folder.check_free(tables)
        folder.check_not_ours(inputs)
        is_unfinished = folder.manifest.get("overwriting") and not self._difference(kind, identity, scenario.seed)
        if overwrite and is_unfinished:
            log.info("This continues the unfinished %s with which --overwrite replaced the earlier one.", kind)
        elif folder.manifest and (overwrite or not folder.holds_results()):
            folder.clear()
        if difference := self._difference(kind, identity, scenario.seed):
            raise InputError(
                f"{folder.path} holds {difference}. Choose another folder, or delete what is there with --overwrite."
            )
        seed = folder.manifest.get("seed", scenario.seed)
        if seed is None:
            seed = secrets.randbelow(2**31)
            log.info("Seed: %d (drawn, and recorded in run.json).", seed)
        self._inputs = {"scenario": scenario.resolved(seed), "input_files": inputs, "code": fingerprint()}
        self._entries = {
            "kind": kind,
            "overwriting": overwrite or folder.manifest.get("overwriting", False),
            "seed": seed,
            "versions": versions(),
            "identity": identity | {"seed": seed},
            "tables": sorted(tables),
        }
        return int(seed)

    def begin(self, **inputs: Any) -> None:
        """Remove the outputs that are out of date, and record the scenario and any other `inputs` in `run.json`."""
        self.folder.begin(self._inputs | inputs, **self._entries)

    def _difference(self, kind: str, identity: dict[str, Any], seed: int | None) -> str | None:
        """Say how the study or fit in the folder differs from this one, or return None if it does not."""
        if (held := self.folder.manifest.get("identity")) is None:
            return None
        if (held_kind := self.folder.manifest["kind"]) != kind:
            return f"a {held_kind}, not a {kind}"
        wanted = identity | {"seed": held["seed"] if seed is None else seed}
        differing = sorted(key for key in wanted | held if wanted.get(key) != held.get(key))
        if not differing:
            return None
        return f"another {kind}, which differs in {', '.join(differing)}"

    def start_workers(self, tasks: int) -> int:
        """Start the workers that so many tasks can keep busy, and return the threads that each task may use."""
        if self._scheduler is not None:
            return self._threads or 1
        workers = max(1, min(self._workers or pools.cores() // (self._threads or 1), tasks))
        self.stop_workers()
        self._pool = pools.pool_of(workers, self.bar.within)
        return self._threads or max(1, min(_MOST_THREADS, pools.cores() // workers))

    def pack(self, content: packing.Content) -> packing.Packed[packing.Content]:
        """Pickle an object, such as a landscape, once for all the tasks that share it."""
        return packing.pack(content, self.folder.scratch)

    def work(self, title: str, jobs: Iterable[pools.Job], total: int, done: int = 0, noun: str = "run") -> None:
        """Run jobs under a progress bar, each when a worker is free. `done` of the `total` were stored before."""
        if done:
            log.info("%s of %s already done.", f"{done:,}", counted(total, noun))
        self.bar.begin(title, total, done)
        self._pool.work_through(iter(jobs))
        self._simulated = self._simulated or time.monotonic()

    def stop_workers(self) -> None:
        """Shut the workers down, to free their memory for what follows."""
        pool, self._pool, self._scheduler = self._pool, pools.Pool(self.bar.within), None
        pool.close()

    def finish(self, failures: list[dict[str, Any]], **entries: Any) -> None:
        """Record the time taken, any failures and other entries in `run.json`. With failures, it stays incomplete."""
        ended = time.monotonic()
        simulated = self._simulated or ended
        self.folder.update_manifest(
            complete=not failures,
            overwriting=bool(failures) and self.folder.manifest["overwriting"],
            failures=failures,
            seconds={"simulation": round(simulated - self._began, 2), "rest": round(ended - simulated, 2)},
            **entries,
        )
