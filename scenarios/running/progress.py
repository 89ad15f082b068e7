"""The progress bar, on standard error."""

import math
import time
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from abm.support.errors import counted, log

_LOG_SECONDS = 30


class Bar:
    """Shows how far a number of jobs have got. Where there is no terminal it logs a line now and then."""

    def __init__(self, shown: bool) -> None:
        console = Console(stderr=True)
        columns = (
            TextColumn("{task.description}"),
            BarColumn(),
            TextColumn("{task.fields[detail]}"),
            TimeElapsedColumn(),
        )
        self._progress = Progress(
            *columns, console=console, transient=True, disable=not (shown and console.is_terminal)
        )
        self._task = self._progress.add_task("", detail="")
        self._title, self._done, self._total, self._done_before = "", 0, 0, 0
        self._began = self._logged = time.monotonic()

    def __enter__(self) -> "Bar":
        self._progress.start()
        return self

    def __exit__(self, *exception: Any) -> None:
        if not self._progress.disable:
            self._progress.stop()

    def begin(self, title: str, total: int, done: int = 0) -> None:
        """Restart the bar under a new title, for `total` jobs of which some may be `done` already."""
        self._title, self._done, self._total = title, done, total
        self._began, self._done_before = time.monotonic(), done
        self._show(0, "")

    def advance(self, count: int = 1) -> None:
        """Count jobs as done."""
        self._done += count
        self._show(0, "")

    def within(self, generation: int, adapted_share: float) -> None:
        """Show the generation and the adapted share of the run in progress."""
        self._show(min(adapted_share, 1), f", generation {generation:,}, {adapted_share:.0%} adapted")

    def _show(self, part: float, detail: str) -> None:
        detail = f"{self._done:,} of {self._total:,} done{detail}{self._time_left(part)}"
        self._progress.update(
            self._task, description=self._title, total=self._total, completed=self._done + part, detail=detail
        )
        if self._progress.disable and time.monotonic() - self._logged > _LOG_SECONDS:
            self._logged = time.monotonic()
            log.info("%s: %s", self._title, detail)

    def _time_left(self, part: float) -> str:
        """Estimate the time left, in words, from the pace of the jobs done since `begin`."""
        if not self._done_before < self._done < self._total:
            return ""
        each = (time.monotonic() - self._began) / (self._done - self._done_before + part)
        return f", about {_duration(each * (self._total - self._done - part))} left"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return counted(math.ceil(seconds), "second")
    return counted(round(seconds / 60), "minute") if seconds < 7200 else counted(round(seconds / 3600), "hour")
