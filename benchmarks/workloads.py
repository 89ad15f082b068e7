"""The workloads, in terms that every release knows. As a script it runs one, a stretch for each line that it reads."""

import dataclasses
import logging
import sys
import time
from collections.abc import Iterator
from typing import Any

from measuring import DATA

from abm import DemeModel, Gaussian, Landscape, Stable, grid, network, raster

# Width, height, N, r, s, m and μ. Without r, the life cycle is Wright–Fisher.
GRIDS = {
    "line": (500, 1, 100, 0.4, 0.1, 0.01, 4e-6),
    "grid": (60, 60, 1000, 0.4, 0.1, 0.1, 1e-7),
    "long line": (1000, 1, 600, 0.2, 0.24, 0.1, 1e-7),
    "Wright–Fisher line": (500, 1, 100, None, 0.03, 0.01, 1e-6),
    "Wright–Fisher grid": (60, 60, 1000, None, 0.03, 0.1, 3e-8),
    "Wright–Fisher long line": (1000, 1, 600, None, 0.04, 0.1, 2e-8),
}
RUNS = {"line": 20, "grid": 4, "long line": 12, "fat tail": 2, "long range": 1, "reefs": 1, "Africa": 1}
_STRETCH_SECONDS = 0.1


def workload(name: str) -> tuple[Landscape, dict[str, Any]]:
    """Return a workload's landscape and parameters. Its name may be followed by changes, each after a comma."""
    if ", two loci" in name:  # unlinked, and each like the one that they replace
        from abm import Allele  # which earlier releases lack

        land, rates = workload(name.replace(", two loci", ""))
        return land, rates | {"alleles": {"A": Allele(locus="a"), "B": Allele(locus="b")}}
    if name.endswith(", large demes"):  # at the same Nμ
        land, rates = workload(name.removesuffix(", large demes"))
        return dataclasses.replace(land, sizes=1000 * land.sizes), rates | {"mutation": rates["mutation"] / 1000}
    if "Africa" in name:
        cells = {"scale": 1 if "full" in name else 0.1, "coarsen": 2 if name.endswith(", coarse") else 1}
        land = raster(DATA / "afripop2020.tif", **cells, edges="reflecting")
        rates = {"birth": 0.5, "selection": 0.05, "mutation": 1e-8}
        if "Wright–Fisher" in name:  # with the same growth rate, and as many successful mutations
            rates = {"life_cycle": "wright-fisher", "selection": 0.025 / 1.5, "mutation": 0.73e-8}
        return land, rates | {"dispersal_km": 10, "until": 0.9}
    if name == "reefs":
        files = {"network": DATA / "ph_reef_edges_acropora_2011_DJF.csv", "nodes": DATA / "ph_reef_centroids.csv"}
        reefs = network(**files, deme_size=500, directed=True, weights="probabilities")
        return reefs, {"birth": 0.4, "selection": 0.1, "mutation": 1e-6, "generations": 1000}
    if name == "long range":
        rates = {"birth": 0.1, "selection": 0.32, "migration": 0.05, "mutation": 1e-7}
        return grid(1000, deme_size=10_000), rates | {"kernel": Gaussian(scale=100)}
    width, height, size, r, s, m, mu = GRIDS.get(name, GRIDS["grid"])
    rates = {"selection": s, "migration": m, "mutation": mu} | ({"birth": r} if r else {"life_cycle": "wright-fisher"})
    kernel = {"kernel": Stable(alpha=1.25, scale=1)} if name == "fat tail" else {}
    return grid(width, height, deme_size=size), rates | kernel


def runs_of(name: str) -> int:
    """Return how many whole runs are timed."""
    return RUNS.get(name.removeprefix("Wright–Fisher ").partition(",")[0], 1)


def stretches(name: str) -> Iterator[tuple[float, int]]:
    """Yield the CPU seconds and the generations of each stretch of a workload's runs, setting up included."""
    land, rates = workload(name)
    DemeModel(land, **rates, rng=0).advance(3)  # which loads the compiled code
    for seed in range(runs_of(name)):
        began, stride = time.process_time(), 10
        model = DemeModel(land, **rates, rng=seed)
        while model.running:
            before = model.generation
            model.advance(stride)
            spent = time.process_time() - began
            yield spent, model.generation - before
            began, stride = time.process_time(), int(min(2 * stride, stride * _STRETCH_SECONDS / spent)) + 1


if __name__ == "__main__":
    logging.disable()
    for _, stretch in zip(sys.stdin, stretches(sys.argv[1]), strict=False):
        print(*(amount / runs_of(sys.argv[1]) for amount in stretch), flush=True)
