"""A map that is a table with a row of cells on each line, and perhaps coordinates round it."""

import re
from dataclasses import replace

import numpy as np

from abm.files import headings
from abm.files.grids.map_file import MapFile
from abm.files.numbers import is_missing, is_number, parse_numbers
from abm.files.tables import Table
from abm.support.arrays import Array
from abm.support.errors import InputError

_ACROSS = (*headings.LONGITUDE, *headings.X)
_DEGREES = re.compile(r"\b(lat|lon|long|latitude|longitude)\b", re.IGNORECASE)
_ROW_LABELS = (*_ACROSS, *headings.LATITUDE, *headings.Y, "row", "id", "index")


def map_of_cells(table: Table, crs: str | None, *, may_be_labelled: bool) -> MapFile:
    """Read a table as a map's cells. If it `may_be_labelled`, refuse a first row or column that could be labels."""
    table, corner = _without_labels(table.headed() if may_be_labelled and _has_named_corner(table) else table)
    values = table.block()
    if table.header and table.row_names and (placed := _placed(table, values, corner, crs)):
        return placed
    if may_be_labelled and table.header is None:
        _check_unlabelled(values)
    blank = [line for line in table.empty_lines if table.lines[0] < line < table.lines[-1]]
    if blank and any("" in row for row in table.rows):  # where an empty cell means NoData, so does an empty row
        values = np.insert(values, np.searchsorted(table.lines, blank), np.nan, axis=0)
    return MapFile.holding(values)


def _numbers(labels: list[str], table: Table) -> Array:
    """Read labels as numbers. R heads a column for 10.5 with X10.5, and one for -10.5 with X.10.5."""
    if all(re.fullmatch(r"X\.?\d[\d.]*", label) for label in labels):
        return parse_numbers([label[1:] if label[1] != "." else f"-{label[2:]}" for label in labels], ".")
    readings = (parse_numbers(labels, mark) for mark in (table.decimal, ".", ","))  # a header's may not be the cells'
    return max(readings, key=lambda numbers: np.isfinite(numbers).sum())


def _step(values: Array) -> float:
    """Return the step between evenly spaced values, or 0 if they are not."""
    if len(values) < 2 or not (np.abs(values) < 1e30).all():
        return 0.0
    step = (values[-1] - values[0]) / (len(values) - 1)
    return float(step) if np.abs(np.diff(values) - step).max() <= 0.02 * abs(step) else 0.0


def _has_named_corner(table: Table) -> bool:
    """Say whether the first line is a word and then coordinates, which the table's reader took for a row."""
    corner, *rest = table.rows[0]
    if table.header is not None or len(table.rows) < 2 or is_number(corner) or is_missing(corner):
        return False
    return bool(_DEGREES.search(corner) or _step(_numbers(rest, table)))


def _without_labels(table: Table) -> tuple[Table, str]:
    """Return the table with any first column of labels as its row names, and that column's header."""
    if not table.header or table.row_names is not None or table.width < 2:
        return table, ""
    corner, *rest = table.header
    has_corner = _step(_numbers(rest, table)) and not _step(_numbers(table.header, table))
    if not (has_corner or headings.plain(corner) in _ROW_LABELS or _DEGREES.search(corner)):
        return table, ""
    return replace(table, header=rest, row_names=table.cells(0), rows=[row[1:] for row in table.rows]), corner


def _placed(table: Table, values: Array, corner: str, crs: str | None) -> MapFile | None:
    """Return a labelled table as a map with coordinates, or None if its labels are names or mere row numbers."""
    x, y = _numbers(table.header or [], table), _numbers(table.row_names or [], table)
    if min(np.isfinite(x).mean(), np.isfinite(y).mean()) < 0.5 or (_counts(x) and _counts(y)):
        return None
    if not (_step(x) and _step(y)):
        if _counts(x) or _counts(y):
            return None
        raise InputError("the coordinates along its top and down its side must be evenly spaced numbers. Mend them.")
    note = "The first line was read as x (longitude), and the first column as y (latitude)."
    if headings.plain(corner) in _ACROSS:
        x, y, values = y, x, values.T
        note = "The first column was read as x (longitude), and the first line as y (latitude)."
    dx, dy = _step(x), _step(y)
    units = "degrees" if crs is None and _DEGREES.search(corner) else None
    return MapFile.holding(values, (x[0] - dx / 2, y[0] - dy / 2, dx, dy), crs, units=units, notes=(note,))


def _check_unlabelled(values: Array) -> None:
    """Refuse a first row or column that could be coordinates, or the numbers of the columns or the rows."""
    if min(values.shape) < 2:
        return
    has_corner = _step(values[0, 1:]) and _step(values[1:, 0])
    beside_corner = has_corner and (_labels(values[:, 1:], 3) or _labels(values.T[:, 1:], 3))
    counts = values.shape[1] > 3 and _counts(values[0])
    if counts or beside_corner or _labels(values, 4):
        raise InputError(
            "its first line could be labels or cells. Say whether it is a header with header = true or false."
        )
    if _labels(values.T, 4):
        raise InputError('its first column could be labels. If so, delete it; if it is cells, give format = "cells".')


def _counts(line: Array) -> bool:
    return line[0] in (0, 1) and (len(line) == 1 or _step(line) == 1)


def _labels(lines: Array, least: int) -> bool:
    """Say whether the first row looks like coordinates: evenly spaced, unlike the next, and unlike the cells too."""
    first, rest = lines[0], lines[1:][~np.isnan(lines[1:])]
    if len(first) < least or not _step(first) or _step(lines[1]) or not len(rest):
        return False
    stands_apart = first.min() > rest.max() or first.max() < rest.min()
    return bool(len(first) > 5 or _counts(first) or stands_apart or (first % 1).any())
