"""A landscape from a network, or from patches without edges."""

import os
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from abm.files.graphs import read_graph
from abm.files.tables import NoRows, Table, read_table
from abm.files.text import PathLike, about, naming
from abm.landscape.earth.frames import km_per_unit
from abm.landscape.graph import Network
from abm.landscape.graphs import edges as edge_tables
from abm.landscape.graphs import nodes as node_tables
from abm.landscape.graphs.attributes import edges_of_graph, table_of_graph
from abm.landscape.graphs.deme_sizes import NetworkData, assemble
from abm.landscape.graphs.edges import Edges
from abm.landscape.graphs.ids import Columns, check_spelling
from abm.landscape.graphs.lists import edges_of_list
from abm.landscape.graphs.matching import matched
from abm.landscape.graphs.matrices import edges_of_array, edges_of_matrix, is_matrix
from abm.landscape.graphs.nodes import Nodes, read_nodes
from abm.support.errors import InputError, suggestion

_PATCHES = "For patches that a distance kernel joins, give their table as nodes, and leave out network."


def network(
    network: Any = None,
    *,
    nodes: PathLike | None = None,
    columns: Columns | None = None,
    deme_size: float | None = None,
    scale: float = 1.0,
    population: float | None = None,
    directed: bool | None = None,
    weights: str = "relative",
    edge_columns: Columns | None = None,
    format: str | None = None,
    transpose: bool = False,
    units: str | None = None,
    first_id: int | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
) -> Network:
    """Make a landscape from a network's edges or, with `nodes` alone, from patches that a distance kernel joins.

    Args:
        network: A NetworkX graph, a square array, or a file: an edge list, a matrix, GraphML, GML or Matrix Market.
        nodes: A table of the nodes. Their id, coordinates and size are found by the headers.
        columns: Which of the nodes' columns is the id, longitude, latitude, x, y or size: by header, or position.
        deme_size: The size of each node that gives none.
        scale: Multiplies the sizes that the nodes give. A node whose size rounds to 0 is outside the range.
        population: In place of `scale`, the total that the sizes are scaled to.
        directed: Whether an edge runs one way only. By default a matrix's do, and a graph says for itself.
        weights: "relative", where a migrant picks an edge in proportion, or "probabilities" of taking each edge.
        edge_columns: Which column of an edge list is the source, destination or weight; or a graph's weight
            attribute. A weight of "none" makes every edge alike.
        format: "edges" or "matrix", if a table could be either.
        transpose: Whether a matrix has a column for each source, and not a row.
        units: Of the coordinates: "degrees", "km", "m", "feet" or "none".
        first_id: The id of the first row of a nodes table or a matrix that has no ids, if that is in doubt.
        decimal: The decimal mark, if it is in doubt.
        header: Whether the first line of the network's file is a header, if that is in doubt.
        separator: What separates a table's cells, if that is in doubt.

    Returns:
        The landscape, with its demes in the order of their ids. Lengths are in km if the coordinates' unit is known.
    """
    layout = {"directed": directed, "edge_columns": edge_columns, "format": format, "transpose": transpose}
    text = {"decimal": decimal, "header": header, "separator": separator}
    places = {"nodes": nodes, "columns": columns, "units": units, "first_id": first_id}
    data = read_network(network, weights=weights, **layout, **text, **places)
    return data.landscape(deme_size=deme_size, scale=scale, population=population)


def read_network(
    network: Any = None,
    *,
    nodes: Any = None,
    columns: Any = None,
    units: Any = None,
    first_id: Any = None,
    weights: str = "relative",
    decimal: Any = None,
    separator: Any = None,
    **layout: Any,
) -> NetworkData:
    """Read a network's files, without yet giving its demes sizes. The arguments are as for `network`."""
    _check_options(network, nodes, weights, units, layout)
    edge_file = network if isinstance(network, str | os.PathLike) else None
    edges, table = Edges.of({}, []), None
    if network is not None:
        with nullcontext(network) if edge_file is None else about(edge_file) as source:
            edges, table = _read_edges(source, decimal, separator, **layout)
    with naming(edge_file) if nodes is None else about(nodes):
        if nodes is not None:
            table = read_table(Path(nodes), node_tables.KNOWN_HEADERS, decimal, None, separator)
        if table is not None:
            places = read_nodes(table, edges, columns or {}, units, first_id, drawn=nodes is None)
            edges = matched(edges, places.ids, first_id)
        elif columns:
            raise InputError("columns describes the nodes table, and there is none. For edges, use edge_columns.")
        else:
            if edges.labels == "absent" and first_id is not None:
                edges = edges._replace(nodes=list(range(first_id, first_id + len(edges.nodes))))
            check_spelling(edges.nodes)
            places = Nodes(edges.nodes, *np.full((3, len(edges.nodes)), np.nan))
        if network is None and np.isnan(places.x).all():
            raise InputError("nodes without a network need coordinates. Name them with columns, or give the network.")
    with naming(edge_file):
        return NetworkData(assemble(edges, places, table, weights == "probabilities"), nodes or edge_file, edge_file)


def _check_options(network: Any, nodes: Any, weights: str, units: str | None, layout: dict[str, Any]) -> None:
    choices = (
        ("weights", weights, ("relative", "probabilities")),
        ("format", layout.get("format"), ("edges", "matrix")),
    )
    for name, value, known in choices:
        if value is not None and value not in known:
            raise InputError(f"{name} is {value!r}. {suggestion(str(value), known)}")
    km_per_unit(units or "none")
    if network is None:
        if nodes is None:
            raise InputError("give a network, or nodes for a distance kernel to join.")
        of_edges = [name for name, value in layout.items() if value not in (None, False)]
        for name in of_edges + ["weights"] * (weights != "relative"):
            raise InputError(f"{name} describes a network's edges, and there are none. Give network, or leave it out.")


def _read_edges(
    source: Any,
    decimal: str | None,
    separator: str | None,
    directed: bool | None = None,
    edge_columns: Columns | None = None,
    format: str | None = None,
    transpose: bool = False,
    header: bool | None = None,
) -> tuple[Edges, Table | None]:
    """Return the edges, and the table of nodes that a graph brings with it."""
    held = read_graph(source) if isinstance(source, Path) else source
    if isinstance(held, np.ndarray) or sparse.issparse(held):
        return edges_of_array(held, int(isinstance(source, Path)), directed, transpose), None  # files count from 1
    table = _table_of_edges(source, decimal, header, separator, bool(edge_columns or format)) if held is None else None
    if table is not None and (format == "matrix" or (not (format or edge_columns) and is_matrix(table))):
        return edges_of_matrix(table, header, directed, transpose), None
    if transpose:
        raise InputError("transpose is for a matrix. In an edge list, name the source and destination in edge_columns.")
    if table is not None:
        return edges_of_list(table, edge_columns or {}, header, directed), None
    import networkx as nx

    if not isinstance(held, nx.Graph) or not len(held):
        raise InputError("the network must be a file, a square array, or a NetworkX graph with at least one node.")
    return edges_of_graph(held, edge_columns or {}, directed), table_of_graph(held)


def _table_of_edges(
    path: Path, decimal: str | None, header: bool | None, separator: str | None, is_settled: bool
) -> Table:
    try:
        table = read_table(path, edge_tables.KNOWN_HEADERS, decimal, header, separator)
    except NoRows as error:
        raise InputError(f"{error} {_PATCHES}") from None
    if not is_settled and table.find(edge_tables.HEADERS["source"]) is None and node_tables.lists_places(table):
        raise InputError(f"this is a table of nodes, and not of edges. {_PATCHES}")
    return table
