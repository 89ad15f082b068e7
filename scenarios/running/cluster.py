"""Tasks on a Dask cluster."""

import contextlib
import importlib.util
import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from abm.support.errors import InputError, RunsFailed, log
from abm.support.extras import require
from scenarios.running import packing
from scenarios.running.installation import fingerprint, package_importer
from scenarios.running.pools import Job, ParallelPool, Task

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 120  # a busy scheduler is slow, and one that says nothing for this long is lost
_COUNT_SECONDS = 1  # between counts of the workers


def _on_worker(task: Task | None) -> Callable[..., tuple[str, bool, Any]]:
    """Wrap a task to return its worker's address, whether that has the same code and, only if so, the outcome.

    An inner function is sent whole, so a worker with another release, or with none, can still answer.
    """
    ours, packed, import_packages = fingerprint(), pickle.dumps(task), package_importer()

    def call(dask_worker: Any = None) -> tuple[str, bool, Any]:
        from distributed import get_worker

        address = (dask_worker or get_worker()).address
        try:
            installed = importlib.util.find_spec("manywaves")  # our packages lie beside it
            if installed is None or installed.origin is None:
                raise ImportError
            import_packages(str(Path(installed.origin).parents[1]))
            theirs = importlib.import_module("scenarios.running.installation").fingerprint()
        except ImportError:
            theirs = None
        if theirs != ours or (unpacked := pickle.loads(packed)) is None:
            return address, theirs == ours, None
        try:
            return address, True, unpacked()
        except MemoryError:
            raise  # which may be another task's doing
        except Exception as error:
            return address, True, error

    return call


class ClusterPool(ParallelPool):
    """Runs tasks on the workers of a Dask scheduler, which moves those of a lost worker to another."""

    def __init__(self, address: str) -> None:
        require("distributed", "cluster", "a Dask scheduler")
        from distributed import Client, KilledWorker

        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"no Dask scheduler answers at {address}. Start one, and give the address it prints."
            ) from None
        self._address, self._shared_faults = address, (KilledWorker, MemoryError)
        self._sent: set[Path] = set()
        self._threads: int | None = None
        self._counted = -float(_COUNT_SECONDS)
        logging.getLogger("distributed.client").addFilter(self._is_connected)
        try:
            self._watch()
            with self._connected():
                answers = self._client.run(_on_worker(None), on_error="ignore")
            for worker, has_our_code, _ in answers.values():
                _check_code(worker, has_our_code)
        except BaseException:
            self.close()
            raise

    def _submit(self, task: Task) -> Any:
        call = _on_worker(task)
        with self._connected():
            return self._client.submit(call, pure=False)

    def _capacity(self) -> int:
        return max(4, 2 * (self._threads or 0))

    def _watch(self) -> None:
        if time.monotonic() < self._counted + _COUNT_SECONDS:
            return
        with self._connected():
            threads = sum(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
        if threads == 0 and self._threads != 0:
            log.warning(
                "The scheduler has no workers, so this waits for one. Start one with: dask worker %s", self._address
            )
        self._threads, self._counted = threads, time.monotonic()

    def _finish(self, job: Job, outcome: Any) -> Task | None:
        if isinstance(outcome, CancelledError | OSError):  # a task's own errors come with its worker's address
            raise self._lost()
        if not isinstance(outcome, BaseException):
            worker, has_our_code, outcome = outcome
            _check_code(worker, has_our_code)
            if isinstance(outcome, packing.MapsMissing):
                self._send(outcome.args, worker)
                return job[0]
        return super()._finish(job, outcome)

    def _send(self, maps: Sequence[Path], worker: str) -> None:
        """Send a worker the maps that it lacks, one at a time. If it has died, the next worker will ask for them."""
        self._drop([path for path in self._sent if not path.exists()])
        for path in self._ask(worker, packing.lacking, maps) or ():  # another task may have asked for them too
            self._sent.add(path)
            if fault := self._ask(worker, packing.keep_copy, path, path.read_bytes()):
                raise OSError(f"The Dask worker at {worker} cannot keep a map in its local directory ({fault})")

    def _ask(self, worker: str, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._connected():
            return self._client.run(function, *arguments, workers=[worker], on_error="ignore").get(worker)

    def _drop(self, maps: list[Path]) -> None:
        if maps:
            with self._connected():
                self._client.run(packing.drop_copies, maps, on_error="ignore")
            self._sent -= set(maps)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a closing client raises several kinds, by how far it has got
            if isinstance(error, OSError) or not self._is_connected():
                raise self._lost() from None
            raise

    def _is_connected(self, message: logging.LogRecord | None = None) -> bool:
        """Say whether the scheduler is connected. As a log filter, this hides Dask's tracebacks once it is not."""
        return bool(self._client.status == "running")

    def _lost(self) -> RunsFailed:
        return RunsFailed(
            f"The Dask scheduler at {self._address} was lost. Finished runs and checkpoints are kept: start a "
            "scheduler again, and the same command continues."
        )

    def close(self) -> None:
        with contextlib.suppress(RunsFailed):
            self._drop(list(self._sent) if self._is_connected() else [])
        with contextlib.suppress(OSError):
            self._client.close()
        logging.getLogger("distributed.client").removeFilter(self._is_connected)


def _check_code(worker: str, has_our_code: bool) -> None:
    if not has_our_code:
        raise InputError(
            f"the Dask worker at {worker} does not have this very manywaves, so its numbers could differ. Install the "
            "same release or commit there and restart it. Finished runs are kept, and the same command continues."
        )
