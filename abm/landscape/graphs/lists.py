"""Reading an edge list: a table with one edge on each line."""

import re
from collections import Counter

from abm.files.headings import plain
from abm.files.numbers import is_number
from abm.files.tables import Table
from abm.landscape.graphs.edges import HEADERS, NO_WEIGHTS, Edges, listed, weights_note
from abm.landscape.graphs.ids import Columns, Id, ids_in, named_columns
from abm.support.errors import InputError

_NUMBERED = re.compile(r"(?:v|x|col|column)?\d*")  # what R and spreadsheets call columns that had no name


def edges_of_list(table: Table, given: Columns, header: bool | None, directed: bool | None) -> Edges:
    """Read a table as a list of edges."""
    columns, notes = _columns(table, given)
    sources, destinations = ids_in(table, columns[0]), ids_in(table, columns[1])
    values = table.numbers(columns[2]).tolist() if len(columns) > 2 else [1.0] * len(sources)
    uses = Counter(sources + destinations)
    if header is None and table.header is None and len(columns) == 2 and len(sources) > 2:
        first = sources[0], destinations[0]
        if all(isinstance(name, str) and uses[name] == 1 for name in first):
            raise InputError(
                f"'{first[0]}, {first[1]}' could be a header or an edge. Say which with header = true or false."
            )
    weights: dict[tuple[Id, Id], float] = {}
    for line, source, destination, weight in zip(table.lines, sources, destinations, values, strict=True):
        for name in (source, destination):
            if isinstance(name, str) and is_number(name) and not given:
                raise InputError(f"line {line}: {name} is an odd id. Say which column is which with edge_columns.")
        if weight < 0:
            raise InputError(f"line {line}: the weight is {weight:g}, but it must be 0 or more.")
        if (source, destination) in weights:
            raise InputError(
                f"line {line}: the edge {source} → {destination} is listed twice. Keep one, or add them up."
            )
        weights[source, destination] = weight
    unused = [
        table.title(column) for column, cell in enumerate(table.rows[0]) if column not in columns and is_number(cell)
    ]
    origin = table.title(columns[2]) if len(columns) > 2 else None
    return listed(weights, list(uses), directed, *notes, weights_note(origin, unused))


def _columns(table: Table, given: Columns) -> tuple[list[int], list[str]]:
    """Return the source's column, the destination's and, if there is one, the weight's."""
    if table.width < 2:
        raise InputError("an edge list needs a source and a destination on each line.")
    unweighted = given.get("weight") == NO_WEIGHTS
    named = {role: column for role, column in given.items() if not (unweighted and role == "weight")}
    source, destination, weight = named_columns(table, named, HEADERS).values()
    if "weight" not in named and (unweighted or weight in (source, destination)):
        weight = None
    unnamed = all(_NUMBERED.fullmatch(plain(name)) for name in table.header or ())
    notes = []
    if source is None and destination is None and weight in (None, 2) and (table.width <= 3 or given):
        source, destination = 0, 1
        weight = 2 if weight is None and table.width == 3 and unnamed and not unweighted else weight
        if not unnamed:
            notes = [f"Edges were read from {table.title(0)} to {table.title(1)}. Set edge_columns if that is wrong."]
    may_lack_weights = table.width == 2 or unweighted or {"source", "destination"} <= given.keys()
    if source is None or destination is None or source == destination or (weight is None and not may_lack_weights):
        raise InputError(
            "it is not clear which column is which. Say so, by header or position from 0, as in "
            "edge_columns = {source = 0, destination = 1, weight = 2}. A weight is larger where more migrants go; "
            f'without any, give weight = "{NO_WEIGHTS}".'
        )
    return [column for column in (source, destination, weight) if column is not None], notes
