"""Demes at the nodes of a network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from abm.files.tables import Table
from abm.landscape.base import Landscape, Steps
from abm.support.arrays import Array
from abm.support.errors import InputError, counted


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Network(Landscape):
    """A landscape whose demes are the nodes of a graph, with migration along its edges.

    Attributes:
        links: The edges' positive weights, as a SciPy sparse array with a row for each source. A two-way link
            stands in it twice.
        probabilities: Whether a weight is the chance per generation of taking that edge, or only relative.
        node_table: The nodes' own columns, with a row for each deme, if they came with any.
        patches: Whether the nodes came without edges, to be joined by a distance kernel.
    """

    links: sparse.csr_array
    probabilities: bool = False
    node_table: Table | None = None
    patches: bool = False

    def column(self, column: str | int) -> Array:
        """Return the nodes' numbers in a column, given by header or by position from 0."""
        if self.node_table is None:
            raise InputError(f"the column {column!r} is asked for, but the network has no nodes table.")
        return self.node_table.numbers(self.node_table.position(column))

    @cached_property
    def leaving(self) -> Array:
        """The total weight of the edges out of each node."""
        return np.asarray(self.links.sum(axis=1), float)

    @property
    def has_steps(self) -> bool:
        return not self.patches

    @property
    def dimensions(self) -> int:
        return 2

    @cached_property
    def spacing(self) -> float:
        """The median distance from a node to the nearest other one; 1 without coordinates."""
        from scipy.spatial import KDTree

        if not self.has_coordinates or len(places := np.unique(self.points, axis=0)) < 2:
            return 1.0
        return float(np.median(KDTree(places).query(places, k=2)[0][:, 1]))

    @property
    def areas(self) -> Array:
        """Each deme's area, which is 1, since a node has no extent."""
        return np.ones(len(self))

    @property
    def area_unit(self) -> str:
        return "demes"

    @property
    def unit(self) -> str:
        if self.in_km:
            return "km"
        return "map units" if self.has_coordinates else "steps"

    def steps(self, isotropic: bool = False) -> Steps:
        edges = self.links.tocoo()
        stuck = np.flatnonzero(self.leaving == 0)  # a node with no edge out keeps its migrants
        source, target = np.concatenate([edges.row, stuck]), np.concatenate([edges.col, stuck])
        share = np.concatenate([edges.data / self.leaving[edges.row], np.ones(len(stuck))])
        order = np.argsort(source, kind="stable")
        return Steps(source[order].astype(np.int32), target[order].astype(np.int32), share[order])

    def _outline(self) -> str:
        places = "in longitude and latitude" if self.geographic else f"with coordinates in {self.unit}"
        return f"{self._joining()}, {places if self.has_coordinates else 'without coordinates'}"

    def _joining(self) -> str:
        if self.patches:
            return "patches for a distance kernel to join"
        loops = int(np.count_nonzero(self.links.diagonal()))
        between = self.links.nnz - loops
        two_way = (self.links != self.links.T).nnz == 0
        links = counted(between // 2, "two-way link") if two_way else counted(between, "one-way link")
        return f"a network of {links}" + f" and {counted(loops, 'self-loop')}" * bool(loops)
