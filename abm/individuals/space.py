"""The Mesa space that individuals live in, and the draw of one migrant's destination."""

import copyreg
import inspect
from collections.abc import Callable
from random import Random
from typing import Any

import networkx as nx
import numpy as np
from mesa.discrete_space import Cell, DiscreteSpace, Network, OrthogonalVonNeumannGrid

from abm.landscape.base import Landscape
from abm.landscape.jumps import geometry_of, jump
from abm.landscape.lattice import Lattice
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.kernels import Island, Kernel, Nearest
from abm.support import limits


def mesa_space(landscape: Landscape, random: Random) -> tuple[DiscreteSpace, list[Cell]]:
    """Return a Mesa grid or network, and the cell of each deme."""
    cells = landscape.cells.size if isinstance(landscape, Lattice) else len(landscape)
    limits.check(cells, limits.AGENT_CELLS, "cells for individual agents", "Use the demes engine, or coarsen.")
    space: Any
    if isinstance(landscape, Lattice):
        torus = landscape.edges == "periodic"
        space = OrthogonalVonNeumannGrid((landscape.width, landscape.height), torus=torus, random=random)
        vars(copyreg)["dispatch_table"].pop(space.cell_klass, None)  # Mesa's entry would keep every grid in memory
        return space, [space[place] for place in zip(landscape.columns.tolist(), landscape.rows.tolist(), strict=True)]
    options: dict[str, Any] = {}
    if "layout" in inspect.signature(Network).parameters:  # newer Mesa would otherwise compute one
        options["layout"] = dict(enumerate(np.nan_to_num(np.column_stack([landscape.x, landscape.y]))))
    space = Network(nx.from_scipy_sparse_array(landscape.neighbours), random=random, **options)
    return space, [space[node] for node in range(len(landscape))]


def dispersal(
    landscape: Landscape, kernel: Kernel, rates: EpochRates, rng: np.random.Generator
) -> Callable[[int], int]:
    """Return the function that draws where a migrant from a deme goes: to a deme, which may be home, or LOST."""

    def choose(shares: Any) -> int:
        running = np.cumsum(shares)
        return int(np.searchsorted(running, rng.random() * running[-1], side="right"))

    if isinstance(kernel, Island):
        return lambda deme: int(rng.integers(len(landscape)))
    if isinstance(kernel, Nearest):
        source, target, share = rates.steps(landscape)
        first = np.searchsorted(source, np.arange(len(landscape) + 1))
        return lambda deme: int(target[first[deme] + choose(share[first[deme] : first[deme + 1]])])
    if isinstance(landscape, Lattice):
        law, geometry = kernel.distances(landscape), geometry_of(landscape)
        return lambda deme: jump(rng.integers(2**64, dtype=np.uint64), geometry, deme, float(law.draw(rng)))
    return lambda deme: choose(kernel.shares(landscape, deme))
