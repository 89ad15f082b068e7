"""`MapFile`, the form in which every reader returns a map."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.support.arrays import Array

Corner = tuple[float, float, float, float]
BLOCK_CELLS = 2_000_000
LARGEST = 1e38  # the ends of floats, as programs variously write them, all lie beyond this


@dataclass(frozen=True)
class MapFile:
    """An open map: its shape and coordinates, and a function that reads its cells.

    Attributes:
        shape: Rows and columns.
        corner: The outer corner of the first cell, then a cell's signed width and height; None if it has no place.
        crs: The coordinate system, as WKT, if the file gives one.
        read: Yields the stored values of a range of rows and of columns, in blocks of rows, with NaN for NoData.
        scale: What the file says to multiply a stored value by.
        offset: What it says to add after that.
        is_bytes: Whether each value is stored in one byte.
        band_names: The name of each map that the file holds, which is empty if it has none.
        units: Those of the coordinates, if a table's headers give them.
        notes: What was assumed in reading it.
    """

    shape: tuple[int, int]
    corner: Corner | None
    crs: str | None
    read: Callable[[range, range], Iterator[Array]]
    scale: float = 1.0
    offset: float = 0.0
    is_bytes: bool = False
    band_names: tuple[str, ...] = ("",)
    units: str | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def holding(cls, values: Array, corner: Corner | None = None, crs: str | None = None, **more: Any) -> "MapFile":
        """Wrap an array that is already in memory as a map."""

        def read(rows: range, columns: range) -> Iterator[Array]:
            step = max(1, BLOCK_CELLS // len(columns))
            for first in rows[::step]:
                yield values[first : min(first + step, rows.stop), columns.start : columns.stop]

        return cls(values.shape, corner, crs, read, **more)


def matches(values: Array, mark: float) -> Array:
    """Say which values equal a NoData `mark`, allowing for a long mark having been rounded in the file."""
    if mark >= LARGEST:
        return values >= LARGEST
    is_exact = 0 <= mark < 1e7 and mark % 1 == 0
    return values == mark if is_exact else np.isclose(values, mark, rtol=1e-5, atol=0)
