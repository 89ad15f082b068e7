"""Esri's and GRASS's ASCII grids. GDAL takes a missing or garbled value for 0, so we count and check them."""

import functools
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.files.grids.map_file import Corner, MapFile, matches
from abm.files.grids.prj import crs_beside
from abm.files.numbers import is_missing
from abm.files.text import lines_of
from abm.support.arrays import Array
from abm.support.errors import InputError, counted

_ESRI = r'\s*"?(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|[xy]dim|dx|dy|nodata(?:_value)?)"?[\s,;:=]+'
_GRASS = r"\s*(north|south|east|west|rows|cols|null|multiplier|type)\s*:\s*"
_ENTRY = re.compile(rf'(?:{_ESRI}|{_GRASS})"?(.*?)"?[\s,;]*', re.IGNORECASE)
_SAME = {"cols": "ncols", "rows": "nrows", "null": "nodata", "nodata_value": "nodata", "xdim": "dx", "ydim": "dy"}
_ANGLE = re.compile(r"(\d+)(?::(\d+))?(?::([\d.]+))?([NSEW])", re.IGNORECASE | re.ASCII)
_COMMENT = re.compile(r"(?:^|\s)#(?!N/A|[A-Z/0]+[!?]).*")  # not a spreadsheet's error, nor 1.#QNAN
_HEADER_LINES = 60
_BLOCK_CELLS = 1_000_000


class _Layout(NamedTuple):
    """An ASCII grid's shape and NoData value, and the number of lines in its header."""

    shape: tuple[int, int]
    nodata: float
    lines: int


def open_ascii_grid(path: Path) -> MapFile | None:
    """Open an Esri or GRASS ASCII grid, or return None if the file has no such header."""
    found, lines = _header(path)
    if not found.keys() & {"ncols", "nrows"}:
        return None
    rows, columns = found.get("nrows", math.nan), found.get("ncols", math.nan)
    for name, count in (("ncols", columns), ("nrows", rows)):
        if not (1 <= count < 2**31 and count % 1 == 0):
            raise InputError(f"the grid's header needs a whole {name} above 0.")
    if rows * columns > path.stat().st_size:
        raise InputError(
            f"the header promises {rows:,.0f} × {columns:,.0f} values, but the file is too short for them."
        )
    is_grass = "north" in found
    corner = (_grass_corner if is_grass else _esri_corner)(found, rows, columns)
    layout = _Layout((int(rows), int(columns)), found.get("nodata", math.nan if is_grass else -9999), lines)
    read = functools.partial(_read, path, layout)
    return MapFile(layout.shape, corner, crs_beside(path), read, scale=found.get("multiplier", 1.0))


def _header(path: Path) -> tuple[dict[str, float], int]:
    found: dict[str, float] = {}
    last = 0
    start = enumerate(itertools.islice(lines_of(path), _HEADER_LINES), 1)
    entries = [(number, entry) for number, line in start if (entry := _ENTRY.fullmatch(line[:200]))]
    if not any((entry[1] or entry[2]).lower().endswith(("rows", "cols")) for _, entry in entries):
        return {}, 0
    for last, entry in entries:
        word = entry[1] or entry[2]
        key = _SAME.get(word.lower(), word.lower().replace("centre", "center"))
        if key in found:
            raise InputError(f"line {last} gives {word} a second time.")
        if key != "type":
            found[key] = _number(entry[3].replace(",", "."), last)
    return found, last


def _number(text: str, line: int) -> float:
    """Read a header's number, which GRASS may write as degrees, minutes and seconds."""
    if not (angle := _ANGLE.fullmatch(text)):
        return float(_values([text], line)[0])
    parts = _values([part or "0" for part in angle.groups()[:3]], line)
    return float(parts @ [1, 1 / 60, 1 / 3600]) * (-1 if angle[4].upper() in "SW" else 1)


def _esri_corner(found: dict[str, float], rows: float, columns: float) -> Corner:
    dx, dy = (found.get(key, found.get("cellsize", math.nan)) for key in ("dx", "dy"))
    west = found.get("xllcorner", found.get("xllcenter", math.nan) - dx / 2)
    south = found.get("yllcorner", found.get("yllcenter", math.nan) - dy / 2)
    checks = {
        "a cellsize above 0": 1e-30 < dx < 1e30 and 1e-30 < dy < 1e30,
        "xllcorner or xllcenter": abs(west) < 1e30,
        "yllcorner or yllcenter": abs(south) < 1e30,
    }
    for wanted, holds in checks.items():
        if not holds:
            raise InputError(f"the grid's header needs {wanted}.")
    return west, south + rows * dy, dx, -dy


def _grass_corner(found: dict[str, float], rows: float, columns: float) -> Corner:
    west, south, east, north = (found.get(side, math.nan) for side in ("west", "south", "east", "north"))
    if not (1e-20 < east - west < 1e30 and 1e-20 < north - south < 1e30):
        raise InputError("a GRASS grid's header needs north above south, and east above west.")
    return west, north, (east - west) / columns, (south - north) / rows


def _read(path: Path, layout: _Layout, rows: range, columns: range) -> Iterator[Array]:
    """Yield these rows and columns of an ASCII grid in blocks. A row may be wrapped over several lines."""
    height, width = layout.shape
    waiting: list[Array] = []
    held = row = 0
    for values in itertools.chain(_lines_of_values(path, layout), [None]):
        if values is not None:
            waiting.append(values)
            held += len(values)
        if values is None or held >= max(_BLOCK_CELLS, width):
            whole, rest = np.split(np.concatenate([[], *waiting]), [held - held % width])
            block = whole.reshape(-1, width)[
                max(rows.start - row, 0) : max(rows.stop - row, 0), columns.start : columns.stop
            ]
            waiting, held, row = [rest], len(rest), row + len(whole) // width
            if block.size:
                yield np.where(matches(block, layout.nodata), np.nan, block)
    if (count := row * width + held) != height * width:
        raise InputError(
            f"it holds {counted(count, 'value')}, but ncols × nrows is {width} × {height} = {height * width:,}."
        )


def _lines_of_values(path: Path, layout: _Layout) -> Iterator[Array]:
    for number, line in enumerate(itertools.islice(lines_of(path), layout.lines, None), layout.lines + 1):
        line = (_COMMENT.sub("", line) if "#" in line else line).replace('"', "").replace(";", " ").strip(", \t")
        separating = ", " in line or (len(line.split()) == 1 and line.count(",") == layout.shape[1] - 1)
        yield _values(line.replace(",", " " if separating else ".").split(), number)


def _values(words: list[str], line: int) -> Array:
    try:
        return np.array(words, float)
    except ValueError:
        pass
    values = np.empty(len(words))
    for position, word in enumerate(words):
        try:
            values[position] = math.nan if word == "*" or is_missing(word) else float(word.replace("−", "-"))
        except ValueError:
            raise InputError(f"line {line}: '{word[:40]}' is not a number.") from None
    return values
