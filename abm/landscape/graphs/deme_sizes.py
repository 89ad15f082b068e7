"""From a network as it was read to a landscape, whose demes have whole sizes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from abm.files.tables import Table
from abm.files.text import PathLike, naming
from abm.landscape.base import whole_sizes
from abm.landscape.graph import Network
from abm.landscape.graphs.edges import Edges
from abm.landscape.graphs.ids import natural
from abm.landscape.graphs.nodes import Nodes
from abm.landscape.scaling import check_scaling, rounding_notes, scaled_to
from abm.support.errors import InputError, counted

_ROUNDING = 1e-4  # by which printed probabilities may add up to more than 1


@dataclass(frozen=True, eq=False)
class NetworkData:
    """A network as read: `all_sites` has every node, with its unscaled size or NaN. The files are named in errors."""

    all_sites: Network
    node_file: PathLike | None
    edge_file: PathLike | None

    def landscape(
        self, *, deme_size: float | None = None, scale: float = 1.0, population: float | None = None
    ) -> Network:
        """Scale and round the nodes' sizes, and return the network of those that hold anyone. No file is read."""
        check_scaling(scale, population, deme_size)
        given, missing = self.all_sites.sizes, np.isnan(self.all_sites.sizes)
        with naming(self.node_file):
            if missing.any() and deme_size is None and not (population and missing.all()):
                raise InputError(
                    f"there is no size for {counted(missing.sum(), 'node')}. Give deme_size, or name a size column in "
                    "columns."
                )
            if scale != 1 and missing.all():
                raise InputError(f"scale is {scale}, but the nodes have no size column for it to multiply.")
            exact = scaled_to(population, np.where(missing, deme_size or 1, np.minimum(given, 1e100) * scale))
            sizes = whole_sizes(exact)
        notes = (*self.all_sites.notes, *rounding_notes(exact, sizes, population, "Raise population"))
        network = _without_empty(replace(self.all_sites, sizes=sizes, notes=notes))
        with naming(self.edge_file):
            _check_probabilities(network)
        return network


def assemble(edges: Edges, nodes: Nodes, table: Table | None, probabilities: bool) -> Network:
    """Join edges and nodes into a `Network` with unscaled sizes, in the natural order of the nodes' ids."""
    order = sorted(range(len(nodes.ids)), key=lambda row: natural(nodes.ids[row]))
    ids = [nodes.ids[row] for row in order]
    links = edges.adjacency
    if links.nnz and links.data.max() > 1e100:
        raise InputError(f"a weight is {links.data.max():g}. Scale the weights down.")
    if edges.nodes != ids:
        index = {name: position for position, name in enumerate(ids)}
        moved, listed = np.array([index[name] for name in edges.nodes], np.int32), links.tocoo()
        links = sparse.csr_array((listed.data, (moved[listed.row], moved[listed.col])), (len(ids),) * 2)
    return Network(
        sizes=nodes.sizes[order],
        ids=np.array(ids),
        x=nodes.x[order],
        y=nodes.y[order],
        geographic=nodes.geographic,
        km_per_unit=nodes.km_per_unit,
        notes=(*edges.notes, *nodes.notes),
        links=links,
        probabilities=probabilities,
        node_table=table and table.take(order),
        patches=not edges.nodes,
    )


def _without_empty(network: Network) -> Network:
    kept = np.flatnonzero(network.sizes)
    if len(kept) == len(network):
        return network
    note = f"Left out, with any edges: {counted(len(network) - len(kept), 'node')} whose size rounds to 0."
    return replace(
        network,
        **{name: getattr(network, name)[kept] for name in ("sizes", "ids", "x", "y")},
        links=network.links[kept][:, kept],
        node_table=network.node_table and network.node_table.take(kept.tolist()),
        notes=(*network.notes, note),
    )


def _check_probabilities(network: Network) -> None:
    if network.probabilities and (most := network.leaving.max()) > 1 + _ROUNDING:
        fits_turned = network.links.sum(axis=0).max() <= 1 + _ROUNDING
        turned = (
            " The weights into each node could be: if so, swap source and destination, or a matrix's with transpose."
        )
        raise InputError(
            f"the weights out of node {network.ids[np.argmax(network.leaving)]} add up to {most:.6g}, so they are not "
            f'probabilities. Use weights = "relative" with migration.{turned * bool(fits_turned)}'
        )
