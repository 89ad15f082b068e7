"""A map that is a list of points, with a cell's x, y and value on each line."""

import numpy as np

from abm.files import headings
from abm.files.grids.map_file import MapFile
from abm.files.numbers import is_number, parse_numbers
from abm.files.tables import Table
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, counted

_PAIRS = ((headings.LONGITUDE, headings.LATITUDE), (headings.X, headings.Y), (("e",), ("n",)))
KNOWN_HEADERS = frozenset(name for pair in _PAIRS[:2] for names in pair for name in names)
_ASK = 'Say which with format = "points" (x, y and a value on each line) or "cells".'
_OFF_GRID = 0.1  # cells, by which a printed coordinate may miss a cell's centre


def headed_axes(table: Table) -> list[int] | None:
    """Return the columns of x and y, if the headers name them."""
    pairs = ([table.find(names) for names in pair] for pair in _PAIRS)
    return next(([x, y] for x, y in pairs if x is not None and y is not None), None)


def is_points(table: Table) -> bool:
    """Say whether a table without x and y headers lists points on a grid. Refuse one that could be points or cells."""
    if not (3 <= table.width <= 8 and len(table.rows) >= 4):
        return False
    columns = [parse_numbers(table.cells(column), table.decimal) for column in range(3)]
    for first in range(min(table.width - 2, 2)):  # an id may come first
        x, y = columns[first : first + 2]
        if not np.isfinite([x, y]).all() or len(np.unique([x, y], axis=1).T) < len(x):
            continue
        across, down = _cells_along(x), _cells_along(y)
        on_grid = across and down and _in_lines(x, y) > 0.9
        is_scan = min(np.count_nonzero(np.diff(x)), np.count_nonzero(np.diff(y))) < len(x) / 2
        if on_grid and is_scan and first == 0 and len(x) > 4 and table.header is None:
            return True
        apart = x.max() < y.min() or y.max() < x.min()
        has_gaps = across and down and (is_scan or apart) and _is_compact(across[0], down[0])
        scattered = table.width == 3 and apart and (len(x) > 5 or (across and down and is_scan))
        if (on_grid and (is_scan or table.width <= 4)) or has_gaps or scattered:
            raise InputError(f"each line could be a point or a row of cells. {_ASK} Or head the columns x and y.")
    return False


def map_of_points(table: Table, axes: list[int], band: int | None, crs: str | None) -> MapFile:
    """Make a map from a table of cell centres. Each column of values is a band, and a missing cell is NoData."""
    places = {axis for pair in _PAIRS[:2] for names in pair if (axis := table.find(names)) is not None}
    bands = [column for column in range(table.width) if column not in {*axes, *places}]
    bands = [column for column in bands if any(map(is_number, table.cells(column)))]
    if not bands:
        raise InputError("this is a list of points without values. Add a column of them, or give it as nodes.")
    x, y = map(table.numbers, axes)
    across, down = _cells_along(x), _cells_along(-y)
    if across is None or down is None or not _is_compact(across[0], down[0]):
        raise InputError(
            "this is a list of points that are not the centres of a grid's cells. For patches that a distance kernel "
            "joins, give it as nodes in place of raster."
        )
    if (band is None and len(bands) > 1) or (band or 1) not in range(1, len(bands) + 1):
        choices = ", ".join(f"{number} for {table.title(column)}" for number, column in enumerate(bands[:6], 1))
        raise InputError(f"it has {counted(len(bands), 'column')} of values. Choose one with band: {choices}.")
    (columns, dx), (rows, dy), chosen = across, down, bands[int(band or 1) - 1]
    shape = (int(rows.max()) + 1, int(columns.max()) + 1)
    limits.check(shape[0] * shape[1], limits.CELLS, "cells", "Give a large map as GeoTIFF.")
    _, firsts = np.unique(rows * shape[1] + columns, return_index=True)
    for row in np.setdiff1d(np.arange(len(rows)), firsts):
        raise InputError(f"line {table.lines[row]}: the point [{x[row]:g}, {y[row]:g}] is listed twice. Keep one.")
    values = np.full(shape, np.nan)
    values[rows, columns] = table.numbers(chosen, gaps=True)
    dx, dy = dx or dy, dy or dx
    note = "Points: " + ", ".join(
        f"{role} from {table.title(at)}" for role, at in zip(("x", "y", "values"), (*axes, chosen), strict=True)
    )
    corner = (float(x.min()) - dx / 2, float(y.max()) + dy / 2, dx, -dy)
    units = None if crs else headings.unit_of(table.header, axes)
    names = tuple(table.header[column] if table.header else "" for column in bands)
    return MapFile.holding(values, corner, crs, band_names=names, units=units, notes=(f"{note}.",))


def _cells_along(places: Array) -> tuple[Array, float] | None:
    """Return the cell of each coordinate, from 0, and a cell's size; or None if they are not evenly spaced."""
    if not np.abs(places).max() < 1e30:
        return None
    distinct = np.unique(places)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 1e-9 * np.abs(places).max()]
    if not len(gaps):
        return np.zeros(len(places), np.int64), 0.0
    single = gaps[gaps < 1.5 * gaps.min()].mean()  # printed coordinates are rounded, so each gap is a little off
    side = float(np.ptp(distinct) / np.rint(gaps / single).sum())
    cells = (places - distinct[0]) / side
    is_even = np.abs(cells - np.rint(cells)).max() <= _OFF_GRID and cells.max() < limits.CELLS
    return (np.rint(cells).astype(np.int64), side) if is_even else None


def _in_lines(x: Array, y: Array) -> float:
    """Return the share of points that have another in their row, and another in their column."""
    shared = (np.unique(places, return_inverse=True, return_counts=True) for places in (x, y))
    return float(np.logical_and(*(counts[which] > 1 for _, which, counts in shared)).mean())


def _is_compact(columns: Array, rows: Array) -> bool:
    """Say whether most points have an adjacent one. Scattered points fit a very fine grid too, but fail this."""
    cells = rows * (columns.max() + 2) + columns
    steps = (1, -1, columns.max() + 2, -columns.max() - 2)
    is_whole_line = min(columns.max(), rows.max()) == 0 and len(cells) == max(columns.max(), rows.max()) + 1
    touching = np.any([np.isin(cells + step, cells) for step in steps], axis=0)
    all_touch = touching.all() and _in_lines(columns, rows) > 0
    return bool(all_touch or (touching.mean() > 0.5 and (is_whole_line or _in_lines(columns, rows) > 0.5)))
