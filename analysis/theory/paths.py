"""The steps between demes, with their lengths, from which shortest paths through a landscape are found."""

import numpy as np
from scipy import sparse

from abm.landscape.base import Landscape
from abm.landscape.lattice import DIRECTIONS, Lattice
from abm.support.arrays import LOST, Array

_ZIGZAGS = ("xy", "yx", "xyx", "yxy")  # with these a path is at most 2.8% longer than the straight line


def is_full_rectangle(landscape: Landscape) -> bool:
    """Say whether a landscape is a lattice with a deme in every cell, so that shortest paths are straight."""
    return isinstance(landscape, Lattice) and len(landscape) == landscape.cells.size


def step_lengths(landscape: Landscape) -> sparse.csr_array:
    """Return the length of each step between neighbours: 1 on a network without coordinates."""
    source, target, _ = landscape.steps()
    source, target = np.unique(np.column_stack([source, target])[(target != LOST) & (target != source)], axis=0).T
    lengths = landscape.distance(source, target) if landscape.has_coordinates else np.ones(len(source))
    return sparse.csr_array((np.maximum(lengths, 1e-12), (source, target)), (len(landscape),) * 2)


def with_diagonals(steps: sparse.csr_array, landscape: Landscape) -> sparse.csr_array:
    """Add to a lattice's steps the diagonals and knight's moves, each as the hypotenuse of the steps that it cuts."""
    if not (isinstance(landscape, Lattice) and landscape.dimensions == 2):
        return steps
    demes = np.arange(len(landscape))
    onward = {direction: landscape.shifted(*direction) for direction in DIRECTIONS}
    costs = {direction: _costs(steps, target) for direction, target in onward.items()}
    found = steps.tocoo()
    rows, columns, lengths = [found.row], [found.col], [found.data]
    for across in (-1, 1):
        for down in (-1, 1):
            for zigzag in _ZIGZAGS:
                at, along = demes, dict.fromkeys("xy", np.zeros(1))
                for axis in zigzag:
                    direction = (across, 0) if axis == "x" else (0, down)
                    along[axis], at = along[axis] + costs[direction][at], onward[direction][at]
                length = np.hypot(along["x"], along["y"])
                passable = np.isfinite(length)
                rows.append(demes[passable])
                columns.append(at[passable])
                lengths.append(length[passable])
    return _shortest_of_each(np.concatenate(rows), np.concatenate(columns), np.concatenate(lengths), len(landscape))


def _costs(steps: sparse.csr_array, target: Array) -> Array:
    """Return the cost of each deme's step to its target, infinite where there is none."""
    cost = steps[np.arange(len(target)), np.maximum(target, 0)]
    return np.where((target == LOST) | (cost == 0), np.inf, cost)


def _shortest_of_each(rows: Array, columns: Array, lengths: Array, count: int) -> sparse.csr_array:
    pairs = rows.astype(np.int64) * count + columns
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    places = rows[order[firsts]].astype(np.int32), columns[order[firsts]].astype(np.int32)
    return sparse.csr_array(
        (np.minimum.reduceat(lengths[order], firsts) if len(order) else lengths, places), (count, count)
    )
