"""Edges from a square matrix, with whatever labels it has."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from abm.files.headings import is_invented, r_name
from abm.files.numbers import is_missing, is_number
from abm.files.tables import Table
from abm.landscape.graphs.edges import HEADERS, Edges
from abm.landscape.graphs.ids import Id, counts_up, natural, node_id
from abm.support.arrays import Array
from abm.support.errors import InputError, counted


def is_matrix(table: Table) -> bool:
    """Say whether a table is a matrix, and not a list of edges."""
    if table.find(HEADERS["source"]) is not None and table.find(HEADERS["destination"]) is not None:
        return False
    if table.width > 3:
        return True
    heads = sorted(map(r_name, table.header or ()))
    beside_corner = sorted(map(r_name, (table.header or [])[1:]))
    if heads and (
        heads == sorted(map(r_name, table.row_names or ())) or beside_corner == sorted(map(r_name, table.cells(0)))
    ):
        return True
    if len(table.rows) != table.width or not all(
        is_number(cell) or is_missing(cell) for row in table.rows for cell in row
    ):
        return False
    if any(isinstance(node_id(cell, table.decimal), str) for row in table.rows for cell in row[:2]):
        return True
    raise InputError('this could be an edge list or a matrix. Say which with format = "edges" or "matrix".')


def edges_of_matrix(table: Table, header: bool | None, directed: bool | None, transpose: bool) -> Edges:
    """Read a table as a square matrix of migration weights, with any labels as the nodes' ids."""
    notes = []
    if table.header is None and header is None:
        if len(table.rows) == table.width > 2:
            _check_border(table)
        elif len(table.rows) == table.width + 1 and _are_ids(table.rows[0], table, 0):
            table, notes = table.headed(), ["The first line was read as the nodes' ids."]
    labels, heads, first = table.row_names, table.header, 0
    if labels is None and table.width == len(table.rows) + 1 and (heads or _are_ids(table.cells(0), table, 1)):
        labels, heads, first = table.cells(0), heads and heads[1:], 1
    if table.width - first != len(table.rows):
        mend = "If its first line holds the ids, set header = true. " * (
            len(table.rows) == table.width + 1 and not heads
        )
        raise InputError(
            f"it has {counted(len(table.rows), 'row')} of {counted(table.width, 'cell')}, so it is not a square "
            f"matrix. {mend}Delete any row or column that is no node's or, for an edge list, give edge_columns."
        )
    rows, columns, kind = _ids(labels, heads, len(table.rows))
    values = table.block(first)
    if is_triangle := _fill_gaps(values, rows, columns, table, first):
        notes.append("Only a triangle was filled in" + ", so each link was made two-way" * (not directed) + ".")
    ids = sorted(rows, key=natural)
    if not rows == columns == ids:
        values = values[np.ix_(_positions(ids, rows), _positions(ids, columns))]
    edges = _oriented(Edges(ids, _sparse(values), tuple(notes), kind), transpose)
    return edges.both_ways() if directed is False or (is_triangle and not directed) else edges


def edges_of_array(matrix: Any, first_id: int, directed: bool | None, transpose: bool) -> Edges:
    """Return the edges of a square NumPy or SciPy matrix, whose nodes are numbered from `first_id`."""
    if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix has the shape {matrix.shape}, but it must be a square of numbers.")
    adjacency = sparse.csr_array(matrix, dtype=float, copy=True)
    adjacency.sum_duplicates()
    adjacency.eliminate_zeros()
    for weight in adjacency.data[~(adjacency.data >= 0)]:
        raise InputError(f"a weight is {weight:g}, but it must be a number, 0 or more.")
    edges = _oriented(Edges(list(range(first_id, first_id + matrix.shape[0])), adjacency, (), "absent"), transpose)
    return edges.both_ways() if directed is False else edges


def _oriented(edges: Edges, transpose: bool) -> Edges:
    adjacency = edges.adjacency.T.tocsr() if transpose else edges.adjacency
    way = "a column for each source" if transpose else "a row for each source. If it has a column, set transpose = true"
    return edges._replace(adjacency=adjacency).noting(f"Weights came from a matrix with {way}.")


def _whole_and_distinct(cells: Sequence[str], table: Table) -> list[Id] | None:
    ids = [node_id(cell, table.decimal) for cell in cells]
    return ids if len(set(ids)) == len(ids) and all(isinstance(name, int) for name in ids) else None


