"""A map's cells, checked and added up into demes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from abm.files.grids.map_file import MapFile
from abm.landscape.lattice import Frame
from abm.landscape.maps.decoding import NEGATIVE, Decoder, cell_name
from abm.landscape.maps.outlines import Outline
from abm.landscape.maps.windows import Window
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError


@dataclass
class Coarsener:
    """Adds a map's cells up into blocks of `coarsen` × `coarsen`, counted from its north-west corner.

    `highest` is the largest value read so far: decoded, as stored, and its cell's name.
    """

    file: MapFile
    window: Window
    decoder: Decoder
    outline: Outline | None
    coarsen: int
    highest: tuple[float, float, str] = (0.0, 0.0, "")

    def __post_init__(self) -> None:
        frame, rows, columns = self.window.frame, len(self.window.rows), len(self.window.columns)
        enough = math.ceil(math.sqrt(rows * columns / limits.DEMES))
        limits.check(math.prod(self.shape), limits.CELLS, "cells", f"Set coarsen = {enough} or more, or use a window.")
        if frame.circles_globe(columns) and columns % self.coarsen:
            raise InputError(f"this map joins at the date line, so coarsen must divide its {columns} columns.")
        if frame.geographic and (columns - 0.5) * abs(frame.dx) > 360:
            west = min(frame.x0, frame.x0 + frame.dx * columns)
            raise InputError(
                "this map goes more than once round the Earth. Leave out what it repeats with "
                f"window = [{west:.10g}, -90, {west + 360:.10g}, 90]."
            )

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of merged cells."""
        return math.ceil(len(self.window.rows) / self.coarsen), math.ceil(len(self.window.columns) / self.coarsen)

    @property
    def frame(self) -> Frame:
        """Where the merged cells lie, with north at the top."""
        frame = self.window.frame
        west = min(frame.x0, frame.x0 + frame.dx * len(self.window.columns))
        north = max(frame.y0, frame.y0 + frame.dy * len(self.window.rows))
        return frame._replace(x0=west, y0=north, dx=abs(frame.dx) * self.coarsen, dy=-abs(frame.dy) * self.coarsen)

    def totals(self, per_value: Array) -> Array:
        """Read the file, and return each block's sum of values, with each row weighted by `per_value`."""
        frame, first = self.window.frame, self.window.rows.start
        totals = np.zeros(self.shape)
        target_rows = np.arange(len(per_value))[:: 1 if frame.dy < 0 else -1] // self.coarsen
        starts = np.arange(0, len(self.window.columns), self.coarsen)
        for row, block in self._values():
            rows = slice(row - first, row - first + len(block))
            across = np.add.reduceat(block[:, :: 1 if frame.dx > 0 else -1], starts, axis=1)
            np.add.at(totals, target_rows[rows], across * per_value[rows, None])
        if self.decoder.fills or self.decoder.unknown:
            raise self.decoder.error()
        return totals

    def _values(self) -> Iterator[tuple[int, Array]]:
        """Yield the map's decoded values some rows at a time, with the first row's number, and 0 outside the range."""
        columns = self.window.columns
        for row, stored in self.window.read(self.file):
            block = self.decoder(
                stored if self.outline is None else self._outlined(self.outline, row, stored), row, columns
            )
            block = np.where(np.isfinite(block), block, 0)
            if block.min() < 0:
                mend = f"If such cells are outside the range, give {self.decoder.with_marks(NEGATIVE)}."
                raise InputError(
                    f"the value in {cell_name(block < 0, row, columns)} is {block[block < 0][0]:g}, but it must be "
                    f"0 or more. {'Mend it in classes.' if self.decoder.classes else mend}"
                )
            if (top := block.max()) > self.highest[0]:
                self.highest = (float(top), float(stored.flat[block.argmax()]), cell_name(block == top, row, columns))
            yield row, block

    def _outlined(self, outline: Outline, first_row: int, stored: Array) -> Array:
        frame = self.window.frame
        rows, columns = np.nonzero(~np.isnan(stored))
        x = frame.x0 + frame.dx * (columns + 0.5)
        y = frame.y0 + frame.dy * (first_row - self.window.rows.start + rows + 0.5)
        inside = np.zeros(stored.shape, bool)
        inside[rows, columns] = outline.holds(frame, x, y)
        return np.where(inside, stored, np.nan)
