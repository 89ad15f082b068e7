"""How cost grows with deme size, demes, threads and replicates; and what starting up costs."""

import subprocess
import sys
import tempfile
import time
from statistics import median

from measuring import COMMAND, DATA, alone, seconds, warm_up
from workloads import workload

import scenarios
from abm import DemeModel, Introduction, grid
from abm.support.mesa_memory import discard


def per_cohort(size: int) -> float:
    """Return the seconds for each type in each live deme, with Nμ fixed. Every deme starts with three types."""
    seeded = [Introduction(range(3600), size // 3)] * 2
    rates = {"birth": 0.4, "selection": 0.01, "migration": 0.1, "mutation": 1e-4 / size}
    model = DemeModel(grid(60, 60, deme_size=size), introduce=seeded, rng=1, **rates)
    return sum(seconds(lambda: model.advance(20)) / 20 / len(model.census()) for _ in range(15)) / 15


def sweep(width: int, height: int, seed: int) -> float:
    """Return the seconds for a grid's first 300 generations, by when half of it has adapted."""
    rates = {"birth": 0.4, "selection": 0.3, "migration": 0.1, "mutation": 1e-7, "generations": 300}
    began = time.process_time()
    model = DemeModel(grid(width, height, deme_size=1000, edges="periodic"), rng=seed, **rates)
    model.run()
    discard(model)
    return time.process_time() - began


def mean_sweep(width: int, height: int) -> float:
    """Average over a million demes in all, so that each size sees as many mutations."""
    runs = 10**6 // (width * height)
    return sum(sweep(width, height, seed) for seed in range(runs)) / runs


def thread_speedup() -> float:
    """Run Africa to 90% adapted on one thread and on two, in alternating stretches, and compare the wall times."""
    land, rates = workload("Africa")
    models, spent = [DemeModel(land, **rates, rng=1, threads=threads) for threads in (1, 2)], [0.0, 0.0]
    while models[0].running:
        for number, model in enumerate(models):
            spent[number] += seconds(lambda model=model: model.advance(50), time.perf_counter)
    return spent[0] / spent[1]


def replicated(engine: str, replicates: int) -> None:
    """Run a small study."""
    rates = {"birth": 0.4, "selection": 1, "migration": 0.2, "mutation": 0.01, "generations": 10, "seed": 1}
    with tempfile.TemporaryDirectory() as folder:
        keys = rates | {"landscape": {"grid": [6, 5], "deme_size": 8}}
        scenarios.run(keys, folder, engine=engine, replicates=replicates, workers=1)


def start_up() -> float:
    """Return the time of a tiny run with compiled code at hand, over that of importing Mesa and Numba."""

    def timed(*command: str) -> float:
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True), time.perf_counter)

    with tempfile.TemporaryDirectory() as folder:
        tiny = (
            COMMAND,
            "run",
            "paper-line",
            "--set",
            "landscape.grid=[10]",
            "--no-analysis",
            "--overwrite",
            "--out",
            folder,
        )
        return median(timed(*tiny) / timed(sys.executable, "-c", "import mesa, numba") for _ in range(5))


if __name__ == "__main__":
    warm_up()
    print(
        f"A deme of 10⁷ costs {median(per_cohort(10**7) / per_cohort(10**3) for _ in range(3)):.2f} times one of "
        "10³, per type."
    )
    times, peaks = zip(*(alone(mean_sweep, *shape) for shape in ((100, 100), (400, 250), (1000, 1000))), strict=True)
    print(f"From 10⁴ demes to 10⁵ and 10⁶, time grows {times[1] / times[0]:.1f} and {times[2] / times[1]:.1f} times.")
    print("Their peaks are " + ", ".join(f"{peak:.0f}" for peak in peaks) + " MiB.")
    if DATA.is_dir():
        print(f"Two threads are {thread_speedup():.2f} times as fast as one on Africa.")
    print(f"A tiny run takes {start_up():.2f} times as long as importing Mesa and Numba.")
    for engine in ("demes", "agents"):
        few, many = (alone(replicated, engine, replicates)[1] for replicates in (100, 1000))
        print(f"With {engine}, 1,000 replicates peak at {many:.0f} MiB, and 100 at {few:.0f}.")
