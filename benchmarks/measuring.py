"""What the benchmarks share."""

import logging
import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import loky

from abm import DemeModel, Landscape, Parameters, grid, raster

DATA = Path(os.environ.get("MANYWAVES_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
COMMAND = str(Path(sys.executable).parent / "manywaves")


def africa() -> tuple[Landscape, Parameters]:
    """Return the sickle-cell scenario on the map of Africa."""
    land = raster(DATA / "afripop2020.tif", scale=0.1, edges="reflecting")
    return land, Parameters(birth=0.5, selection=0.05, mutation=1e-8, dispersal_km=10)


def warm_up() -> None:
    """Load the compiled code, so that it is not timed."""
    model = DemeModel(grid(2, deme_size=2), birth=0.5, selection=0.1, mutation=0.1, migration=0.1, rng=0)
    model.step()
    model.advance(2)


def seconds(work: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> float:
    """Return the CPU time that a call takes, or its time by another clock."""
    began = clock()
    work()
    return clock() - began


def _peak() -> float:
    """Return this process's peak memory in MiB. On Linux `getrusage` would count its parent's too."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _measured(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    warm_up()
    logging.disable()
    return function(*arguments), _peak()


def alone(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Call a function in a new process, and return its result and the peak memory in MiB."""
    with loky.ProcessPoolExecutor(1) as executor:
        return executor.submit(_measured, function, *arguments).result()
