"""Matching the rows of a table of nodes to the ids that the edges use."""

from abm.files.headings import plain, r_name
from abm.files.tables import Table
from abm.landscape.graphs.edges import Edges
from abm.landscape.graphs.ids import Id, counts_up, ids_in, natural, node_id
from abm.support.errors import InputError, counted

ID_HEADERS = ("id", "node", "nodeid", "deme", "demeid")
_NAMES = ("name", "site", "label", "patch", "location")
_ROW_COUNTERS = ("objectid", "fid", "oid", "ogcfid", "gid", "rowid")  # which GIS programs add to any table


def id_column(table: Table, edges: Edges, taken: set[int], first_id: int | None) -> int | None:
    """Return the column that holds the nodes' ids, by its header and by the ids that the edges use."""
    headers = [plain(header) for header in table.header or [""] * table.width]
    free = [column for column in range(table.width) if column not in taken]
    ids = {column: [node_id(cell, table.decimal) for cell in table.cells(column)] for column in free}
    usual = table.find(ID_HEADERS)
    distinct = [column for column in free if column == usual or len(set(ids[column])) == len(table.rows)]
    titled = [
        column for column in distinct if column == usual or headers[column].endswith("id") or headers[column] in _NAMES
    ]
    by_order = edges.labels != "own" or not edges.nodes
    if by_order:
        own = [column for column in titled if headers[column].endswith("id") and headers[column] not in _ROW_COUNTERS]
        return usual if usual is not None else next(iter(own or titled), None)
    wanted = set(map(r_name, edges.nodes))
    fitting = [column for column in distinct if wanted <= set(map(r_name, ids[column]))]
    chosen = [column for column in fitting if column in titled]
    chosen = [column for column in chosen if headers[column] not in _ROW_COUNTERS] or chosen
    if not chosen and usual is None and first_id is None and fitting:
        if isinstance(edges.nodes[0], int) and not counts_up(ids[fitting[0]]):
            raise InputError(
                f"the ids could be in {table.title(fitting[0])}, or be the rows' numbers. Say which with "
                f"columns = {{id = {fitting[0]}}} or with first_id."
            )
        chosen = fitting
    for other in chosen[1:]:
        if ids[other] != ids[chosen[0]]:
            raise InputError(
                f"the ids could be in {table.title(chosen[0])} or in {table.title(other)}. Name one with "
                "columns = {id = …}, and name any size there too."
            )
    misfits = [column for column in titled if column == usual or headers[column].endswith("id")]
    return next(iter(chosen or misfits), None)  # a misfit is taken so that the mismatch is reported


def ids_of_nodes(table: Table, column: int | None, edges: Edges, first_id: int | None) -> list[Id]:
    """Return the id of each row of a nodes table, from its id `column` or else its position. Refuse duplicates."""
    ids = _row_ids(table, edges, first_id) if column is None else ids_in(table, column)
    seen: dict[Id, int] = {}
    for line, name in zip(table.lines, ids, strict=True):
        if seen.setdefault(name, line) != line:
            raise InputError(f"line {line}: the node {name} is listed twice.")
    return ids


def _row_ids(table: Table, edges: Edges, first_id: int | None) -> list[Id]:
    """Return the row names if they are the ids, or else the row numbers, from 0 or 1 as the edges show."""
    count, named = len(table.rows), set(edges.nodes)
    names = [node_id(name) for name in table.row_names or ()]
    if first_id is None and names and not (named and counts_up(names)):
        return names
    if any(isinstance(name, str) for name in named):
        raise InputError(
            "the edges name their nodes, but no column here has those ids. Name it with columns = {id = …}."
        )
    if first_id is None:
        if named and 0 not in named and count not in named:
            raise InputError("it has no id column, and its rows could count from 0 or 1. Say which with first_id.")
        first_id = 0 if 0 in named or not named else 1
    return list(range(first_id, first_id + count))


def matched(edges: Edges, ids: list[Id], first_id: int | None) -> Edges:
    """Return the edges relabelled with the nodes table's `ids`, having checked that it lists all their nodes."""
    if edges.labels == "absent" and first_id is not None:
        edges = edges._replace(nodes=list(range(first_id, first_id + len(edges.nodes))))
    elif edges.labels == "absent" or (edges.labels == "counting" and set(ids) != set(edges.nodes)):
        return _in_order(edges, ids)
    known, by_r_name = set(ids), {r_name(name): name for name in ids}
    if not known.issuperset(edges.nodes) and len(by_r_name) == len(ids):  # R changes the labels of a matrix's columns
        renamed = [by_r_name.get(name if isinstance(name, str) else r_name(name), name) for name in edges.nodes]
        edges = edges._replace(nodes=renamed) if len(set(renamed)) == len(renamed) else edges
    if unknown := sorted(set(edges.nodes) - known, key=natural):
        raise InputError(f"the edges use {counted(len(unknown), 'id')} not among the nodes, such as {unknown[0]}.")
    return edges


def _in_order(edges: Edges, ids: list[Id]) -> Edges:
    """Name a matrix's rows by the nodes table's ids, in turn. Refuse if the ids could also be row numbers, shuffled."""
    if len(ids) != len(edges.nodes):
        raise InputError(
            f"it lists {counted(len(ids), 'node')}, but the matrix has {counted(len(edges.nodes), 'row')}."
        )
    in_order = sorted(ids, key=natural)
    if edges.labels == "absent" and counts_up(in_order) and ids != in_order:
        raise InputError(
            "the matrix has no labels, so its rows could follow these nodes' ids or their order here. For the ids, "
            f"give first_id = {in_order[0]}. For the order, put the ids above the matrix, and give header = true."
        )
    return edges._replace(nodes=ids).noting("The matrix's rows were matched to the nodes in the order of their table.")
