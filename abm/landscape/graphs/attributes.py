"""Edges and nodes from a NetworkX graph, whose attributes stand for columns."""

from typing import Any

from abm.files.headings import plain
from abm.files.numbers import is_number, parse_number
from abm.files.tables import Table
from abm.landscape.graphs.edges import HEADERS, NO_WEIGHTS, Edges, listed, weights_note
from abm.landscape.graphs.ids import Columns, Id, node_id
from abm.support.errors import InputError, suggestion


def edges_of_graph(graph: Any, given: Columns, directed: bool | None) -> Edges:
    """Return a NetworkX graph's edges and weights. Parallel edges add up."""
    ids = {node: node_id(node) for node in graph}
    if len(set(ids.values())) < len(ids):
        raise InputError("two nodes have ids that are the same number.")
    defaults = graph.graph.get("edge_default", {})
    edges = [(ids[a], ids[b], defaults | own) for a, b, own in graph.edges(data=True)]
    examples = {name: value for *_, held in edges for name, value in held.items() if value is not None}
    attribute = _weight_attribute(list(examples), given) if edges else None
    weights: dict[tuple[Id, Id], float] = {}
    for source, destination, held in edges:
        weight = 1.0 if attribute is None else parse_number(str(held.get(attribute)), ".")
        if weight is None or not weight >= 0:
            said = f"the {attribute} {held[attribute]}" if attribute in held else f"no {attribute}"
            raise InputError(f"the edge {source} → {destination} has {said}, but each needs one of 0 or more.")
        weights[source, destination] = weights.get((source, destination), 0) + weight
    unused = [f"'{name}'" for name, value in examples.items() if name != "id" and is_number(str(value))]
    notes = [weights_note(attribute and f"the attribute '{attribute}'", unused)]
    if len(weights) < len(edges):
        notes.append("Edges between the same two nodes were added up.")
    if graph.graph.get("is_a_list"):
        return listed(weights, list(ids.values()), directed, *notes)
    found = Edges.of(weights, list(ids.values()), *notes)
    return found if graph.is_directed() and directed is not False else found.both_ways()


def _weight_attribute(names: list[Any], given: Columns) -> Any:
    """Return the edge attribute that holds the weights: the one that the user named, or one with a usual name."""
    for role in given.keys() - HEADERS.keys():
        raise InputError(f"an attribute cannot be the '{role}'. {suggestion(role, ['weight'])}")
    wanted = given.get("weight", "weight")
    if wanted in names:
        return wanted
    by_plain_name = {plain(str(name)): name for name in names}
    sought = [plain(str(wanted))] if "weight" in given else HEADERS["weight"]
    found = next((by_plain_name[name] for name in sought if name in by_plain_name), None)
    if found is None and "weight" in given and wanted != NO_WEIGHTS:
        raise InputError(f"no edge has a '{wanted}'. {suggestion(str(wanted), [*map(str, names), NO_WEIGHTS])}")
    return found


def table_of_graph(graph: Any) -> Table:
    """Return a graph's node attributes as a table. `pos` becomes x and y."""
    defaults = graph.graph.get("node_default", {})
    nodes = [defaults | _place(own.get("pos")) | own for _, own in graph.nodes(data=True)]
    header = list(dict.fromkeys(name for node in nodes for name in node if plain(str(name)) != "id"))
    rows = [[str(name), *(str(node.get(key, "")) for key in header)] for name, node in zip(graph, nodes, strict=True)]
    return Table(["id", *map(str, header)], rows, list(range(1, len(rows) + 1)), quotes_na=True, is_delimited=False)


def _place(position: Any) -> dict[str, Any]:
    if isinstance(position, str):  # as a file holds it, such as "(1.5, 2)"
        position = position.strip("()[]! ").replace(",", " ").split()
    return dict(zip("xy", position, strict=False)) if hasattr(position, "__iter__") else {}
