"""The nodes that each node's migrants can reach under a distance kernel, found without trying every pair."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from abm.landscape.base import Landscape
from abm.parameters.kernels import Kernel, shares_from_logs
from abm.support.arrays import Array

_LEFT_OUT = math.log(1e-16)  # the largest share of a node's migrants that may go to nodes that are not listed
_SAMPLE = 200  # nodes, from which the first try is judged
_PAIRS = 1_000_000  # at a time


def neighbourhoods(network: Landscape, kernel: Kernel) -> Iterator[tuple[Array, Array, Array]]:
    """Yield blocks of nodes as (nodes, destinations, probabilities), the last two with a row for each node.

    A k-d tree gives each node's nearest others, and then twice as many, until the kernel's tail beyond them is
    negligible.
    """
    count, tree = len(network), KDTree(network.points)
    span = float(network.along_ground(np.linalg.norm(np.ptp(network.points, axis=0), axis=0))) or 1.0
    distances = np.geomspace(1e-9 * span, 1.001 * span, 2**14)
    beyond = np.maximum.accumulate(kernel.log_weights(distances, network)[::-1])[::-1]
    some = network.points[:: count // _SAMPLE + 1]
    spacing = float(network.along_ground(np.median(tree.query(some, 2)[0][:, 1])))
    enough = beyond + math.log(count) <= np.interp(spacing, distances, beyond) + _LEFT_OUT
    reach = distances[enough][0] if enough.any() else math.inf
    within = tree.query_ball_point(some, min(reach, distances[-1]), return_length=True)
    waiting = tree.indices  # in the order of the tree, so that each search finds the last one's nodes in the cache
    nearest = int(np.quantile(within, 0.9)) + 8
    while len(waiting) and 4 * nearest < count:
        unfinished = []
        for nodes in _blocks(waiting, nearest):
            chords, others = tree.query(network.points[nodes], nearest)
            lengths = network.along_ground(chords)
            logs = _log_weights(network, kernel, nodes, others, lengths)
            unlisted = beyond[np.maximum(np.searchsorted(distances, lengths[:, -1]) - 1, 0)] + math.log(count)
            whole = (unlisted <= logs.max(axis=1) + _LEFT_OUT) & (others == nodes[:, None]).any(axis=1)
            if whole.any():
                yield nodes[whole], others[whole], shares_from_logs(logs[whole], others[whole] == nodes[whole, None])
            unfinished.append(nodes[~whole])
        waiting, nearest = np.concatenate(unfinished), 2 * nearest
    for nodes in _blocks(waiting, count):
        others = np.broadcast_to(np.arange(count), (len(nodes), count))
        logs = _log_weights(network, kernel, nodes, others, network.distance(nodes[:, None], others))
        yield nodes, others, shares_from_logs(logs, others == nodes[:, None])


def _blocks(nodes: Array, others: int) -> Iterator[Array]:
    size = max(1, _PAIRS // others)
    return (nodes[first : first + size] for first in range(0, len(nodes), size))


def _log_weights(network: Landscape, kernel: Kernel, nodes: Array, others: Array, lengths: Array) -> Array:
    logs = kernel.log_weights(lengths.ravel(), network).reshape(lengths.shape)
    return np.where(others == nodes[:, None], -np.inf, logs)
