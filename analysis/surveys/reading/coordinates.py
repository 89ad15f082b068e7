"""The places in a survey's table, from decimal degrees, degrees and minutes, map coordinates or demes."""

import math
import re
import unicodedata

import numpy as np

from abm.files.numbers import parse_number
from abm.landscape.graphs.ids import ids_in
from abm.support.arrays import Array
from abm.support.errors import InputError
from analysis.surveys.reading.columns import Layout
from analysis.surveys.reading.rows import Rows

_DIRECTIONS = {"longitude": ("east", "west"), "latitude": ("north", "south")}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?)\s*{_PART}(?:(?:\s*[°º˚:]\s*|\s+|\s*DEG\s*)(?:{_PART}(?:(?:\s*['′’´:]\s*|\s+)(?:{_PART}\s*"
    r"""(?:["″”]|['′’´]{2})?)?)?)?)?\s*([NSEW]?)"""
)


def read_places(rows: Rows, layout: Layout) -> list[tuple]:
    """Return each row's place: a pair of coordinates, or a deme's id alone."""
    if layout.place_kind == "deme":
        column = layout.roles["deme"]
        cells = rows.table.cells(column)
        rows.leave_out([row for row, cell in enumerate(cells) if rows.says_missing(cell)], "with no deme")
        blank = [row for row, cell in enumerate(cells) if not cell and rows.kept[row]]
        rows.fault(blank, f"{rows.lines(blank[:1])}: the deme is missing", "with no deme", [""])
        used = np.flatnonzero(rows.kept).tolist()
        ids = dict(zip(used, ids_in(rows.table.take(used), column), strict=True))
        return [(ids.get(row),) for row in range(len(cells))]
    if layout.place_kind == "coordinates":
        x, y = rows.numbers(layout.roles["x"]), rows.numbers(layout.roles["y"])
    else:
        x, y = _degrees(rows, layout, "longitude"), _degrees(rows, layout, "latitude")
        rows.refuse(layout.roles["longitude"], abs(x) > 360, "a longitude is at most 360. For other units, head it x")
        rows.refuse(
            layout.roles["latitude"], abs(y) > 90, "a latitude is at most 90. Longitude and latitude may be swapped"
        )
        if 0 < len(zero := np.flatnonzero((x == 0) & (y == 0) & rows.kept)) < rows.kept.sum():
            rows.notes.append(f"The place on {rows.lines(zero)} is 0°, 0°, which often stands for no place.")
    return list(zip(x.tolist(), y.tolist(), strict=True))


def _degrees(rows: Rows, layout: Layout, axis: str) -> Array:
    """Return degrees east or north. A direction may stand in the cell, the next column or the header."""
    table, column = rows.table, layout.roles[axis]
    positive, negative = (word[0].upper() for word in _DIRECTIONS[axis])

    def parse(cells: list[str]) -> Array:
        return np.array([parse_angle(cell, positive, negative, table.decimal) for cell in cells], float)

    degrees = rows.values(column, parse, f"a {axis}")
    unmarked = np.array([not re.search(f"[{positive}{negative}]", cell.upper()) for cell in table.cells(column)])
    if (beside := layout.roles.get(f"{axis}_direction")) is not None:
        reversed_ = np.array([cell[:1].upper() == negative for cell in table.cells(beside)])
        return np.where(reversed_, -abs(degrees), degrees)
    if not (table.header and _header_says(table.header[column], *reversed(_DIRECTIONS[axis]))):
        return degrees
    bare, direction = degrees[unmarked & rows.kept], _DIRECTIONS[axis][1]
    if (bare < 0).any() and (bare > 0).any():
        raise InputError(
            f"{table.title(column)} says {direction}, but has numbers of both signs. If the negative ones are "
            f"{direction}, head it {axis} alone."
        )
    rows.notes.append(f"The numbers in {table.title(column)} were taken as degrees {direction}.")
    return np.where(unmarked, -abs(degrees), degrees) + 0.0


def _header_says(header: str, direction: str, opposite: str) -> bool:
    """Say whether a header names one direction and not its opposite, as "Latitude (°S)" does."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[º˚]", " ", header)
    words = set(re.findall(r"[a-z]+", unicodedata.normalize("NFKC", spaced).casefold()))
    explains_sign = words & {"negative", "neg", "minus"} or "-" in header.partition("(")[2]
    return bool(words & {direction, direction[0]}) and not (words & {opposite, opposite[0]} or explains_sign)


def parse_angle(cell: str, positive: str, negative: str, decimal: str = ".") -> float:
    """Return signed degrees from text such as -1.3, 1.3 S or 1°18'00"S, or infinity if it is none of those."""
    if (number := parse_number(cell, decimal)) is not None:
        return number
    found = _ANGLE.fullmatch(cell.upper().replace("−", "-").replace("–", "-").strip())
    if not found:
        return math.inf
    before, *parts, after = found.groups()
    signs = {before, after} - {""}
    if not (signs <= {positive, "+"} or signs <= {negative, "-"}):
        return math.inf
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    if any(number > 60 for number in numbers[1:]) or any(number % 1 for number in numbers[:-1]):
        return math.inf
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if signs & {negative, "-"} else degrees