def _are_ids(cells: list[str], table: Table, first: int) -> bool:
    """Say whether a matrix's one extra row or column holds node ids, and not totals or more weights."""
    if not (is_number(cells[0]) or is_missing(cells[0])):
        return bool(first)
    ids = _whole_and_distinct(cells, table)
    if ids is None or counts_up(ids):
        return ids is not None
    square = table.block(1) if first else table.block()[1:]
    return _has_fractions(square) or (not np.nan_to_num(square.diagonal()).any() and len(ids) > 2)


def _has_fractions(values: Array) -> bool:
    return bool((values % 1 > 0).any())


def _check_border(table: Table) -> None:
    """Refuse a square whose first row and column could be ids, since it looks just like a symmetric matrix."""
    corner, *top = table.rows[0]
    ids = _whole_and_distinct(top, table)
    if not ids or set(ids) != set(_whole_and_distinct(table.cells(0)[1:], table) or ()):
        return
    inner = np.nan_to_num(table.block(1)[1:])
    has_corner = is_missing(corner) or node_id(corner, table.decimal) in (0, -1, -9999, len(ids))
    stand_out = ids == sorted(ids) or min(map(int, ids)) > inner.max() or (inner != inner.T).any()
    if has_corner and (_has_fractions(inner) or (len(ids) > 2 and stand_out)):
        raise InputError("its first row and column could be ids or weights. Say which with header = true or false.")


def _ids(labels: list[str] | None, heads: list[str] | None, count: int) -> tuple[list[Id], list[Id], Any]:
    """Return a matrix's row ids, its column ids, which may be in another order, and the `Edges.labels` for them."""
    rows, columns = ([node_id(name) for name in names or ()] for names in (labels, heads))
    by_r_name = {r_name(label).casefold(): name for label, name in zip(labels or (), rows, strict=True)}
    respelled = [r_name(head).casefold() for head in heads or ()]
    if set(rows) != set(columns) and len(by_r_name) == count and by_r_name.keys() == set(respelled):
        columns = [by_r_name[head] for head in respelled]
    made_up = bool(heads and all(map(is_invented, heads)))
    numbers: list[Id] = [int(head[1:]) for head in heads] if heads and made_up else []
    nameless = made_up and counts_up(numbers) and (not rows or counts_up(rows))
    if set(rows) != set(columns):
        if made_up and counts_up(numbers):
            columns = rows
        elif heads and made_up and all(head[0] == "X" for head in heads):
            columns = numbers
        if columns and counts_up(rows) and set(rows) != set(columns):
            rows = columns  # R and pandas number the rows that have no names
    numbered: list[Id] = list(range(count))
    rows, columns = rows or columns or numbered, columns or rows or numbered
    if len(set(rows)) != count or set(rows) != set(columns):
        odd = next(iter(sorted(set(rows) ^ set(columns), key=natural)), None)
        example = "" if odd is None else f" Only one of them has {odd}."
        raise InputError(f"the matrix's rows and columns must name the same nodes, each once.{example}")
    if nameless or not (labels or heads):
        return rows, columns, "absent"
    return rows, columns, "counting" if rows == numbered else "own"


def _positions(ids: list[Id], among: list[Id]) -> list[int]:
    position = {name: number for number, name in enumerate(among)}
    return [position[name] for name in ids]


def _fill_gaps(values: Array, rows: list[Id], columns: list[Id], table: Table, first: int) -> bool:
    """Put 0 in an empty diagonal or triangle, refuse any other bad weight, and say whether it was a triangle."""
    own = np.arange(len(rows)), _positions(rows, columns)
    values[own] = np.where(np.isnan(values[own]), 0, values[own])
    if values.min() >= 0:
        return False
    gaps, below = np.isnan(values), np.tri(len(rows), k=-1, dtype=bool)
    is_triangle = rows == columns and len(rows) > 2 and any((gaps == half).all() for half in (below, below.T))
    if is_triangle and table.empty_lines and table.header is None:
        raise InputError("it is a triangle, and an empty line may be one of its rows. Put 0 all along the diagonal.")
    if is_triangle:
        values[gaps] = 0
    for row, column in np.argwhere(~(values >= 0)):
        cell = table.rows[row][first + column]
        raise InputError(f"line {table.lines[row]}: a weight is '{cell}', but it must be a number, 0 or more.")
    return is_triangle


def _sparse(values: Array) -> sparse.csr_array:
    """Convert a dense matrix to compressed rows, in a third of the time that SciPy takes."""
    linked = values != 0
    columns = np.broadcast_to(np.arange(len(values), dtype=np.int32), values.shape)[linked]
    starts = np.concatenate([[0], np.cumsum(np.count_nonzero(linked, axis=1))]).astype(np.int32)
    return sparse.csr_array((values[linked], columns, starts), values.shape)
