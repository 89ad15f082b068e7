"""CPU time per generation on one thread, beside the individual model and, where they are found, C++ and SLiM.

MANYWAVES_BASELINE names a program that takes `W H N r s m mu replicates seed max_generations`, and prints a header and
then a line for each run that starts with its generations.
"""

import dataclasses
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from measuring import DATA, alone, childrens_time, seconds
from workloads import GRIDS, runs_of, stretches, workload

from abm import IndividualModel
from analysis.words import rounded
from scenarios.command.printing import table

AGENTS = 60_000


def demes(name: str) -> tuple[float, int]:
    """Return the seconds per generation over whole runs, and the population."""
    spent, generations = map(sum, zip(*stretches(name), strict=True))
    return spent / generations, int(workload(name)[0].sizes.sum())


def individuals(name: str) -> float:
    """Return the seconds per individual and generation, with demes shrunk to what agents can afford."""
    land, rates = workload(name)
    land = dataclasses.replace(land, sizes=np.ceil(land.sizes * min(1, AGENTS / land.sizes.sum())).astype(int))
    model = IndividualModel(land, **rates, rng=0)
    return seconds(lambda: model.advance(2)) / 2 / land.sizes.sum()


def baseline(name: str) -> float | None:
    """Return the C++ program's seconds per generation over whole runs."""
    if name not in GRIDS or None in GRIDS[name] or not (program := os.environ.get("MANYWAVES_BASELINE")):
        return None
    began = childrens_time()
    printed = subprocess.check_output([program, *map(str, (*GRIDS[name], runs_of(name), 1, 10**6))], text=True)
    spent = childrens_time() - began
    return spent / sum(int(line.split()[0]) for line in printed.splitlines()[1:])


def slim(name: str, population: int) -> float | None:
    """Return SLiM's seconds per generation: over a whole run on the short line, and otherwise over its first few."""
    if name not in GRIDS or not shutil.which("slim"):
        return None
    generations = 10**6 if population < 10**5 else max(8, 2 * 10**7 // population)
    constants = zip(("W", "H", "N", "R", "S", "M", "MU", "G"), (*GRIDS[name], generations), strict=True)
    return slim_seconds("wright_fisher.slim" if None in GRIDS[name] else "model.slim", dict(constants))


def slim_seconds(script: str, constants: dict[str, object]) -> float:
    """Return the seconds per generation of one of the SLiM scripts in this folder."""
    options = [word for key, value in constants.items() if value for word in ("-d", f"{key}={value}")]
    printed = subprocess.check_output(["slim", "-s", "1", *options, Path(__file__).with_name(script)], text=True)
    generations, spent = re.search(r"^generations (\S+)\nseconds (\S+)", printed, re.MULTILINE).groups()
    return float(spent) / int(generations)


if __name__ == "__main__":
    rows = [["", "µs a generation", "peak MiB", "time ÷ C++", "× SLiM's speed", "× agents' speed"]]
    for name in sys.argv[1:] or [*GRIDS, "fat tail", "reefs", "Africa"]:
        if name in ("reefs", "Africa") and not DATA.is_dir():
            print(f"{name} is skipped: set MANYWAVES_DATA to the folder of real landscapes.")
            continue
        (ours, population), peak = alone(demes, name)
        plain, other = baseline(name), slim(name, population)
        ratios = plain and ours / plain, other and other / ours, alone(individuals, name)[0] * population / ours
        rows.append([name, *map(rounded, (ours * 1e6, peak, *ratios))])
    print(table(rows))
