"""A network's edges, whatever they were read from, and which way they run."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from abm.landscape.graphs.ids import Id
from abm.support.errors import InputError

HEADERS = {
    "source": ("source", "from", "origin", "src", "sourceid", "fromid", "fromnode", "node1", "id1", "start", "i", "u"),
    "destination": (
        *("destination", "target", "to", "sink", "dest", "dst", "targetid", "toid", "tonode", "node2", "id2", "end"),
        *("j", "v"),
    ),
    "weight": (
        *("weight", "weights", "probability", "prob", "rate", "migration", "connectivity", "flow", "value"),
        *("w", "p", "m"),
    ),
}
KNOWN_HEADERS = frozenset(name for names in HEADERS.values() for name in names)
NO_WEIGHTS = "none"  # in edge_columns, for equal weights whatever the file holds

Weights = Mapping[tuple[Id, Id], float]


class Edges(NamedTuple):
    """A network's node ids, and the sparse matrix of weights between them, with a row for each source.

    `labels` says whether the ids are the nodes' "own", a matrix's labels "counting" from 0, or were "absent".
    """

    nodes: list[Id]
    adjacency: sparse.csr_array
    notes: tuple[str, ...] = ()
    labels: Literal["own", "counting", "absent"] = "own"

    @classmethod
    def of(cls, weights: Weights, nodes: list[Id], *notes: str) -> "Edges":
        """Make the edges from a mapping of (source, destination) to weight."""
        index = {name: position for position, name in enumerate(nodes)}
        places = np.array([(index[a], index[b]) for a, b in weights], np.int32).reshape(-1, 2).T
        adjacency = sparse.csr_array((np.array(list(weights.values()), float), tuple(places)), (len(nodes),) * 2)
        adjacency.eliminate_zeros()
        return cls(nodes, adjacency, notes)

    def noting(self, *notes: str) -> "Edges":
        """Return these edges with more notes for the user on how they were read."""
        return self._replace(notes=(*self.notes, *notes))

    def both_ways(self) -> "Edges":
        """Return these edges with the reverse of each."""
        adjacency = self.adjacency.maximum(self.adjacency.T).tocsr()
        for a, b in zip(*(adjacency != self.adjacency).multiply(self.adjacency != 0).nonzero(), strict=True):
            raise _unequal(self.nodes[a], self.nodes[b], self.adjacency[a, b], self.adjacency[b, a])
        return self._replace(adjacency=adjacency)


def listed(weights: Weights, nodes: list[Id], directed: bool | None, *notes: str) -> Edges:
    """Make edges from a list. Unless `directed` says, they are one-way only if some pair is listed both ways."""
    edges = Edges.of(weights, nodes, *notes)
    if directed:
        return edges
    paired = [(a, b) for a, b in weights if a != b and (b, a) in weights]
    unequal = next(((a, b) for a, b in paired if weights[a, b] != weights[b, a]), None)
    if directed is None and paired:
        if unequal is None and len(paired) < sum(a != b for a, b in weights):
            raise InputError("some edges are listed both ways and some one way. Say directed = true or false.")
        return edges.noting("Edges are listed in both directions, so each runs only from its source.")
    if unequal is not None:
        raise _unequal(*unequal, weights[unequal], weights[unequal[::-1]])
    if directed is None:
        edges = edges.noting(
            "No pair is listed in both directions, so each was made two-way. If not, set directed = true."
        )
    return edges.both_ways()


def _unequal(a: Id, b: Id, there: float, back: float) -> InputError:
    return InputError(f"{a} → {b} has the weight {there:g} and {b} → {a} {back:g}. Set directed = true.")


def weights_note(source: str | None, unused: list[str]) -> str:
    """Tell the user which column gave the edges' weights or, if none did, which `unused` columns could."""
    if source is not None:
        return f"Weights came from {source}."
    passed = f" To use {' or '.join(unused[:3])}, name it as the weight in edge_columns." if unused else ""
    return f"Every edge has the weight 1.{passed}"
