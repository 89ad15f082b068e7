"""A long kernel on a lattice, as a convolution whose cost does not depend on the demes' sizes."""

import math
from functools import cached_property

import numpy as np
from scipy import fft, sparse

from abm.landscape.jumps import geometry_of
from abm.landscape.lattice import Lattice
from abm.migration.matrix import MigrationMatrix
from abm.migration.offsets import offset_chances
from abm.parameters.distances import DistanceLaw
from abm.support.arrays import LOST, Array
from abm.support.compiling import compiled

_ROUNDING = 2e-15  # of the largest amount: a transform cannot tell less than this from nothing
_TRANSFORM_COST = 4  # for each point and doubling, in additions of a table's entries


class Convolution(MigrationMatrix):
    """The matrix of migrants' destinations on a lattice, held as the kernel's table of offsets.

    It keeps no reference to the landscape, so that a discarded one can be freed.
    """

    def __init__(self, lattice: Lattice, law: DistanceLaw) -> None:
        self._cells, self._rows, self._columns, self._ids = lattice.cells, lattice.rows, lattice.columns, lattice.ids
        self._tables = offset_chances(geometry_of(lattice), law)
        self._reach = tuple(side // 2 for side in self._tables.shape[1:])
        sides = zip(self._cells.shape, self._reach, strict=True)
        self._padded = tuple(fft.next_fast_len(side + reach, real=True) for side, reach in sides)

    def into(self, deme: int) -> tuple[Array, Array]:
        (down, across), row, column = self._reach, self._rows[deme], self._columns[deme]
        box = self._cells[max(row - down, 0) : row + down + 1, max(column - across, 0) : column + across + 1]
        sources = box[box != LOST]
        rows, columns = self._rows[sources], self._columns[sources]
        return sources, self._tables[rows * (len(self._tables) > 1), row - rows + down, column - columns + across]

    def carry(self, amounts: sparse.csr_array) -> Array:
        arrived, canvas = np.empty(amounts.shape), np.empty(self._cells.shape)
        demes, ends = amounts.indices.astype(np.int32), amounts.indptr.astype(np.int32)
        widespread = np.diff(ends) > self._worth_transform
        ranges = np.column_stack([ends[:-1], np.where(widespread, ends[:-1], ends[1:])])
        _add_tables(self._tables, self._rows, self._columns, demes, amounts.data, ranges, canvas, arrived)
        for row in np.flatnonzero(widespread):
            canvas[:] = 0
            canvas.flat[self._ids[demes[ends[row] : ends[row + 1]]]] = amounts.data[ends[row] : ends[row + 1]]
            arrived[row] = self._convolved(canvas)
        return arrived

    def landing(self) -> Array:
        """Return the share of each deme's migrants that land in the range."""
        in_range = 1.0 * (self._cells != LOST)
        if len(self._tables) == 1:
            return self._convolved(in_range)  # the table is symmetric
        landing, (down, across), length = np.zeros(in_range.shape), self._reach, self._padded[1]
        spectra = np.pad(fft.rfft(in_range, length), ((down, down), (0, 0)))
        for row, table in enumerate(self._tables):
            summed = (spectra[row : row + 2 * down + 1] * fft.rfft(table, length)).sum(axis=0)
            landing[row] = fft.irfft(summed, length)[across : across + in_range.shape[1]]
        return landing.flat[self._ids]

    @cached_property
    def _worth_transform(self) -> float:
        """The number of occupied demes above which a Fourier transform is quicker than adding the table for each."""
        if len(self._tables) > 1:
            return math.inf
        points, each = math.prod(self._padded), min(self._tables.size, self._cells.size)
        return (_TRANSFORM_COST * points * math.log2(points) + 200_000) / each

    @cached_property
    def _spectrum(self) -> Array:
        return fft.rfft2(self._tables[0], self._padded)

    def _convolved(self, canvas: Array) -> Array:
        spread = fft.irfft2(fft.rfft2(canvas, self._padded) * self._spectrum, self._padded)
        found = spread[self._rows + self._reach[0], self._columns + self._reach[1]]
        return np.where(found > _ROUNDING * canvas.max(), found, 0)


@compiled
def _add_tables(
    tables: Array, rows: Array, columns: Array, demes: Array, amounts: Array, ranges: Array, canvas: Array, out: Array
) -> None:
    """Convolve directly: add the kernel's table, scaled by each amount, around that amount's deme.

    Each row of `ranges` selects a stretch of `demes` and `amounts`, and fills one row of `out`.
    """
    (height, width), down, across = canvas.shape, tables.shape[1] // 2, tables.shape[2] // 2
    for number in range(len(ranges)):
        canvas[:] = 0
        for entry in range(ranges[number, 0], ranges[number, 1]):
            row, column, amount = rows[demes[entry]], columns[demes[entry]], amounts[entry]
            table = tables[min(row, len(tables) - 1)]
            left, right = max(column - across, 0), min(column + across + 1, width)
            for target in range(max(row - down, 0), min(row + down + 1, height)):
                cells, chances = canvas[target, left:right], table[target - row + down, left - column + across :]
                for cell in range(len(cells)):
                    cells[cell] += amount * chances[cell]
        for deme in range(len(rows)):
            out[number, deme] = canvas[rows[deme], columns[deme]]
