"""Where tasks run: in this process or on the local cores. `cluster.py` adds Dask."""

import contextlib
import logging
import multiprocessing
import os
import queue
import signal
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from abm.support.errors import InputError, RunsFailed, log
from abm.support.interrupts import interruptible, uninterrupted
from scenarios.running.installation import ROOT, package_importer

# A task takes one optional argument: in this process, a function that hears a run's generation and adapted share.
Task = Callable[..., Any]
# Given a task's result, or the exception that it raised, returns the task that should follow it, if any.
Handler = Callable[[Any], Task | None]
Job = tuple[Task, Handler]

_WATCH_SECONDS = 1


def cores() -> int:
    """Return the cores that this process may use, within any container's or cluster job's limits."""
    import loky

    return int(loky.cpu_count())


def check_counts(**counts: int | None) -> None:
    """Refuse a number of workers or threads that no machine could use."""
    for name, count in counts.items():
        if count is not None and count not in range(1, 1025):
            raise InputError(f"{name} is {count}, but it must be a whole number from 1 to 1,024.")


class Pool:
    """Runs tasks in this process, one after another. `report` is given each run's generation and adapted share."""

    def __init__(self, report: Callable[[int, float], None] | None = None) -> None:
        self._report = report

    def work_through(self, jobs: Iterator[Job]) -> None:
        """Run each job's task, and any that its handler returns. An exception goes to the handler as the outcome."""
        for first, handle in jobs:
            task: Task | None = first
            while task is not None:
                try:
                    with interruptible():
                        outcome = task(self._report)
                except Exception as error:
                    outcome = error
                with uninterrupted():
                    task = handle(outcome)

    def close(self) -> None:
        """Stop any workers."""


class ParallelPool(Pool, ABC):
    """Runs tasks in other processes.

    A worker that dies loses several tasks at once, so each is tried again alone before it counts as failed.
    """

    _shared_faults: tuple[type[BaseException], ...] = (BrokenExecutor, MemoryError)

    @abstractmethod
    def _submit(self, task: Task) -> Future[Any]: ...

    @abstractmethod
    def _capacity(self) -> int:
        """Return how many tasks to hand out at once. Holding the rest back keeps memory flat."""

    def _watch(self) -> None:
        """Check on the workers, about once a second, while waiting for a task to end."""

    def _finish(self, job: Job, outcome: Any) -> Task | None:
        """Hand a task's outcome to its handler, and return the task that follows."""
        return job[1](outcome)

    def work_through(self, jobs: Iterator[Job]) -> None:
        running: dict[Future[Any], Job] = {}
        ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        following: deque[Job] = deque()
        suspects: deque[Job] = deque()

        def start(job: Job) -> None:
            with uninterrupted():
                running[future := self._submit(job[0])] = job
                future.add_done_callback(ended.put)

        alone = False
        while True:
            if not running and (alone := bool(suspects)):
                start(suspects.popleft())
            while not (alone or suspects) and len(running) < self._capacity():
                if (job := following.popleft() if following else next(jobs, None)) is None:
                    break
                start(job)
            if not running:
                return
            future = self._next(ended)
            job, outcome = running.pop(future), self._outcome(future)
            if isinstance(outcome, self._shared_faults):
                if not alone:
                    suspects.append(job)
                    continue
                outcome = RunsFailed(f"it ran out of memory, or its worker died ({type(outcome).__name__}).")
            with uninterrupted():  # libraries that are stopped mid-write raise errors of their own
                task = self._finish(job, outcome)
            if task is not None:
                following.append((task, job[1]))

    def _next(self, ended: queue.SimpleQueue[Future[Any]]) -> Future[Any]:
        while True:
            self._watch()
            with contextlib.suppress(queue.Empty):
                return ended.get(timeout=_WATCH_SECONDS)

    @staticmethod
    def _outcome(future: Future[Any]) -> Any:
        try:
            return future.result()
        except Exception as error:
            return error


def _worker_start() -> Callable[[Any], None]:
    """Return the function that sets up a new worker. It is an inner one, so it is pickled whole and needs no import."""
    parent, root, import_packages = os.getpid(), str(ROOT), package_importer()

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    def start(messages: Any) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
        threading.Thread(target=end_with_parent, daemon=True).start()
        logging.getLogger("manywaves").addFilter(lambda record: messages.send(record.getMessage()))  # None drops it
        import_packages(root)

    return start


class LocalPool(ParallelPool):
    """Runs tasks on this machine. Unlike the standard library's workers, these do not run the user's script again."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._messages, self._sender = multiprocessing.Pipe(duplex=False)
        self._said: set[str] = set()
        self._executor = self._start()

    def _start(self) -> Any:
        import loky

        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        return loky.ProcessPoolExecutor(
            self._workers, initializer=_worker_start(), initargs=(self._sender,), env=one_thread
        )

    def _watch(self) -> None:
        """Log the workers' warnings here, once each."""
        while self._messages.poll():
            if (message := self._messages.recv()) not in self._said:
                self._said.add(message)
                log.warning("%s", message)

    def _submit(self, task: Task) -> Future[Any]:
        try:
            return self._executor.submit(task)
        except BrokenExecutor:
            self.close()
            self._executor = self._start()
            return self._executor.submit(task)

    def _capacity(self) -> int:
        return self._workers + 1

    def close(self) -> None:
        self._watch()
        self._executor.shutdown(kill_workers=True)


def pool_of(workers: int, report: Callable[[int, float], None] | None = None) -> Pool:
    """Return a pool of local worker processes or, for one worker, a pool that runs tasks in this process."""
    return LocalPool(workers) if workers > 1 else Pool(report)
