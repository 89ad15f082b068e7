"""A network's nodes: their places and sizes."""

from typing import NamedTuple

import numpy as np

from abm.files import headings
from abm.files.tables import Table
from abm.landscape.earth.frames import fits_globe, km_per_unit
from abm.landscape.graphs.edges import Edges
from abm.landscape.graphs.ids import Columns, Id, named_columns
from abm.landscape.graphs.matching import ID_HEADERS, id_column, ids_of_nodes
from abm.support.arrays import Array
from abm.support.errors import InputError

HEADERS = {
    "id": ID_HEADERS,
    "longitude": headings.LONGITUDE,
    "latitude": headings.LATITUDE,
    "x": headings.X,
    "y": headings.Y,
    "size": ("size", "demesize", "population", "populationsize", "popsize", "ne", "n"),
}
KNOWN_HEADERS = frozenset(name for names in HEADERS.values() for name in names)


class Nodes(NamedTuple):
    """The id, size and coordinates in each row of a nodes table, with NaN for what it does not give."""

    ids: list[Id]
    sizes: Array
    x: Array
    y: Array
    geographic: bool = False
    km_per_unit: float | None = None
    notes: tuple[str, ...] = ()


def lists_places(table: Table) -> bool:
    """Say whether a table's headers name coordinates, as a nodes table's do, and not a matrix's nodes x and y."""
    roles = {
        role for role, names in HEADERS.items() for header in table.header or () if headings.plain(header) in names
    }
    is_square = table.width - len(table.rows) in (0, 1)
    return {"longitude", "latitude"} <= roles or ({"x", "y"} <= roles and (not is_square or {"id", "size"} <= roles))


def read_nodes(
    table: Table, edges: Edges, given: Columns, units: str | None, first_id: int | None, *, drawn: bool = False
) -> Nodes:
    """Read a nodes table's ids, sizes and coordinates, from columns with usual headers or as `given` by the user.

    If the table came from a graph file (`drawn`), its x and y may be a mere layout, and are never taken as degrees.
    """
    if table.header is None and not given:
        raise InputError(
            "it has no header, so say which column is which, from 0, as in columns = {longitude = 0, latitude = 1}. "
            "The others are id, x, y and size."
        )
    used, notes = _columns(table, given, units)
    if "id" not in used and (column := id_column(table, edges, set(used.values()), first_id)) is not None:
        used = {"id": column} | used
    if used:
        notes.insert(0, "Nodes: " + ", ".join(f"{role} from {table.title(at)}" for role, at in used.items()) + ".")
    ids = ids_of_nodes(table, used.get("id"), edges, first_id)
    nothing = np.full(len(ids), np.nan)
    sizes = table.numbers(used["size"], gaps=True) if "size" in used else nothing
    for row in np.flatnonzero(sizes < 0):
        raise InputError(f"line {table.lines[row]}: the size is {sizes[row]:g}, but it must be 0 or more.")
    axes = [column for role, column in used.items() if role not in ("id", "size")]
    if not axes:
        return Nodes(ids, sizes, nothing, nothing, notes=tuple(notes))
    x, y = map(table.numbers, axes)
    units = units or ("degrees" if "longitude" in used else headings.unit_of(table.header, axes))
    if units is None and not drawn and fits_globe(x, y):
        units = "degrees"
        notes.append('x and y were taken as degrees. If they are not, set units to "km", "m", "feet" or "none".')
    if units == "degrees" and not fits_globe(x, y):
        name, values = ("latitudes", y) if np.abs(y).max() > 90 else ("longitudes", x)
        raise InputError(f"its {name} run from {values.min():g} to {values.max():g}. Check the columns, or give units.")
    return Nodes(ids, sizes, x, y, units == "degrees", km_per_unit(units or "none"), tuple(notes))


def _columns(table: Table, given: Columns, units: str | None) -> tuple[dict[str, int], list[str]]:
    """Return a nodes table's columns of id, size and one pair of coordinates, with a note on any unused size."""
    found = named_columns(table, given, HEADERS | {"id": ()})
    east, north = (table.find([letter]) for letter in "en")
    if east is not None and north is not None:  # then N is a northing, and no size
        if found["size"] == north and "size" not in given:
            found["size"] = None
        if found["x"] is None and found["y"] is None and north != found["size"]:
            found |= {"x": east, "y": north}
    notes = []
    if given and "size" not in given and found["size"] is not None:
        if found["size"] not in map(table.position, given.values()):
            notes.append(f"Sizes were not taken from {table.title(found['size'])}, which columns does not name.")
        found["size"] = None
    flat, round_ = {"x", "y"}, {"longitude", "latitude"}
    has_flat, has_degrees = (any(found[role] is not None for role in pair) for pair in (flat, round_))
    prefers_flat = flat & given.keys() or (has_flat and units not in (None, "degrees") and not round_ & given.keys())
    across, up = ("longitude", "latitude") if has_degrees and not prefers_flat else ("x", "y")
    used = {role: column for role in ("id", across, up, "size") if (column := found[role]) is not None}
    if (across in used) != (up in used):
        raise InputError(f"it gives only one of {across} and {up}. Name both with columns.")
    return used, notes
