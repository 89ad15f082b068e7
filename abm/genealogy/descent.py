"""Which of a run's founders each sampled copy descends from, along the chromosome."""

from typing import TYPE_CHECKING

import numpy as np

from abm.support.arrays import Array

if TYPE_CHECKING:
    from tskit import TreeSequence


def traced_nodes(trees: "TreeSequence") -> int:
    """Return the number of nodes from the run itself. They come first; recapitation's nodes have no metadata."""
    return int(np.count_nonzero(np.diff(trees.tables.nodes.metadata_offset)))


def founders_at(trees: "TreeSequence", positions: Array) -> Array:
    """Return the node of the founder that each sampled copy (row) descends from at each position (column)."""
    traced, columns = traced_nodes(trees), []
    within = trees.edges_parent < traced
    left, right = trees.edges_left[within], trees.edges_right[within]
    parents, children = trees.edges_parent[within], trees.edges_child[within]
    for position in positions:
        above, here, nodes = np.arange(traced), (left <= position) & (position < right), trees.samples()
        above[children[here]] = parents[here]
        while not np.array_equal(above[nodes], nodes):
            nodes = above[nodes]
        columns.append(nodes)
    return np.column_stack(columns)


def diversity_kept(founders: Array) -> Array:
    """Return, for each column of `founders_at`, the chance that two sampled copies have different founders.

    That is the neutral diversity to expect, as a share of that among the founders.
    """
    copies = len(founders)
    families = (np.unique(column, return_counts=True)[1] for column in founders.T)
    return 1 - np.array([np.sum(sizes * (sizes - 1.0)) for sizes in families]) / (copies * (copies - 1))
