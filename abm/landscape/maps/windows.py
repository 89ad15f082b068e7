"""The part of a map that lies in a box. In degrees, a box may cross the map's seam or the date line."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from abm.files.grids.map_file import MapFile
from abm.landscape.lattice import Frame
from abm.support.arrays import Array
from abm.support.errors import InputError


class Window(NamedTuple):
    """The part of a map to read: its frame, and its rows and columns in the file. -1 is a column that it lacks."""

    frame: Frame
    rows: range
    columns: Array

    def read(self, file: MapFile) -> Iterator[tuple[int, Array]]:
        """Yield blocks of stored values, each with its first row in the file."""
        held = self.columns[self.columns >= 0]
        span, row = range(int(held.min()), int(held.max()) + 1), self.rows.start
        in_order = np.array_equal(self.columns, np.arange(span.start, span.stop))
        for block in file.read(self.rows, span):
            if not in_order:
                block = np.where(self.columns >= 0, block[:, np.maximum(self.columns - span.start, 0)], np.nan)
            yield row, block
            row += len(block)


def window_of(box: Sequence[float] | None, frame: Frame, shape: tuple[int, int]) -> Window | None:
    """Return the cells whose centres lie in [west, south, east, north], or None if there are none."""
    if box is None:
        return Window(frame, range(shape[0]), np.arange(shape[1]))
    west, south, east, north = _checked(box, frame.geographic)
    y = frame.y0 + frame.dy * (np.arange(shape[0]) + 0.5)
    rows = np.flatnonzero((y >= south) & (y <= north))
    first, columns = _columns(west, east, frame, shape[1])
    if not (len(rows) and len(columns)):
        return None
    part = frame._replace(x0=frame.x0 + frame.dx * first, y0=frame.y0 + frame.dy * int(rows[0]))
    return Window(part, range(rows[0], rows[-1] + 1), columns)


def extent(frame: Frame, shape: tuple[int, int]) -> str:
    """Return the box round a map's centres, for a message."""
    x = sorted(frame.x0 + frame.dx * column for column in (0.5, shape[1] - 0.5))
    y = sorted(frame.y0 + frame.dy * row for row in (0.5, shape[0] - 0.5))
    return f"[{x[0]:g}, {y[0]:g}, {x[1]:g}, {y[1]:g}]"


def _checked(box: Sequence[float], geographic: bool) -> list[float]:
    if np.shape(box) == (4,) and np.asarray(box).dtype.kind in "iuf":
        west, south, east, north = map(float, box)
        if geographic and east < west:
            east += 360
        if west < east and south < north:
            return [west, south, east, north]
    raise InputError(f"window is {box!r}, but it must be [west, south, east, north].")


def _columns(west: float, east: float, frame: Frame, width: int) -> tuple[float, Array]:
    """Return a map's columns between `west` and `east`: the first one's offset, and each one's index in the file."""
    x = frame.x0 + frame.dx * (np.arange(width) + 0.5)
    plainly = (x >= west) & (x <= east)
    inside = np.flatnonzero(between(x, west, east, frame.geographic))
    if not len(inside):
        return 0, inside
    turns = np.where(plainly, 0, np.ceil((west - x) / 360))[inside]  # round the Earth, to come into the box
    shifts = turns * 360 / frame.dx
    if np.ptp(turns) and np.abs(shifts - np.rint(shifts)).max() > 0.05:
        raise InputError(
            "window crosses the map's seam, but its cells do not fit a whole number of times round the Earth."
        )
    if not np.ptp(turns):
        return int(inside[0]) + float(shifts[0]), inside
    places = inside + np.rint(shifts).astype(np.int64)
    kept = places < places.min() + round(360 / abs(frame.dx))  # a box wider than the Earth holds no place twice
    columns = np.full(np.ptp(places[kept]) + 1, -1)
    columns[places[kept] - places.min()] = inside[kept]
    return int(places.min()), columns


def between(x: Array, lowest: float, highest: float, are_longitudes: bool) -> Array:
    """Say which coordinates lie in a span, ends included. Longitudes run east from the first, round the Earth."""
    plainly = (x >= lowest) & (x <= highest)
    if not (are_longitudes and math.isfinite(highest - lowest)):
        return plainly
    return plainly | ((x - lowest) % 360 <= (highest - lowest if highest >= lowest else (highest - lowest) % 360))
